"""Bean, Buckingham and Murphy (1929): air through square-edged orifices in 6 and 8 in pipe.

The flow is M = C₁·A·√(2ρ₁Δ/(1 − β⁴)), so their C₁ is today's C_d·Y.
"""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import Real
from reduction.flow import handout, isentropic
from reduction.flow.gases import AIR, Gas
from reduction.flow.geometry import Taps, circle_area, diameter_ratio, require_taps
from reduction.flow.numerics import Numbers, like
from reduction.flow.ranges import (
    check_range,
    pressure_ratio,
    require_expansion,
    require_fraction,
    require_not_negative,
    require_positive,
)
from reduction.problems import InputError
from reduction.units import INCH, INCH_OF_WATER, POUND, PSI, from_si

__all__ = [
    "Coefficient",
    "c1",
    "convert",
    "impact_speed",
    "mass_flow",
    "metered_volume",
    "moist_air_density",
    "nozzle_flow",
    "nozzle_speed",
    "traverse_coefficient",
    "viscosity_criterion",
    "volume_factor",
]

Coefficient = Literal["C1", "C2", "Cm", "Ca", "C1'", "C2'", "Cm'"]

_MODEL = "Bean"
_POUND_PER_CUBIC_FOOT = POUND / (12 * INCH) ** 3
# β, and the least r that Tables 4, 10 and 15 give for it.
_NEAR_TAPS = ((0.2, 0.3, 0.4, 0.5, 0.55, 0.6), (0.5, 0.6, 0.65, 0.75, 0.8, 0.85))
_PIPE_TAPS = ((0.2, 0.3, 0.55, 0.6), (0.5, 0.55, 0.8, 0.9))
_LEAST_RATIO = {"flange": _NEAR_TAPS, "throat": _NEAR_TAPS, "pipe": _PIPE_TAPS}


def c1(r: Real, beta: Real | float = 0.0, taps: Taps = "flange") -> Real:
    """The coefficient C₁ for air. With x = 1 − r and q = 0.115(x + x²):

    throat  0.5970 + 0.09β⁴ − q(1 + 1.5β⁴)
    flange  0.5970 + 0.12β⁴ − 0.6β¹² − q(1 + 1.5β⁴)
    pipe    0.5970 + 0.006β + 0.54β^2.3 + β³x² − q(1 + 11β³)

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.
    taps : str
        Flange, throat or pipe.

    Returns
    -------
    float or ndarray
        C₁, which is C_d·Y.

    Raises
    ------
    InputError
        If r or β is impossible, or the taps are corner taps.

    Notes
    -----
    Range: β up to 0.6, and r from 0.5 (from up to 0.9 at large β).
    Source: Bean, Buckingham and Murphy (1929), Tables 4, 10 and 15.

    Examples
    --------
    >>> round(c1(0.8, 0.4, "pipe"), 3)
    0.621
    """
    require_expansion(r, beta=beta)
    require_taps(_MODEL, taps, tuple(_LEAST_RATIO))
    check_range(_MODEL, "β", beta, high=0.6)
    check_range(_MODEL, "r", r, np.interp(beta, *_LEAST_RATIO[taps]), why="at this β")
    x = 1 - r
    q = 0.115 * (x + x**2)
    if taps == "pipe":
        shape = 0.006 * beta + 0.54 * beta**2.3 + beta**3 * x**2
        return like(r, 0.5970 + shape - q * (1 + 11 * beta**3))
    shape = 0.09 * beta**4 if taps == "throat" else 0.12 * beta**4 - 0.6 * beta**12
    return like(r, 0.5970 + shape - q * (1 + 1.5 * beta**4))


def convert(
    value: Real,
    source: Coefficient,
    target: Coefficient,
    r: Real | float,
    beta: Real | float = 0.0,
    gamma: float = 1.4,
) -> Real:
    """One of their coefficients as another.

    C₂ = C₁/√r      C_m = C₁·√(2/(1 + r))      C_a = C₁/Y_nozzle      C′ = C/√(1 − β⁴)

    C1, C2 and Cm treat the gas as a liquid with the density at p₁, at p₂ and at their mean.
    Ca is the flow over an isentropic nozzle's. A prime includes the velocity of approach.

    Parameters
    ----------
    value : float or ndarray
        The coefficient in the form `source`.
    source : str
        One of C1, C2, Cm, Ca, C1', C2' and Cm'.
    target : str
        Likewise.
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        The coefficient in the form `target`.

    Raises
    ------
    InputError
        If r, β or γ is impossible, or a form is unknown.

    Notes
    -----
    Range: any r above 0; for Ca, r down to the critical ratio.
    Source: Bean, Buckingham and Murphy (1929).

    Examples
    --------
    >>> round(convert(c1(0.75), "C1", "Ca", r=0.75), 3)
    0.656
    """
    require_expansion(r, gamma, beta)
    require_positive(r=r)
    return like(value, value * _over_c1(target, r, beta, gamma) / _over_c1(source, r, beta, gamma))


def viscosity_criterion(bore: Real, pressure: Real | float, differential: Real | float) -> Real:
    """The product d²ph, which shows whether viscosity matters.

    Parameters
    ----------
    bore : float or ndarray
        The orifice's diameter in m.
    pressure : float or ndarray
        Upstream pressure in Pa, absolute.
    differential : float or ndarray
        Upstream less downstream pressure in Pa.

    Returns
    -------
    float or ndarray
        d²ph in in²·psia·inH₂O.

    Notes
    -----
    Range: their coefficients hold where it is above 10.
    Source: Bean, Buckingham and Murphy (1929), Eq. 50.
    """
    return like(bore, (bore / INCH) ** 2 * (pressure / PSI) * (differential / INCH_OF_WATER))


def mass_flow(
    upstream: Real,
    downstream: Real | float,
    temperature: Real | float,
    bore: Real | float,
    pipe: Real | float,
    taps: Taps = "flange",
    gas: Gas = AIR,
) -> Real:
    """The mass flow of air through a square-edged orifice.

    M = C₁·A·√(2ρ₁Δ/(1 − β⁴))

    Parameters
    ----------
    upstream : float or ndarray
        Upstream pressure in Pa, absolute.
    downstream : float or ndarray
        Downstream pressure in Pa, absolute.
    temperature : float or ndarray
        Upstream temperature in K.
    bore : float or ndarray
        The orifice's diameter in m.
    pipe : float or ndarray
        The pipe's inside diameter in m; `math.inf` for the wall of a tank.
    taps : str
        Flange, throat or pipe.
    gas : Gas
        The gas, taken as ideal.

    Returns
    -------
    float or ndarray
        The mass flow in kg/s.

    Raises
    ------
    InputError
        If a pressure, the temperature or a diameter is impossible, or the flow would run backwards,
        or the taps are corner taps.

    Notes
    -----
    Range: that of `c1`, for air, pipes of 5.7 to 8.1 in, and d²ph above 10.
    Source: Bean, Buckingham and Murphy (1929), Eq. 20a.
    """
    require_positive(temperature=temperature)
    coefficient = c1(pressure_ratio(upstream, downstream), diameter_ratio(bore, pipe), taps)
    differential, density = upstream - downstream, gas.density(upstream, temperature)
    criterion = viscosity_criterion(like(upstream, bore), upstream, differential)
    check_range(_MODEL, "pipe", pipe / INCH, 5.7, 8.1, unit="in", where=np.isfinite(pipe))
    check_range(_MODEL, "d²ph", criterion, 10, why="(in, psia, inH₂O), so viscosity matters")
    check_range(_MODEL, "γ", gas.gamma, 1.39, 1.41, why="for coefficients measured with air")
    return handout.meter_mass_flow(differential, density, 1.0, bore, pipe, coefficient)


def moist_air_density(
    pressure: Real, temperature: Real | float, vapour_fraction: Real | float = 0.0
) -> Real:
    """The density of moist air.

    ρ = 2.6914·p·(1 − 0.38w)/(458 + t), in lb/ft³, psia and °F

    Parameters
    ----------
    pressure : float or ndarray
        Pa, absolute.
    temperature : float or ndarray
        K.
    vapour_fraction : float or ndarray
        Water vapour's share of the pressure, 0 to 1.

    Returns
    -------
    float or ndarray
        The density in kg/m³.

    Raises
    ------
    InputError
        If the pressure or temperature is not above zero, or the fraction is outside 0 to 1.

    Notes
    -----
    Range: air near room temperature and a few atmospheres.
    Source: Bean, Buckingham and Murphy (1929), Eq. 57.
    """
    require_positive(pressure=pressure, temperature=temperature)
    require_fraction("the vapour fraction", vapour_fraction)
    dry = 2.6914 * (pressure / PSI) / (458 + from_si(like(pressure, temperature), "degF"))
    return like(pressure, dry * (1 - 0.38 * vapour_fraction) * _POUND_PER_CUBIC_FOOT)


def volume_factor(standard_density: Real, specific_gravity: float = 1.0) -> Real:
    """The factor N, for working Eq. 58 by hand in ft³/min, in, psia and °F.

    N = 9.819√σ/ρ_s, with ρ_s in lb/ft³

    Parameters
    ----------
    standard_density : float or ndarray
        The density at which volumes are counted, in kg/m³.
    specific_gravity : float
        σ, of the manometer's liquid.

    Returns
    -------
    float or ndarray
        N, in the units of that equation.

    Raises
    ------
    InputError
        If either argument is not above zero.

    Notes
    -----
    Range: any manometer liquid.
    Source: Bean, Buckingham and Murphy (1929), Eq. 59, or Eq. 61 with ρ_s from `moist_air_density`.
    """
    require_positive(standard_density=standard_density, specific_gravity=specific_gravity)
    pounds = standard_density / _POUND_PER_CUBIC_FOOT
    return like(standard_density, 9.819 * np.sqrt(specific_gravity) / pounds)


def metered_volume(
    differential: Real,
    pressure: Real | float,
    temperature: Real | float,
    bore: Real | float,
    coefficient: Real | float,
    standard_density: float,
    vapour_fraction: Real | float = 0.0,
) -> Real:
    """The flow of moist air as a volume at a standard density.

    V = C′·A·√(2ρΔ)/ρ_s

    Parameters
    ----------
    differential : float or ndarray
        Upstream less downstream pressure in Pa.
    pressure : float or ndarray
        Pa, absolute: upstream with C1′, downstream with C2′.
    temperature : float or ndarray
        Upstream temperature in K.
    bore : float or ndarray
        The orifice's diameter in m.
    coefficient : float or ndarray
        C1′ or C2′.
    standard_density : float
        The density at which volumes are counted, in kg/m³.
    vapour_fraction : float or ndarray
        Water vapour's share of the pressure, 0 to 1.

    Returns
    -------
    float or ndarray
        The flow in m³/s at `standard_density`.

    Raises
    ------
    InputError
        If the differential is negative, or a state or the bore is impossible.

    Notes
    -----
    Range: that of the coefficient that is given.
    Source: Bean, Buckingham and Murphy (1929), Eq. 58.
    """
    require_positive(standard_density=standard_density)
    density = moist_air_density(like(differential, pressure), temperature, vapour_fraction)
    flow = handout.meter_mass_flow(differential, density, 1.0, bore, np.inf, coefficient)
    return flow / standard_density


def nozzle_speed(
    upstream: Real,
    downstream: Real | float,
    density: Real | float,
    beta: Real | float = 0.0,
    gamma: float = 1.4,
) -> Real:
    """The speed of a flow nozzle's jet.

    S² = 2γ/(γ−1) · p₁/ρ₁ · (1 − r^((γ−1)/γ)) / (1 − β⁴r^(2/γ))

    Parameters
    ----------
    upstream : float or ndarray
        Upstream pressure in Pa, absolute.
    downstream : float or ndarray
        Downstream pressure in Pa, absolute.
    density : float or ndarray
        Upstream density in kg/m³.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        The speed in m/s.

    Raises
    ------
    InputError
        If a pressure, the density, β or γ is impossible, or the flow would run backwards.

    Notes
    -----
    Range: r down to the critical ratio.
    Source: Bean, Buckingham and Murphy (1929), Appendix A, Eqs. 14, 15 and 17.
    """
    r = pressure_ratio(upstream, downstream)
    require_expansion(r, gamma, beta)
    require_positive(density=density, downstream_pressure=downstream)
    check_range("Bean's nozzle", "r", r, handout.critical_ratio(gamma), why="for a subsonic jet")
    thinning = r ** (1 / gamma)
    from_rest = isentropic.flux(r, gamma) * np.sqrt(upstream / density) / thinning
    return like(upstream, from_rest / np.sqrt(1 - beta**4 * thinning**2))


def nozzle_flow(
    upstream: Real,
    downstream: Real | float,
    density: Real | float,
    diameter: Real | float,
    beta: Real | float = 0.0,
    gamma: float = 1.4,
) -> Real:
    """The theoretical mass flow through a flow nozzle.

    M = ρ₁·r^(1/γ)·S·A, with S from `nozzle_speed`

    Parameters
    ----------
    upstream : float or ndarray
        Upstream pressure in Pa, absolute.
    downstream : float or ndarray
        Downstream pressure in Pa, absolute.
    density : float or ndarray
        Upstream density in kg/m³.
    diameter : float or ndarray
        The diameter of the hole or throat in m.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        The mass flow in kg/s.

    Raises
    ------
    InputError
        If a pressure, the density, the diameter, β or γ is impossible, or the flow would run
        backwards.

    Notes
    -----
    Range: r down to the critical ratio.
    Source: Bean, Buckingham and Murphy (1929), Appendix A, Eq. 16.
    """
    speed = nozzle_speed(upstream, downstream, density, beta, gamma)
    jet_density = density * (downstream / upstream) ** (1 / gamma)
    return like(upstream, jet_density * speed * circle_area(like(upstream, diameter)))


def impact_speed(
    impact: Real, pressure: Real | float, density: Real | float, gamma: float = 1.4
) -> Real:
    """A stream's speed from an impact tube.

    S² = 2γ/(γ−1) · p/ρ · ((1 + Δ/p)^((γ−1)/γ) − 1)

    Parameters
    ----------
    impact : float or ndarray
        Δ, the tube's pressure above the stream's, in Pa.
    pressure : float or ndarray
        The stream's static pressure in Pa, absolute.
    density : float or ndarray
        The stream's density in kg/m³.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        The speed in m/s.

    Raises
    ------
    InputError
        If the impact pressure is negative, or the stream's state is impossible.

    Notes
    -----
    Range: a subsonic stream.
    Source: Bean, Buckingham and Murphy (1929), Appendix A, Eq. 18.
    """
    require_not_negative(impact_pressure=impact)
    require_positive(pressure=pressure)
    total = pressure + impact
    return nozzle_speed(total, pressure, density * (total / pressure) ** (1 / gamma), 0.0, gamma)


def traverse_coefficient(radius: ArrayLike, impact: ArrayLike) -> float:
    """A nozzle's coefficient from an impact traverse, by the trapezoidal rule.

    C = ∫√(Δ_r/Δ) d(r/a)²

    The innermost reading is carried to the axis. The speed at the wall is zero unless it has a
    reading.

    Parameters
    ----------
    radius : array_like
        r/a, the distance from the axis over the nozzle's radius.
    impact : array_like
        Δ_r/Δ, each impact reading over that in the core.

    Returns
    -------
    float
        C.

    Raises
    ------
    InputError
        If the lists are empty or differ in length, a radius is outside 0 to 1, or a reading is
        negative.

    Notes
    -----
    Range: a jet that is symmetric about its axis.
    Source: Bean, Buckingham and Murphy (1929), Appendix B.
    """
    at, reading = np.asarray(radius, float), np.asarray(impact, float)
    if at.ndim != 1 or at.shape != reading.shape or not at.size:
        raise InputError("a traverse needs one impact reading at each of one or more radii")
    require_fraction("r/a", at)
    require_not_negative(impact_pressure=reading)
    order = np.argsort(at)
    area, speed = at[order] ** 2, np.sqrt(reading[order])
    return float(np.trapezoid(np.r_[speed[0], speed, 0.0], np.r_[0.0, area, 1.0]))


def _over_c1(name: str, r: Numbers, beta: Numbers, gamma: float) -> Numbers:
    if name not in get_args(Coefficient):
        raise InputError(f"{name} is not one of {', '.join(get_args(Coefficient))}")
    if name == "Ca":
        return 1 / handout.expansion_factor(r, gamma, beta)
    density = {"C1": 1.0, "C2": r, "Cm": (1 + r) / 2}[name.rstrip("'")]
    return 1 / np.sqrt(density * (1 - beta**4 if name.endswith("'") else 1))
