"""A recorded bleed-down, boiled down to the few dozen points that the tank model is fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.parts import Run
from reduction.stats import fit_line

_MOST_ROWS = 1000  # longer runs are averaged in blocks, which is all that a plot can show
_BINS = 40
FEW_ROWS = 30
_MISFIT = 2e-4  # of ln P: no lumped model follows a tank more closely, however quiet the signal
_BENDS = 3  # independent errors that such a misfit is worth
_EMPTY_RATIO = 0.85  # past this r the transducer's zero matters more than the flow
_BASELINE_SECONDS = 10.0
_VALVE_SECONDS = 0.5  # a hand takes about this long to turn a ball valve


@dataclass(frozen=True)
class Droop:
    """How fast ln P fell before the valve opened, which tells how warm the gas still was."""

    slope: float  # 1/s
    error: float
    lead: float  # s from the middle of the baseline to the opening


@dataclass(frozen=True)
class BinnedRun:
    """One run. Times count from `opened`, the valve's opening on the file's clock."""

    opened: float
    start_pressure: float
    droop: Droop | None
    time: Floats  # every row, or block means of a long run
    pressure: Floats
    bin_time: Floats
    bin_pressure: Floats
    bin_error: Floats  # standard error of ln P
    decay: float  # −d ln P/dt while choked, 1/s
    has_tail: bool  # it goes on past the window, unchoked


def bin_run(run: Run, *, with_tail: bool = True) -> BinnedRun:
    """`run` must fall, over at least five distinct times."""
    tail = _unchoked_tail(run) if with_tail else slice(0)
    time = _block_means(np.append(run.time, run.trace.time[tail] - run.window[0]), _MOST_ROWS)
    log = _block_means(np.log(np.append(run.pressure, run.trace.pressure[tail])), _MOST_ROWS)
    trend = np.polynomial.Polynomial.fit(time, log, min(len(np.unique(time)) // 4 + 1, 4))
    departure = np.exp(log) - np.exp(trend(time))
    noise = _scatter(departure)
    good = abs(departure) <= 6 * max(noise, 1.5 * float(np.median(abs(departure)))) + 1e-6
    bin_log = _block_means(log[good], _BINS)
    rows_a_bin = good.sum() / len(bin_log)
    row_error = noise / np.exp(bin_log)
    if len(time) < FEW_ROWS:
        # So few rows were read by eye against a clock, and an error in time is the same share of
        # every pressure. Taken for a gauge's noise, it would let the first rows decide the fit.
        spare = max(len(time) - 1 - trend.degree(), 1)
        row_error = np.full_like(bin_log, np.linalg.norm((log - trend(time))[good]) / spare**0.5)
    # The misfit is a smooth curve, so more bins must not average it away.
    floor = _MISFIT * math.sqrt(len(bin_log) / _BENDS)

    opened, level, droop = _find_opening(run)
    return BinnedRun(
        opened=run.window[0] + opened,
        start_pressure=level or math.exp(trend(0.0)),
        droop=droop,
        time=time - opened,
        pressure=np.exp(log),
        bin_time=_block_means(time[good], _BINS) - opened,
        bin_pressure=np.exp(bin_log),
        bin_error=np.hypot(row_error / math.sqrt(rows_a_bin), floor),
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


def _block_means(values: Floats, most: int) -> Floats:
    if len(values) <= most:
        return values
    edges = np.arange(most + 1) * len(values) // most
    return np.add.reduceat(values, edges[:-1]) / np.diff(edges)


def _scatter(values: Floats) -> float:
    """The noise on a smooth series, from its steps, with spikes left out."""
    steps = np.diff(values)
    steps = abs(steps - np.median(steps))
    usual = steps[steps <= 4 * np.quantile(steps, 0.9)]
    return math.sqrt(float(np.mean(usual**2)) / 2)


def _find_opening(run: Run) -> tuple[float, float | None, Droop | None]:
    """When the valve opened, from the window's start, with the pressure and its droop just then.

    The gas cools from the opening on, so a window that was started late must not hide it.
    """
    trace, origin, decay = run.trace, run.window[0], -run.line.slope
    first = int(np.searchsorted(trace.time, origin - 2 / decay - _BASELINE_SECONDS))
    before = slice(first, int(np.argmax(run.used)) + 1)
    time = _block_means(trace.time[before] - origin, 4 * _MOST_ROWS)
    log = np.log(np.maximum(_block_means(trace.pressure[before], 4 * _MOST_ROWS), 1.0))
    if len(time) == 1:
        return 0.0, None, None
    smooth = log.copy()
    smooth[1:-1] = np.median([log[:-2], log[1:-1], log[2:]], axis=0)
    spikes = abs(log - smooth) > 8 * _scatter(log) + _MISFIT
    time, log = time[~spikes], log[~spikes]

    # Tilted by half the decay, the trace peaks where the flat baseline turns into the fall.
    tilted = (log + 0.5 * decay * time)[::-1]
    beyond = np.flatnonzero(np.maximum.accumulate(tilted) - tilted > 0.01 + 6 * _scatter(log))
    corner = len(time) - 1 - int(np.argmax(tilted[: beyond[0] if len(beyond) else None]))
    opened = float(time[corner])
    return opened, *_read_baseline(time - opened, log, decay, math.exp(log[corner]))


def _read_baseline(
    time: Floats, log: Floats, decay: float, level: float
) -> tuple[float, Droop | None]:
    """The longest straight, nearly level stretch before time 0; filling is thus left out."""
    guard = min(_VALVE_SECONDS + 0.001 / decay, 0.1 / decay)
    for span in _BASELINE_SECONDS * 0.7 ** np.arange(7):
        rows = (time >= -span - guard) & (time <= -guard)
        if rows.sum() < 6 or np.ptp(time[rows]) == 0:
            break
        line = fit_line(time[rows], log[rows])
        straight = line.scatter <= 1.5 * _scatter(log[rows]) + _MISFIT
        if straight and -0.5 * decay < line.slope < 3 * line.slope_error + 1e-5:
            return math.exp(line.at(0.0)), Droop(line.slope, line.slope_error, -line.x_mean)
    return level, None
