"""Reduces a recorded bleed-down to what the tank model is fitted to.

That is a few dozen mean pressures, the slope of the baseline, and a thermometer's readings.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reduction.arrays import Floats
from reduction.parts import Run
from reduction.stats import fit_line

FEW_ROWS = 30
_LEAST_MISFIT = 2e-4  # of ln P: no lumped model follows a tank more closely
_REAL_GAS_MISFIT = 0.06  # of ln P, per unit of departure from an ideal gas
_MOST_ROWS = 1000  # longer runs are averaged in blocks, which is all that a plot can show
_BINS = 40
_THERMOMETER_BINS = 20
_EMPTY_RATIO = 0.85  # past this r the transducer's zero matters more than the flow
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
    opened, level, baseline = _find_opening(run)
    tail = _unchoked_tail(run) if with_tail else slice(0)
    time = np.append(run.time, run.trace.time[tail] - run.window[0])
    log = np.log(np.append(run.pressure, run.trace.pressure[tail]))
    time, log = (_block_means(each[time >= opened], _MOST_ROWS) for each in (time, log))
    trend = np.polynomial.Polynomial.fit(time, log, min(len(np.unique(time)) // 4 + 1, 4))
    departure = np.exp(log) - np.exp(trend(time))
    noise = _scatter(departure)
    good = abs(departure) <= 6 * max(noise, 1.5 * float(np.median(abs(departure)))) + 1e-6
    bin_log = _block_means(log[good], _BINS)
    noise /= math.sqrt(good.sum() / len(bin_log))
    if len(time) < FEW_ROWS:
        # So few rows were read by eye against a clock, and an error in time is the same share of
        # every pressure. Taken for a gauge's noise, it would let the first rows decide the fit.
        spare = max(len(time) - 1 - trend.degree(), 1)
        bin_noise = np.full_like(bin_log, np.linalg.norm((log - trend(time))[good]) / spare**0.5)
    else:
        # Hum and a converter's steps do not average out as noise does, so the bins show more.
        bends = np.diff(_block_means(departure[good], _BINS), 2)
        bin_noise = max(noise, float(np.median(abs(bends))) / (0.6745 * 6**0.5)) / np.exp(bin_log)

    return BinnedRun(
        opened=run.window[0] + opened,
        start_pressure=level or math.exp(trend(0.0)),
        baseline=baseline,
        thermometer=_read_thermometer(run, run.window[0] + opened, run.window[0] + time[-1]),
        time=time - opened,
        pressure=np.exp(log),
        bin_time=_block_means(time[good], _BINS) - opened,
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


def _find_opening(run: Run) -> tuple[float, float | None, Baseline | None]:
    """When the valve opened, from the window's start, with the pressure and the baseline then.

    The gas cools from the opening on, so a window that was started late must not hide it.
    """
    trace, origin, decay = run.trace, run.window[0], -run.line.slope
    first = int(np.searchsorted(trace.time, origin - 2 / decay - _BASELINE_SECONDS))
    last = int(np.searchsorted(trace.time, origin + min(0.4 * run.duration, 0.3 / decay), "right"))
    time = _block_means(trace.time[first:last] - origin, 4 * _MOST_ROWS)
    log = np.log(np.maximum(_block_means(trace.pressure[first:last], 4 * _MOST_ROWS), 1.0))
    step = _converter_step(run) / float(run.pressure[0])
    if len(time) > 2:
        smooth = log.copy()
        smooth[1:-1] = np.median([log[:-2], log[1:-1], log[2:]], axis=0)
        spikes = abs(log - smooth) > 8 * _scatter(log) + 1.5 * step + _LEAST_MISFIT
        time, log = time[~spikes], log[~spikes]

    corner = max(int(np.searchsorted(time, 0.0, "right")) - 1, 0)
    if corner:
        # Tilted by half the decay, the trace peaks where the flat baseline turns into the fall.
        tilted = (log + 0.5 * decay * time)[corner::-1]
        passed = np.maximum.accumulate(tilted) - tilted > 0.01 + 6 * _scatter(log[: corner + 1])
        corner -= int(np.argmax(tilted[: np.argmax(passed) or None]))
    # Each shorter stretch can find a corner that the last one missed, or place it better.
    sag, rows = 0, len(time) - corner
    for _ in range(2):
        near = slice(corner, corner + rows)
        sag = _end_of_sag(time[near], log[near], decay) or sag
        rows = max(3 * sag or rows // 3, FEW_ROWS)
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
    if len(time) < FEW_ROWS or np.ptp(time) == 0:
        return 0
    t, y = _block_means((time - time[0]) / np.ptp(time), 200), _block_means(log, 200)
    knots = t[3 : 3 * len(t) // 4]
    after = np.maximum(t - knots[:, None], 0)
    # A cubic, with a change of slope and of curvature at each knot in turn.
    design = np.stack(np.broadcast_arrays(after, after**2, *(t**n for n in range(4))), axis=-1)
    inverse = np.linalg.pinv(np.einsum("kni,knj->kij", design, design), hermitian=True)
    fitted = np.einsum("kij,knj,n->ki", inverse, design, y)
    squares = np.sum((np.einsum("kni,ki->kn", design, fitted) - y) ** 2, axis=1)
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
            if rows.sum() < 6 or (duration := float(np.ptp(time[rows]))) == 0:
                continue
            line, noise = fit_line(time[rows], log[rows]), _scatter(log[rows])
            # Without noise to blur them, a converter's steps hide a fall of up to one step.
            hidden = step / 2 * math.exp(-((2 * math.pi * noise / step) ** 2) / 2) if step else 0.0
            error = math.hypot(line.slope_error, hidden / duration)
            curve = _LEAST_MISFIT + _SAG_CURVE * max(-line.slope, 0) * duration
            straight = line.scatter <= 1.5 * noise + hidden + curve
            # Cooling slows down, so a fall that speeds up is a valve that is being opened.
            bend = fit_line((time[rows] - line.x_mean) ** 2, log[rows] - line.at(time[rows]))
            opening = bend.slope < -3 * noise / (duration**2 * math.sqrt(rows.sum() / 180)) - 1e-7
            if (
                straight
                and not opening
                and -max(decay, _STEEPEST_SAG) < line.slope < 3 * error + _LEVEL / duration
            ):
                return Baseline(line.slope, error, duration, -line.x_mean, math.exp(line.at(0.0)))
    return None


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
    return Temperatures(
        *(
            _block_means(x, most)
            for most in (_MOST_ROWS, _THERMOMETER_BINS)
            for x in (time, reading)
        )
    )
