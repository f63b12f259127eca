"""The tank's balances against the two limits that have closed forms."""

import math

import numpy as np
import pytest

from reduction.flow import AIR, find_gas
from reduction.refined.tank_model import History, Tanks, follow, vent

VOLUME, AREA, START, WALL = 0.01, 1e-6, 7e5, 300.0


def into_vacuum(gas, heat_factor):
    """The history, and time in units of the isothermal time constant."""
    numbers = {
        "volume": VOLUME,
        "room_pressure": 1e-3,
        "wall_temperature": WALL,
        "pressure": START,
        "temperature": WALL,
        "area": AREA,
        "incompressible": 0.6,
        "heat_factor": heat_factor,
        "heat_exponent": 1 / 3,
    }
    arrays = {name: np.array([value]) for name, value in numbers.items()}
    history = vent(Tanks(gas=gas, reference_ratio=0.0, **arrays), np.array([60.0]))
    gamma = gas.gamma
    sonic = math.sqrt(gamma * gas.gas_constant * WALL)
    flux = sonic * (2 / (gamma + 1)) ** ((gamma + 1) / (2 * gamma - 2))
    return history, history.time * AREA * flux / VOLUME


def test_a_perfect_wall_gives_an_exponential():
    history, time = into_vacuum(AIR, 1e6)
    assert history.log_pressure == pytest.approx(math.log(START) - time, abs=2e-4)


@pytest.mark.parametrize("name", ["air", "He", "CO2"])
def test_no_wall_gives_the_adiabatic_blowdown(name):
    gas = find_gas(name)
    history, time = into_vacuum(gas, 1e-9)
    cooled = (1 + (gas.gamma - 1) / 2 * time) ** -2
    assert history.temperature == pytest.approx(WALL * cooled, rel=5e-4)
    pressure = START * cooled ** (gas.gamma / (gas.gamma - 1))
    assert np.exp(history.log_pressure) == pytest.approx(pressure, rel=1e-3)


def test_a_thermometer_trails_a_steady_fall_by_its_time_constant():
    time = np.linspace(0, 5, 9)[:, None] ** 2
    reading = follow(History(time, time, 300 - 2 * time), np.array([300.0]), np.array([3.0]))
    assert reading == pytest.approx(300 - 2 * time + 2 * 3 * (1 - np.exp(-time / 3)))
