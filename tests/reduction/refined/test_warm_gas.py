"""Gas that is still warm from filling, with and without something that shows it."""

import numpy as np
import pytest

from reduction.analysis import reduce_experiment
from reduction.files import ReadOptions
from reduction.problems import InputError
from reduction.units import INCH
from tests.reduction.refined.captures import ROOM, TANK, codes, computed, model
from tests.study.experiments import write_experiment


def straight_after_filling(**options):
    """A run whose recording starts as the valve opens."""
    return computed(opened=0.01, turn=0.05, **options)


def assert_limits_hold(refined, run):
    (found,) = refined.tank.runs
    end = found.opened + found.time[-1]
    initial, final = np.interp([run.opened, end], run.time, run.mass)
    assert found.initial_mass.holds(initial)
    assert found.escaped.holds(initial - final)
    assert found.escaped_fraction.holds(1 - final / initial)
    assert found.start_estimate.holds(np.interp(run.opened, run.time, run.temperature))
    assert found.coldest.holds(run.temperature[run.time <= end].min())
    assert found.discharge_coefficient.holds(TANK.contraction(refined.tank.pressure_ratio))
    return found


@pytest.mark.parametrize("inches", [0.03, 0.11])
@pytest.mark.parametrize(("gas", "wall"), [(0, 0), (30, 0), (30, 30)])
def test_with_no_baseline_the_limits_allow_for_warm_gas(write, inches, gas, wall):
    run = straight_after_filling(diameter=inches * INCH, warmth=gas, wall_warmth=wall)
    refined = model(write(run.time, run.pressure), diameter=inches * INCH)
    assert assert_limits_hold(refined, run).start_evidence is None
    assert codes(refined) == ["warm-gas"]
    assert "warm from filling" in refined.warnings[0].message


def test_hotter_gas_than_is_allowed_for_shows_in_a_slow_run(write):
    run = straight_after_filling(diameter=0.03 * INCH, warmth=60)
    assert_limits_hold(model(write(run.time, run.pressure), diameter=0.03 * INCH), run)


@pytest.mark.parametrize("inches", [0.022, 0.03, 0.055])
def test_a_baseline_fixes_the_warmth_even_where_it_sags_as_fast_as_the_run(write, inches):
    run = computed(diameter=inches * INCH, warmth=45, opened=5)
    refined = model(write(run.time, run.pressure), diameter=inches * INCH)
    found = assert_limits_hold(refined, run)
    assert (found.start_evidence, codes(refined)) == ("baseline", [])
    assert found.opened == pytest.approx(run.opened, abs=0.6)
    assert found.initial_mass.half_width < 0.04 * found.initial_mass.value


def test_a_baseline_that_a_regulator_holds_level_is_not_believed(write):
    run = computed(warmth=40, opened=4, fed=True)
    refined = model(write(run.time, run.pressure))
    assert_limits_hold(refined, run)
    assert codes(refined) == ["poor-tank-fit", "warm-gas"]


def test_a_slow_valve_is_not_taken_for_warm_gas(write):
    run = computed(turn=3)
    found = assert_limits_hold(model(write(run.time, run.pressure)), run)
    assert found.start_temperature == pytest.approx(TANK.room_temperature, abs=3)


@pytest.mark.parametrize("lag", [0.2, 2, 5])
@pytest.mark.parametrize("wall", [0, 30])
def test_a_thermometer_fixes_the_warmth_through_its_lag(write, lag, wall):
    run = straight_after_filling(warmth=30, wall_warmth=wall)
    refined = model(write(run.time, run.pressure, kelvins=run.thermocouple(lag)))
    found = assert_limits_hold(refined, run)
    assert (found.start_evidence, codes(refined)) == ("thermometer", ["warm-tank"] if wall else [])
    assert found.start_temperature == pytest.approx(325, abs=3)
    assert found.initial_mass.value == pytest.approx(run.mass[0], rel=0.01)
    assert found.thermometer.lag.holds(lag)
    assert found.thermometer.rms_residual < 1


def test_a_thermometers_dropouts_and_gaps_change_nothing(write):
    run = straight_after_filling(warmth=30)
    kelvins = run.thermocouple(1)
    kelvins[6::40] = 273.15
    kelvins[1::4] = np.nan
    found = assert_limits_hold(model(write(run.time, run.pressure, kelvins=kelvins)), run)
    assert found.thermometer.rms_residual < 1


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda run: np.full_like(run.time, 295), "too slow, or is not in the gas"),
        (lambda run: run.thermocouple(200), "too slow, or is not in the gas"),
        (lambda run: run.temperature + 20 * np.sin(run.time / 2), "cannot match"),
        (lambda run: run.temperature + 273.15, "cannot match"),
        (lambda run: (run.temperature - 273.15) * 1.8 + 32 + 273.15, "cannot match"),
    ],
    ids=["the room's", "slow", "unsteady", "K headed degC", "degF headed degC"],
)
def test_a_column_that_is_not_the_gas_is_shown_but_not_used(write, spoil, reason):
    run = computed()
    refined = model(write(run.time, run.pressure, kelvins=spoil(run)))
    assert not assert_limits_hold(refined, run).thermometer.used
    assert codes(refined) == ["temperature-unused"]
    assert reason in refined.warnings[0].message


def test_a_slow_thermometer_still_shows_a_warm_tank_behind_a_level_baseline(write):
    run = computed(warmth=30, wall_warmth=30)
    refined = model(write(run.time, run.pressure, kelvins=run.thermocouple(200)))
    assert_limits_hold(refined, run)
    assert codes(refined) == ["temperature-unused", "warm-gas"]


def test_other_runs_fix_the_warmth_of_one_that_has_no_baseline(tmp_path):
    truth = write_experiment(tmp_path, 5, fault_names={"one hasty run"})
    fit = reduce_experiment(tmp_path).refined.tank
    assert [run.start_evidence for run in fit.runs] == ["other runs"] + ["baseline"] * 4
    assert truth.runs[0].temperature[0] > truth.tank.room_temperature + 10
    assert fit.runs[0].start_estimate.holds(truth.runs[0].temperature[0])


def test_the_column_can_be_switched_off(write):
    run = computed()
    path = write(run.time, run.pressure, kelvins=run.temperature)
    (found,) = model(path, options=ReadOptions(temperature_column="none")).tank.runs
    assert found.thermometer is None


def test_a_start_temperature_that_is_given_narrows_the_limits(write, gaslab_json):
    run = straight_after_filling(warmth=30)
    path = write(run.time, run.pressure)
    document = gaslab_json("bleeddown", path, *ROOM, "--start-temperature", "325 K")
    (found,) = document["refined"]["tank"]["runs"]
    assert (found["start_temperature_from"], document["warnings"]) == ("given", [])
    mass, pounds = found["mass"]["initial"], run.mass[0] / 0.45359237
    assert 0.96 * pounds < mass["low"] < pounds < mass["high"] < 1.04 * pounds
    with pytest.raises(InputError, match="Check its unit"):
        model(path, start_temperature=25.0)


def test_a_warm_tank_with_a_level_baseline_needs_its_temperature_given(write, gaslab):
    run = computed(warmth=25, wall_warmth=25)
    path = write(run.time, run.pressure)
    assert "if the tank itself was warm" in gaslab("bleeddown", path, *ROOM).stdout
    assert_limits_hold(model(path, start_temperature=320.0), run)


def test_the_plot_has_the_model_and_the_thermometer(write, gaslab, tmp_path):
    run = computed()
    path = write(run.time, run.pressure, kelvins=run.thermocouple(2))
    assert gaslab("bleeddown", path, *ROOM, "--plot", tmp_path / "run.svg").exit_code == 0
    picture = (tmp_path / "run.svg").read_text(encoding="utf-8")
    assert "tank model" in picture
    assert "model of the thermometer" in picture
