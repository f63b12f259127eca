import numpy as np
import pytest
from pytest import approx

from reduction.flow import cunningham
from reduction.units import INCH, POUND, PSI
from tests.reduction.flow.tables import table


@pytest.mark.parametrize(
    ("taps", "gamma", "beta", "knee", "at_knee", "slope"),
    [
        ("flange", 1.4, 0.15, 0.63, 0.8916, 0.3501),
        ("corner", 1.4, 0.1503, 0.63, 0.8916, 0.3501),
        ("flange", 1.3, 0.1514, 0.63, 0.8833, 0.3480),
        ("corner", 1.4, 0.2035, 0.63, 0.8915, 0.365),
        ("corner", 1.4, 0.4047, 0.63, 0.8892, 0.365),
        ("pipe", 1.4, 0.15, 0.77, 0.9410, 0.364),
    ],
)
def test_measured_lines(taps, gamma, beta, knee, at_knee, slope):
    r = np.array([1, (1 + knee) / 2, knee, 0.13])
    expected = [1, (1 + at_knee) / 2, at_knee, at_knee - slope * (knee - 0.13)]
    assert cunningham.expansion_factor(r, gamma, beta, taps) == approx(expected, abs=1e-4)


def test_pipe_taps_at_a_large_beta():
    # 0.333 + 1.145 (0.49 + 0.117649 + 0.116267) = 1.161884
    assert cunningham.expansion_factor(0.86, 1.4, 0.7, "pipe") == approx(1 - 0.1161884)


def test_table_3():
    rows = table("cunningham-y063")
    found = cunningham.expansion_factor(0.63, beta=rows.beta.to_numpy())
    assert found == approx(rows.Y_asme.to_numpy(), abs=1e-4)
    assert found == approx(rows.Y_measured.to_numpy(), abs=0.005)


def test_table_2():
    found = 0.616 * cunningham.expansion_factor(np.array([1, 0.63]), beta=0.3)
    assert found == approx([0.616, 0.548], abs=1e-3)
    beta = np.array([0.2035, 0.3027, 0.4047, 0.5037, 0.6119, 0.7049])
    measured = [0.616, 0.616, 0.616, 0.634, 0.665, 0.719]
    assert cunningham.small_pipe_coefficient(beta) == approx(measured, rel=0.013)


def test_table_2_carried_to_a_vacuum(notices):
    assert 0.616 * cunningham.expansion_factor(0.0, beta=0.3) == approx(0.407, abs=1e-3)
    assert [n.message for n in notices] == ["Cunningham: r is 0, below the lower limit of 0.13"]


def test_static_temperature_conserves_energy():
    static = cunningham.static_temperature(297.0, 0.5, 0.65, 0.8)
    speed = 0.65 * 0.8**2 * np.sqrt(0.5 * 2 * 287.05 * static)  # Eq. 11
    assert static + speed**2 / (2 * 3.5 * 287.05) == approx(297.0, abs=1e-9)
    assert 10 < 1.8 * (297.0 - static) < 15  # the °F that he reports for this plate


def test_theory_for_the_standard_meter():
    r = np.array([0.8, 0.4, 0.13])
    found = cunningham.theoretical_expansion_factor(r, 0.5993, beta=0.1503)
    assert found == approx([0.9447, 0.8166, 0.7329], abs=5e-5)


def test_theory_against_the_measured_lines():
    r = np.r_[0.13, np.linspace(0.3, 1, 71)]
    theory = cunningham.theoretical_expansion_factor(r, 0.5993, beta=0.1503)
    excess = theory / cunningham.expansion_factor(r, beta=0.1503) - 1
    assert excess[0] == approx(0.023, abs=5e-4)
    assert abs(excess[1:]).max() < 0.01


def test_theory_with_a_fast_approach():
    assert cunningham.critical_ratio(0.5329, 0.634, beta=0.5037) == approx(0.5329, abs=5e-5)
    found = cunningham.theoretical_expansion_factor(0.4, 0.634, beta=0.5037)
    assert found == approx(0.8012, abs=5e-5)


@pytest.mark.parametrize("r", [0.0, 0.2, 0.5])
def test_the_supercritical_jet_satisfies_eqs_16_and_19_as_printed(r):
    g, m, k = 1.4, 0.25, 0.634
    mu = k / np.sqrt(1 + m**2 * k**2)
    jet, rc = cunningham.jet_contraction(r, k, g, 0.5), cunningham.critical_ratio(r, k, g, 0.5)
    drop = g / (g - 1) * (1 - rc ** ((g - 1) / g))
    cubic = [
        rc ** (2 / g) * m**2 * (rc - r),
        rc ** (2 / g) * (drop * (m**2 + 2 / mu - 1 / mu**2) - m**2 * (1 - r)),
        -(2 * rc ** (1 / g) * drop + rc - r),
        1 - r,
    ]
    assert np.polyval(cubic, jet) == approx(0, abs=1e-11)
    assert rc ** ((1 - g) / g) + 0.2 * (jet * m) ** 2 * rc ** (2 / g) == approx(1.2, abs=1e-11)


@pytest.mark.parametrize(("theory", "expansion"), [(False, 0.8916 - 0.3501 * 0.23), (True, 0.8166)])
def test_mass_flow_by_eq_2_in_his_units(theory, expansion):
    density = 100 * PSI / (287.05 * 297) / POUND * (12 * INCH) ** 3
    expected = 0.525 * 0.5993 * expansion * 0.3122**2 * np.sqrt(density * 60)
    meter = 0.3122 * INCH, 2.077 * INCH, 0.5993
    found = cunningham.mass_flow(100 * PSI, 40 * PSI, 297.0, *meter, theory=theory)
    assert found / POUND == approx(expected, rel=2e-4)
