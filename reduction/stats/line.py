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
    """A least-squares line, y = `intercept` + `slope`·x, in the units of its x and y.

    Two points fix a line but leave no scatter: the errors are then NaN and the limits None.

    Attributes
    ----------
    slope, intercept : float
    points : int
        How many were fitted.
    scatter : float
        The standard deviation of the residuals.
    r_squared : float
    durbin_watson : float
        Near 2 for independent residuals, and near 0 where they follow a smooth curve.
    x_mean, x_spread : float
        The mean of x, and Σ(x − mean)².
    """

    slope: float
    intercept: float
    points: int
    scatter: float
    r_squared: float
    durbin_watson: float
    x_mean: float
    x_spread: float

    @property
    def slope_error(self) -> float:
        """The standard error of the slope."""
        return self.scatter / math.sqrt(self.x_spread)

    @property
    def intercept_error(self) -> float:
        """The standard error of the intercept."""
        return self.scatter * math.sqrt(1 / self.points + self.x_mean**2 / self.x_spread)

    @property
    def slope_estimate(self) -> Estimate:
        """The slope with its 95% limits."""
        return Estimate.around(self.slope, student_t(self.points - 2) * self.slope_error)

    @property
    def intercept_estimate(self) -> Estimate:
        """The intercept with its 95% limits."""
        return Estimate.around(self.intercept, student_t(self.points - 2) * self.intercept_error)

    def at(self, x: Real) -> Real:
        """Evaluates the line.

        Parameters
        ----------
        x : float or ndarray

        Returns
        -------
        float or ndarray
            y at each x.
        """
        return self.intercept + self.slope * x

    def band(self, x: Floats) -> Floats:
        """The 95% confidence band of the line itself.

        Parameters
        ----------
        x : ndarray

        Returns
        -------
        ndarray
            The band's half-width at each x, in the unit of y.
        """
        leverage = 1 / self.points + (x - self.x_mean) ** 2 / self.x_spread
        return student_t(self.points - 2) * self.scatter * np.sqrt(leverage)


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    """Fits a straight line by ordinary least squares.

    The sums are centred, so a clock near 3e9 s costs no digits.

    Parameters
    ----------
    x, y : array_like
        Of equal length, in any units.

    Returns
    -------
    Line

    Raises
    ------
    InputError
        With fewer than two different values of x.

    Examples
    --------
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
