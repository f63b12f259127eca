import pytest

from app.display import format_estimate, spreadsheet_text
from reduction.stats import Estimate
from reduction.units import INCH


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate.around(1.23456, 0.0123), "1.235 ± 0.012"),
        (Estimate.around(1.23456, 0.0996), "1.23 ± 0.10"),
        (Estimate.around(12345, 456), "12340 ± 460"),
        (Estimate.around(-0.0001, 0.2), "0.00 ± 0.20"),
        (Estimate(70.0, 69.5, 73.0), "70.0 (69.5 to 73.0)"),
        (Estimate(0.123456), "0.1235"),
        (Estimate(None, 85.0), "above 85.0"),
        (Estimate(None), "not determined"),
    ],
)
def test_a_value_is_rounded_to_what_its_limits_support(estimate, text):
    assert format_estimate(estimate) == text


def test_the_unit_is_converted():
    assert format_estimate(Estimate.around(0.1 * INCH, 0.01 * INCH), "mm") == "2.54 ± 0.25 mm"


@pytest.mark.parametrize("text", ["=A1", " +1", "-2", "@SUM(1)"])
def test_no_cell_is_a_formula(text):
    assert spreadsheet_text(text) == f"'{text}"
