"""How accurate the instruments are: the lab's own figures, or typical ones where it gives none."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from reduction.problems import InputError, Notice
from reduction.stats import student_t
from reduction.units import INCH, INCH_OF_WATER, PSI, Kind, from_si, parse_quantity


@dataclass(frozen=True)
class Accuracy:
    """The 95% limit of one source of error.

    Attributes
    ----------
    name : str
        The instrument, or the part of a model.
    limit : float
        A fraction if `unit` is "%", otherwise a difference in SI units.
    unit : str
        The unit in which it is shown.
    key : str or None
        Its key in `[accuracies]`. None if it cannot be set.
    given : bool
        True if the lab gave it, False if it is assumed.
    meaning : str
        One sentence on what the figure describes.
    """

    name: str
    limit: float
    unit: str
    key: str | None = None
    given: bool = False
    meaning: str = ""

    @property
    def standard(self) -> float:
        """The standard uncertainty, in the same terms as `limit`."""
        return self.limit / student_t(math.inf)

    def relative(self, reading: float) -> float:
        """The standard uncertainty as a fraction of a reading.

        Parameters
        ----------
        reading : float
            The instrument's reading, in SI units.

        Returns
        -------
        float
            No unit.
        """
        return self.standard if self.unit == "%" else self.standard / abs(reading)

    def __str__(self) -> str:
        return f"{from_si(self.limit, self.unit):.4g} {self.unit}".replace(" %", "%")


# fmt: off
_TABLE = (
    ("barometer", "barometer", 0.05 * PSI, "psi", Kind.PRESSURE,
     "The error of the room's pressure."),
    ("room_temperature", "room temperature", 1.0, "K", Kind.TEMPERATURE,
     "The error of the room's temperature, which is also taken as the tank wall's."),
    ("manometer", "manometer", 0.25 * PSI, "psi", Kind.PRESSURE,
     "The error of the gauge that calibrates the transducer. A percentage is of its reading."),
    ("transducer_span", "transducer span", 0.005, "%", Kind.PRESSURE,
     "How far the transducer's span may drift. A pressure is the error at the highest reading."),
    ("transducer_zero", "transducer zero", 0.5 * PSI, "psi", Kind.PRESSURE,
     "How far the zero may shift from run to run. A percentage is of the highest reading."),
    ("tank_volume", "tank volume", 0.02, "%", Kind.VOLUME,
     "The error of the tank's volume, with its piping."),
    ("flow_meter", "flow meter", 0.015, "%", Kind.FLOW,
     "The error of the flow meter. A percentage is of its reading."),
    ("water_manometer", "water manometer", 0.1 * INCH_OF_WATER, "inH2O", Kind.PRESSURE,
     "The error of the orifice meter's differential. A percentage is of the reading."),
    ("orifice_bore", "orifice meter's bore", 0.001 * INCH, "in", Kind.LENGTH,
     "The error of the orifice meter's bore."),
    ("hole_to_hole", "hole-to-hole scatter of C_d", 0.03, "%", Kind.LENGTH,
     "How far one tank hole's C_d may be from the others'. A length is a tolerance on diameter."),
)
# fmt: on
INSTRUMENTS = {
    key: Accuracy(name, limit, unit, key, meaning=meaning)
    for key, name, limit, unit, _, meaning in _TABLE
}
_KINDS = {row[0]: row[4] for row in _TABLE}
# What stands in for an instrument that was not read at all, by the code of that warning.
_UNMEASURED = {
    "ambient-assumed": replace(INSTRUMENTS["barometer"], limit=0.5 * PSI),
    "temperature-assumed": replace(INSTRUMENTS["room_temperature"], limit=5.0),
}
# A figure past these is the instrument's reading, typed in place of its error.
_LARGEST = {"barometer": 20e3, "room_temperature": 15.0}
_PERCENTAGE = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*%\s*(.*)", re.DOTALL)


def parse_accuracy(key: str, text: str) -> Accuracy:
    """Reads one entry of `[accuracies]`.

    Parameters
    ----------
    key : str
        A key of `INSTRUMENTS`.
    text : str
        The 95% limit, as a quantity or a percentage. It may start with ±.

    Returns
    -------
    Accuracy
        Marked as given.

    Raises
    ------
    InputError
        If the key is unknown, or the text is not a positive limit in a unit that suits it.

    Examples
    --------
    >>> str(parse_accuracy("room_temperature", "±0.9 degF"))
    '0.5 K'
    """
    if key not in INSTRUMENTS:
        raise InputError(f"'{key}' is not an accuracy; use one of {', '.join(INSTRUMENTS)}")
    bare = re.sub(r"^(±|\+/?-)\s*", "", text.strip())
    if percentage := _PERCENTAGE.fullmatch(bare):
        if percentage[2]:
            raise InputError(
                f"'{text}' has words after the % sign. Give a plain percentage, or work out a "
                f"percentage of full scale as a {_KINDS[key]}"
            )
        limit, unit, largest = float(percentage[1].replace(",", ".")) / 100, "%", 1.0
    else:
        try:
            quantity = parse_quantity(bare, _KINDS[key])
        except InputError as error:
            raise InputError(f"{error}. A percentage such as '1%' is also accepted") from None
        # A limit is a difference, so a temperature scale's zero does not enter.
        limit, largest = quantity.value * quantity.unit.scale, _LARGEST.get(key, math.inf)
        unit = "K" if _KINDS[key] is Kind.TEMPERATURE else quantity.unit.name
        unit = unit[:-1] if quantity.unit.basis else unit
    if limit <= 0:
        raise InputError(f"'{text}' is not above zero")
    if limit >= largest:
        raise InputError(f"'{text}' is too large. Give the limit of the error, not the reading")
    return replace(INSTRUMENTS[key], limit=limit, unit=unit, given=True)


def for_unmeasured(warnings: Iterable[Notice]) -> tuple[Accuracy, ...]:
    """Wider limits for the room's pressure and temperature, where these say they were assumed."""
    return tuple(_UNMEASURED[each.code] for each in warnings if each.code in _UNMEASURED)


def with_assumed(given: Iterable[Accuracy] = ()) -> dict[str, Accuracy]:
    """Every instrument's accuracy by its key: the last one given, or else the assumed one."""
    return INSTRUMENTS | {each.key: each for each in given if each.key}
