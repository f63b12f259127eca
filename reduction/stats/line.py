"""Ordinary least squares for a straight line."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import Floats, Real
from reduction.problems import InputError
from reduction.stats.estimate import Estimate, student_t


@dataclass(frozen=True)
class Line:
    """y = `intercept` + `slope`·x, with what is needed for its limits and its band.

    Two points fix a line but leave no scatter: the errors are then NaN and the limits None.
    """

    slope: float
    intercept: float
    points: int
    scatter: float  # standard deviation of the residuals
    r_squared: float
    durbin_watson: float  # near 2 for independent residuals, near 0 for a smooth curve
    x_mean: float
    x_spread: float  # Σ(x − mean)²

    @property
    def slope_error(self) -> float:
        return self.scatter / math.sqrt(self.x_spread)

    @property
    def intercept_error(self) -> float:
        return self.scatter * math.sqrt(1 / self.points + self.x_mean**2 / self.x_spread)

    @property
    def slope_estimate(self) -> Estimate:
        return Estimate.around(self.slope, student_t(self.points - 2) * self.slope_error)

    @property
    def intercept_estimate(self) -> Estimate:
        return Estimate.around(self.intercept, student_t(self.points - 2) * self.intercept_error)

    def at(self, x: Real) -> Real:
        return self.intercept + self.slope * x

    def band(self, x: Floats) -> Floats:
        """Half-width of the 95% confidence band of the line itself."""
        leverage = 1 / self.points + (x - self.x_mean) ** 2 / self.x_spread
        return student_t(self.points - 2) * self.scatter * np.sqrt(leverage)


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    """Least squares of `y` on `x`. Sums are centred, so a clock near 3e9 s costs no digits.

    >>> line = fit_line([0, 1, 2, 3], [1, 3, 5, 7])
    >>> line.slope, line.intercept
    (2.0, 1.0)
    """
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    n = len(xs)
    if n < 2 or xs.min() == xs.max():
        raise InputError("a line needs at least two points at different x")
    x_mean, y_mean = float(xs.mean()), float(ys.mean())
    dx, residuals = xs - x_mean, ys - y_mean
    x_spread, y_spread = _sum_of_products(dx, dx), _sum_of_products(residuals, residuals)
    slope = _sum_of_products(dx, residuals) / x_spread
    residuals -= slope * dx
    unexplained = _sum_of_products(residuals, residuals)
    steps = np.diff(residuals)
    return Line(
        slope=slope,
        intercept=y_mean - slope * x_mean,
        points=n,
        scatter=math.sqrt(unexplained / (n - 2)) if n > 2 else math.nan,
        r_squared=1 - unexplained / y_spread if y_spread else 1.0,
        durbin_watson=_sum_of_products(steps, steps) / unexplained if unexplained else 2.0,
        x_mean=x_mean,
        x_spread=x_spread,
    )


def _sum_of_products(a: Floats, b: Floats) -> float:
    # Not a @ b: BLAS splits that sum by the number of threads, which changes the last digits.
    return float(np.sum(a * b))
