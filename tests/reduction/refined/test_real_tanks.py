"""Other labs' tanks. With -s, each test prints the figures that docs/refined.md gives."""

import numpy as np
import pytest

from reduction.analysis import reduce_capture
from reduction.files import ReadOptions
from reduction.flow import GASES
from tests.reduction.refined.captures import codes

SIXTEEN_LITRES = {"volume": 0.01618, "diameter": 0.00271, "temperature": 298.0}


def show(**estimates):
    for name, found in estimates.items():
        print(f"\n{name}: {found.value:.4g} ({found.low:.4g} to {found.high:.4g})", end="")


@pytest.mark.parametrize("known", ["pressure", "start temperature", "thermometer"])
def test_sixteen_litres_of_air(field_data, write, known):
    path = field_data / "blowdown" / "air-16L-pressure.csv"
    time, bar = np.loadtxt(path, delimiter=",", skiprows=1).T
    measured = np.loadtxt(
        path.with_name("air-16L-temperature.csv"), delimiter=",", skiprows=1, usecols=(1, 2)
    )
    kelvins = np.interp(time, *np.vstack([(0, 298), measured]).T)
    if known == "thermometer":
        path = write(time, bar * 1e5, noise=0, kelvins=kelvins)
    start = kelvins[0] if known == "start temperature" else None
    (run,) = reduce_capture(path, start_temperature=start, **SIXTEEN_LITRES).refined.tank.runs

    masses = bar * 1e5 * SIXTEEN_LITRES["volume"] / (287.05 * kelvins)
    escaped = masses[0] - np.interp(run.opened + run.time[-1], time, masses)
    show(mass=run.initial_mass, escaped=run.escaped, coldest=run.coldest)
    show(C_d=run.discharge_coefficient)
    miss = run.temperature - np.interp(run.opened + run.time, time, kelvins)
    print(f"\nmeasured: {masses[0]:.4f} kg, {escaped:.4f} kg, {measured[:, 1].min()} K")
    print(f"the model's gas is {miss.min():.1f} to {miss.max():.1f} K from the measured")
    assert run.initial_mass.holds(masses[0])
    assert run.escaped.holds(escaped)
    assert run.coldest.holds(measured[:, 1].min())
    assert run.coldest.value == pytest.approx(measured[:, 1].min(), abs=15)


def test_a_vessel_whose_thermocouple_is_too_slow(field_data):
    """Its volume is not published, and does not bear on the start temperature."""
    path, options = field_data / "blowdown" / "cooper-vent.csv", ReadOptions(unit="psig")
    refined = reduce_capture(path, options, volume=0.002, temperature=298.0).refined
    (run,) = refined.tank.runs
    show(start=run.start_estimate, coldest=run.coldest)
    assert (run.start_evidence, run.thermometer.used) == ("baseline", False)
    assert "temperature-unused" in codes(refined)
    assert run.start_estimate.holds(273.15 + 25.25)
    assert run.thermometer.reading.min() > 295  # its dropouts read 0 °C


def test_carbon_dioxide_at_seven_bar_is_too_dense(field_data):
    path = field_data / "blowdown" / "co2-plenum.csv"
    results = reduce_capture(path, gas=GASES["CO2"], volume=3e-5, temperature=295.0)
    print(results.refined.warnings[0].message)
    assert codes(results.refined) == ["real-gas", "no-tank-model"]
