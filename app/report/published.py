"""What the literature expects of the orifice meter, to show beside what was measured."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.experiment import Experiment
from reduction.flow import bean, collect_range_notices, iso, small_meters
from reduction.parts import OrificeMeterResult
from reduction.problems import Notice

CHART = "the course's chart"


@dataclass(frozen=True)
class Published:
    """Discharge coefficients at each Reynolds number on the bore, by the name of their source."""

    reynolds: Floats
    curves: dict[str, Floats]
    beyond_range: tuple[Notice, ...]


def at_readings(meter: OrificeMeterResult, experiment: Experiment) -> Published:
    """The published values at the meter's own readings."""
    reynolds, differential = np.array([(p.reynolds, p.differential) for p in meter.points]).T
    return _published(reynolds, differential, experiment)


def across_readings(meter: OrificeMeterResult, experiment: Experiment) -> Published:
    """Smooth curves that reach a little past the readings."""
    measured = [point.reynolds for point in meter.points]
    low, high = 0.85 * min(measured), 1.1 * max(measured)
    corners = [re for re, _ in experiment.apparatus.orifice_cd if low < re < high]
    reynolds = np.union1d(np.linspace(low, high, 40), corners)
    scale = np.median([point.differential / point.reynolds**2 for point in meter.points])
    return _published(reynolds, scale * reynolds**2, experiment)


def _published(reynolds: Floats, differential: Floats, experiment: Experiment) -> Published:
    apparatus, room = experiment.apparatus, experiment.ambient
    bore, pipe = apparatus.orifice_bore, apparatus.pipe_bore
    upstream, beta = room.pressure + differential, bore / pipe
    r, pipe_reynolds = room.pressure / upstream, reynolds * beta
    with collect_range_notices() as notices:
        curves = {
            "ISO 5167": iso.orifice_coefficient(bore, pipe, pipe_reynolds, "corner"),
            # Their C_a goes with a nozzle's Y, as the handout's C_d does.
            "Bean": bean.convert(bean.c1(r, beta), "C1", "Ca", r, beta),
        }
        # This call is only for its range checks.
        bean.mass_flow(upstream, room.pressure, room.temperature, bore, pipe)
        if apparatus.orifice_cd:
            curves[CHART] = _read_chart(apparatus.orifice_cd, reynolds)
        else:
            curves["Miller"] = small_meters.miller_coefficient(bore, pipe, pipe_reynolds)
            curves["Hollingshead"] = small_meters.hollingshead_coefficient(beta, pipe_reynolds)
    return Published(reynolds, curves, tuple(notices))


def _read_chart(chart: tuple[tuple[float, float], ...], reynolds: Floats) -> Floats:
    """Straight between its points on a logarithmic Re axis, and NaN beyond them."""
    known, coefficients = np.transpose(chart)
    found: Floats = np.interp(np.log(reynolds), np.log(known), coefficients, math.nan, math.nan)
    return found
