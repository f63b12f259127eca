"""Array arithmetic that the models share."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from reduction.arrays import Real

Numbers = Any  # floats or arrays in any mixture, whose broadcast type mypy cannot follow
TINY = 1e-300


def like(_argument: Real, value: Numbers) -> Real:
    """`value` as a plain float if it is a scalar. `_argument` tells mypy which to expect."""
    return cast(Real, value if getattr(value, "ndim", 0) else float(value))


def bisect(excess: Callable[[Numbers], Numbers], low: Numbers, high: Numbers) -> Numbers:
    """Element by element, where `excess` rises through zero between `low` and `high`."""
    for _ in range(54):  # one bit of a double each
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def smaller_root(a: Numbers, b: Numbers, c: Numbers) -> Numbers:
    """Of a·x² − b·x + c = 0, in the form that survives a = 0."""
    return 2 * c / (b + np.sqrt(np.maximum(b * b - 4 * a * c, 0)))
