import numpy as np
import pytest
from fluids.flow_meter import orifice_std_Hollingshead_Cs, orifice_std_Res_Hollingshead

from reduction.flow import collect_range_notices, small_meters


def test_millers_equation_for_a_small_pipe():
    """β = 0.5 in a 20 mm pipe at Re = 10,000, by hand."""
    expected = 0.5959 + 0.007278 - 0.000719 + 0.0026 - 0.00535 + 0.016211
    found = small_meters.miller_coefficient(0.01, 0.02, np.array([1e4]))
    assert found == pytest.approx([expected], abs=2e-6)


def test_hollingsheads_table_and_the_notice_outside_it():
    reynolds = np.array(orifice_std_Res_Hollingshead[12:16])
    with collect_range_notices() as notices:
        found = small_meters.hollingshead_coefficient(0.27, reynolds)
    assert found == pytest.approx(orifice_std_Hollingshead_Cs[0][12:16], abs=0.003)
    assert "β is 0.27, below the lower limit of 0.5" in notices[0].message
