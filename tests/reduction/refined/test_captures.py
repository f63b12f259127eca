"""The tank model on one capture: `gaslab bleeddown --volume --diameter`."""

import math

import numpy as np
import pytest

from reduction.problems import InputError
from reduction.units import PSI
from tests.reduction.refined.captures import ROOM, TANK, assert_coefficient, codes, computed, model


def test_the_command_gives_the_coefficient_the_cooling_and_the_mass(write, gaslab, gaslab_json):
    run = computed()
    arguments = ("bleeddown", write(run.time, run.pressure), *ROOM, "--diameter", "0.055 in")
    tank = gaslab_json(*arguments)["refined"]["tank"]
    (found,) = tank["runs"]
    coefficient = found["discharge_coefficient"]["value"]
    assert coefficient == pytest.approx(TANK.contraction(tank["pressure_ratio"]["value"]), rel=0.01)
    assert found["lowest_temperature"]["value"] == pytest.approx(run.temperature.min(), abs=2)
    pounds = (run.mass[0] - run.mass[-1]) / 0.45359237
    assert found["mass"]["escaped"]["value"] == pytest.approx(pounds, rel=0.015)
    assert f"{coefficient:.3f}" in gaslab(*arguments).stdout


def test_without_a_diameter_there_is_an_effective_one(write, gaslab_json):
    run = computed()
    tank = gaslab_json("bleeddown", write(run.time, run.pressure), *ROOM)["refined"]["tank"]
    truth = 0.055 * math.sqrt(TANK.contraction(tank["pressure_ratio"]["value"]))
    assert tank["runs"][0]["effective_diameter"]["value"] == pytest.approx(truth, rel=0.005)
    assert tank["runs"][0]["discharge_coefficient"]["value"] is None
    assert tank["holes"] == []


@pytest.mark.parametrize("warmth", [0, 10, 40])
def test_gas_still_warm_from_filling_is_seen_in_the_droop(write, warmth):
    run = computed(warmth=warmth)
    fit = model(write(run.time, run.pressure)).tank
    truth = np.interp(run.opened, run.time, run.temperature)
    assert fit.runs[0].start_temperature == pytest.approx(truth, abs=3)
    assert_coefficient(fit, 0.015)


def test_a_window_started_late_still_counts_the_cooling_from_the_opening(write):
    run = computed()
    fit = model(write(run.time, run.pressure), window=(run.opened + 6, run.closed - 1)).tank
    assert fit.runs[0].opened == pytest.approx(run.opened, abs=0.5)
    assert_coefficient(fit, 0.015)


def test_spikes_and_a_fast_rate_change_nothing(write):
    run = computed(rate=1000)
    run.pressure[9000:30000:3000] *= 1.2
    fit = model(write(run.time, run.pressure, noise=0.2)).tank
    assert len(fit.runs[0].time) == 1000
    assert_coefficient(fit, 0.015)


@pytest.mark.parametrize("rate", [2, 3, 4, 5, 6])
def test_noise_alone_is_no_poor_fit(write, rate):
    run = computed(rate=rate)
    refined = model(write(run.time, run.pressure, noise=1.0))
    assert codes(refined) == []
    assert_coefficient(refined.tank, 0.05)


def test_a_valve_eased_midway_is_a_poor_fit(write):
    run = computed()
    slowed = run.time + 0.1 * np.maximum(run.time - run.opened - 15, 0)
    assert "poor-tank-fit" in codes(model(write(slowed, run.pressure)))


def test_two_bleeddowns_in_one_capture_share_a_hole(write):
    run = computed()
    time = np.arange(2 * len(run.time)) / 10
    fit = model(write(time, np.tile(run.pressure, 2))).tank
    assert (len(fit.runs), len(fit.holes)) == (2, 1)
    assert_coefficient(fit, 0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_dozen_readings_by_stopwatch_give_wide_limits_that_hold(write, seed):
    run = computed()
    time = np.linspace(run.opened + 0.5, run.closed - 0.5, 12)
    read_at = np.random.default_rng(seed).normal(time, 0.1)
    refined = model(write(time, np.interp(read_at, run.time, run.pressure)))
    assert "few-readings" in codes(refined)
    assert refined.tank.runs[0].coldest.holds(run.temperature.min())
    logged = model(write(run.time, run.pressure))
    assert refined.tank.runs[0].coldest.half_width > logged.tank.runs[0].coldest.half_width
    assert_coefficient(refined.tank, 0.05)


@pytest.mark.parametrize(
    ("time", "psia", "reason"),
    [
        ([0, 10, 20, 30], [100, 80, 64, 51], "5 times"),
        (range(40), 100 * np.exp(-0.003 * np.arange(40)), "must fall by 14%"),
        (np.arange(300) / 10, np.linspace(100, 30, 300), "misses it by"),
    ],
    ids=["four rows", "shallow", "no tank falls so"],
)
def test_what_cannot_bear_the_model_keeps_its_straight_line(write, gaslab_json, time, psia, reason):
    document = gaslab_json("bleeddown", write(time, np.array(psia) * PSI, noise=0.01), *ROOM)
    warnings = {warning["code"]: warning["message"] for warning in document["warnings"]}
    assert reason in warnings["run-not-modelled"]
    assert "no-tank-model" in warnings
    assert document["refined"]["tank"] is None
    assert document["runs"][0]["slope"]["value"] < 0


@pytest.mark.parametrize("name", ["volume", "diameter"])
def test_a_size_of_zero_is_refused_by_name(write, name):
    run = computed()
    with pytest.raises(InputError, match=name):
        model(write(run.time, run.pressure), **{name: 0.0})
