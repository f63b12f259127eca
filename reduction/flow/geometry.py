"""A meter's shape: its bore, its pipe and where its pressures are taken."""

from typing import Literal, get_args

import numpy as np

from reduction.arrays import Real
from reduction.flow.numerics import Numbers, like
from reduction.flow.ranges import require_beta, require_positive
from reduction.problems import InputError

# Corner: at the plate. Flange: 1 in either side. Throat: D before and D/2 after.
# Pipe: 2½ D before and 8 D after, where some of the pressure has been recovered.
Taps = Literal["corner", "flange", "throat", "pipe"]
TAPS: tuple[Taps, ...] = get_args(Taps)


def circle_area(diameter: Real) -> Real:
    """The area of a circle, πd²/4.

    Parameters
    ----------
    diameter : float or ndarray
        m.

    Returns
    -------
    float or ndarray
        m².

    Raises
    ------
    InputError
        If the diameter is not above zero.
    """
    require_positive(diameter=diameter)
    return np.pi / 4 * diameter * diameter


def reynolds_number(mass_flow: Real, diameter: Real | float, viscosity: Real | float) -> Real:
    """The Reynolds number of a flow through a circle, Re = 4w/(πdμ).

    Parameters
    ----------
    mass_flow : float or ndarray
        kg/s.
    diameter : float or ndarray
        Of the bore or the pipe, in m.
    viscosity : float or ndarray
        The dynamic viscosity in Pa s.

    Returns
    -------
    float or ndarray
        Re on that diameter.

    Raises
    ------
    InputError
        If the diameter or the viscosity is not above zero.
    """
    require_positive(diameter=diameter, viscosity=viscosity)
    return like(mass_flow, 4 * mass_flow / (np.pi * diameter * viscosity))


def diameter_ratio(bore: Numbers, pipe: Numbers) -> Numbers:
    """β. A pipe of infinite diameter is the wall of a tank."""
    require_positive(bore=bore, pipe=pipe)
    require_beta(bore / pipe)
    return bore / pipe


def require_taps(model: str, taps: str, known: tuple[str, ...] = TAPS) -> None:
    if taps not in known:
        raise InputError(f"{model} has no equation for {taps} taps, only {', '.join(known)}")
