import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.stattools import durbin_watson

from reduction import InputError
from reduction.stats import Estimate, fit_line, mean_with_limits


@pytest.mark.parametrize("points", [3, 8, 500, 100_000])
def test_the_fit_and_its_limits_agree_with_statsmodels(points):
    random = np.random.default_rng(points)
    x = random.uniform(0, 100, points)
    y = 4.6 - 0.01 * x + random.normal(0, 0.02, points)
    line, peer = fit_line(x, y), sm.OLS(y, sm.add_constant(x)).fit()

    estimates = line.intercept_estimate, line.slope_estimate
    assert [e.value for e in estimates] == pytest.approx(peer.params, rel=1e-10)
    limits = np.array([(e.low, e.high) for e in estimates])
    assert limits == pytest.approx(peer.conf_int(), rel=1e-10)
    assert line.r_squared == pytest.approx(peer.rsquared, rel=1e-10)
    assert line.durbin_watson == pytest.approx(durbin_watson(peer.resid), rel=1e-10)
    band = np.diff(peer.get_prediction().conf_int()).ravel() / 2
    assert np.allclose(line.band(x), band, rtol=1e-8, atol=0)


def test_nists_certified_values_for_norris(field_data):
    y, x = np.loadtxt(field_data / "nist/Norris.dat", skiprows=60).T
    line = fit_line(x, y)
    ours = line.intercept, line.intercept_error, line.slope, line.slope_error
    certified = -0.262323073774029, 0.232818234301152, 1.00211681802045, 0.429796848199937e-3
    assert ours == pytest.approx(certified, rel=1e-10)
    assert line.scatter == pytest.approx(0.884796396144373, rel=1e-10)
    assert line.r_squared == pytest.approx(0.999993745883712, rel=1e-10)


def test_a_clock_near_three_billion_seconds_costs_no_digits():
    seconds = np.arange(50) / 8
    assert fit_line(3290793765 + seconds, 2 - seconds / 64).slope == pytest.approx(-1 / 64, 1e-13)


def test_two_points_give_a_line_without_limits():
    assert fit_line([1, 3], [2, 8]).slope_estimate == Estimate(3.0)


@pytest.mark.parametrize("x", [[], [1.0], [2.0, 2.0, 2.0]])
def test_points_that_fix_no_line_are_refused(x):
    with pytest.raises(InputError, match="two points"):
        fit_line(x, x)


def test_a_mean_has_students_limits():
    # s = 1 and t = 4.303 for two degrees of freedom, from a printed table.
    assert mean_with_limits([1, 2, 3]).half_width == pytest.approx(4.303 / 3**0.5, abs=1e-3)
    assert mean_with_limits([5]) == Estimate(5.0)
    assert mean_with_limits([]) == Estimate(None)
