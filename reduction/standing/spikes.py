"""Rows of a bleed-down that are spikes or mistyped."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.standing.findings import Finding, set_aside
from reduction.standing.outliers import find_outliers
from reduction.stats import Line

FAR_OFF = 0.05  # in ln P
_FEW_ROWS = 200  # typed, or logged so slowly that each row matters
_USUAL_SCATTER, _LEAST_SLIP = 0.004, 0.03  # in ln P, among few rows
_NEAR = 0.15  # in ln P; how far a shut tank's pressure may be above the nearest row of the run
_MOST_NAMED = 10  # more spikes than this share one warning


def lone_spikes(pressure: Floats, ambient: float, choke_pressure: float) -> NDArray[np.intp]:
    """The rows that the pressure jumps to and straight back from, anywhere in a capture.

    They are found before the bleed-down is, so that they cannot move its window.
    """
    if len(pressure) < 5:
        return np.zeros(0, np.intp)
    steps = np.diff(pressure)
    stride = len(steps) // 20_000 + 1
    bends = np.abs(steps[1::stride] - steps[:-1:stride])
    bends = bends[bends > 1e-9 * choke_pressure]
    noise = 5 * float(np.median(bends)) if len(bends) > 8 else 0.0
    rows = np.flatnonzero(np.abs(steps[:-1]) > max(FAR_OFF * choke_pressure, noise)) + 1
    before, own, after = pressure[rows - 1], pressure[rows], pressure[rows + 1]
    jump = np.minimum(np.abs(own - before), np.abs(own - after))
    near = pressure[np.clip(rows[:, None] + np.arange(-3, 4), 0, len(steps))]
    around, step = np.median(near, axis=1), np.median(np.abs(np.diff(near)), axis=1)
    lone = (
        ((own - before) * (own - after) > 0)
        & (jump > np.maximum(np.maximum(FAR_OFF * before, noise), 1.5 * np.abs(before - after)))
        & (np.abs(own - around) > np.maximum(jump / 2, 2.5 * step))
        & (np.minimum(before, after) >= choke_pressure)
    )
    ends = [0] * _is_decimal_slip(pressure[:3] - ambient, choke_pressure - ambient)
    ends += [len(steps)] * _is_decimal_slip(pressure[:-4:-1] - ambient, choke_pressure - ambient)
    return np.union1d(rows[lone], np.array(ends, np.intp))


def screen_window(time: Floats, level: Floats, line: Line) -> tuple[Flags, Flags]:
    """The rows of a fall that are far off the smooth curve of the others. `level` is ln P.

    First come the spikes. Then come the rows at either end that a shut valve explains.
    """
    shut = np.zeros(len(time), bool)
    if len(time) > _FEW_ROWS:
        return _bursts(level - line.at(time), far_off_line(time, level, line)), shut
    far = find_outliers(time, level, usual=_USUAL_SCATTER, least=_LEAST_SLIP, degree=2)
    first, last = np.flatnonzero(~far)[[0, -1]]
    slope = (level[last] - level[first]) / (time[last] - time[first])
    rise = level[:first] - level[first]
    shut[:first] = (rise > -0.01) & (rise < np.minimum(slope * (time[:first] - time[first]), _NEAR))
    rise = level[last + 1 :] - level[last]
    shut[last + 1 :] = (rise < _NEAR) & (rise > slope * (time[last + 1 :] - time[last]))
    return far & ~shut, shut


def far_off_line(time: Floats, level: Floats, line: Line) -> Flags:
    """Rows over 5% off the line. Among few rows, the line is Theil's, which no slip can drag."""
    if len(time) > _FEW_ROWS:
        residuals = level - line.at(time)
    else:
        steps, rises = (np.subtract.outer(each, each) for each in (time, level))
        residuals = level - np.median(rises[steps > 0] / steps[steps > 0]) * time
        residuals -= np.median(residuals)
    distance = np.abs(residuals)
    return distance > max(FAR_OFF, 12 * float(np.median(distance)))


def spike_findings(
    file: str, indices: Sequence[int], rows: Sequence[int], times: Floats, ratios: Floats
) -> list[Finding]:
    """Names the spikes. `ratios` has the pressure of each over that of the rows around it."""
    if len(indices) > _MOST_NAMED:
        reason = (
            f"the pressure jumps away from the rows around it {len(indices):,} times between "
            f"{times[0]:.12g} and {times[-1]:.12g} s. Check for a loose lead"
        )
        return [set_aside(file, "spikes", reason, indices, rows)]
    found = []
    for index, row, time, ratio in zip(indices, rows, times, ratios, strict=True):
        side = "above" if ratio > 1 else "below"
        reason = (
            f"the pressure at {time:.12g} s is {abs(ratio - 1):.0%} {side} that of the rows "
            "around it. Check for a mistyped number or a loose lead"
        )
        found.append(set_aside(file, "spikes", reason, [index], [row]))
    return found


def _is_decimal_slip(gauge: Floats, lowest: float) -> bool:
    """Whether the first of three rows at a capture's end is about ten times off the second."""
    own, near, beyond = gauge.tolist()
    if min(near, beyond) < lowest or abs(own - near) < 4 * abs(near - beyond):
        return False
    return any(0.7 < own * factor / near < 1.4 for factor in (0.01, 0.1, 10, 100))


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
