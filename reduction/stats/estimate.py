"""A value with its 95% limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.stats.distributions import t_quantile
from reduction.units import from_si


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% limits, in SI unless `in_unit` has converted them.

    Attributes
    ----------
    value, low, high : float or None
        Any of the three is None where the data do not give it.
    """

    value: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def around(cls, value: float, half_width: float | None) -> "Estimate":
        """An estimate with symmetric limits.

        Parameters
        ----------
        value : float
        half_width : float or None
            In the unit of `value`. With None or NaN there are no limits.

        Returns
        -------
        Estimate
        """
        if half_width is None or not math.isfinite(half_width):
            return cls(float(value))
        return cls(float(value), float(value - half_width), float(value + half_width))

    @property
    def half_width(self) -> float | None:
        """Half the distance between the limits, or None if one is missing."""
        if self.low is None or self.high is None:
            return None
        return (self.high - self.low) / 2

    def in_unit(self, unit: str) -> "Estimate":
        """Converts an SI estimate.

        Parameters
        ----------
        unit : str
            A unit's exact name, such as "in".

        Returns
        -------
        Estimate
        """
        limits = (self.value, self.low, self.high)
        return Estimate(*(None if x is None else from_si(x, unit) for x in limits))

    def holds(self, value: float) -> bool:
        """Whether a value lies within the limits. A missing limit excludes nothing.

        Parameters
        ----------
        value : float
            In this estimate's unit.

        Returns
        -------
        bool
        """
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)


def student_t(degrees_of_freedom: float) -> float:
    """The two-sided 95% factor of Student's t.

    Parameters
    ----------
    degrees_of_freedom : float

    Returns
    -------
    float
        NaN with no degrees of freedom.

    Examples
    --------
    >>> round(student_t(3), 3)
    3.182
    """
    return t_quantile(degrees_of_freedom, 0.025)


def mean_with_limits(values: Sequence[float]) -> Estimate:
    """The mean ± t·s/√n.

    Parameters
    ----------
    values : sequence of float
        In any one unit.

    Returns
    -------
    Estimate
        In that unit. One value has no limits, and none has no mean.
    """
    n = len(values)
    if n < 2:
        return Estimate(float(values[0]) if n else None)
    scatter = float(np.std(values, ddof=1))
    return Estimate.around(float(np.mean(values)), student_t(n - 1) * scatter / math.sqrt(n))
