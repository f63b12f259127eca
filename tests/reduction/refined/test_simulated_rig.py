"""The whole chain, from the simulated rig's settings back to them. It shares no physics with us."""

import json

import numpy as np
import pytest

from app.demo import run_demo
from drivers.simulated import RigSettings
from drivers.simulated.tank import _SHARP_EDGE
from reduction.analysis import reduce_experiment
from reduction.stats import Estimate
from reduction.units import INCH, PSI

RIGS = {
    "as shipped": RigSettings(),
    "small hole": RigSettings(
        seed=3, unknown_diameter=0.024 * INCH, heat_transfer_factor=2, critical_ratio=0.72
    ),
    "large hole, high altitude": RigSettings(
        seed=4,
        unknown_diameter=0.072 * INCH,
        heat_transfer_factor=0.5,
        hole_coefficients=(0.95,) * 4,
        meter_coefficient=0.66,
        room_pressure=12.2 * PSI,
        critical_ratio=0.9,
    ),
    "nearly isothermal": RigSettings(seed=5, heat_transfer_factor=5),
    "still hot from filling": RigSettings(seed=6, heat_transfer_factor=0.1),
}


def reduce_rig(folder, rig):
    return reduce_experiment(run_demo(folder / "demo", rig))


def true_coefficients(rig, ratio):
    return np.array(rig.hole_coefficients[:3]) * np.polyval(_SHARP_EDGE, ratio) / _SHARP_EDGE[-1]


def assert_recovers(estimate, truth, within):
    assert estimate.value == pytest.approx(truth, rel=within)
    assert estimate.holds(truth)


@pytest.fixture(scope="module", params=RIGS)
def case(request, tmp_path_factory):
    rig = RIGS[request.param]
    return rig, reduce_rig(tmp_path_factory.mktemp("rig"), rig)


def test_the_unknown_diameter(case):
    rig, results = case
    assert_recovers(results.refined.unknown_diameter, rig.unknown_diameter, 0.005)


def test_each_holes_coefficient(case):
    rig, results = case
    fit = results.refined.tank
    for hole, truth in zip(fit.holes, true_coefficients(rig, fit.pressure_ratio), strict=True):
        assert_recovers(hole.discharge_coefficient, truth, 0.015)


def test_the_walls_heat_transfer(case):
    rig, results = case
    found = results.refined.tank.heat_transfer_factor.value
    assert found == pytest.approx(rig.heat_transfer_factor, rel=0.2)  # its tank has another shape


def test_the_meters_coefficient(case):
    rig, results = case
    assert len(results.refined.orifice) == 3
    for point in results.refined.orifice:
        assert_recovers(point.discharge_coefficient, rig.meter_coefficient, 0.005)


def test_the_critical_pressures(case):
    rig, results = case
    assert len(results.nozzle.sweeps) == 4
    for sweep in results.nozzle.sweeps:
        upstream = sweep.upstream_pressure.value + rig.room_pressure
        truth = rig.critical_ratio * upstream - rig.room_pressure
        assert sweep.critical_back_pressure.value == pytest.approx(truth, abs=0.5 * PSI)
        assert sweep.critical_back_pressure.holds(truth)
    assert_recovers(results.nozzle.critical_ratio, rig.critical_ratio, 0.005)


@pytest.mark.slow
def test_the_demo_command_gives_back_the_rigs_settings(tmp_path, gaslab):
    rig = RigSettings()
    assert gaslab("demo", tmp_path / "demo", "--seed", 1).exit_code == 0
    path = tmp_path / "demo" / "report" / "results.json"
    results = json.loads(path.read_text(encoding="utf-8"))
    refined = results["refined"]
    holes = true_coefficients(rig, refined["tank"]["pressure_ratio"]["value"])
    pairs = [
        (refined["unknown_diameter"], rig.unknown_diameter / INCH),
        (results["nozzle"]["critical_ratio"], rig.critical_ratio),
        (refined["orifice"]["points"][-1]["discharge_coefficient"], rig.meter_coefficient),
        (refined["tank"]["holes"][-1]["discharge_coefficient"], holes[-1]),
    ]
    for found, truth in pairs:
        assert_recovers(Estimate(found["value"], found["low"], found["high"]), truth, 0.005)


def test_unlike_holes_are_told_apart_and_widen_the_limits(tmp_path):
    rig = RigSettings(hole_coefficients=(0.83, 0.86, 0.89, 0.84))
    fit = reduce_rig(tmp_path, rig).refined.tank
    for hole, truth in zip(fit.holes, true_coefficients(rig, fit.pressure_ratio), strict=True):
        assert_recovers(hole.discharge_coefficient, truth, 0.01)
    assert fit.unknown.estimate.holds(rig.unknown_diameter)
    largest = fit.unknown.contributions[0]
    assert (largest.name, largest.degrees_of_freedom) == ("hole-to-hole scatter", 2)
    assert largest.share > 0.95


def test_a_tank_that_never_cools_after_filling_is_doubted(tmp_path):
    refined = reduce_rig(tmp_path, RigSettings(heat_transfer_factor=0)).refined
    assert "unusual-heat-transfer" in [notice.code for notice in refined.warnings]
