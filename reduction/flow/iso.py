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
    """ISO 9300's C = 0.9959 − 2.720/√Re of a choked toroidal throat, for 2.1e4 < Re < 3.2e7.

    >>> round(toroidal_nozzle_coefficient(1e5), 4)
    0.9873
    """
    require_positive(Reynolds_number=reynolds)
    check_range("ISO 9300", "throat Re", reynolds, 2.1e4, 3.2e7)
    return like(reynolds, 0.9959 - 2.720 / np.sqrt(reynolds))


def orifice_coefficient(
    bore: Real | float, pipe: Real | float, pipe_reynolds: Real, taps: Taps = "flange"
) -> Real:
    """C_d by Reader-Harris and Gallagher's equation, for corner, flange or throat (D, D/2) taps.

    Holds for a bore from 12.5 mm, a pipe of 50 to 1000 mm, β from 0.1 to 0.75 and a pipe Re from
    5,000 (more at large β). Below that Re, `fluids` adds Reader-Harris's low-Re terms.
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
    """An orifice's ε = 1 − (0.351 + 0.256β⁴ + 0.93β⁸)(1 − r^(1/γ)), for r from 0.75."""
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
    """Flow through an orifice plate in kg/s, with C_d taken at that flow's own Reynolds number."""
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
