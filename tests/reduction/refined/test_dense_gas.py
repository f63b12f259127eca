"""The ideal tank model on bleed-downs of real gases, computed with CoolProp."""

import math

import numpy as np
import pytest
from CoolProp import CoolProp
from scipy.integrate import odeint

from reduction.flow import GASES, jobson
from tests.reduction.refined.captures import ROOM, TANK, codes, model
from tests.study.tank import VOLUME

FLUIDS = {"air": "Air", "N2": "Nitrogen", "CO2": "CO2", "He": "Helium", "H2": "Hydrogen"}
DIAMETER = 1e-3


def real_bleeddown(name, bar):
    """Time, pressure, temperature and mass, after 8 s at rest. The wall gives 15 W/K."""
    gas, state = GASES[name], CoolProp.AbstractState("HEOS", FLUIDS[name])
    state.update(CoolProp.PT_INPUTS, bar * 1e5, TANK.room_temperature)
    critical = (2 / (gas.gamma + 1)) ** (gas.gamma / (gas.gamma - 1))

    def slopes(values, _time):
        density, temperature = values
        state.update(CoolProp.DmassT_INPUTS, density, temperature)
        pressure, enthalpy, cv = state.p(), state.hmass(), state.cvmass()
        expansion = state.first_partial_deriv(CoolProp.iP, CoolProp.iT, CoolProp.iDmass)
        state.update(CoolProp.PSmass_INPUTS, critical * pressure, state.smass())
        flux = state.rhomass() * math.sqrt(2 * (enthalpy - state.hmass()))
        jet = jobson.contraction_coefficient(TANK.room_pressure / pressure, 0.65, gas.gamma)
        outflow = jet * flux * math.pi / 4 * DIAMETER**2
        heat = 15 * (TANK.room_temperature - temperature)
        cooling = outflow * temperature * expansion / density
        return -outflow / VOLUME, (heat - cooling) / (density * VOLUME * cv)

    time = np.linspace(0, 45 * math.sqrt(287 / gas.gas_constant), 200)
    states = odeint(slopes, (state.rhomass(), state.T()), time, rtol=1e-6)
    density, temperature = np.vstack([np.tile(states[0], (40, 1)), states]).T
    pressure = CoolProp.PropsSI("P", "D", density, "T", temperature, FLUIDS[name])
    return np.r_[np.arange(-8, 0, 0.2), time], pressure, temperature, density * VOLUME


@pytest.mark.parametrize(("name", "bar"), [("N2", 50), ("CO2", 5), ("He", 50), ("H2", 40)])
def test_a_small_departure_is_carried_in_the_limits(write, name, bar):
    time, pressure, temperature, mass = real_bleeddown(name, bar)
    fit = model(write(time, pressure, noise=0.01), gas=GASES[name], diameter=DIAMETER).tank
    (run,) = fit.runs
    end = run.opened + run.time[-1]
    assert run.initial_mass.holds(mass[0])
    assert run.escaped.holds(mass[0] - np.interp(end, time, mass))
    assert run.coldest.holds(temperature[time <= end].min())
    jet = jobson.contraction_coefficient(fit.pressure_ratio, 0.65, GASES[name].gamma)
    assert run.discharge_coefficient.holds(jet)
    (term,) = (each for each in fit.holes[0].budget.contributions if each.name == "real gas")
    ideal = GASES[name].density(pressure[0], temperature[0]) * VOLUME
    assert term.standard > 0.9 * abs(mass[0] / ideal - 1)


@pytest.mark.parametrize(
    ("name", "bar"), [("H2", 138), ("He", 700), ("N2", 150), ("CO2", 19.9), ("steam", 7)]
)
def test_a_dense_gas_keeps_its_straight_line_and_has_no_model(write, gaslab_json, name, bar):
    time = np.arange(100) / 4
    path = write(time, bar * 1e5 * np.exp(-0.03 * time))
    document = gaslab_json("bleeddown", path, *ROOM, "--gas", name)
    assert [each["code"] for each in document["warnings"]] == ["real-gas", "no-tank-model"]
    assert document["refined"]["tank"] is None
    assert document["runs"][0]["slope"]["value"] == pytest.approx(-0.03, rel=0.01)


def test_air_in_a_teaching_lab_is_not_warned_of(write):
    time, pressure, *_ = real_bleeddown("air", 15)
    assert codes(model(write(time, pressure), diameter=DIAMETER)) == []
