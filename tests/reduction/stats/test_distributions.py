"""Against SciPy."""

import math

import numpy as np
import pytest
from scipy import stats

from reduction.stats.distributions import chi_squared_tail, t_quantile


@pytest.mark.parametrize("tail", [0.25, 0.025, 1e-3, 1e-6, 1e-9])
def test_t_quantiles(tail):
    freedoms = [*range(1, 40), *np.geomspace(0.5, 1e8, 60), 1000, 1001, math.inf]
    found = [t_quantile(each, tail) for each in freedoms]
    assert found == pytest.approx(stats.t.isf(tail, freedoms), rel=1e-10)


@pytest.mark.parametrize("freedom", [0, -1, math.nan])
def test_t_needs_a_degree_of_freedom(freedom):
    assert math.isnan(t_quantile(freedom, 0.025))


@pytest.mark.parametrize("freedom", [1, 2, 3, 10, 61, 2000])
def test_chi_squared_tails(freedom):
    values = freedom * np.array([0, 1e-3, 0.5, 1, 1.2, 3, 1e6])
    found = [chi_squared_tail(freedom, each) for each in values]
    assert found == pytest.approx(stats.chi2.sf(values, freedom), rel=1e-9, abs=1e-100)
