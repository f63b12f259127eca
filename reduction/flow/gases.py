"""Ideal gases."""

import math
import unicodedata
from dataclasses import dataclass

from reduction.arrays import Real
from reduction.problems import InputError

MOLAR_GAS_CONSTANT = 8.314462618  # J/(mol K)


@dataclass(frozen=True)
class Gas:
    """An ideal gas with a constant ratio of specific heats and Sutherland's viscosity.

    Attributes
    ----------
    name : str
        Its name or formula.
    gamma : float
        The ratio of specific heats.
    gas_constant : float
        The specific gas constant in J/(kg K).
    reference_viscosity : float
        In Pa s at 273.15 K. The default is air's.
    sutherland_temperature : float
        Sutherland's constant in K. The default is air's.
    """

    name: str
    gamma: float
    gas_constant: float
    reference_viscosity: float = 1.71608e-5
    sutherland_temperature: float = 110.4

    @classmethod
    def from_molar_mass(cls, gamma: float, molar_mass: float, name: str = "gas") -> "Gas":
        """Makes a gas that is not in `GASES`.

        Parameters
        ----------
        gamma : float
            The ratio of specific heats.
        molar_mass : float
            In kg/mol.
        name : str
            What messages call it.

        Returns
        -------
        Gas
            It has air's viscosity.

        Raises
        ------
        InputError
            If γ is not above 1 and at most 5/3, or the molar mass is not above zero.
        """
        if not 1 < gamma < 1.68:
            raise InputError(f"γ of an ideal gas is above 1 and at most 5/3, but is {gamma:g}")
        if not 0 < molar_mass < math.inf:
            raise InputError("the molar mass must be a number above zero")
        return cls(name, gamma, MOLAR_GAS_CONSTANT / molar_mass)

    def density(self, pressure: Real, temperature: Real | float) -> Real:
        """The ideal gas's density, ρ = p/RT.

        Parameters
        ----------
        pressure : float or ndarray
            Pa, absolute.
        temperature : float or ndarray
            K.

        Returns
        -------
        float or ndarray
            kg/m³.
        """
        return pressure / (self.gas_constant * temperature)

    def viscosity(self, temperature: Real) -> Real:
        """The dynamic viscosity by Sutherland's law, μ = μ₀(T/T₀)^1.5·(T₀ + S)/(T + S).

        Parameters
        ----------
        temperature : float or ndarray
            K.

        Returns
        -------
        float or ndarray
            Pa s.
        """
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
    """Looks a gas up in `GASES`.

    Parameters
    ----------
    name : str
        Its name or formula, in any letter case.

    Returns
    -------
    Gas
        The gas of that name.

    Raises
    ------
    InputError
        If there is none.
    """
    wanted = unicodedata.normalize("NFKC", name).strip().lower()
    for gas in GASES.values():
        if gas.name.lower() == _FULL_NAMES.get(wanted, wanted):
            return gas
    raise InputError(f"'{name}' is not a gas that gaslab knows; use one of {', '.join(GASES)}")
