"""Rows of a bleed-down that are spikes or mistyped."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.files.records import Source
from reduction.standing.findings import Finding, set_aside
from reduction.standing.outliers import find_outliers
from reduction.stats import Line

FAR_OFF = 0.05  # in ln P
_FEW_ROWS = 200  # typed, or logged so slowly that each row matters
_USUAL_SCATTER, _LEAST_SLIP = 0.004, 0.03  # in ln P, among few rows
_TIMING_ERROR = 0.1  # s; a computer's or a hand's. In a fast fall it outweighs the gauge's scatter
_NEAR = 0.15  # in ln P; how far a shut tank's pressure may be above the nearest row of the run
_MOST_NAMED = 10  # more spikes than this share one warning


def find_spikes(
    time: Floats, pressure: Floats, ambient: float, choke_pressure: float
) -> NDArray[np.intp]:
    """The rows that the pressure jumps to and soon jumps back from, anywhere in a capture.

    They are found before the bleed-down is, so that they cannot move its window.
    """
    if len(pressure) < 5:
        return np.zeros(0, np.intp)
    rows, last = [np.zeros(0, np.intp)], -1
    for before, end in _excursions(pressure, choke_pressure):
        if before > last:  # otherwise these are the sound rows between two spikes
            rows.append(np.arange(before + 1, end + 1))
            last = end
    for edge in (np.arange(3), len(pressure) - 1 - np.arange(3)):
        if _is_slip_at_edge(time[edge], pressure[edge], ambient, choke_pressure):
            rows.append(edge[:1])
    return np.unique(np.concatenate(rows))


def screen_window(time: Floats, level: Floats, line: Line) -> tuple[Flags, Flags]:
    """The rows of a fall that are far off the smooth curve of the others. `level` is ln P.

    First come the spikes. Then come the rows at either end that a shut valve explains.
    """
    shut = np.zeros(len(time), bool)
    if len(time) > _FEW_ROWS:
        return _bursts(level - line.at(time), far_off_line(time, level, line)), shut
    far = _slips(time, level, line, _LEAST_SLIP, chance=1e-4)
    first, last = np.flatnonzero(~far)[[0, -1]]
    slope = (level[last] - level[first]) / (time[last] - time[first])
    rise = level[:first] - level[first]
    shut[:first] = (rise > -0.01) & (rise < np.minimum(slope * (time[:first] - time[first]), _NEAR))
    rise = level[last + 1 :] - level[last]
    shut[last + 1 :] = (rise < _NEAR) & (rise > slope * (time[last + 1 :] - time[last]))
    return far & ~shut, shut


def far_off_line(time: Floats, level: Floats, line: Line) -> Flags:
    """Rows over 5% off the line, unless the run's own smooth bend puts them there.

    Among few rows, the line is Theil's, which no slip can drag, and 3% off the curve is enough.
    """
    if len(time) > _FEW_ROWS:
        residuals = level - line.at(time)
    else:
        steps, rises = (np.subtract.outer(each, each) for each in (time, level))
        residuals = level - np.median(rises[steps > 0] / steps[steps > 0]) * time
        residuals -= np.median(residuals)
    distance = np.abs(residuals)
    far = distance > FAR_OFF
    if far.any():
        far &= distance > 12 * np.median(distance)
    stride = len(time) // 5000 + 1
    if far.any() and len(np.unique(time[::stride])) > 5:
        parabola = np.polynomial.Polynomial.fit(time[::stride], level[::stride], 2)
        far[far] = np.abs(level[far] - parabola(time[far])) > FAR_OFF / 2
    if len(time) <= _FEW_ROWS:  # too near to be set aside, but enough to tilt the line
        near = _slips(time, level, line, _LEAST_SLIP, chance=0.01)
        if near[-1]:  # a parabola through the others can itself miss the last row by 3%
            near[-1] = _slips(time, level, line, FAR_OFF, chance=0.01)[-1]
        far |= near
    return far


def spike_findings(
    source: Source, indices: Sequence[int], rows: Sequence[int], times: Floats, ratios: Floats
) -> list[Finding]:
    """Names the spikes. `ratios` has the pressure of each over that of the rows around it."""
    if len(indices) > _MOST_NAMED:
        reason = (
            f"the pressure jumps away from the rows around it {len(indices):,} times between "
            f"{times[0]:.12g} and {times[-1]:.12g} s. Check for a loose lead"
        )
        return [set_aside(source, "spikes", reason, indices, rows)]
    found = []
    for index, row, time, ratio in zip(indices, rows, times, ratios, strict=True):
        side = "above" if ratio > 1 else "below"
        reason = (
            f"the pressure at {time:.12g} s is {abs(ratio - 1):.0%} {side} that of the rows "
            "around it. Check for a mistyped number or a loose lead"
        )
        found.append(set_aside(source, "spikes", reason, [index], [row]))
    return found


def _slips(time: Floats, level: Floats, line: Line, least: float, chance: float) -> Flags:
    """Of few rows, those more than `least` off a parabola through ln P of the others."""
    least = max(least, abs(line.slope) * _TIMING_ERROR)
    return find_outliers(time, level, usual=_USUAL_SCATTER, least=least, degree=2, chance=chance)


def _excursions(pressure: Floats, choke_pressure: float) -> list[list[int]]:
    """For each jump that the next one undoes, the row before it and the row before the next."""
    steps = np.diff(pressure)
    stride = len(steps) // 20_000 + 1
    bends = np.abs(steps[1::stride] - steps[:-1:stride])
    bends = bends[bends > 1e-9 * choke_pressure]
    noise = 5 * float(np.median(bends)) if len(bends) > 8 else 0.0
    jumps = np.flatnonzero(np.abs(steps) > max(FAR_OFF * choke_pressure, noise))
    pairs = np.column_stack([jumps[:-1], jumps[1:]])
    brief = np.diff(jumps) <= max(1, len(steps) // 10)
    pairs = pairs[brief & (steps[jumps[:-1]] * steps[jumps[1:]] < 0)]

    away, back = pairs.T
    before, after = pressure[away], pressure[back + 1]
    size = np.minimum(np.abs(steps[away]), np.abs(steps[back]))
    outside = np.column_stack([away[:, None] - np.arange(2, -1, -1), back[:, None] + [1, 2, 3]])
    near = pressure[outside := np.clip(outside, 0, len(steps))]
    step = np.nanmedian(np.where(np.diff(outside), np.abs(np.diff(near)), np.nan), axis=1)
    distance = np.abs(pressure[(away + back + 1) // 2] - np.median(near, axis=1))
    found: list[list[int]] = pairs[
        (size > np.maximum(FAR_OFF * before, 1.5 * np.abs(before - after)))
        & (distance > np.maximum(size / 2, 2.5 * step))
        & (np.minimum(before, after) >= choke_pressure)
    ].tolist()
    return found


def _is_slip_at_edge(time: Floats, pressure: Floats, ambient: float, choke_pressure: float) -> bool:
    """Judges the first or last row of a capture, given with the two rows next to it."""
    (own, near, beyond), (gap, step) = pressure.tolist(), np.diff(time).tolist()
    if min(near, beyond) < choke_pressure or abs(own - near) < 2 * abs(near - beyond):
        return False
    moved = (factor * (own - ambient) for factor in (0.01, 0.1, 10, 100))
    if any(0.7 < gauge / (near - ambient) < 1.4 for gauge in moved):
        return True
    rate = math.log(beyond / near) / step if step else 0.0
    if own < choke_pressure or rate * abs(step) > -0.01:
        return False  # the tank may have been empty, or filling
    # The pressure lies between that of a shut tank and that of a fall at the same rate.
    lowest, highest = sorted([0.0, -rate * gap])
    return not lowest - _NEAR < math.log(own / near) < highest + _NEAR


def _bursts(residuals: Floats, far: Flags) -> Flags:
    """Of the rows that are `far`, the short stretches that begin and end with a jump."""
    found = np.zeros_like(far)
    if not far.any() or far.mean() > 0.2:
        return found
    edges = np.flatnonzero(np.diff(far, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    jumps = np.abs(np.diff(residuals, prepend=np.inf, append=np.inf))
    sudden = np.minimum(jumps[starts], jumps[ends]) > np.abs(residuals[starts]) / 2
    found[far] = np.repeat(sudden, ends - starts)
    return found
