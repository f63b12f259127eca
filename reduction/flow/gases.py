"""Ideal gases."""

import math
import unicodedata
from dataclasses import dataclass

from reduction.arrays import Real
from reduction.problems import InputError

MOLAR_GAS_CONSTANT = 8.314462618  # J/(mol K)


@dataclass(frozen=True)
class Gas:
    """An ideal gas with a constant ratio of specific heats and Sutherland's viscosity."""

    name: str
    gamma: float
    gas_constant: float  # J/(kg K)
    reference_viscosity: float = 1.71608e-5  # Pa s at 273.15 K; the standard atmosphere's air
    sutherland_temperature: float = 110.4  # K

    @classmethod
    def from_molar_mass(cls, gamma: float, molar_mass: float, name: str = "gas") -> "Gas":
        """A gas of that γ and molar mass in kg/mol, with air's viscosity."""
        if not 1 < gamma < 1.68:
            raise InputError(f"γ of an ideal gas is above 1 and at most 5/3, but is {gamma:g}")
        if not 0 < molar_mass < math.inf:
            raise InputError("the molar mass must be a number above zero")
        return cls(name, gamma, MOLAR_GAS_CONSTANT / molar_mass)

    def density(self, pressure: Real, temperature: Real | float) -> Real:
        """ρ = p/RT in kg/m³, from absolute pascals and kelvins."""
        return pressure / (self.gas_constant * temperature)

    def viscosity(self, temperature: Real) -> Real:
        """Sutherland's law, in Pa s."""
        s = self.sutherland_temperature
        growth: Real = (temperature / 273.15) ** 1.5 * (273.15 + s) / (temperature + s)
        return self.reference_viscosity * growth


AIR = Gas("air", 1.4, 287.05)
# γ is for room temperature, but steam's is the customary value for superheated vapour.
GASES = {
    gas.name: gas
    for gas in (
        AIR,
        Gas("N2", 1.4, MOLAR_GAS_CONSTANT / 28.0134e-3, 1.663e-5, 107.0),
        Gas("CO2", 1.289, MOLAR_GAS_CONSTANT / 44.0095e-3, 1.370e-5, 222.0),
        Gas("He", 5 / 3, MOLAR_GAS_CONSTANT / 4.002602e-3, 1.87e-5, 79.4),
        Gas("H2", 1.405, MOLAR_GAS_CONSTANT / 2.01588e-3, 8.411e-6, 97.0),
        Gas("steam", 1.3, MOLAR_GAS_CONSTANT / 18.01528e-3, 8.166e-6, 1064.0),
    )
}
_FULL_NAMES = {"nitrogen": "n2", "carbon dioxide": "co2", "helium": "he", "hydrogen": "h2"}


def find_gas(name: str) -> Gas:
    """The gas of that name or formula, in any letter case."""
    wanted = unicodedata.normalize("NFKC", name).strip().lower()
    for gas in GASES.values():
        if gas.name.lower() == _FULL_NAMES.get(wanted, wanted):
            return gas
    raise InputError(f"'{name}' is not a gas that gaslab knows; use one of {', '.join(GASES)}")
