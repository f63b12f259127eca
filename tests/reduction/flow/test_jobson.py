import re

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from reduction.flow import Gas, handout, jobson
from reduction.units import INCH, POUND, PSI
from tests.reduction.flow.tables import table

CRITICAL = (2 / 2.4) ** 3.5


@pytest.mark.parametrize(("source", "tolerance"), [("jobson", 0.001), ("hodograph", 0.005)])
def test_slit_tables(source, tolerance):
    rows = table("jobson-slit").query("source == @source")
    assert len(rows) == 10
    found = jobson.contraction_coefficient(rows.r.to_numpy())
    assert found == approx(rows.C.to_numpy(), abs=tolerance)


def test_borda_mouthpiece_into_a_vacuum():
    assert jobson.borda_coefficient(0.0) == approx(0.789, abs=5e-4)


def test_borda_mouthpiece_matches_cunninghams_eqs_17_and_18():
    r = np.array([0.6, 0.8, 0.99])
    assert jobson.borda_coefficient(r) == approx(0.4 / 2.8 * (1 - r) / (r ** (1 / 1.4) - r))
    r = np.array([0.1, 0.3, 0.5])
    assert jobson.borda_coefficient(r) == approx((1 - r) / (2.4 * CRITICAL - r))


def test_a_constant_force_defect_fails_for_a_nozzle_as_bosanquet_showed(notices):
    found = jobson.contraction_coefficient(np.array([0.7, CRITICAL, 0]), 1.0)
    assert found == approx([0.852, 0.887, 0.959], abs=5e-4)
    assert [n.message for n in notices] == ["Jobson: C_i is 1, above the upper limit of 0.7"]


def test_steam_example():
    pressure, density, temperature = 200 * PSI, 0.377 * POUND / (12 * INCH) ** 3, 523.0
    steam = Gas("steam", 1.3, pressure / density / temperature)
    state = pressure, 0.546 * pressure, temperature, np.sqrt(4 * 0.1885 / np.pi) * INCH
    assert jobson.force_defect(0.6) == approx(0.278, abs=5e-4)
    assert jobson.nozzle_coefficient(0.546, 1.3) == approx(0.667, abs=5e-4)
    assert jobson.contraction_coefficient(0.546, 0.6, 1.3) == approx(0.734, abs=5e-4)
    assert handout.mass_flow(*state, gas=steam) / POUND == approx(0.516, abs=1e-3)
    flow = jobson.mass_flow(*state, 0.6, steam)
    assert flow / POUND == approx(0.734 * 0.516, abs=1e-3)
    viscous = jobson.mass_flow(*state, 0.6, steam, velocity_coefficient=jobson.VELOCITY_COEFFICIENT)
    assert viscous == approx(0.982 * flow)


def test_bosanquets_critical_table():
    rows = table("bosanquet-critical")
    assert [handout.critical_ratio(n) for n in rows.n] == approx(list(rows.r_c), abs=2e-4)
    found = [jobson.critical_force_ratio(n) for n in rows.n]
    assert found == approx(list(rows.fc_over_f0), abs=2e-4)


def test_the_exact_slit_lies_half_way_between_the_two_methods():
    r = np.array([0.805, 0.639, CRITICAL])
    corrected = jobson.bosanquet_coefficient(r)
    assert corrected == approx([0.653, 0.703, 0.750], abs=5e-4)
    middle = (corrected + jobson.contraction_coefficient(r)) / 2
    assert middle == approx([0.650, 0.699, 0.745], abs=1e-3)


@pytest.mark.parametrize("incompressible", [0.6, 0.85, 0.95])
@pytest.mark.parametrize("r", [0.1, 0.5, 0.7, 0.95])
def test_bosanquet_equals_his_trial_and_error(r, incompressible):
    def flux(ratio):
        return np.sqrt(7 * ratio ** (10 / 7) * (1 - ratio ** (2 / 7)))

    s, first = max(r, CRITICAL), 1 / incompressible - 0.5 / incompressible**2
    b, c = s ** (-5 / 7) + (s - r) / flux(s) ** 2, (1 - r) / flux(s) ** 2
    f = first
    for _ in range(200):
        contraction = (b - np.sqrt(b * b - 4 * f * c)) / (2 * f)
        mean = contraction * flux(s)
        ratio = brentq(lambda t, mean=mean: flux(t) - mean, CRITICAL, 1)
        f = first * (1 + 0.1427 * (CRITICAL / ratio) ** (5 / 7) * (mean / flux(CRITICAL)) ** 2)
    assert jobson.bosanquet_coefficient(r, incompressible) == approx(contraction, abs=1e-4)


@pytest.mark.parametrize("bosanquet", [False, True])
def test_mass_flow_is_the_coefficient_times_area_and_root_p_rho(bosanquet):
    coefficient = jobson.mass_flow_coefficient(0.2, bosanquet=bosanquet)
    expected = coefficient * np.pi / 4 * 1e-6 * np.sqrt(5e5 * 5e5 / (287.05 * 300))
    assert jobson.mass_flow(5e5, 1e5, 300.0, 1e-3, bosanquet=bosanquet) == approx(expected)


def test_the_steam_example_falls_short_by_what_the_warning_says(gaslab_json):
    """He takes the density from steam tables, and the calculator from p/RT."""
    document = gaslab_json(
        *("orifice", "--gas", "steam", "--bore", "0.4899 in", "--coefficient", 0.6),
        *("--upstream", "200 psia", "--downstream", "109.2 psia", "--temperature", "481.8 degF"),
    )
    (flow,) = (each["flow"]["value"] for each in document["models"] if each["model"] == "jobson")
    (warning,) = (each["message"] for each in document["warnings"] if each["code"] == "real-gas")
    shortfall = float(re.search(r"real flow is about ([\d.]+)% higher", warning)[1]) / 100
    assert flow / 60 * (1 + shortfall) == approx(0.378, abs=0.001)
