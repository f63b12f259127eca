"""Ideal gases."""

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
    reference_viscosity: float = 1.716e-5  # Pa s at 273.15 K; air's, unless given
    sutherland_temperature: float = 110.4  # K

    def density(self, pressure: Real, temperature: Real | float) -> Real:
        """ρ = p/RT in kg/m³, from absolute pascals and kelvins."""
        return pressure / (self.gas_constant * temperature)

    def viscosity(self, temperature: Real) -> Real:
        """Sutherland's law, in Pa s."""
        s = self.sutherland_temperature
        growth: Real = (temperature / 273.15) ** 1.5 * (273.15 + s) / (temperature + s)
        return self.reference_viscosity * growth


AIR = Gas("air", 1.4, 287.05)
GASES = {"air": AIR}


def find_gas(name: str) -> Gas:
    """The gas of that name, in any letter case."""
    for gas in GASES.values():
        if gas.name.lower() == name.strip().lower():
            return gas
    raise InputError(f"'{name}' is not a gas that gaslab knows; use one of {', '.join(GASES)}")
