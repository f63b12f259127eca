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
    """The coefficient that includes the velocity of approach.

    C = C_d/√(1 − β⁴)

    Parameters
    ----------
    coefficient : float or ndarray
        The discharge coefficient C_d.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.

    Returns
    -------
    float or ndarray
        C.

    Raises
    ------
    InputError
        If β is outside 0 to below 1.

    Notes
    -----
    Range: any meter.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 5b.
    """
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
    """The volume flow through an orifice meter.

    Q₁ = C_d·Y·A·√(2ΔP / (ρ₁(1 − β⁴)))

    Parameters
    ----------
    differential : float or ndarray
        Upstream less downstream pressure in Pa.
    density : float or ndarray
        Upstream density in kg/m³.
    expansion : float or ndarray
        The expansion factor Y.
    bore : float or ndarray
        The orifice's diameter in m.
    pipe : float or ndarray
        The pipe's inside diameter in m; `math.inf` for the wall of a tank.
    coefficient : float or ndarray
        The discharge coefficient C_d.

    Returns
    -------
    float or ndarray
        Q₁ in m³/s, at the upstream density.

    Raises
    ------
    InputError
        If the differential is negative, the density or a diameter is not above zero, or the bore is
        not narrower than the pipe.

    Notes
    -----
    Range: that of the C_d and Y that are given.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 5a.
    """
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
    """An orifice meter's discharge coefficient, from a measured flow.

    C_d = Q₁ / (Y·A·√(2ΔP / (ρ₁(1 − β⁴))))

    Parameters
    ----------
    flow : float or ndarray
        Q₁ in m³/s, at the upstream density.
    differential : float or ndarray
        Upstream less downstream pressure in Pa.
    density : float or ndarray
        Upstream density in kg/m³.
    expansion : float or ndarray
        The expansion factor Y.
    bore : float or ndarray
        The orifice's diameter in m.
    pipe : float or ndarray
        The pipe's inside diameter in m; `math.inf` for the wall of a tank.

    Returns
    -------
    float or ndarray
        C_d.

    Raises
    ------
    InputError
        If the differential, the density or a diameter is not above zero, or the bore is not
        narrower than the pipe.

    Notes
    -----
    Range: that of the Y that is given.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 5a.
    """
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
    """The mass flow through an orifice meter.

    w = C_d·Y·A·√(2ρ₁ΔP / (1 − β⁴))

    Parameters
    ----------
    differential : float or ndarray
        Upstream less downstream pressure in Pa.
    density : float or ndarray
        Upstream density in kg/m³.
    expansion : float or ndarray
        The expansion factor Y.
    bore : float or ndarray
        The orifice's diameter in m.
    pipe : float or ndarray
        The pipe's inside diameter in m; `math.inf` for the wall of a tank.
    coefficient : float or ndarray
        The discharge coefficient C_d.

    Returns
    -------
    float or ndarray
        The mass flow in kg/s.

    Raises
    ------
    InputError
        If the differential is negative, the density or a diameter is not above zero, or the bore is
        not narrower than the pipe.

    Notes
    -----
    Range: that of the C_d and Y that are given.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 6.
    """
    return density * volume_flow(differential, density, expansion, bore, pipe, coefficient)


def expansion_factor(r: Real, gamma: float = 1.4, beta: Real | float = 0.0) -> Real:
    """A nozzle's expansion factor.

    Y² = r^(2/γ) · γ/(γ−1) · (1 − r^((γ−1)/γ))/(1 − r) · (1 − β⁴)/(1 − β⁴r^(2/γ))

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    gamma : float
        The ratio of specific heats.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.

    Returns
    -------
    float or ndarray
        Y.

    Raises
    ------
    InputError
        If r is outside 0 to 1, β is outside 0 to below 1, or γ is below 1.

    Notes
    -----
    Range: r down to the critical ratio.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 7, or Eq. 8 with β = 0.

    Examples
    --------
    >>> round(expansion_factor(0.8), 4)
    0.8865
    """
    require_expansion(r, gamma, beta)
    check_range("Handout's Y", "r", r, critical_ratio(gamma), why="at which a nozzle chokes")
    approach = (1 - beta**4) / (1 - beta**4 * r ** (2 / gamma))
    return like(r, np.sqrt(isentropic.expansion_squared(r, gamma) * approach))


def critical_ratio(gamma: float = 1.4) -> float:
    """The pressure ratio at which a nozzle chokes.

    r_c = (2/(γ+1))^(γ/(γ−1))

    Parameters
    ----------
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float
        r_c, downstream over upstream absolute pressure.

    Raises
    ------
    InputError
        If γ is below 1.

    Notes
    -----
    Range: a nozzle with no diffuser, and β up to 0.2.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 10.

    Examples
    --------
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
    """The mass flow through a nozzle, choked or not. With s = max(r, r_c),

    w = C·A·P·√(2γ/((γ−1)RT) · (s^(2/γ) − s^((γ+1)/γ)))

    Parameters
    ----------
    upstream : float or ndarray
        Upstream pressure in Pa, absolute.
    downstream : float or ndarray
        Downstream pressure in Pa, absolute.
    temperature : float or ndarray
        Upstream temperature in K.
    diameter : float or ndarray
        The diameter of the hole or throat in m.
    coefficient : float or ndarray
        C, as `flow_coefficient` gives it.
    gas : Gas
        The gas, taken as ideal.

    Returns
    -------
    float or ndarray
        The mass flow in kg/s.

    Raises
    ------
    InputError
        If a pressure, the temperature or a diameter is impossible, or the flow would run backwards.

    Notes
    -----
    Range: any r, for a rounded nozzle.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eqs. 9 and 11.
    """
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
    """The mass flow through a choked nozzle.

    w = C·A·P·√(γ/(RT) · (2/(γ+1))^((γ+1)/(γ−1)))

    Parameters
    ----------
    upstream : float or ndarray
        Upstream pressure in Pa, absolute.
    temperature : float or ndarray
        Upstream temperature in K.
    diameter : float or ndarray
        The diameter of the hole or throat in m.
    coefficient : float or ndarray
        C, as `flow_coefficient` gives it.
    gas : Gas
        The gas, taken as ideal.

    Returns
    -------
    float or ndarray
        The mass flow in kg/s.

    Raises
    ------
    InputError
        If the pressure, the temperature or the diameter is not above zero.

    Notes
    -----
    Range: r up to the critical ratio.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 11.
    """
    return mass_flow(upstream, 0.0, temperature, diameter, coefficient, gas)


@overload
def nozzle_constant(diameter: float, coefficient: float = 1.0, gas: Gas = AIR) -> float: ...
@overload
def nozzle_constant(diameter: Floats | float, coefficient: Floats, gas: Gas = AIR) -> Floats: ...
@overload
def nozzle_constant(diameter: Floats, coefficient: float = 1.0, gas: Gas = AIR) -> Floats: ...
def nozzle_constant(diameter: Numbers, coefficient: Numbers = 1.0, gas: Gas = AIR) -> Numbers:
    """The constant K of a choked nozzle, such that w = K·P/√T.

    K = C·A·√(γ/R · (2/(γ+1))^((γ+1)/(γ−1)))

    Parameters
    ----------
    diameter : float or ndarray
        The diameter of the hole or throat in m.
    coefficient : float or ndarray
        C, as `flow_coefficient` gives it.
    gas : Gas
        The gas, taken as ideal.

    Returns
    -------
    float or ndarray
        K in kg·√K/(s·Pa), for an absolute P.

    Raises
    ------
    InputError
        If the diameter is not above zero.

    Notes
    -----
    Range: r up to the critical ratio.
    Source: ChE 253M, Experiment No. 2, Compressible Gas Flow, Eq. 12.
    """
    return choked_flow(1.0, 1.0, diameter, coefficient, gas)
