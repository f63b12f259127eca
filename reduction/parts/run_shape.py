"""Measures what a bleed-down's standing depends on: its ends, its curve and its baseline."""

import math
import re

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.procedure import Procedure
from reduction.parts.bleeddown import Run
from reduction.standing.runs import RunShape, wall_time
from reduction.stats import Line, fit_line

_MOST_ROWS = 3000  # a longer stretch is thinned to this many
_VALVE_SECONDS = 0.3  # before the opening, in which the valve may already have been moving
_SLOW_VALVE_SECONDS = 1.5
_LEAST_SCATTER = 2e-4  # in ln P; a few rows that agree better do so by chance
_TYPED_ROWS = (8, 60)  # among more rows, the search for the fall finds a pause by itself
_CLEAR_STEP = 3.8  # standard errors
_REFILL = 0.8  # a pressure below this share of the run's first one comes before a filling


def measure_shape(run: Run, procedure: Procedure, volume: float) -> RunShape:
    """The shape of a run from a tank of this volume in m³."""
    stride = len(pressure := run.pressure) // _MOST_ROWS + 1
    time, gauge = run.time[::stride], pressure[::stride] - run.trace.ambient_pressure
    level = np.log(pressure[::stride])
    highest = procedure.start_pressure - procedure.margin
    lowest = procedure.closing_pressure + procedure.margin / 2
    shared = _line(time, level, (gauge >= lowest) & (gauge <= highest)) or run.line
    early = _line(time, level, time <= run.duration / 3)
    late = _line(time, level, time >= 2 * run.duration / 3)
    slowing, error = 1.0, math.inf
    if early and late and early.slope < 0 and late.slope < 0:
        slowing = early.slope / late.slope
        error = math.hypot(_relative_error(early), _relative_error(late))
    start, end = run.end_pressures
    first, last = np.argmax(run.used), len(run.used) - np.argmax(run.used[::-1])
    beside = np.pad(run.set_aside, 1)[[first, last + 1]]
    return RunShape(
        start=start,
        end=end,
        lacks_first_row=bool(beside[0]),
        lacks_last_row=bool(beside[1]),
        rate=-shared.slope,
        rate_error=_relative_error(shared),
        slowing=slowing,
        slowing_error=min(error, 10.0),
        pause=_pause(time, level),
        droop=None if run.by_hand else _droop(run, volume),
        since_filling=_since_filling(run),
    )


def _line(time: Floats, level: Floats, rows: np.ndarray) -> Line | None:
    return fit_line(time[rows], level[rows]) if rows.sum() > 3 and np.ptp(time[rows]) else None


def _relative_error(line: Line) -> float:
    return abs(line.slope_error / line.slope) if line.slope else 0.0


def _pause(time: Floats, level: Floats) -> float:
    """The share of a typed run's length by which all its later rows are clearly delayed."""
    count = len(time)
    if not _TYPED_ROWS[0] <= count <= _TYPED_ROWS[1] or not np.ptp(level) or not np.ptp(time):
        return 0.0
    # With a smooth curve of t against ln P taken out of both, each step is fitted to the times.
    # A misread gauge costs more time at a low pressure, so the rows are weighted by P.
    weights = np.exp(level - level.max())[:, None]
    smooth = np.linalg.qr(weights * np.vander((level - level.mean()) / np.ptp(level), 3))[0]
    columns = weights * np.column_stack([time, np.arange(count)[:, None] >= np.arange(2, count)])
    residuals = columns - smooth @ (smooth.T @ columns)
    late, steps = residuals[:, 0], residuals[:, 1:]
    sizes = np.maximum(np.sum(steps**2, axis=0), 1e-12)
    delays = late @ steps / sizes
    variances = np.maximum(late @ late - delays**2 * sizes, 0.0) / (count - 4) / sizes
    clear = delays > _CLEAR_STEP * np.sqrt(variances)
    return float(delays[clear].max(initial=0.0) / np.ptp(time))


def _before(run: Run, seconds: float) -> tuple[Floats, Floats]:
    """The times since the opening and the pressures, over so many seconds before it."""
    trace = run.trace
    first, last = np.searchsorted(trace.time, [run.window[0] - seconds, run.window[0]])
    rows = slice(first, last, (last - first) // _MOST_ROWS + 1)
    sound = ~run.set_aside[rows]
    return trace.time[rows][sound] - run.window[0], trace.pressure[rows][sound]


def _droop(run: Run, volume: float) -> float | None:
    """The least rate of fall that the baseline allows. None if there is too little of it."""
    time, pressure = _before(run, 0.6 * wall_time(volume))
    level = np.log(np.maximum(pressure, 1.0))
    for gap in (_SLOW_VALVE_SECONDS, _VALVE_SECONDS):
        rows = time <= -gap
        if (line := _line(time, level, rows)) and np.ptp(time[rows]) >= 1.0:
            error = max(line.scatter, _LEAST_SCATTER) / math.sqrt(line.x_spread)
            # A valve that opens slowly lets a little out before the fall is seen to start.
            leak = -0.1 * run.line.slope * (gap == _VALVE_SECONDS)
            return -line.slope - 2.5 * error - leak
    return None


def _since_filling(run: Run) -> float | None:
    """Seconds from the end of the filling to the opening, by the file's header or its rows."""
    if stated := re.fullmatch(r"(-?\d+\.?\d*) ?s", run.trace.source.header.get("filled_at", "")):
        return run.window[0] - float(stated[1])
    time, pressure = _before(run, math.inf)
    start = float(run.trace.pressure[np.argmax(run.used)])
    low = np.flatnonzero(pressure < _REFILL * start)
    return -float(time[low[-1]]) if len(low) > 1 else None
