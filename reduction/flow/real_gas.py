"""How far a gas is from ideal at a given state. This judges the ideal models; it corrects nothing.

The estimate comes from the virial series, Z = 1 + B·n + (C − B²)·n² with n = p/RT. It is close
while the departure is a few percent. Beyond that it shows only that the departure is large.
The models' γ is also constant, so its change with temperature counts as a departure too.
"""

import math
from dataclasses import dataclass

import numpy as np

from reduction.flow.gases import MOLAR_GAS_CONSTANT, Gas

ROUGH = 0.1  # a departure past this is not worth quoting
_POLYATOMIC = 1.35  # an unlisted gas with a lower γ is judged as CO2, and any other as air


@dataclass(frozen=True)
class _Virial:
    """B = a − b·exp(c/T) in cm³/mol, fitted to CoolProp's equations of state; C in cm⁶/mol²."""

    a: float
    b: float
    c: float
    third: float


_VIRIALS = {
    "air": _Virial(145.69, 105.78, 111.53, 1810),
    "N2": _Virial(150.68, 107.90, 109.11, 1410),
    "CO2": _Virial(139.18, 89.18, 321.94, 4710),
    "He": _Virial(12.08, 7.73, -1016.7, 110),
    "H2": _Virial(41.17, 21.46, 68.88, 280),
    "steam": _Virial(37.11, 16.87, 1254.67, 0),
}
# γ at low pressure, from CoolProp, by the temperature in K. Helium's does not change.
_GAMMAS = {
    "air": {300: 1.400, 500: 1.387, 700: 1.364, 1000: 1.336, 1500: 1.311},
    "N2": {300: 1.400, 500: 1.391, 700: 1.371, 1000: 1.341, 1500: 1.313},
    "CO2": {220: 1.332, 300: 1.288, 400: 1.252, 600: 1.213, 1000: 1.181, 1500: 1.166},
    "H2": {50: 1.665, 80: 1.629, 120: 1.538, 160: 1.474, 220: 1.427, 300: 1.405, 1000: 1.385},
    "steam": {300: 1.329, 500: 1.309, 700: 1.285, 1000: 1.252, 1500: 1.214},
}
# The critical temperature in K, the critical pressure in Pa and the acentric factor.
_CRITICAL_POINTS = {
    "air": (132.53, 3.786e6, 0.034),
    "N2": (126.19, 3.396e6, 0.037),
    "CO2": (304.13, 7.377e6, 0.224),
    "He": (5.195, 0.228e6, -0.384),
    "H2": (33.14, 1.296e6, -0.219),
}


@dataclass(frozen=True)
class Departure:
    """The real gas over the ideal one, less 1.

    Attributes
    ----------
    density : float
        Of the density at the same pressure and temperature.
    flow : float
        Of the choked mass flow from that state.
    """

    density: float
    flow: float

    @property
    def largest(self) -> float:
        """The larger of the two, without its sign."""
        return max(abs(self.density), abs(self.flow))


def departure(gas: Gas, pressure: float, temperature: float) -> Departure:
    """The departure of `gas` at an absolute pressure in Pa and a temperature in K.

    The choked flow goes as √ρ and rises with the isentropic exponent κ. To first order in n,
    δκ/κ = n·[B + (γ − 1)(2T·B′ + T²·B″(γ − 1)/γ)].
    """
    gamma = gas.gamma
    virial = _VIRIALS.get(gas.name) or _VIRIALS["CO2" if gamma < _POLYATOMIC else "air"]
    moles = pressure / (MOLAR_GAS_CONSTANT * temperature) / 1e6  # per cm³
    exponent = min(virial.c / temperature, 50.0)
    attraction = virial.b * math.exp(exponent)
    second = virial.a - attraction
    slope, curvature = attraction * exponent, -attraction * exponent * (2 + exponent)
    density = -(second * moles + (virial.third - second**2) * moles**2)
    kappa = moles * (second + (gamma - 1) * (2 * slope + curvature * (gamma - 1) / gamma))
    if table := _GAMMAS.get(gas.name):
        halfway = temperature * (gamma + 3) / (2 * gamma + 2)  # to the throat's temperature
        kappa += math.log(np.interp(halfway, list(table), list(table.values())) / gamma)
    # d ln(flux)/d ln κ of an ideal nozzle
    weight = gamma * math.log((gamma + 1) / 2) / (gamma - 1) ** 2 - 0.5 / (gamma - 1)
    return Departure(density, density / 2 + weight * kappa)


def boiling_point(gas: Gas, pressure: float) -> float | None:
    """The temperature in K below which `gas` is a liquid, at an absolute pressure in Pa.

    It is Irvine and Liley's line for steam and Wilson's for the rest. None for an unlisted gas.
    """
    if gas.name == "steam":
        return 42.6776 + 3892.7 / (9.48654 - math.log(min(pressure / 1e6, 12.3)))
    if gas.name not in _CRITICAL_POINTS:
        return None
    temperature, critical_pressure, acentric = _CRITICAL_POINTS[gas.name]
    below = math.log(min(pressure / critical_pressure, 1.0))
    return temperature / (1 - below / (5.373 * (1 + acentric)))


def describe(gas: Gas, found: Departure) -> str:
    """Words for a warning, such as "CO2 is about 3.8% denser than an ideal gas"."""
    size = f"more than {ROUGH:.0%}" if found.largest > ROUGH else f"about {found.largest:.1%}"
    name = gas.name
    if name not in _VIRIALS:
        name = f"the gas, if it is like {'CO2' if gas.gamma < _POLYATOMIC else 'air'},"
    if abs(found.density) >= abs(found.flow):
        return f"{name} is {size} {'denser' if found.density > 0 else 'lighter'} than an ideal gas"
    side = "faster" if found.flow > 0 else "slower"
    return f"{name} flows {size} {side} than an ideal gas with a constant γ"
