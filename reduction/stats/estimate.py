"""A value with its 95% limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.units import from_si


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% limits. Any of the three is None where the data do not give it."""

    value: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def around(cls, value: float, half_width: float | None) -> "Estimate":
        """`value` ± `half_width`; with no limits if that is None or not finite."""
        if half_width is None or not math.isfinite(half_width):
            return cls(float(value))
        return cls(float(value), float(value - half_width), float(value + half_width))

    @property
    def half_width(self) -> float | None:
        if self.low is None or self.high is None:
            return None
        return (self.high - self.low) / 2

    def in_unit(self, unit: str) -> "Estimate":
        """This SI estimate in the unit of that name."""
        limits = (self.value, self.low, self.high)
        return Estimate(*(None if x is None else from_si(x, unit) for x in limits))

    def holds(self, value: float) -> bool:
        """Whether `value` lies within the limits. A missing limit excludes nothing."""
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)


def student_t(degrees_of_freedom: float) -> float:
    """The two-sided 95% factor of Student's t; NaN with no degrees of freedom.

    >>> round(student_t(3), 3)
    3.182
    """
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975)) if degrees_of_freedom > 0 else math.nan


def mean_with_limits(values: Sequence[float]) -> Estimate:
    """The mean ± t·s/√n. One value has no limits, and none has no mean."""
    n = len(values)
    if n < 2:
        return Estimate(float(values[0]) if n else None)
    scatter = float(np.std(values, ddof=1))
    return Estimate.around(float(np.mean(values)), student_t(n - 1) * scatter / math.sqrt(n))
