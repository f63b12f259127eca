"""Jobson (1955): how a gas jet contracts, choked or not, given how a liquid's does.

The hole is in the wall of a vessel, so there is no velocity of approach. `incompressible` is his
C_i, the contraction of a liquid jet from the same hole, and `gamma` is his index n.
"""

import math

import numpy as np

from reduction.arrays import Real
from reduction.flow import handout, isentropic
from reduction.flow.gases import AIR, Gas
from reduction.flow.numerics import Numbers, bisect, like, smaller_root
from reduction.flow.ranges import (
    check_range,
    pressure_ratio,
    require_expansion,
    require_fraction,
    require_positive,
)

__all__ = [
    "SHARP_EDGE",
    "VELOCITY_COEFFICIENT",
    "borda_coefficient",
    "bosanquet_coefficient",
    "contraction_coefficient",
    "critical_force_ratio",
    "force_defect",
    "mass_flow",
    "mass_flow_coefficient",
    "nozzle_coefficient",
]

SHARP_EDGE = math.pi / (math.pi + 2)  # Kirchhoff's C_i of a slit, 0.611
VELOCITY_COEFFICIENT = 0.982  # C_v, his optional allowance for friction
_BORDA = 0.5  # no jet contracts more than a re-entrant tube's


def force_defect(incompressible: Real) -> Real:
    """The suction on the wall around the hole, which the theory takes as constant.

    f = 1/C_i − 1/(2C_i²)

    Parameters
    ----------
    incompressible : float or ndarray
        C_i, the contraction of a liquid jet from the same hole.

    Returns
    -------
    float or ndarray
        f.

    Raises
    ------
    InputError
        If C_i is not above 0 and at most 1.

    Notes
    -----
    Range: C_i from 0.5 to 0.7.
    Source: Jobson (1955).
    """
    require_positive(C_i=incompressible)
    require_fraction("C_i", incompressible)
    return 1 / incompressible - 0.5 / (incompressible * incompressible)


def nozzle_coefficient(r: Real, gamma: float = 1.4) -> Real:
    """An ideal nozzle's flow over A√(p₀ρ₀). With s = max(r, r_c),

    K_N² = 2n/(n−1) · s^(2/n) · (1 − s^((n−1)/n))

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        K_N.

    Raises
    ------
    InputError
        If r is outside 0 to 1, or γ is below 1.

    Notes
    -----
    Range: any r.
    Source: Jobson (1955).

    Examples
    --------
    >>> round(nozzle_coefficient(0.0), 4)
    0.6847
    """
    require_expansion(r, gamma)
    return like(r, isentropic.flux(np.maximum(r, isentropic.sonic_ratio(gamma)), gamma))


def contraction_coefficient(
    r: Real, incompressible: Real | float = SHARP_EDGE, gamma: float = 1.4
) -> Real:
    """The jet's least area over the hole's. With s = max(r, r_c), it is the smaller root of

    f·C² − (s^(−1/n) + (s − r)/K_N²)·C + (1 − r)/K_N² = 0

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    incompressible : float or ndarray
        C_i, the contraction of a liquid jet from the same hole.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        C.

    Raises
    ------
    InputError
        If r is outside 0 to 1, C_i is not above 0 and at most 1, or γ is below 1.

    Notes
    -----
    Range: any r, and C_i from 0.5 to 0.7.
    Source: Jobson (1955), Eqs. 11 and 15.

    Examples
    --------
    >>> round(contraction_coefficient(0.745), 3)
    0.663
    """
    require_expansion(r, gamma)
    defect = force_defect(like(r, incompressible))
    check_range("Jobson", "C_i", incompressible, _BORDA, 0.7)
    return like(r, smaller_root(defect, *_momentum_terms(r, gamma)))


def borda_coefficient(r: Real, gamma: float = 1.4) -> Real:
    """The contraction in a Borda mouthpiece, for which f = 0 and the theory is exact.

    C = (1 − r) / (K_N²·s^(−1/n) + s − r), with s = max(r, r_c)

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        C.

    Raises
    ------
    InputError
        If r is outside 0 to 1, or γ is below 1.

    Notes
    -----
    Range: any r.
    Source: Jobson (1955).
    """
    return contraction_coefficient(r, _BORDA, gamma)


def critical_force_ratio(gamma: float = 1.4) -> float:
    """How much the force defect has grown when a nozzle chokes.

    f_c/f₀ = 2(r_c^(−1/n) − (1 − r_c)/K_N²)

    Parameters
    ----------
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float
        f_c/f₀.

    Raises
    ------
    InputError
        If γ is below 1.

    Notes
    -----
    Range: any n from 1.
    Source: Jobson (1955), Bosanquet's discussion.
    """
    b, c = _momentum_terms(handout.critical_ratio(gamma), gamma)
    return like(gamma, 2 * (b - c))


def bosanquet_coefficient(
    r: Real, incompressible: Real | float = SHARP_EDGE, gamma: float = 1.4
) -> Real:
    """The jet's contraction with Bosanquet's correction, in which f grows with the flux.

    f/f₀ = 1 + (f_c/f₀ − 1) · (ρ_c/ρ) · (ρu/ρ_c u_c)²

    ρu = C·K_N is the mean flux in the hole, and ρ is the density in a subsonic nozzle that
    carries that flux.

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    incompressible : float or ndarray
        C_i, the contraction of a liquid jet from the same hole.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        C.

    Raises
    ------
    InputError
        If r is outside 0 to 1, C_i is not above 0 and at most 1, or γ is below 1.

    Notes
    -----
    Range: any r, and C_i from 0.5 to 0.95.
    Source: Jobson (1955), Bosanquet's discussion.

    Examples
    --------
    >>> round(bosanquet_coefficient(0.5283), 3)
    0.75
    """
    nozzle = nozzle_coefficient(r, gamma)
    defect, growth = force_defect(like(r, incompressible)), critical_force_ratio(gamma) - 1
    check_range("Jobson-Bosanquet", "C_i", incompressible, _BORDA, 0.95)
    critical = handout.critical_ratio(gamma)
    sonic_flux, terms = isentropic.flux(critical, gamma), _momentum_terms(r, gamma)

    # That nozzle's pressure ratio gives both ρ and ρu, so one search replaces two nested ones.
    def contraction(ratio: Numbers) -> Numbers:
        loading = (isentropic.flux(ratio, gamma) / sonic_flux) ** 2
        thinning = (critical / ratio) ** (1 / gamma)
        return smaller_root(defect * (1 + growth * thinning * loading), *terms)

    def excess(ratio: Numbers) -> Numbers:
        return contraction(ratio) * nozzle - isentropic.flux(ratio, gamma)

    return like(r, contraction(bisect(excess, np.maximum(r, critical), 1.0)))


def mass_flow_coefficient(
    r: Real,
    incompressible: Real | float = SHARP_EDGE,
    gamma: float = 1.4,
    *,
    bosanquet: bool = False,
) -> Real:
    """The hole's flow over A√(p₀ρ₀). It keeps rising after the jet has choked.

    K = C·K_N

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    incompressible : float or ndarray
        C_i, the contraction of a liquid jet from the same hole.
    gamma : float
        The ratio of specific heats.
    bosanquet : bool
        Whether to use Bosanquet's correction.

    Returns
    -------
    float or ndarray
        K.

    Raises
    ------
    InputError
        If r is outside 0 to 1, C_i is not above 0 and at most 1, or γ is below 1.

    Notes
    -----
    Range: C_i from 0.5 to 0.7, or to 0.95 with Bosanquet's correction.
    Source: Jobson (1955).
    """
    contraction = bosanquet_coefficient if bosanquet else contraction_coefficient
    return contraction(r, incompressible, gamma) * nozzle_coefficient(r, gamma)


def mass_flow(
    upstream: Real,
    downstream: Real | float,
    temperature: Real | float,
    diameter: Real | float,
    incompressible: Real | float = SHARP_EDGE,
    gas: Gas = AIR,
    *,
    bosanquet: bool = False,
    velocity_coefficient: float = 1.0,
) -> Real:
    """The mass flow from a vessel through a hole in its wall.

    w = C_v·C·K_N·A·√(p₀ρ₀), with ρ₀ = p₀/RT

    Jobson's steam example takes ρ₀ from steam tables, where it is 5% above p₀/RT. For that
    state this function therefore gives 0.369 lb/s, and he prints 0.378.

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
    incompressible : float or ndarray
        C_i, the contraction of a liquid jet from the same hole.
    gas : Gas
        The gas, taken as ideal.
    bosanquet : bool
        Whether to use Bosanquet's correction.
    velocity_coefficient : float
        C_v, an allowance for friction. His optional value is `VELOCITY_COEFFICIENT`.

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
    Range: C_i from 0.5 to 0.7, or to 0.95 with Bosanquet's correction.
    Source: Jobson (1955).
    """
    contraction = bosanquet_coefficient if bosanquet else contraction_coefficient
    jet = contraction(pressure_ratio(upstream, downstream), incompressible, gas.gamma)
    return handout.mass_flow(
        upstream, downstream, temperature, diameter, velocity_coefficient * jet, gas
    )


def _momentum_terms(r: Numbers, gamma: float) -> tuple[Numbers, Numbers]:
    """b and c of f·C² − b·C + c = 0, with 1 − s cancelled so that r = 1 is no special case."""
    critical = isentropic.sonic_ratio(gamma)
    s = np.maximum(r, critical)
    beyond = (s - r) / (1 - critical)
    scale = 0.5 / isentropic.expansion_squared(s, gamma)
    return s ** (-1 / gamma) + beyond * scale, (1 + beyond) * scale
