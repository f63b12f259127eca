"""Finds where a capture's valve was open and its orifice choked.

During a bleed-down ln P falls at a nearly steady rate. Tilt the trace by a fraction of that rate,
and everything slower (baseline, droop, recovery) climbs while the bleed-down still descends: the
valve opened at the tilted trace's top and closed at its bottom. Two joined lines fitted around
each corner then place it to better than the noise of single samples allows.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reduction.arrays import Floats

FEWEST_ROWS = 3
LEVELS_OFF = 2.2  # early rate over late rate; cooling alone gives up to about 1.5
_SMALLEST_FALL = 0.05  # in ln P
_LARGEST_DROOP = 0.25  # in ln P; gas warmed by a fast fill cannot shrink by more
_OPENING_TILT = 0.6  # of the mid-run rate; a run starts faster than that and ends slower
_CLOSING_TILT = 0.4
_PAUSE_TILT = 0.25
_MOST_BINS = 40_000
_MOST_SPARSE_STEPS = 100  # with more, one end row moves the slope by under 0.05%


@dataclass(frozen=True)
class Fall:
    """Rows `first` to `last` of a capture, over which the choked pressure falls steadily."""

    first: int
    last: int
    depth: float  # in ln P
    slowing: float  # the rate of the first third over the rate of the last third
    droop: bool  # the sag of a closed or fed tank, and so no bleed-down


def find_falls(time: Floats, pressure: Floats, choke_pressure: float) -> list[Fall]:
    """Every steady fall above `choke_pressure` (absolute, like `pressure`), in order of time."""
    if len(time) < FEWEST_ROWS:
        return []
    level = np.log(np.maximum(pressure, choke_pressure))
    stride = math.ceil(len(time) / _MOST_BINS)
    t, y = _binned(time, stride), _binned(level, stride)
    noise = _noise(y[y > math.log(choke_pressure) + 1e-9])
    y = _median_of_five(y)
    spans = _steady_spans(t, y, noise)

    falls = []
    for n, (a, b) in enumerate(spans):
        rate, duration = (y[a] - y[b]) / (t[b] - t[a]), t[b] - t[a]
        reach = min(max(25 * noise / rate, 0.04 * duration), 0.3 * duration)
        before = spans[n - 1][1] * stride if n else 0
        after = spans[n + 1][0] * stride if n + 1 < len(spans) else len(time) - 1
        first, last = a * stride, min((b + 1) * stride, len(time)) - 1
        first = _corner(time, level, first, (before, last), reach, -rate)
        last = _corner(time, level, last, (first, max(after, last)), reach, rate)
        first, last = _whole_steps(time, level, first, last)
        choked = np.flatnonzero(pressure[first : last + 1] >= choke_pressure)
        if len(choked) >= FEWEST_ROWS:
            depth, slowing = float(y[a] - y[b]), _slowing(t[a : b + 1], y[a : b + 1])
            precedes_run = n + 1 < len(spans) and _runs_into(t, y, (a, b), spans[n + 1])
            precedes_run = precedes_run or _turns_into_dump(
                time[last:], pressure[last:], depth, rate
            )
            droop = depth < _LARGEST_DROOP and (slowing > LEVELS_OFF or precedes_run)
            falls.append(
                Fall(first + int(choked[0]), first + int(choked[-1]), depth, slowing, droop)
            )
    return falls


def _steady_spans(t: Floats, y: Floats, noise: float) -> list[tuple[int, int]]:
    """Takes the deepest fall, splits it wherever it pauses, and searches what lies either side."""
    spans, pending = [], [(0, len(y) - 1)]
    while pending:
        low, high = pending.pop()
        peak, trough = _deepest(y[low : high + 1], low)
        depth = y[peak] - y[trough]
        if depth < max(_SMALLEST_FALL, 8 * noise) or t[trough] <= t[peak]:
            continue
        bottom, top = _deepest(-y[peak : trough + 1], peak)
        if y[top] - y[bottom] > max(0.15 * depth, 8 * noise):  # a refill
            pending += [(low, top), (top, high)]
            continue
        rate = _typical_rate(t[peak : trough + 1], y[peak : trough + 1])
        a, b = _faster_than(t, y, peak, trough, rate)
        if pause := _slow_stretch(t[a : b + 1], y[a : b + 1], _PAUSE_TILT * rate, noise):
            middle = a + sum(pause) // 2
            pending += [(low, middle), (middle, high)]
        elif b > a:
            a += _end_of_droop(t[a : b + 1], y[a : b + 1], rate, noise)
            if t[b] > t[a] and y[a] - y[b] >= _SMALLEST_FALL:
                spans.append((a, b))
            pending += [(low, a), (b, high)]
    return sorted(spans)


def _deepest(y: Floats, offset: int = 0) -> tuple[int, int]:
    """Where the largest fall from an earlier value to a later one starts and ends."""
    trough = int(np.argmax(np.maximum.accumulate(y) - y))
    return offset + int(np.argmax(y[: trough + 1])), offset + trough


def _time_at(t: Floats, y: Floats, shares: Floats) -> Floats:
    """When a fall has first gone each of these shares of its way."""
    fallen = y[0] - np.minimum.accumulate(y)
    wanted = shares * fallen[-1]
    after = np.clip(np.searchsorted(fallen, wanted), 1, len(y) - 1)
    step = np.maximum(fallen[after] - fallen[after - 1], 1e-300)
    times: Floats = t[after] - (t[after] - t[after - 1]) * (fallen[after] - wanted) / step
    return times


def _typical_rate(t: Floats, y: Floats) -> float:
    """The median rate over equal steps of ln P, which a baseline of any length cannot move."""
    seconds = np.diff(_time_at(t, y, np.linspace(0.15, 0.85, 6)))
    return float(0.14 * (y[0] - y[-1]) / max(float(np.median(seconds)), 1e-12))


def _slowing(t: Floats, y: Floats) -> float:
    start, third, two_thirds, end = np.interp(np.linspace(t[0], t[-1], 4), t, y)
    return float((start - third) / max(two_thirds - end, 1e-12))


def _faster_than(t: Floats, y: Floats, peak: int, trough: int, rate: float) -> tuple[int, int]:
    """The stretch between `peak` and `trough` that falls at a good part of `rate`."""
    since, level = t[peak : trough + 1] - t[peak], y[peak : trough + 1]
    a, b = _deepest(level + _CLOSING_TILT * rate * since)
    a += int(np.argmax((level + _OPENING_TILT * rate * since)[a : b + 1]))
    return peak + a, peak + b


def _end_of_droop(t: Floats, y: Floats, rate: float, noise: float) -> int:
    """Just after a fast fill, a closed tank sags as quickly as a small hole would empty it. The
    sag is recognised by its slowing down before the valve opens."""
    early = int(np.argmax(y < y[0] - min(_LARGEST_DROOP, 0.4 * (y[0] - y[-1]))))
    pause = _slow_stretch(t[:early], y[:early], _OPENING_TILT * rate, noise)
    return pause[1] if pause else 0


def _slow_stretch(t: Floats, y: Floats, rate: float, noise: float) -> tuple[int, int] | None:
    """The clearest stretch inside a fall that is slower than `rate`."""
    changes = np.diff(t[1:][np.diff(y) != 0])
    if not len(changes):
        return None
    tilted = y + rate * (t - t[0])
    start, end = _deepest(-tilted)
    # A coarse or slow converter holds each reading for a while, which is no pause.
    shortest = max(0.03 * (t[-1] - t[0]), 3.5 * float(np.median(changes)))
    if end - start > 1 and t[end] - t[start] > shortest and tilted[end] - tilted[start] > 5 * noise:
        return start, end
    return None


def _runs_into(t: Floats, y: Floats, span: tuple[int, int], following: tuple[int, int]) -> bool:
    """Whether the next fall is deeper and faster, and the pressure did not come back between."""
    (a, b), (c, d) = span, following
    depth, next_depth = y[a] - y[b], y[c] - y[d]
    faster = next_depth / (t[d] - t[c]) > depth / (t[b] - t[a])
    return bool(faster and next_depth > depth and y[c] - y[b] < 0.1 * depth)


def _turns_into_dump(time: Floats, pressure: Floats, depth: float, rate: float) -> bool:
    """Whether a fall goes straight on into one far faster and deeper, choked or not."""
    soon = pressure[: np.searchsorted(time, time[0] + depth / rate / 4)]
    return len(soon) > 2 and bool(np.median(soon[-3:]) < pressure[0] * math.exp(-2 * depth))


def _corner(
    time: Floats, level: Floats, guess: int, rows: tuple[int, int], reach: float, bend: float
) -> int:
    """The row of a bleed-down nearest to the corner around row `guess`, and within `rows`.

    `bend` is the change of slope to be expected there: negative at the opening, positive at the
    closing. With no such corner near the edge of the data, the bleed-down runs to that edge.
    """
    low = max(int(np.searchsorted(time, time[guess] - reach)), rows[0])
    high = min(int(np.searchsorted(time, time[guess] + reach, side="right")) - 1, rows[1])
    if high - low < 6 or time[high] == time[low]:
        return guess
    stride = math.ceil((high - low) / 400)
    t, y = _binned(time[low : high + 1] - time[low], stride), _binned(level[low : high + 1], stride)
    smooth = _median_of_five(y)
    y = np.where(np.abs(y - smooth) > 5 * _noise(y) + abs(bend) * 2 * (t[1] - t[0]), smooth, y)

    # With the best single line taken out of both, a hinge's gain is its projection on the data.
    knots = np.linspace(t[0], t[-1], 402)[1:-1]
    hinges = _detrended(t, np.maximum(t - knots[:, None], 0))
    y = _detrended(t, y[None, :])[0]
    overlap, size = np.sum(hinges * y, axis=1), np.sum(hinges**2, axis=1) + 1e-300
    gain = np.where(overlap * bend > 0, overlap**2 / size, 0)
    best = int(np.argmax(gain))
    scatter = (np.sum(y**2) - gain[best]) / (len(y) - 4)
    if gain[best] > 12 * scatter and overlap[best] / size[best] / bend > 0.35:
        row = int(np.searchsorted(time, time[low] + knots[best]))
        return row if bend < 0 else row - 1
    edge = low if bend < 0 else high
    return edge if edge in (0, len(time) - 1) else guess


def _whole_steps(time: Floats, level: Floats, first: int, last: int) -> tuple[int, int]:
    """The window without an end row that was read while the valve was shut.

    With seconds between rows, a valve is turned part of the way through a step. That step then
    falls more slowly than the next one inside, by more than the scatter of the rest explains.
    """
    rows = slice(first, last + 1)
    if not 8 <= last - first <= _MOST_SPARSE_STEPS or (np.diff(time[rows]) <= 0).any():
        return first, last
    rates = -np.diff(level[rows]) / np.diff(time[rows])
    scatter = float(np.median(np.abs(np.diff(rates[1:-1])))) / 0.6745

    def is_partial(step: int, inner: int) -> bool:
        return bool(rates[inner] - rates[step] > max(0.1 * rates[inner], 4 * scatter))

    return first + is_partial(0, 1), last - is_partial(-1, -2)


def _detrended(t: Floats, rows: Floats) -> Floats:
    centred, x = rows - rows.mean(axis=1, keepdims=True), t - t.mean()
    result: Floats = centred - np.sum(centred * x, axis=1, keepdims=True) / np.sum(x**2) * x
    return result


def _binned(values: Floats, stride: int) -> Floats:
    if stride == 1:
        return values
    starts = np.arange(0, len(values), stride)
    means: Floats = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    return means


def _median_of_five(y: Floats) -> Floats:
    """Removes spikes and leaves any steadily falling stretch exactly as it is."""
    medians: Floats = np.median(sliding_window_view(np.pad(y, 2, mode="edge"), 5), axis=1)
    return medians


def _noise(y: Floats) -> float:
    """The standard deviation of white noise, by second differences, which a slope leaves alone."""
    return float(np.median(np.abs(np.diff(y, 2)))) / (0.6745 * math.sqrt(6)) if len(y) > 2 else 0.0
