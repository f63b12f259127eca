import numpy as np
import pytest
from fluids import flow_meter
from pytest import approx

from reduction.flow import AIR, GASES, find_gas, handout, iso, reynolds_number
from reduction.units import INCH, INCH_OF_WATER, PSI, from_si, to_si


def test_the_examples_orifice_meter(expected):
    room, temperature, bore = 14.58 * PSI, to_si(76.1, "degF"), 0.2 * INCH
    differential = np.array([3.0, 6.0, 9.0]) * INCH_OF_WATER
    flow = to_si(np.array([27.2, 38.5, 47.0]), "L/min")
    expansion = handout.expansion_factor(room / (room + differential))
    density = AIR.density(room + differential, temperature)
    found = {
        "expansion_factor": expansion,
        "discharge_coefficient": handout.discharge_coefficient(
            flow, differential, density, expansion, bore, 0.75 * INCH
        ),
        "reynolds": reynolds_number(
            flow * AIR.density(room, temperature), bore, AIR.viscosity(temperature)
        ),
    }
    for key, values in found.items():
        assert values == approx([point[key] for point in expected["handout"]["orifice"]], rel=1e-6)


@pytest.mark.parametrize(("r", "gamma", "beta"), [(0.6, 1.4, 0.6), (0.9, 1.3, 0.3), (0.7, 1.6, 0)])
def test_eq_7_is_the_nozzle_expansibility_of_fluids(r, gamma, beta):
    peer = flow_meter.nozzle_expansibility(1.0, beta, 1e5, r * 1e5, gamma)
    assert handout.expansion_factor(r, gamma, beta) == approx(peer)


def test_eq_9_is_eq_6_with_eq_8():
    density, expansion = AIR.density(2e5, 300.0), handout.expansion_factor(0.7)
    by_6 = handout.meter_mass_flow(6e4, density, expansion, 0.01, 0.04, 0.62)
    by_9 = handout.mass_flow(2e5, 1.4e5, 300.0, 0.01, handout.flow_coefficient(0.62, 0.25))
    assert by_9 == approx(by_6)


def test_the_ideal_k_of_the_labs_nozzle():
    k = handout.nozzle_constant(0.047 * INCH)
    assert from_si(k * PSI * np.sqrt(1.8), "lb/min") == approx(0.05535, abs=5e-6)
    choked = handout.mass_flow(7e5, np.array([0, 1e5, 3.6e5]), 295.0, 0.047 * INCH, 0.98)
    assert choked == approx(0.98 * k * 7e5 / np.sqrt(295))


def test_iso_9300():
    assert iso.toroidal_nozzle_coefficient(np.array([4e4, 1e6])) == approx([0.9823, 0.99318])


@pytest.mark.parametrize("reynolds", [5e3, 1e5, 1e7])
def test_iso_5167_corner_taps_by_the_standards_equation(reynolds):
    b = 0.5
    a = (19000 * b / reynolds) ** 0.8
    expected = 0.5961 + 0.0261 * b**2 - 0.216 * b**8 + 0.000521 * (1e6 * b / reynolds) ** 0.7
    expected += (0.0188 + 0.0063 * a) * b**3.5 * (1e6 / reynolds) ** 0.3
    assert iso.orifice_coefficient(0.05, 0.1, reynolds, "corner") == approx(expected)


@pytest.mark.parametrize(
    ("taps", "theirs"), [("corner", "corner"), ("flange", "flange"), ("throat", "D")]
)
def test_iso_5167_flow_matches_the_solver_of_fluids(taps, theirs):
    fluid = {"rho": AIR.density(5e5, 300.0), "mu": AIR.viscosity(300.0), "k": 1.4}
    downstream = np.array([4e5, 4.99e5])
    peer = [
        flow_meter.differential_pressure_meter_solver(
            D=0.1, D2=0.06, P1=5e5, P2=p, meter_type="ISO 5167 orifice", taps=theirs, **fluid
        )
        for p in downstream
    ]
    assert iso.mass_flow(5e5, downstream, 300.0, 0.06, 0.1, taps) == approx(peer)


@pytest.mark.parametrize(
    ("name", "gas_constant", "viscosity"),
    # Handbook values at 300 K, in J/(kg K) and µPa s.
    [
        ("Air", 287.05, 18.5),
        ("nitrogen", 296.8, 17.9),
        ("CO₂", 188.9, 15.0),
        (" he ", 2077.3, 19.9),
        ("h2", 4124.5, 8.95),
    ],
)
def test_gases(name, gas_constant, viscosity):
    gas = find_gas(name)
    assert gas.gas_constant == approx(gas_constant, rel=2e-4)
    assert gas.viscosity(300.0) == approx(viscosity * 1e-6, rel=0.015)


def test_steam_at_500_k():
    assert GASES["steam"].gas_constant == approx(461.5, rel=1e-4)
    assert GASES["steam"].viscosity(500.0) == approx(17.3e-6, rel=0.015)
