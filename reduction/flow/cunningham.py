"""Cunningham (1951): square-edged orifice meters, down to r = 0.13.

The flow is G = K·Y·A·√(2ρ₁Δp). `coefficient` is his K, the meter's coefficient for water with
the velocity of approach included: C_d/√(1 − β⁴).
"""

import numpy as np

from reduction.arrays import Real
from reduction.flow import handout, isentropic
from reduction.flow.gases import AIR, Gas
from reduction.flow.geometry import Taps, diameter_ratio, require_taps
from reduction.flow.numerics import Numbers, like, smaller_root
from reduction.flow.ranges import (
    check_range,
    pressure_ratio,
    require_beta,
    require_expansion,
    require_fraction,
    require_positive,
)

__all__ = [
    "critical_ratio",
    "expansion_factor",
    "jet_contraction",
    "liquid_contraction",
    "mass_flow",
    "small_pipe_coefficient",
    "static_temperature",
    "theoretical_expansion_factor",
]

_MEASURED, _THEORY = "Cunningham", "Cunningham's theory"


def expansion_factor(
    r: Real, gamma: float = 1.4, beta: Real | float = 0.0, taps: Taps = "flange"
) -> Real:
    """The measured expansion factor: the ASME line down to a break, and a steeper line below it.

    Corner, flange and throat taps break at r = 0.63:
    Y = 1 − (0.41 + 0.35β⁴)(1 − r)/γ, then a slope of 0.3501 (air, β = 0.15), 0.365 (air, β = 0.2
    to 0.4, and interpolated between the two) or 0.3480 (steam, used for any γ below 1.35).

    Pipe taps break at r = 0.77:
    Y = 1 − [0.333 + 1.145(β² + 0.7β⁵ + 12β¹³)](1 − r)/γ, then a slope of 0.364.

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    gamma : float
        The ratio of specific heats.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.
    taps : str
        Where the pressures are measured.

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
    Range: r from 0.13 and β up to 0.81. Below the break, β up to 0.4 and air or steam; with pipe
    taps, β up to 0.15 and air.
    Source: Cunningham (1951), Eqs. 3 to 6, 8 and 15.

    Examples
    --------
    >>> round(expansion_factor(0.63, beta=0.15), 4)
    0.8916
    """
    require_expansion(r, gamma, beta)
    require_taps(_MEASURED, taps)
    lower: Numbers
    if taps == "pipe":
        knee, widest, least_gamma = 0.77, 0.16, 1.4
        upper, lower = 0.333 + 1.145 * (beta**2 + 0.7 * beta**5 + 12 * beta**13), 0.364
    else:
        knee, widest, least_gamma = 0.63, 0.405, 1.3
        upper = 0.41 + 0.35 * beta**4
        lower = 0.3480 if gamma < 1.35 else np.interp(beta, (0.1514, 0.2), (0.3501, 0.365))
    below, why = r < knee, f"for {taps} taps below r = {knee}"
    check_range(_MEASURED, "r", r, 0.13)
    check_range(_MEASURED, "β", beta, high=np.where(below, widest, 0.81))
    check_range(_MEASURED, "γ", gamma, least_gamma, 1.41, where=below, why=why)
    s = np.maximum(r, knee)
    return like(r, 1 - upper * (1 - s) / gamma - lower * (s - r))


def small_pipe_coefficient(beta: Real) -> Real:
    """The coefficient of his meter in a 0.527 in pipe, good to 1.3%.

    K = 0.608 + 0.415β⁴

    Parameters
    ----------
    beta : float or ndarray
        Bore over pipe diameter.

    Returns
    -------
    float or ndarray
        K = C_d/√(1 − β⁴), the meter's coefficient for water.

    Raises
    ------
    InputError
        If β is outside 0 to below 1.

    Notes
    -----
    Range: β from 0.2 to 0.7.
    Source: Cunningham (1951), Eq. 14.
    """
    require_beta(beta)
    check_range("Cunningham's small-pipe K", "β", beta, 0.2, 0.705)
    return like(beta, 0.608 + 0.415 * beta**4)


def static_temperature(
    total: Real,
    r: Real | float,
    discharge: Real | float,
    beta: Real | float,
    gamma: float = 1.4,
) -> Real:
    """The moving stream's temperature, from the total temperature that a thermometer reads.

    (KY)²β⁴(1 − r) = γ/(γ−1) · (T_total/T₁ − 1)

    Parameters
    ----------
    total : float or ndarray
        The total temperature in K.
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    discharge : float or ndarray
        The product K·Y.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.
    gamma : float
        The ratio of specific heats.

    Returns
    -------
    float or ndarray
        T₁ in K.

    Raises
    ------
    InputError
        If r, β, γ or the temperature is impossible.

    Notes
    -----
    Range: that of the KY that is given.
    Source: Cunningham (1951), Eq. 13.
    """
    require_expansion(r, gamma, beta)
    require_positive(temperature=total)
    return like(total, total / (1 + (gamma - 1) / gamma * discharge**2 * beta**4 * (1 - r)))


def liquid_contraction(coefficient: Real, beta: Real | float = 0.0) -> Real:
    """A liquid jet's least area over the hole's.

    μ = K/√(1 + β⁴K²)

    Parameters
    ----------
    coefficient : float or ndarray
        K = C_d/√(1 − β⁴), the meter's coefficient for water.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.

    Returns
    -------
    float or ndarray
        μ.

    Raises
    ------
    InputError
        If K is not above zero, or β is outside 0 to below 1.

    Notes
    -----
    Range: any meter with taps close to the plate.
    Source: Cunningham (1951), Eq. 26.
    """
    require_positive(K=coefficient)
    require_beta(beta)
    return like(coefficient, coefficient / np.sqrt(1 + beta**4 * coefficient**2))


def jet_contraction(
    r: Real, coefficient: Real | float, gamma: float = 1.4, beta: Real | float = 0.0
) -> Real:
    """A gas jet's least area over the hole's, from a balance of momentum.

    Above r_c, with Z = γ/(γ−1) · (r^(2/γ) − r^((γ+1)/γ))/(1 − r) and
    B = Z(β⁴ + 2/μ − 1/μ²) − β⁴r^(2/γ), it is Buckingham's

    μ_g = Z/(r^(1/γ)·B) · (1 − √(1 − B·r^(2/γ)/Z²))

    Below r_c it is the root of a cubic, solved together with `critical_ratio`.

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    coefficient : float or ndarray
        K = C_d/√(1 − β⁴), the meter's coefficient for water.
    gamma : float
        The ratio of specific heats.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.

    Returns
    -------
    float or ndarray
        μ_g.

    Raises
    ------
    InputError
        If r, β or γ is impossible, or K implies a contraction outside 0 to 1.

    Notes
    -----
    Range: β up to 0.504, where he tested it, and a liquid contraction of 0.5 to 0.7.
    Source: Cunningham (1951), Eqs. 22 and 16.
    """
    return like(r, _jet(r, coefficient, gamma, beta)[0])


def critical_ratio(
    r: Real, coefficient: Real | float, gamma: float = 1.4, beta: Real | float = 0.0
) -> Real:
    """The pressure ratio at which the jet is sonic. It moves a little with r, as the jet widens.

    r_c^((1−γ)/γ) + (γ−1)/2 · μ_g²β⁴·r_c^(2/γ) = (γ+1)/2

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    coefficient : float or ndarray
        K = C_d/√(1 − β⁴), the meter's coefficient for water.
    gamma : float
        The ratio of specific heats.
    beta : float or ndarray
        Bore over pipe diameter; 0 for a hole in the wall of a tank.

    Returns
    -------
    float or ndarray
        r_c, in absolute pressures.

    Raises
    ------
    InputError
        If r, β or γ is impossible, or K implies a contraction outside 0 to 1.

    Notes
    -----
    Range: β up to 0.504, where he tested it, and a liquid contraction of 0.5 to 0.7.
    Source: Cunningham (1951), Eq. 19.
    """
    return like(r, _jet(r, coefficient, gamma, beta)[1])


def theoretical_expansion_factor(
    r: Real, coefficient: Real | float, gamma: float = 1.4, beta: Real | float = 0.0
) -> Real:
    """The theory's expansion factor, for taps close to the plate. With s = max(r, r_c),

    Y = √(γ/(γ−1) · (s^(2/γ) − s^((γ+1)/γ))) / (K · √(1/μ_g² − β⁴s^(2/γ)) · √(1 − r))

    Parameters
    ----------
    r : float or ndarray
        Downstream over upstream pressure, both absolute.
    coefficient : float or ndarray
        K = C_d/√(1 − β⁴), the meter's coefficient for water.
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
        If r, β or γ is impossible, or K implies a contraction outside 0 to 1.

    Notes
    -----
    Range: β up to 0.504, where he tested it, and a liquid contraction of 0.5 to 0.7.
    Source: Cunningham (1951), Eqs. 24 and 25.

    Examples
    --------
    >>> round(theoretical_expansion_factor(0.4, 0.5993, beta=0.1503), 4)
    0.8166
    """
    jet, critical = _jet(r, coefficient, gamma, beta)
    s = np.maximum(r, critical)
    driving = isentropic.expansion_squared(s, gamma) / (1 + (s - r) / (1 - critical))
    return like(r, np.sqrt(driving / (1 / jet**2 - beta**4 * s ** (2 / gamma))) / coefficient)


def mass_flow(
    upstream: Real,
    downstream: Real | float,
    temperature: Real | float,
    bore: Real | float,
    pipe: Real | float,
    coefficient: Real | float,
    taps: Taps = "flange",
    gas: Gas = AIR,
    *,
    theory: bool = False,
) -> Real:
    """The mass flow through an orifice meter, choked or not.

    G = K·Y·A·√(2ρ₁Δp)

    Parameters
    ----------
    upstream : float or ndarray
        Upstream pressure in Pa, absolute.
    downstream : float or ndarray
        Downstream pressure in Pa, absolute.
    temperature : float or ndarray
        The static upstream temperature in K.
    bore : float or ndarray
        The orifice's diameter in m.
    pipe : float or ndarray
        The pipe's inside diameter in m; `math.inf` for the wall of a tank.
    coefficient : float or ndarray
        K = C_d/√(1 − β⁴), the meter's coefficient for water.
    taps : str
        Where the pressures are measured.
    gas : Gas
        The gas, taken as ideal.
    theory : bool
        Whether Y is the theory's. Otherwise it is the measured one.

    Returns
    -------
    float or ndarray
        The mass flow in kg/s.

    Raises
    ------
    InputError
        If a pressure, the temperature or a diameter is impossible, or the flow would run backwards,
        or the theory is asked for pipe taps.

    Notes
    -----
    Range: that of `expansion_factor` or of `theoretical_expansion_factor`.
    Source: Cunningham (1951), Eq. 1.
    """
    require_positive(temperature=temperature)
    r, beta = pressure_ratio(upstream, downstream), diameter_ratio(bore, pipe)
    if theory:
        require_taps(_THEORY, taps, ("corner", "flange", "throat"))
        expansion = theoretical_expansion_factor(r, coefficient, gas.gamma, beta)
    else:
        expansion = expansion_factor(r, gas.gamma, beta, taps)
    density = gas.density(upstream, temperature)
    # K holds the velocity of approach already, so the pipe must not add it again.
    return handout.meter_mass_flow(
        upstream - downstream, density, expansion, bore, np.inf, coefficient
    )


def _jet(r: Numbers, coefficient: Numbers, gamma: float, beta: Numbers) -> tuple[Numbers, Numbers]:
    """μ_g and r_c, which depend on each other through the velocity of approach.

    Eq. 16 is divided by 1 − s, which leaves Eq. 22 where s = r. Its small cubic term is carried
    from one pass to the next.
    """
    require_expansion(r, gamma, beta)
    liquid, m2 = liquid_contraction(coefficient, beta), beta**4
    require_fraction("μ, the contraction that K implies,", liquid)
    check_range(_THEORY, "μ", liquid, 0.5, 0.7)
    check_range(_THEORY, "β", beta, high=0.504, why="to which it was tested")
    jet, critical = liquid, isentropic.sonic_ratio(gamma)
    half = max((gamma - 1) / 2, 1e-100)
    for _ in range(500):
        approach = jet**2 * m2 * critical ** (2 / gamma)
        last = jet + critical
        critical = np.exp(-gamma * np.log1p(half * (1 - approach)) / (2 * half))
        s = np.maximum(r, critical)
        z, density = isentropic.expansion_squared(s, gamma), s ** (1 / gamma)
        beyond = (s - r) / (1 - critical)
        a = z * (m2 + 2 / liquid - 1 / liquid**2) - m2 * density**2 * (1 + beyond * (1 - jet))
        jet = smaller_root(a, 2 * z / density + beyond, 1 + beyond)
        unsettled = abs(jet + critical - last) > 1e-13
        if not np.count_nonzero(unsettled):
            break
    return np.where(unsettled, np.nan, jet), np.where(unsettled, np.nan, critical)
