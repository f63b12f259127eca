"""The gases' constants and their departures from ideal, with CoolProp as the oracle."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.optimize import minimize_scalar

from reduction.flow import GASES, Gas, handout
from reduction.flow.comparison import Question, compare
from reduction.flow.models import Orifice
from reduction.flow.real_gas import boiling_point, departure

FLUIDS = {
    "air": "Air",
    "N2": "Nitrogen",
    "CO2": "CO2",
    "He": "Helium",
    "H2": "Hydrogen",
    "steam": "Water",
}


def true_departure(name, pressure, temperature):
    """Of density, and of the largest flux along the real isentrope."""
    gas, fluid = GASES[name], FLUIDS[name]
    density, enthalpy, entropy = PropsSI(list("DHS"), "P", pressure, "T", temperature, fluid)

    def flux(r):
        rho, h = PropsSI(list("DH"), "P", r * pressure, "S", entropy, fluid)
        return rho * np.sqrt(2 * (enthalpy - h))

    most = -minimize_scalar(lambda r: -flux(r), bounds=(0.4, 0.65), options={"xatol": 1e-3}).fun
    ideal = handout.choked_flow(pressure, temperature, 1.0, gas=gas) / (np.pi / 4)
    return density / gas.density(pressure, temperature) - 1, most / ideal - 1


def ask(gas, bar, temperature):
    return compare(Question(Orifice(1e-3, bar * 1e5, 0.6e5 * bar, temperature, gas=gas)))


def codes(comparison):
    return [notice.code for notice in comparison.notices]


@pytest.mark.parametrize("name", GASES)
def test_the_constants(name):
    gas, temperature = GASES[name], 500.0 if name == "steam" else 295.0
    mass, cp, cv, viscosity = PropsSI(list("MCOV"), "P", 1e3, "T", temperature, FLUIDS[name])
    assert gas.gas_constant == approx(8.314462618 / mass, rel=1e-4)
    assert gas.gamma == approx(cp / cv, rel=0.011 if name == "steam" else 0.003)
    assert gas.viscosity(temperature) == approx(viscosity, rel=0.02)


@pytest.mark.parametrize(
    ("name", "bar", "temperature"),
    [
        *(("air", bar, t) for bar, t in ((8, 295), (15, 240), (40, 295), (50, 345), (5, 900))),
        *(("N2", bar, t) for bar, t in ((8, 200), (30, 295), (50, 325))),
        *(("CO2", bar, t) for bar, t in ((2, 295), (7, 295), (4, 270))),
        *(("He", bar, t) for bar, t in ((10, 295), (50, 295), (30, 150))),
        *(("H2", bar, t) for bar, t in ((10, 295), (50, 295), (10, 80))),
        *(("steam", bar, t) for bar, t in ((2, 500), (10, 600))),
    ],
)
def test_a_small_departure_is_close_to_the_real_one(name, bar, temperature):
    density, flow = true_departure(name, bar * 1e5, temperature)
    found = departure(GASES[name], bar * 1e5, temperature)
    assert found.density == approx(density, rel=0.1, abs=1e-3)
    # In H2 the effects of density and of γ nearly cancel, which leaves the errors of both.
    assert found.flow == approx(flow, rel=0.25, abs=0.004 if name == "H2" else 0.002)


@pytest.mark.parametrize("name", GASES)
def test_the_calculator_warns_where_the_gas_is_not_ideal_and_only_there(name):
    for temperature in (550.0, 650.0) if name == "steam" else (270.0, 295.0, 345.0):
        for bar in (1.5, 3, 7, 12, 19.9, 30, 60, 138, 300, 700):
            comparison = ask(GASES[name], bar, temperature)
            warned = {"real-gas", "wet-steam"} & set(codes(comparison))
            density = PropsSI("D", "P", bar * 1e5, "T", temperature, FLUIDS[name])
            if abs(density / GASES[name].density(bar * 1e5, temperature) - 1) > 0.025:
                assert warned, (bar, temperature)
                assert all(answer.notices for answer in comparison.answers)
                continue
            density, flow = map(abs, true_departure(name, bar * 1e5, temperature))
            assert warned or flow < 0.015, (bar, temperature)
            assert not warned or flow > 0.005 or density > 0.015, (bar, temperature)


@pytest.mark.parametrize(("name", "bar"), [("CO2", 10), ("CO2", 57), ("N2", 1), ("steam", 7)])
def test_the_boiling_point(name, bar):
    truth = PropsSI("T", "P", bar * 1e5, "Q", 1, FLUIDS[name])
    assert boiling_point(GASES[name], bar * 1e5) == approx(truth, abs=1)


def test_liquid_carbon_dioxide_is_named_and_outside_every_model():
    comparison = ask(GASES["CO2"], 15, 230.0)
    (notice,) = (each for each in comparison.notices if each.code == "real-gas")
    assert "liquid" in notice.message
    assert all(notice in answer.notices for answer in comparison.answers)


def test_an_unlisted_gas_is_judged_by_one_like_it():
    propane, argon = Gas.from_molar_mass(1.13, 0.0441), Gas.from_molar_mass(5 / 3, 0.03995)
    assert "real-gas" in codes(ask(propane, 7, 295.0))
    assert "real-gas" not in codes(ask(argon, 7, 295.0))
