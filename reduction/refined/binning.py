"""Reduces a recorded bleed-down to what the tank model is fitted to.

That is a few dozen mean pressures, the slope of the baseline, and a thermometer's readings.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reduction.arrays import Floats
from reduction.parts import Run
from reduction.refined.opening import Baseline, find_opening
from reduction.refined.series import block_means, step_noise

FEW_ROWS = 30
_LEAST_MISFIT = 2e-4  # of ln P: no lumped model follows a tank more closely
_REAL_GAS_MISFIT = 0.06  # of ln P, per unit of departure from an ideal gas
_MOST_ROWS = 1000  # longer runs are averaged in blocks, which is all that a plot can show
_BINS = 40
_THERMOMETER_BINS = 20
_EMPTY_RATIO = 0.85  # past this r the transducer's zero matters more than the flow


@dataclass(frozen=True)
class Temperatures:
    """A thermometer's readings in K, against seconds since the opening."""

    time: Floats
    reading: Floats
    bin_time: Floats
    bin_reading: Floats


@dataclass(frozen=True)
class BinnedRun:
    """One run. Times count from `opened`, the valve's opening on the file's clock."""

    opened: float
    start_pressure: float
    baseline: Baseline | None
    thermometer: Temperatures | None
    time: Floats  # every row, or block means of a long run
    pressure: Floats
    bin_time: Floats
    bin_pressure: Floats
    bin_noise: Floats  # standard error of ln P
    least_misfit: float  # rms of ln P that the model is expected to leave
    decay: float  # −d ln P/dt while choked, 1/s
    has_tail: bool  # it goes on past the window, unchoked


def bin_run(run: Run, from_ideal: float, *, with_tail: bool = True) -> BinnedRun:
    """`run` must fall, over at least five distinct times. `from_ideal` is the gas's departure."""
    opened, level, baseline = find_opening(run)
    tail = _unchoked_tail(run) if with_tail else slice(0)
    time = np.append(run.time, run.trace.time[tail] - run.window[0])
    log = np.log(np.append(run.pressure, run.trace.pressure[tail]))
    time, log = (block_means(each[time >= opened], _MOST_ROWS) for each in (time, log))
    trend = np.polynomial.Polynomial.fit(time, log, min(len(np.unique(time)) // 4 + 1, 4))
    departure = np.exp(log) - np.exp(trend(time))
    noise = step_noise(departure)
    good = abs(departure) <= 6 * max(noise, 1.5 * float(np.median(abs(departure)))) + 1e-6
    bin_log = block_means(log[good], _BINS)
    noise /= math.sqrt(good.sum() / len(bin_log))
    if len(time) < FEW_ROWS:
        # So few rows were read by eye against a clock, and an error in time is the same share of
        # every pressure. Taken for a gauge's noise, it would let the first rows decide the fit.
        spare = max(len(time) - 1 - trend.degree(), 1)
        bin_noise = np.full_like(bin_log, np.linalg.norm((log - trend(time))[good]) / spare**0.5)
    else:
        # Hum and a converter's steps do not average out as noise does, so the bins show more.
        bends = np.diff(block_means(departure[good], _BINS), 2)
        bin_noise = max(noise, float(np.median(abs(bends))) / (0.6745 * 6**0.5)) / np.exp(bin_log)

    return BinnedRun(
        opened=run.window[0] + opened,
        start_pressure=level or math.exp(trend(0.0)),
        baseline=baseline,
        thermometer=_read_thermometer(run, run.window[0] + opened, run.window[0] + time[-1]),
        time=time - opened,
        pressure=np.exp(log),
        bin_time=block_means(time[good], _BINS) - opened,
        bin_pressure=np.exp(bin_log),
        bin_noise=bin_noise,
        least_misfit=math.hypot(_LEAST_MISFIT, _REAL_GAS_MISFIT * from_ideal),
        decay=-run.line.slope,
        has_tail=len(run.trace.time[tail]) > 0,
    )


def _unchoked_tail(run: Run) -> slice:
    """The rows after the window, if the valve stayed open until the tank was nearly empty.

    The wall's heat governs that stretch, so it does most to settle the gas temperature.
    """
    trace = run.trace
    first = len(run.used) - int(np.argmax(run.used[::-1]))
    lowest = trace.ambient_pressure / _EMPTY_RATIO
    # Unchoking slows the fall, but not to a third; a valve that was shut on the way does.
    longest = 3 * math.log(trace.choke_pressure / lowest) / -run.line.slope
    last = int(np.searchsorted(trace.time, run.window[1] + longest))
    following = trace.pressure[first : last + 1]
    empty = np.flatnonzero(following < lowest)
    if (
        run.by_hand
        or not len(empty)
        or following[: empty[0] + 1].max() > 1.05 * trace.choke_pressure
    ):
        return slice(0)
    return slice(first, first + int(empty[0]))


def _read_thermometer(run: Run, start: float, end: float) -> Temperatures | None:
    """The gas temperature column between two times on the file's clock, without its dropouts."""
    trace = run.trace
    if trace.temperature is None:
        return None
    rows = slice(np.searchsorted(trace.time, start), np.searchsorted(trace.time, end, "right"))
    time, reading = trace.time[rows] - start, trace.temperature[rows]
    time, reading = time[reading > 0], reading[reading > 0]
    if len(time) < 3:
        return None
    stride = math.ceil(len(time) / (20 * _MOST_ROWS))
    time, reading = time[::stride], reading[::stride]
    if len(time) >= 7:
        reach = 5 if len(time) >= FEW_ROWS else 2
        near = sliding_window_view(np.pad(reading, reach, mode="reflect"), 2 * reach + 1)
        usual = np.median(near, axis=1)
        sound = abs(reading - usual) <= 5 + 6 * float(np.median(abs(np.diff(reading))))
        time, reading = time[sound], reading[sound]
    shown = (block_means(each, _MOST_ROWS) for each in (time, reading))
    return Temperatures(*shown, *(block_means(each, _THERMOMETER_BINS) for each in (time, reading)))
