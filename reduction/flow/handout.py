"""The ChE 253M handout's Eqs. 5 to 12: isentropic flow, scaled by a constant coefficient."""

from typing import overload

import numpy as np

from reduction.arrays import Floats, Real
from reduction.flow import isentropic
from reduction.flow.gases import AIR, Gas
from reduction.flow.geometry import circle_area, diameter_ratio
from reduction.flow.numerics import Numbers, like
from reduction.flow.ranges import (
    check_range,
    pressure_ratio,
    require_beta,
    require_expansion,
    require_gamma,
    require_not_negative,
    require_positive,
)

__all__ = [
    "choked_flow",
    "critical_ratio",
    "discharge_coefficient",
    "expansion_factor",
    "flow_coefficient",
    "mass_flow",
    "meter_mass_flow",
    "nozzle_constant",
    "volume_flow",
]


def flow_coefficient(coefficient: Real, beta: Real | float) -> Real:
    """Eq. 5b's C = C_d/√(1 − β⁴), which takes in the velocity of approach."""
    require_beta(beta)
    return like(coefficient, coefficient / np.sqrt(1 - beta**4))


def volume_flow(
    differential: Real,
    density: Real | float,
    expansion: Real | float,
    bore: Real | float,
    pipe: Real | float,
    coefficient: Real | float = 1.0,
) -> Real:
    """Eq. 5a: Q₁ = C_d·Y·A·√(2ΔP / (ρ₁(1 − β⁴))), in m³/s at the upstream density."""
    require_not_negative(differential=differential)
    require_positive(density=density)
    speed = np.sqrt(2 * differential / (density * (1 - diameter_ratio(bore, pipe) ** 4)))
    return like(
        differential, coefficient * expansion * circle_area(like(differential, bore)) * speed
    )


def discharge_coefficient(
    flow: Real,
    differential: Real | float,
    density: Real | float,
    expansion: Real | float,
    bore: Real | float,
    pipe: Real | float,
) -> Real:
    """Eq. 5a solved for C_d. `flow` is Q₁ in m³/s, and `density` is ρ₁."""
    require_positive(differential=differential)
    ideal = volume_flow(like(flow, differential), density, expansion, bore, pipe)
    return flow / ideal


def meter_mass_flow(
    differential: Real,
    density: Real | float,
    expansion: Real | float,
    bore: Real | float,
    pipe: Real | float,
    coefficient: Real | float = 1.0,
) -> Real:
    """Eq. 6: w = ρ₁Q₁, in kg/s. `coefficient` is C_d."""
    return density * volume_flow(differential, density, expansion, bore, pipe, coefficient)


def expansion_factor(r: Real, gamma: float = 1.4, beta: Real | float = 0.0) -> Real:
    """Eq. 7, or with β = 0 Eq. 8: a nozzle's Y. It holds down to the critical ratio.

    Y² = r^(2/γ) · γ/(γ−1) · (1 − r^((γ−1)/γ))/(1 − r) · (1 − β⁴)/(1 − β⁴r^(2/γ))

    >>> round(expansion_factor(0.8), 4)
    0.8865
    """
    require_expansion(r, gamma, beta)
    check_range("Handout's Y", "r", r, critical_ratio(gamma), why="at which a nozzle chokes")
    approach = (1 - beta**4) / (1 - beta**4 * r ** (2 / gamma))
    return like(r, np.sqrt(isentropic.expansion_squared(r, gamma) * approach))


def critical_ratio(gamma: float = 1.4) -> float:
    """Eq. 10: r_c = (2/(γ+1))^(γ/(γ−1)), for a nozzle with no diffuser and β up to 0.2.

    >>> round(critical_ratio(1.4), 4)
    0.5283
    """
    require_gamma(gamma)
    return like(gamma, isentropic.sonic_ratio(gamma))


def mass_flow(
    upstream: Real,
    downstream: Real | float,
    temperature: Real | float,
    diameter: Real | float,
    coefficient: Real | float = 1.0,
    gas: Gas = AIR,
) -> Real:
    """Eq. 9, and below the critical ratio Eq. 11, in kg/s. `coefficient` is Eq. 5b's C."""
    require_positive(temperature=temperature)
    throat = np.maximum(pressure_ratio(upstream, downstream), critical_ratio(gas.gamma))
    flux = isentropic.flux(throat, gas.gamma) * upstream / np.sqrt(gas.gas_constant * temperature)
    return like(upstream, coefficient * circle_area(like(upstream, diameter)) * flux)


def choked_flow(
    upstream: Real,
    temperature: Real | float,
    diameter: Real | float,
    coefficient: Real | float = 1.0,
    gas: Gas = AIR,
) -> Real:
    """Eq. 11: w = C·A·P·√(γ/(RT) · (2/(γ+1))^((γ+1)/(γ−1))), in kg/s."""
    return mass_flow(upstream, 0.0, temperature, diameter, coefficient, gas)


@overload
def nozzle_constant(diameter: float, coefficient: float = 1.0, gas: Gas = AIR) -> float: ...
@overload
def nozzle_constant(diameter: Floats | float, coefficient: Floats, gas: Gas = AIR) -> Floats: ...
@overload
def nozzle_constant(diameter: Floats, coefficient: float = 1.0, gas: Gas = AIR) -> Floats: ...
def nozzle_constant(diameter: Numbers, coefficient: Numbers = 1.0, gas: Gas = AIR) -> Numbers:
    """Eq. 12's K, such that w = K·P/√T in kg/s, from pascals and kelvins."""
    return choked_flow(1.0, 1.0, diameter, coefficient, gas)
