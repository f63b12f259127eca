"""How far a gas is from ideal at a given state. This judges the ideal models; it corrects nothing.

The estimate comes from the virial series, Z = 1 + B·n + (C − B²)·n² with n = p/RT. It is close
while the departure is a few percent. Beyond that it shows only that the departure is large.
"""

import math
from dataclasses import dataclass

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
    """Words for a warning, such as "CO2 is about 6% from an ideal gas"."""
    size = f"more than {ROUGH:.0%}" if found.largest > ROUGH else f"about {found.largest:.1%}"
    if gas.name in _VIRIALS:
        return f"{gas.name} is {size} from an ideal gas"
    model = "CO2" if gas.gamma < _POLYATOMIC else "air"
    return f"the gas, if it is like {model}, is {size} from an ideal gas"
