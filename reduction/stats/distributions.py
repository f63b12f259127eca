"""The two distributions that the reduction needs.

SciPy has both, and the tests compare with it. Importing it would add a fifth to a command's time.
"""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

_MANY = 1000  # degrees of freedom, above which the expansion about the normal has 11 digits


@lru_cache(maxsize=256)
def t_quantile(degrees_of_freedom: float, tail: float) -> float:
    """The value that Student's t exceeds with the probability `tail`, which is at most 0.25.

    >>> round(t_quantile(10, 0.005), 3)
    3.169
    """
    nu, z = float(degrees_of_freedom), -NormalDist().inv_cdf(tail)
    if not nu > 0:
        return math.nan
    if nu > _MANY:  # the Cornish-Fisher expansion
        g1 = (z**3 + z) / 4
        g2 = (5 * z**5 + 16 * z**3 + 3 * z) / 96
        g3 = (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384
        g4 = (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160
        return z + (g1 + (g2 + (g3 + g4 / nu) / nu) / nu) / nu
    # Newton's method. ln(tail) is concave in ln(t), so it converges from any start.
    log_t, step = math.log(z), math.inf
    while abs(step) > 1e-10:
        log_tail, slope = _log_t_tail(nu, log_t)
        step = (math.log(tail) - log_tail) / slope
        log_t += step
    return math.exp(log_t) if log_t < 700 else math.inf


def _log_t_tail(nu: float, log_t: float) -> tuple[float, float]:
    """ln of the probability above t, and its derivative by ln t.

    That probability is half the incomplete beta function I_x(ν/2, 1/2) at x = ν/(ν + t²), which is
    summed by its power series.
    """
    a, log_odds = nu / 2, 2 * log_t - math.log(nu)
    log_x = -float(np.logaddexp(0, log_odds))
    n = np.arange(math.ceil(-40 / log_x))  # the terms fall faster than xⁿ
    series = 1 + float(np.cumprod(math.exp(log_x) * (a + 0.5 + n) / (a + 1 + n)).sum())
    log_beta = math.lgamma(a) + math.lgamma(0.5) - math.lgamma(a + 0.5)
    return a * log_x + (log_odds + log_x) / 2 - log_beta + math.log(series / nu), -nu / series


def chi_squared_tail(degrees_of_freedom: int, value: float) -> float:
    """The probability that χ² exceeds `value`, as a finite sum of Poisson terms.

    >>> round(chi_squared_tail(10, 18.307), 4)
    0.05
    """
    half = max(value / 2, 1e-300)
    powers = (degrees_of_freedom / 2 - n for n in range(1, degrees_of_freedom // 2 + 1))
    total = sum(math.exp(k * math.log(half) - half - math.lgamma(k + 1)) for k in powers)
    return total + (math.erfc(math.sqrt(half)) if degrees_of_freedom % 2 else 0.0)
