"""Robust fits, which find gross blunders and leave ordinary scatter alone."""

import math

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.stats.distributions import t_quantile

_FALSE_ALARMS = 1e-4  # the chance that a table with normal scatter has a point beyond the limit
_USUAL_WEIGHT = 2  # the usual scatter counts as this many points beside the table's own
_MOST_ANCHORS = 20
_MOST_OUTLIERS = 50


def find_outliers(x: Floats, y: Floats, *, usual: float, least: float, degree: int = 1) -> Flags:
    """The points, up to a third of all, that lie far off a polynomial through the others.

    Least trimmed squares ranks the points. The worst are outliers if each is beyond both `least`
    and the others' prediction limits. `usual` is the scatter of y that one expects. It keeps the
    limits from closing in when a few points happen to agree very well.
    """
    size, found = len(x), np.zeros(len(x), bool)
    most = min(max(2, size // 3), (size - 1) // 2, size - degree - 2, _MOST_OUTLIERS)
    if most < 1 or np.ptp(x) == 0:
        return found
    distance = _distance_from_best_line(x, y, size - most)
    ranked = np.argsort(distance)
    for count in range(min(most, int(np.sum(distance > least / 2))), 0, -1):
        others, suspects = ranked[:-count], ranked[-count:]
        if len(np.unique(x[others])) < degree + 2:
            continue
        misses, limits = _predict(x, y, others, suspects, degree, usual)
        if np.all(misses > np.maximum(limits, least)):
            found[suspects] = True
            break
    return found


def robust_span(values: Floats) -> float:
    """The range of evenly spread values, judged by their middle half."""
    return 2 * float(np.subtract(*np.percentile(values, [75, 25])))


def clusters(values: Floats, gap: float | Floats) -> list[NDArray[np.intp]]:
    """The places of the values, in groups that no more than `gap` divides; the largest first.

    With a gap for each value, the larger of two neighbours' gaps applies.
    """
    order = np.argsort(values, kind="stable")
    gaps = np.broadcast_to(gap, len(values))[order]
    breaks = np.flatnonzero(np.diff(values[order]) > np.maximum(gaps[1:], gaps[:-1])) + 1
    return sorted((np.sort(group) for group in np.split(order, breaks)), key=len, reverse=True)


def _distance_from_best_line(x: Floats, y: Floats, counted: int) -> Floats:
    """Of the lines through two points, the best fits its nearest `counted` points most closely."""
    anchors = np.argsort(x)[np.linspace(0, len(x) - 1, min(len(x), _MOST_ANCHORS)).astype(int)]
    first, second = (anchors[each] for each in np.triu_indices(len(anchors), 1))
    apart = x[first] != x[second]
    first, second = first[apart, None], second[apart, None]
    slopes = (y[second] - y[first]) / (x[second] - x[first])
    distances = np.abs(y - y[first] - slopes * (x - x[first]))
    costs = np.sum(np.sort(distances, axis=1)[:, :counted] ** 2, axis=1)
    best: Floats = distances[np.argmin(costs)]
    return best


def _predict(
    x: Floats,
    y: Floats,
    others: NDArray[np.intp],
    suspects: NDArray[np.intp],
    degree: int,
    usual: float,
) -> tuple[Floats, Floats]:
    """How far each suspect is from the others' polynomial, and how far chance could put it."""
    design = np.vander((x - x[others].mean()) / np.ptp(x[others]), degree + 1)
    inverse = np.linalg.pinv(design[others])
    residuals = y - design @ (inverse @ y[others])
    usual *= max(1, 8 / len(x))  # a few points agree closely by chance more often
    freedom = len(others) - degree - 1 + _USUAL_WEIGHT
    scatter = math.sqrt((np.sum(residuals[others] ** 2) + _USUAL_WEIGHT * usual**2) / freedom)
    leverage = np.sum((design[suspects] @ inverse) ** 2, axis=1)
    factor = t_quantile(freedom, _FALSE_ALARMS / 2 / len(x))
    return np.abs(residuals[suspects]), factor * scatter * np.sqrt(1 + leverage)
