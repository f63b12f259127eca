import math

import pytest

from reduction.refined.budget import Term, combine


def test_each_term_takes_its_own_student_factor():
    budget = combine(2.0, [Term("known", -0.03), Term("few", 0.04, 2), Term("none", 0.0)])
    few, known = 4.3027 * 0.04, 1.96 * 0.03
    assert budget.estimate.high == pytest.approx(2 * math.exp(math.hypot(few, known)), rel=1e-4)
    assert budget.estimate.low * budget.estimate.high == pytest.approx(4)
    assert [each.name for each in budget.contributions] == ["few", "known"]
    assert budget.contributions[0].share == pytest.approx(few**2 / (few**2 + known**2), rel=1e-4)
    assert budget.standard == pytest.approx(0.05)
    assert budget.degrees_of_freedom == pytest.approx(2 * 0.05**4 / 0.04**4)


def test_an_error_that_goes_one_way_widens_only_that_side():
    estimate = combine(1.0, [Term("even", 0.03 / 1.96), Term.spanning("down", -0.04, 0.0)]).estimate
    assert math.log(estimate.low) == pytest.approx(-0.05, rel=1e-4)
    assert math.log(estimate.high) == pytest.approx(0.03, rel=1e-4)


def test_limits_from_one_degree_of_freedom_stay_above_zero():
    assert 0 < combine(1.0, [Term("two holes", 0.2, 1)]).estimate.low < 0.1
