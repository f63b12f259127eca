"""Robust fits, which find gross blunders and leave ordinary scatter alone."""

import math
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.stats.distributions import t_quantile

_USUAL_WEIGHT = 2  # the usual scatter counts as this many points beside the table's own
_MOST_ANCHORS = {1: 20, 2: 10}  # by degree
_MOST_OUTLIERS = 50


def find_outliers(
    x: Floats, y: Floats, *, usual: float, least: float, degree: int = 1, chance: float = 1e-4
) -> Flags:
    """The points, up to a third of all, that lie far off a polynomial through the others.

    Least trimmed squares ranks the points. The worst are outliers if each is beyond both `least`
    and the others' prediction limits. `usual` is the scatter of y that one expects. It keeps the
    limits from closing in when a few points happen to agree very well. `chance` is that of a
    table with normal scatter having a point beyond the limits.
    """
    size, found = len(x), np.zeros(len(x), bool)
    most = min(max(2, size // 3), (size - 1) // 2, size - degree - 2, _MOST_OUTLIERS)
    if most < 1 or len(np.unique(x)) < degree + 2:
        return found
    distance = _distance_from_best_curve(x, y, degree, size - most)
    ranked = np.argsort(distance)
    for count in range(min(most, int(np.sum(distance > least / 2))), 0, -1):
        others, suspects = ranked[:-count], ranked[-count:]
        if len(np.unique(x[others])) < degree + 2:
            continue
        misses, limits = _predict(x, y, others, suspects, degree, usual, chance)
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


def _distance_from_best_curve(x: Floats, y: Floats, degree: int, counted: int) -> Floats:
    """Of the polynomials through a few points, the best fits its nearest `counted` most closely."""
    distinct = np.unique(x, return_index=True)[1]
    count = min(len(distinct), _MOST_ANCHORS[degree])
    anchors = distinct[np.linspace(0, len(distinct) - 1, count).astype(int)]
    subsets = np.array(list(combinations(anchors, degree + 1)))
    design = np.vander((x - np.median(x)) / np.ptp(x), degree + 1)
    coefficients = (np.linalg.pinv(design[subsets]) @ y[subsets, None])[..., 0]
    distances = np.abs(y - coefficients @ design.T)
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
    chance: float,
) -> tuple[Floats, Floats]:
    """How far each suspect is from the others' polynomial, and how far chance could put it."""
    design = np.vander((x - x[others].mean()) / np.ptp(x[others]), degree + 1)
    inverse = np.linalg.pinv(design[others])
    residuals = y - design @ (inverse @ y[others])
    usual *= max(1, 8 / len(x))  # a few points agree closely by chance more often
    freedom = len(others) - degree - 1 + _USUAL_WEIGHT
    scatter = math.sqrt((np.sum(residuals[others] ** 2) + _USUAL_WEIGHT * usual**2) / freedom)
    leverage = np.sum((design[suspects] @ inverse) ** 2, axis=1)
    factor = t_quantile(freedom, chance / 2 / len(x))
    return np.abs(residuals[suspects]), factor * scatter * np.sqrt(1 + leverage)
