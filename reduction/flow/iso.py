"""The standards: ISO 5167-2 for orifice plates, through `fluids`, and ISO 9300 for nozzles."""

import numpy as np

from reduction.arrays import Real
from reduction.flow import handout
from reduction.flow.gases import AIR, Gas
from reduction.flow.geometry import Taps, diameter_ratio, require_taps, reynolds_number
from reduction.flow.numerics import Numbers, bisect, like
from reduction.flow.ranges import check_range, pressure_ratio, require_expansion, require_positive

__all__ = [
    "expansion_factor",
    "mass_flow",
    "orifice_coefficient",
    "toroidal_nozzle_coefficient",
]

_ORIFICE = "ISO 5167"
_FLUIDS_TAPS = {"corner": "corner", "flange": "flange", "throat": "D"}


def toroidal_nozzle_coefficient(reynolds: Real) -> Real:
    """The discharge coefficient of a choked nozzle with a toroidal throat.

    C = 0.9959 − 2.720/√Re

    Parameters
    ----------
    reynolds : float or ndarray
        The Reynolds number on the throat.

    Returns
    -------
    float or ndarray
        C.

    Raises
    ------
    InputError
        If Re is not above zero.

    Notes
    -----
    Range: Re from 2.1e4 to 3.2e7.
    Source: ISO 9300.

    Examples
    --------
    >>> round(toroidal_nozzle_coefficient(1e5), 4)
    0.9873
    """
    require_positive(Reynolds_number=reynolds)
    check_range("ISO 9300", "throat Re", reynolds, 2.1e4, 3.2e7)
    return like(reynolds, 0.9959 - 2.720 / np.sqrt(reynolds))


def orifice_coefficient(
    bore: Real | float, pipe: Real | float, pipe_reynolds: Real, taps: Taps = "flange"
) -> Real:
    """An orifice plate's discharge coefficient, by Reader-Harris and Gallagher's equation.

    C_d = 0.5961 + 0.0261β² − 0.216β⁸ + terms in Re, the taps' positions and a small pipe

    Below the range of Re, `fluids` adds Reader-Harris's low-Re terms.

    Parameters
    ----------
    bore : float or ndarray
        The orifice's diameter in m.
    pipe : float or ndarray
        The pipe's inside diameter in m.
    pipe_reynolds : float or ndarray
        The Reynolds number on the pipe.
    taps : str
        Corner, flange or throat (D and D/2).

    Returns
    -------
    float or ndarray
        C_d.

    Raises
    ------
    InputError
        If a size or Re is not above zero, the bore is not narrower than the pipe, or the taps are
        pipe taps.

    Notes
    -----
    Range: a bore from 12.5 mm, a pipe of 50 to 1000 mm, β from 0.1 to 0.75, and a pipe Re from
    5,000 (more at large β).
    Source: ISO 5167-2, as `fluids` implements it.
    """
    require_taps(_ORIFICE, taps, tuple(_FLUIDS_TAPS))
    require_positive(Reynolds_number=pipe_reynolds)
    beta = diameter_ratio(bore, pipe)
    check_range(_ORIFICE, "bore", bore * 1e3, 12.5, unit="mm")
    check_range(_ORIFICE, "pipe", pipe * 1e3, 50, 1000, unit="mm")
    check_range(_ORIFICE, "β", beta, 0.1, 0.75)
    wide = 170e3 * beta**2 * pipe if taps == "flange" else 16e3 * beta**2 * (beta > 0.56)
    check_range(_ORIFICE, "pipe Re", pipe_reynolds, np.maximum(5000, wide))
    return like(pipe_reynolds, _reader_harris(bore, pipe, pipe_reynolds, taps))


def expansion_factor(r: Real, gamma: float = 1.4, beta: Real | float = 0.0) -> Real:
    """An orifice plate's expansion factor.

    ε = 1 − (0.351 + 0.256β⁴ + 0.93β⁸)(1 − r^(1/γ))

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
        ε.

    Raises
    ------
    InputError
        If r is outside 0 to 1, β is outside 0 to below 1, or γ is below 1.

    Notes
    -----
    Range: r from 0.75.
    Source: ISO 5167-2, as `fluids` implements it.
    """
    from fluids.flow_meter import orifice_expansibility

    require_expansion(r, gamma, beta)
    check_range(_ORIFICE, "r", r, 0.75)
    expansibility: Numbers = orifice_expansibility  # typed for floats, but plain arithmetic
    return like(r, expansibility(D=1.0, Do=beta, P1=1.0, P2=r, k=gamma))


def mass_flow(
    upstream: Real,
    downstream: Real | float,
    temperature: Real | float,
    bore: Real | float,
    pipe: Real | float,
    taps: Taps = "flange",
    gas: Gas = AIR,
) -> Real:
    """The mass flow through an orifice plate, with C_d at that flow's own Reynolds number.

    w = C_d·ε·A·√(2ρ₁Δp/(1 − β⁴))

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
        The pipe's inside diameter in m.
    taps : str
        Corner, flange or throat (D and D/2).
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
        or the taps are pipe taps.

    Notes
    -----
    Range: those of `orifice_coefficient` and `expansion_factor`.
    Source: ISO 5167-2.
    """
    require_taps(_ORIFICE, taps, tuple(_FLUIDS_TAPS))
    require_positive(temperature=temperature)
    r = pressure_ratio(upstream, downstream)
    expansion = expansion_factor(r, gas.gamma, diameter_ratio(bore, pipe))
    density = gas.density(upstream, temperature)
    ideal = handout.meter_mass_flow(upstream - downstream, density, expansion, bore, pipe)
    viscosity = gas.viscosity(like(upstream, temperature))
    # No differential is no flow whatever C_d is, so any Re that the equation can take will do.
    reynolds = np.maximum(reynolds_number(ideal, pipe, viscosity), 1e-30)
    settled = bisect(lambda c: c - _reader_harris(bore, pipe, c * reynolds, taps), 0.1, 10.0)
    orifice_coefficient(bore, pipe, settled * reynolds, taps)  # for its range checks
    return like(upstream, settled * ideal)


def _reader_harris(bore: Numbers, pipe: Numbers, reynolds: Numbers, taps: Taps) -> Numbers:
    from fluids.flow_meter import C_Reader_Harris_Gallagher

    # fluids wants a flow and a fluid, but uses only the Reynolds number that they make.
    coefficient = np.vectorize(C_Reader_Harris_Gallagher, otypes=[float], excluded={"taps"})
    with np.errstate(invalid="ignore"):
        return coefficient(
            pipe, bore, 1.0, 1.0, reynolds * np.pi * pipe / 4, taps=_FLUIDS_TAPS[taps]
        )
