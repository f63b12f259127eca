"""The mass and energy balance of a rigid tank that vents through a hole.

    dm/dt = −A·C(r)·K_N·p/√(RT)                      Jobson's flow
    m·c_v·dT/dt = R·T·dm/dt + h·S·(T_wall − T)       h = factor · 0.13 (k/L)·Ra^n

The wall's temperature stays constant: it holds some hundred times the heat of the gas.
"""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.flow import Gas, collect_range_notices, handout, jobson

USUAL_EXPONENT = 1 / 3  # turbulent natural convection
_STEPS = 48
_NODES = (1 - np.cos(np.linspace(0, math.pi, 5))) / 2  # Chebyshev's, on 0 to 1
_GRAVITY = 9.80665
_USUAL_RAYLEIGH = 2e9  # h is pinned here, so that the exponent only tilts it
_SLENDERNESS = 3.0  # length over diameter, as of a gas cylinder


@dataclass(frozen=True, kw_only=True)
class Tanks:
    """Any number of tanks, one to an element, so that a fit tries all its variants at once."""

    gas: Gas
    volume: Floats
    room_pressure: Floats
    wall_temperature: Floats
    pressure: Floats  # at the opening
    temperature: Floats
    area: Floats  # C·A at `reference_ratio`
    reference_ratio: float
    incompressible: Floats  # Jobson's C_i; here it only sets how C varies with r
    heat_factor: Floats
    heat_exponent: Floats


@dataclass(frozen=True)
class History:
    """The tanks' state. The first axis is time, in steps that crowd towards the opening."""

    time: Floats
    log_pressure: Floats
    temperature: Floats


class Wall:
    """Natural convection between the gas and the inside of an upright cylinder."""

    def __init__(self, tanks: Tanks) -> None:
        gas, wall = tanks.gas, tanks.wall_temperature
        diameter = (4 * tanks.volume / (math.pi * _SLENDERNESS)) ** (1 / 3)
        length = _SLENDERNESS * diameter
        surface = math.pi * diameter * (length + diameter / 2)
        viscosity = gas.viscosity(wall)
        prandtl = 4 * gas.gamma / (9 * gas.gamma - 5)  # Eucken's relation
        nusselt = tanks.heat_factor * 0.13 * _USUAL_RAYLEIGH**USUAL_EXPONENT
        conductivity_over_cv = viscosity * gas.gamma / prandtl
        self._conduction = nusselt * conductivity_over_cv * surface / (length * tanks.volume)
        self._buoyancy = _GRAVITY * length**3 * prandtl / (wall * viscosity**2 * _USUAL_RAYLEIGH)
        self._tanks = tanks

    def warming_rate(self, density: Floats, temperature: Floats) -> Floats:
        """h·S/(m·c_v) in 1/s: how fast the wall draws the gas to its own temperature."""
        # The gas is never quite still, so h does not vanish with the temperature difference.
        difference = np.hypot(temperature - self._tanks.wall_temperature, 1.0)
        rayleigh = self._buoyancy * difference * density * density
        rate: Floats = self._conduction * rayleigh**self._tanks.heat_exponent / density
        return rate


class _Flux:
    """K_N·C(r)/C(r_ref), as a quartic while choked and √(1 − r) times another beyond.

    Jobson's own equations would be too slow for the inner loop.
    """

    def __init__(self, tanks: Tanks) -> None:
        gamma, ones = tanks.gas.gamma, np.ones_like(tanks.incompressible)
        self._critical = handout.critical_ratio(gamma)
        choked = self._critical * _NODES
        beyond = self._critical + (0.9 - self._critical) * _NODES
        r = np.multiply.outer([*choked, *beyond, tanks.reference_ratio], ones)
        with collect_range_notices():  # past its stated range the curve still has the right shape
            jet = jobson.contraction_coefficient(r, tanks.incompressible, gamma)
        flux = jobson.nozzle_coefficient(r, gamma) * jet / jet[-1]
        self._choked, self._beyond = (
            tuple(np.einsum("ij,j...->i...", np.linalg.inv(np.vander(nodes)), values))
            for nodes, values in ((choked, flux[:5]), (beyond, (flux / np.sqrt(1 - r))[5:10]))
        )

    def __call__(self, r: Floats) -> Floats:
        flux = _quartic(self._choked, r)
        if r.max() <= self._critical:
            return flux
        r = np.minimum(r, 1.0)
        return np.where(r > self._critical, _quartic(self._beyond, r) * np.sqrt(1 - r), flux)


def _quartic(coefficients: tuple[Floats, ...], x: Floats) -> Floats:
    a, b, c, d, e = coefficients
    return (((a * x + b) * x + c) * x + d) * x + e


def vent(tanks: Tanks, duration: Floats) -> History:
    """Integrates the balances by an exponential midpoint rule, stable for the smallest hole."""
    gas, wall, flux = tanks.gas, Wall(tanks), _Flux(tanks)
    time = np.multiply.outer(np.linspace(0, 1, _STEPS + 1) ** 1.5, duration)
    speed = tanks.area * math.sqrt(gas.gas_constant) / tanks.volume
    outside = tanks.room_pressure / gas.gas_constant
    emptiest = 0.1 * outside / tanks.wall_temperature  # keeps a wild trial step finite

    def rates(density: Floats, temperature: Floats) -> tuple[Floats, Floats, Floats]:
        """−d ln m/dt, the rate at which T relaxes, and the temperature that it relaxes to."""
        outflow = speed * flux(outside / (density * temperature)) * np.sqrt(temperature)
        warming = wall.warming_rate(density, temperature)
        pace = warming + (gas.gamma - 1) * outflow
        return outflow, pace, tanks.wall_temperature * warming / pace

    def advance(step: Floats, outflow: Floats, pace: Floats, goal: Floats) -> tuple[Floats, Floats]:
        density, temperature = states[-1]
        return (
            np.maximum(density * np.exp(-outflow * step), emptiest),
            goal + (temperature - goal) * np.exp(-pace * step),
        )

    states = [(gas.density(tanks.pressure, tanks.temperature), tanks.temperature)]
    middle = rates(*states[0])
    for step in np.diff(time, axis=0):
        # The last midpoint's rates are good enough to reach this one, and cost nothing.
        middle = rates(*advance(step / 2, *middle))
        states.append(advance(step, *middle))
    density, temperature = np.moveaxis(np.array(states), 1, 0)
    return History(time, np.log(density * temperature * gas.gas_constant), temperature)


def follow(history: History, start: Floats, lag: Floats) -> Floats:
    """The temperature of a thermometer in the gas, dθ/dt = (T − θ)/lag, from θ = `start`.

    Each step is exact for a gas temperature that changes linearly.
    """
    gas, steps = history.temperature, np.diff(history.time, axis=0) / lag
    kept, behind = np.exp(-steps), np.diff(gas, axis=0) * np.expm1(-steps) / steps
    excess = [start - gas[0]]
    for share, change in zip(kept, behind, strict=True):
        excess.append(excess[-1] * share + change)
    temperature: Floats = gas + np.array(excess)
    return temperature
