"""The fit window, on traces drawn from formulas whose valve times are known."""

import numpy as np
import pytest

from reduction import InputError
from reduction.files import Source
from reduction.parts import Trace, find_runs, fit_window
from reduction.units import PSI

ROOM = 14.5 * PSI
CHOKE = ROOM / 0.528282


def tank(time, opened, closed, rate, *, droop=0.0, recovery=0.08):
    """ln P that sags from a fill, falls a little faster at first, and climbs back when shut."""
    before, during = np.minimum(time, opened), np.clip(time, opened, closed) - opened
    fall = rate * (during + 0.3 * 8 * (1 - np.exp(-during / 8)))
    after = np.maximum(time - closed, 0)
    level = droop * np.expm1(-before / 10) - fall - recovery * np.expm1(-after / 10)
    return np.maximum(110 * PSI * np.exp(level), ROOM)


def trace(time, pressure, noise=0.04, seed=0):
    noisy = pressure + np.random.default_rng(seed).normal(0, noise * PSI, len(time))
    return Trace(Source("run.csv"), time, noisy, ROOM, CHOKE)


@pytest.mark.parametrize("hertz", [2, 10, 200])
@pytest.mark.parametrize("droop", [0.0, 0.03, 0.08])
@pytest.mark.parametrize("rate", [0.007, 0.02, 0.05])
def test_the_valves_times_are_found_to_a_second(hertz, droop, rate):
    for seed in range(4):
        opened = np.random.default_rng(seed).uniform(12, 40)
        closed = opened + 0.8 / rate
        time = np.arange(0, closed + 25, 1 / hertz)
        (run,) = find_runs(trace(time, tank(time, opened, closed, rate, droop=droop), seed=seed))
        assert run.window == pytest.approx((opened, closed), abs=1.0)


@pytest.mark.parametrize("points", [15, 300, 1_000_000])
def test_a_capture_with_no_baseline_is_fitted_whole(points):
    time = np.linspace(0, 80, points)
    (run,) = find_runs(trace(time, 105 * PSI * np.exp(-0.01 * time)))
    assert run.window == pytest.approx((0, 80), abs=1.0)
    assert run.line.slope == pytest.approx(-0.01, rel=3e-3)


@pytest.mark.parametrize("first_row", [0, 10])
@pytest.mark.parametrize("share", [0.0, 0.15, 0.3, 0.5, 0.8])
def test_a_valve_turned_between_sparse_rows_does_not_bend_the_line(first_row, share):
    """Rows every 5 s, with the valve shut for this share of the first and the last step."""
    time = np.arange(first_row, 81, 5.0)
    opened, closed = 10 + 5 * share, 65 - 5 * share
    pressure = 105 * PSI * np.exp(-0.015 * (time.clip(opened, closed) - opened))
    (run,) = find_runs(trace(time, pressure, noise=0.01))
    assert run.window == ((15, 60) if share else (10, 65))
    assert run.line.slope == pytest.approx(-0.015, rel=1e-3)


def test_late_time_stamps_in_a_fast_fall_are_scatter_and_not_slips():
    time = np.arange(0, 1.0, 0.08)
    pressure = 150 * PSI * np.exp(-1.6 * time)
    time[[3, 7]] += 0.06
    (run,) = find_runs(trace(time, pressure))
    assert not run.set_aside.any()
    assert run.used.all()


def test_a_gauge_reading_that_was_timed_late_is_named():
    """A simulated 0.040 in run. The 40 psig row, 3.6 s late, makes its slope 1.7% too small."""
    time = np.array(
        [0, 2.68, 5.84, 9.42, 13.3, 17.45, 22.6, 27.56, 33.18, 39.91, 46.75, 54.13, 62.49]
    )
    pressure = np.arange(90, 29, -5) * PSI + ROOM
    (run,) = find_runs(trace(time, pressure, noise=0))
    assert run.warnings == ()
    time[10] += 3.58
    (run,) = find_runs(trace(time, pressure, noise=0))
    assert ["50.33 s" in warning.message for warning in run.warnings] == [True]


def test_unchoked_rows_are_left_out():
    time = np.arange(0, 150, 0.1)
    pressure = np.maximum(100 * PSI * np.exp(-0.03 * np.maximum(time - 5, 0)), ROOM)
    (run,) = find_runs(trace(time, pressure))
    assert run.window == pytest.approx((5, 5 + np.log(100 * PSI / CHOKE) / 0.03), abs=1.0)
    by_hand = fit_window(run.trace, 10, 150)
    assert by_hand.pressure.min() >= CHOKE
    assert [warning.code for warning in by_hand.warnings] == ["unchoked-rows"]


def test_several_bleed_downs_in_one_capture_come_in_order():
    one = np.arange(0, 150, 0.1)
    rates = 0.01, 0.04, 0.02
    pressure = np.concatenate([tank(one, 30, 30 + 0.8 / r, r, droop=0.05) for r in rates])
    runs = find_runs(trace(np.arange(len(pressure)) / 10, pressure))
    truth = [(150 * n + 30, 150 * n + 30 + 0.8 / rate) for n, rate in enumerate(rates)]
    assert np.array([run.window for run in runs]) == pytest.approx(np.array(truth), abs=1.0)


def test_a_spike_does_not_move_the_window():
    time = np.arange(0, 100, 0.1)
    pressure = tank(time, 20, 70, 0.015)
    pressure[[50, 400]] *= 1.4
    (run,) = find_runs(trace(time, pressure))
    assert run.window == pytest.approx((20, 70), abs=1.0)
    assert np.flatnonzero(run.set_aside).tolist() == [50, 400]
    assert [warning.code for warning in run.warnings] == ["set-aside"] * 2


@pytest.mark.parametrize("rows", [8, 18, 60])
@pytest.mark.parametrize("slip", [0.6, 1.3, 8.0])
def test_a_slip_among_a_few_typed_rows_is_named(rows, slip):
    time = np.arange(rows) * 5.0
    pressure = tank(time, 0, time[-1], 0.8 / time[-1])
    assert not fit_window(trace(time, pressure, noise=0.5), 0, time[-1]).warnings
    pressure[2] *= slip
    (warning,) = fit_window(trace(time, pressure, noise=0.5), 0, time[-1]).warnings
    assert "row 3 is set aside: the pressure at 10 s" in warning.message
    (warning,) = fit_window(trace(time, pressure, noise=0.5), 0, time[-1], keep=True).warnings
    assert "1 row is far from the curve of the others, at 10 s," in warning.message


def test_a_sag_before_a_dump_too_fast_to_fit_is_no_bleed_down():
    time = np.arange(0, 16, 0.08)
    sag = (ROOM + 16.4 * PSI) * np.exp(-0.006 * time)
    pressure = ROOM + (sag - ROOM) * np.exp(-5 * np.maximum(time - 13, 0))
    with pytest.raises(InputError, match=r"valve opens, near 1[23].*too few choked rows"):
        find_runs(trace(time, pressure, noise=0.015))


TIME = np.arange(0, 60, 0.1)


@pytest.mark.parametrize(
    ("psia", "noise", "reason"),
    [
        (15 + TIME, 0.04, "only rises"),
        (100 + 0 * TIME, 0.04, "stays near 85.5 psig"),
        (100 + 0 * TIME, 0.0, "dead or clipped"),
        (14.5 + 0 * TIME, 0.04, "tank was empty"),
        (95 + 12 * np.exp(-TIME / 10), 0.04, "levels off"),
    ],
)
def test_a_capture_with_no_bleed_down_says_why(psia, noise, reason):
    with pytest.raises(InputError, match=f"run.csv: no bleed-down in it: .*{reason}"):
        find_runs(trace(TIME, psia * PSI, noise))


@pytest.mark.parametrize(("window", "reason"), [((9, 3), "start before"), ((70, 80), "0 choked")])
def test_a_window_with_no_rows_is_refused(window, reason):
    with pytest.raises(InputError, match=reason):
        fit_window(trace(TIME, tank(TIME, 5, 50, 0.02)), *window)
