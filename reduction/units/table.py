"""Every unit that gaslab knows, with its size in SI."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from reduction.arrays import Real

INCH = 0.0254
POUND = 0.45359237
PSI = POUND * 9.80665 / INCH**2
INCH_OF_WATER = 248.84  # at 60 °F
STANDARD_ATMOSPHERE = 14.696 * PSI  # the lab's rounding of 101,325 Pa
_CUBIC_FOOT = (12 * INCH) ** 3


class Kind(StrEnum):
    """What a unit measures."""

    PRESSURE = "pressure"
    TEMPERATURE = "temperature"
    LENGTH = "length"
    VOLUME = "volume"
    TIME = "time"
    VOLTAGE = "voltage"
    FLOW = "flow"
    MASS = "mass"
    MASS_FLOW = "mass flow"
    DERIVED = "derived quantity"


@dataclass(frozen=True)
class Unit:
    """A unit of measurement: SI value = `scale` × value + `offset`.

    Attributes
    ----------
    name : str
        Such as "psig" or "degF".
    kind : Kind
        What it measures.
    scale, offset : float
        In the SI unit of its kind.
    basis : {"gauge", "absolute", None}
        A pressure converts to pascals on its own basis: psig gives gauge pascals. A bare unit such
        as psi has none.
    """

    name: str
    kind: Kind
    scale: float
    offset: float = 0.0
    basis: Literal["gauge", "absolute"] | None = None

    def to_si(self, value: Real) -> Real:
        """Converts from this unit to SI.

        Parameters
        ----------
        value : float or ndarray
            In this unit.

        Returns
        -------
        float or ndarray
            In SI. A gauge pressure stays gauge.
        """
        return value * self.scale + self.offset

    def from_si(self, value: Real) -> Real:
        """Converts from SI to this unit.

        Parameters
        ----------
        value : float or ndarray
            In SI. A pressure must already be on this unit's basis.

        Returns
        -------
        float or ndarray
            In this unit.
        """
        return (value - self.offset) / self.scale


_SCALES: dict[Kind, dict[str, float]] = {
    Kind.PRESSURE: {
        "inHg": 3386.389,
        "mmHg": 133.322387,
        "torr": 101325 / 760,
        "atm": 101325.0,
        "hPa": 100.0,
        "inH2O": INCH_OF_WATER,
        "cmH2O": INCH_OF_WATER / 2.54,
        "mmH2O": INCH_OF_WATER / 25.4,
    },
    Kind.LENGTH: {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": INCH, "ft": 12 * INCH},
    Kind.VOLUME: {"m3": 1.0, "L": 1e-3, "mL": 1e-6, "in3": INCH**3, "ft3": _CUBIC_FOOT},
    Kind.TIME: {
        "s": 1.0,
        "ms": 1e-3,
        "us": 1e-6,
        "ns": 1e-9,
        "min": 60.0,
        "h": 3600.0,
        "day": 86400.0,
    },
    Kind.VOLTAGE: {"V": 1.0, "mV": 1e-3, "uV": 1e-6},
    Kind.FLOW: {
        "m3/s": 1.0,
        "m3/h": 1 / 3600,
        "L/s": 1e-3,
        "L/min": 1e-3 / 60,
        "L/h": 1e-3 / 3600,
        "mL/min": 1e-6 / 60,
        "ft3/min": _CUBIC_FOOT / 60,
        "ft3/h": _CUBIC_FOOT / 3600,
    },
    Kind.MASS: {"kg": 1.0, "g": 1e-3, "lb": POUND},
    Kind.MASS_FLOW: {
        "kg/s": 1.0,
        "kg/min": 1 / 60,
        "kg/h": 1 / 3600,
        "g/s": 1e-3,
        "g/min": 1e-3 / 60,
        "lb/s": POUND,
        "lb/min": POUND / 60,
        "lb/h": POUND / 3600,
    },
    Kind.DERIVED: {
        "": 1.0,
        "%": 1e-2,
        "1/s": 1.0,
        "1/(s in^2)": 1 / INCH**2,
        "1/(s mm^2)": 1e6,
        "psi/mV": PSI / 1e-3,
        "kPa/mV": 1e6,
    },
}
_BASED_PRESSURES = {"psi": PSI, "Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "mbar": 100.0}


def _units() -> list[Unit]:
    units = [
        Unit(name, kind, scale) for kind, sizes in _SCALES.items() for name, scale in sizes.items()
    ]
    for name, scale in _BASED_PRESSURES.items():
        units += [
            Unit(name, Kind.PRESSURE, scale),
            Unit(name + "g", Kind.PRESSURE, scale, basis="gauge"),
            Unit(name + "a", Kind.PRESSURE, scale, basis="absolute"),
        ]
    return [
        *units,
        Unit("K", Kind.TEMPERATURE, 1.0),
        Unit("degC", Kind.TEMPERATURE, 1.0, 273.15),
        Unit("degF", Kind.TEMPERATURE, 5 / 9, 459.67 * 5 / 9),
        Unit("degR", Kind.TEMPERATURE, 5 / 9),
        Unit("ln(psia)", Kind.DERIVED, 1.0, math.log(PSI)),
        Unit("ln(kPaa)", Kind.DERIVED, 1.0, math.log(1e3)),
    ]


UNITS = {unit.name: unit for unit in _units()}


def to_si(value: Real, unit: str) -> Real:
    """Converts from a named unit to SI.

    Parameters
    ----------
    value : float or ndarray
        In `unit`.
    unit : str
        A unit's exact name, such as "psig". `find_unit` takes other spellings.

    Returns
    -------
    float or ndarray
        In SI. A gauge pressure stays gauge.

    Raises
    ------
    KeyError
        If no unit has that name.

    Examples
    --------
    >>> round(to_si(32.0, "degF"), 2)
    273.15
    """
    return UNITS[unit].to_si(value)


def from_si(value: Real, unit: str) -> Real:
    """Converts from SI to a named unit.

    Parameters
    ----------
    value : float or ndarray
        In SI. No barometric pressure is added or taken off: give gauge pascals for psig.
    unit : str
        A unit's exact name, such as "psia".

    Returns
    -------
    float or ndarray
        In `unit`.

    Raises
    ------
    KeyError
        If no unit has that name.

    Examples
    --------
    >>> round(from_si(101325.0, "psia"), 3)
    14.696
    """
    return UNITS[unit].from_si(value)
