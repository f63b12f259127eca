"""Finds when a run's valve opened, and reads the baseline before that."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.parts import Run
from reduction.refined.series import block_means, step_noise
from reduction.stats import fit_line

_MOST_ROWS = 4000
_FEWEST_ROWS = 30  # in which to look for a corner
_RIPPLE = 2e-4  # of ln P, allowed beyond the noise
_BASELINE_SECONDS = 10.0
_LEVEL = 0.002  # of ln P: a baseline that rises by more is of a tank that is still filling
_STEEPEST_SAG = 0.03  # 1/s, of ln P in a closed tank
_SAG_CURVE = 0.02  # how far a sagging baseline may be from its line, over its fall
_VALVE_SECONDS = (0.5, 1.0, 2.0)  # how long before the corner a valve may have begun to open


@dataclass(frozen=True)
class Baseline:
    """The line of ln P before the valve opened. Gas that is still warm makes it fall."""

    slope: float  # 1/s
    error: float  # of the slope
    duration: float  # s
    lead: float  # s from its middle to the opening
    pressure: float  # Pa absolute, at the opening


def find_opening(run: Run) -> tuple[float, float | None, Baseline | None]:
    """When the valve opened, from the window's start, with the pressure and the baseline then.

    The gas cools from the opening on, so a window that was started late must not hide it.
    """
    trace, origin, decay = run.trace, run.window[0], -run.line.slope
    first = int(np.searchsorted(trace.time, origin - 2 / decay - _BASELINE_SECONDS))
    last = int(np.searchsorted(trace.time, origin + min(0.4 * run.duration, 0.3 / decay), "right"))
    time = block_means(trace.time[first:last] - origin, _MOST_ROWS)
    log = np.log(np.maximum(block_means(trace.pressure[first:last], _MOST_ROWS), 1.0))
    step = _converter_step(run) / float(run.pressure[0])
    if len(time) > 2:
        smooth = log.copy()
        smooth[1:-1] = np.median([log[:-2], log[1:-1], log[2:]], axis=0)
        spikes = abs(log - smooth) > 8 * step_noise(log) + 1.5 * step + _RIPPLE
        time, log = time[~spikes], log[~spikes]

    corner = max(int(np.searchsorted(time, 0.0, "right")) - 1, 0)
    if corner:
        # Tilted by half the decay, the trace peaks where the flat baseline turns into the fall.
        tilted = (log + 0.5 * decay * time)[corner::-1]
        passed = np.maximum.accumulate(tilted) - tilted > 0.01 + 6 * step_noise(log[: corner + 1])
        corner -= int(np.argmax(tilted[: np.argmax(passed) or None]))
    # Each shorter stretch can find a corner that the last one missed, or place it better.
    sag, rows = 0, len(time) - corner
    for _ in range(2):
        near = slice(corner, corner + rows)
        sag = _end_of_sag(time[near], log[near], decay) or sag
        rows = max(3 * sag or rows // 3, _FEWEST_ROWS)
    corner += sag
    if not corner and time[0] >= 0:
        return 0.0, None, None
    opened = float(time[corner])
    baseline = _read_baseline(time - opened, log, decay, step)
    return opened, baseline.pressure if baseline else math.exp(log[corner]), baseline


def _end_of_sag(time: Floats, log: Floats, decay: float) -> int:
    """The row at which a fall suddenly steepens by about `decay`, or else 0.

    Hot gas in a closed tank can sag as fast as a small hole would empty it. The run then seems to
    begin with the sag, and the valve's opening is a corner within it.
    """
    if len(time) < _FEWEST_ROWS or np.ptp(time) == 0:
        return 0
    t, y = block_means((time - time[0]) / np.ptp(time), 200), block_means(log, 200)
    knots = t[3 : 3 * len(t) // 4]
    after = np.maximum(t - knots[:, None], 0)
    # A cubic, with a change of slope and of curvature at each knot in turn.
    design = np.stack(np.broadcast_arrays(after, after**2, *(t**n for n in range(4))), axis=-1)
    # These products are far too small for BLAS to use threads, which would change the last digits.
    transposed = design.transpose(0, 2, 1)
    inverse = np.linalg.pinv(transposed @ design, hermitian=True)
    fitted = (inverse @ (transposed @ y)[..., None])[..., 0]
    squares = np.sum(((design @ fitted[..., None])[..., 0] - y) ** 2, axis=1)
    best = int(np.argmin(squares))
    change, error = -fitted[best, 0], math.sqrt(abs(inverse[best, 0, 0]) * squares[best] / len(t))
    if change < max(0.8 * decay * np.ptp(time), 6 * error):
        return 0
    return int(np.searchsorted(time, time[0] + knots[best] * np.ptp(time)))


def _converter_step(run: Run) -> float:
    """The least change between two readings of the run, in Pa."""
    changes = abs(np.diff(run.pressure[:20_000]))
    return float(changes[changes > 0].min()) if (changes == 0).any() and changes.any() else 0.0


def _read_baseline(time: Floats, log: Floats, decay: float, step: float) -> Baseline | None:
    """The longest straight stretch before time 0 that is neither filling nor bleeding."""
    for span in _BASELINE_SECONDS * 0.7 ** np.arange(7):
        for valve in _VALVE_SECONDS:
            guard = min(valve + 0.001 / decay, 0.2 * valve / decay)
            rows = (time >= -span - guard) & (time <= -guard)
            if rows.sum() < 6 or len(np.unique(time[rows])) < 3:
                continue
            found = _straight_stretch(time[rows], log[rows], step)
            if (
                found
                and -max(decay, _STEEPEST_SAG)
                < found.slope
                < 3 * found.error + _LEVEL / found.duration
            ):
                return found
    return None


def _straight_stretch(time: Floats, log: Floats, step: float) -> Baseline | None:
    """The line through these rows, unless they bend more than cooling gas does."""
    line, noise, duration = fit_line(time, log), step_noise(log), float(np.ptp(time))
    # Without noise to blur them, a converter's steps hide a fall of up to one step.
    hidden = step / 2 * math.exp(-((2 * math.pi * noise / step) ** 2) / 2) if step else 0.0
    curve = _RIPPLE + _SAG_CURVE * max(-line.slope, 0) * duration
    if line.scatter > 1.5 * noise + hidden + curve:
        return None
    # Cooling slows down, so a fall that speeds up is a valve that is being opened.
    bend = fit_line((time - line.x_mean) ** 2, log - line.at(time)).slope
    if bend < -3 * noise / (duration**2 * math.sqrt(len(time) / 180)) - 1e-7:
        return None
    error = math.hypot(line.slope_error, hidden / duration)
    return Baseline(line.slope, error, duration, -line.x_mean, math.exp(line.at(0.0)))
