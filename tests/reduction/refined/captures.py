"""One computed bleed-down as a file, and the tank model of it."""

import math

import pytest

from reduction.analysis import reduce_capture
from reduction.units import INCH, PSI
from tests.study.tank import VOLUME, Tank, bleed

TANK = Tank(room_pressure=14.5 * PSI, room_temperature=295.0)
DIAMETER = 0.055 * INCH
ROOM = ("--ambient-pressure", "14.5 psia", "--temperature", "295 K", "--volume", "10.3 L")


def computed(diameter=DIAMETER, **options):
    return bleed(TANK, math.pi / 4 * diameter**2, 105 * PSI, 40 * PSI, **options)


def model(path, **options):
    given = {"volume": VOLUME, "diameter": DIAMETER, "temperature": TANK.room_temperature}
    return reduce_capture(path, ambient_pressure=TANK.room_pressure, **given | options).refined


def codes(refined):
    return [notice.code for notice in refined.warnings]


def assert_coefficient(fit, within):
    truth = TANK.contraction(fit.pressure_ratio)
    for run in fit.runs:
        assert run.discharge_coefficient.value == pytest.approx(truth, rel=within)
        assert run.discharge_coefficient.holds(truth)
