"""Units and quantities as people type them."""

import math
import re
import unicodedata
from dataclasses import dataclass

from reduction.problems import InputError
from reduction.units.table import UNITS, Kind, Unit

_OTHER_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis millisecond milliseconds",
    "us": "usec micros microsecond microseconds",
    "ns": "nsec nanosecond nanoseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "day": "days",
    "V": "volt volts vdc",
    "mV": "millivolt millivolts mvolt mvolts mvdc",
    "uV": "microvolt microvolts",
    "K": "kelvin degk",
    "degC": "c celsius degcelsius",
    "degF": "f fahrenheit degfahrenheit",
    "degR": "r rankine degrankine",
    "in": 'inch inches "',
    "L": "liter liters litre litres",
    "mL": "cc cm3",
    "L/min": "lpm slpm slm sl/min l/m stdl/min liter/min liters/min litre/min litres/min"
    " lmin lmin1 nlpm nl/min ln/min",
    "L/s": "lps ls ls1 l/sec",
    "L/h": "lph slph l/hr",
    "mL/min": "sccm ccm",
    "ft3/min": "cfm scfm",
    "ft3/h": "cfh scfh",
    "inH2O": "inwc inwg inh20 inchesh2o incheswater inchesofwater inofwater inwater inofh2o"
    ' inchesofh2o "h2o "wc',
    "inHg": 'incheshg inchesofmercury inofhg "hg',
    "psi": "lb/in2 lbf/in2 psid",
    "Pa": "pascal pascals n/m2",
    "lb": "lbm lbs",
    "lb/min": "lbm/min",
    "lb/s": "lbm/s",
}
_EXAMPLES = {
    Kind.PRESSURE: "psig, psia, kPag, kPaa, barg, bara, inHg, inH2O",
    Kind.TEMPERATURE: "degF, degC, K, degR",
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_FRACTION = re.compile(r"^\s*(?:(\d{1,3})[ -])?(\d{1,3})/([1-9]\d{0,2})(?![\d.,/])")  # 1 1/16 in
_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def _fold(text: str) -> str:
    """One spelling for `°F` and `deg F`, `bar(a)` and `bar abs`, `m³` and `m^3`."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    text = re.sub(r"°|degrees?", "deg", text).replace("μ", "u").replace("”", '"')
    text = re.sub(r"[\s_]per[\s_]", "/", text).replace("−", "-")
    text = re.sub(r"[\s_.()\[\]^,-]", "", text)
    return re.sub(r"(gauge|gage)$", "g", re.sub(r"abs(olute)?$", "a", text))


_BY_SPELLING = {_fold(u.name): u for u in UNITS.values() if u.kind is not Kind.DERIVED} | {
    spelling: UNITS[name] for name, rest in _OTHER_SPELLINGS.items() for spelling in rest.split()
}


@dataclass(frozen=True)
class Quantity:
    """A number with the unit that it was given in.

    Attributes
    ----------
    value : float
        In `unit`.
    unit : Unit
    """

    value: float
    unit: Unit

    @property
    def si(self) -> float:
        """The value in SI. A gauge pressure stays gauge."""
        return self.unit.to_si(self.value)

    def absolute(self, ambient: float) -> float:
        """This pressure as an absolute one.

        Parameters
        ----------
        ambient : float
            The barometric pressure, Pa absolute.

        Returns
        -------
        float
            Pa absolute.

        Raises
        ------
        InputError
            If the unit does not say gauge or absolute, as psi, kPa and bar do not.
        """
        if self.unit.basis is None:
            name = self.unit.name if self.unit.name + "g" in UNITS else "psi"
            raise InputError(f"'{self}' does not say gauge or absolute: use {name}g or {name}a")
        return self.si + (ambient if self.unit.basis == "gauge" else 0.0)

    def __str__(self) -> str:
        return f"{self.value:.10g} {self.unit.name}"


def find_unit(text: str) -> Unit | None:
    """Looks a unit up by any of its usual spellings.

    Parameters
    ----------
    text : str
        In any letter case.

    Returns
    -------
    Unit or None

    Examples
    --------
    >>> find_unit("bar (abs)").name
    'bara'
    """
    return _BY_SPELLING.get(_fold(text))


def parse_unit(text: str, *kinds: Kind) -> Unit:
    """Looks a unit up, and checks what it measures.

    Parameters
    ----------
    text : str
        Any usual spelling.
    *kinds : Kind
        The kinds that are allowed.

    Returns
    -------
    Unit

    Raises
    ------
    InputError
        If `text` is not a unit of one of those kinds.
    """
    unit = find_unit(text)
    if unit is None or unit.kind not in kinds:
        raise InputError(f"'{text}' is not a unit of {' or '.join(kinds)}; use {_examples(*kinds)}")
    return unit


def parse_quantity(text: str, kind: Kind) -> Quantity:
    """Reads a number followed by its unit.

    Parameters
    ----------
    text : str
        Such as "72 °F" or "1/16 in". A decimal comma is accepted unless it could mark thousands.
    kind : Kind
        What it must measure.

    Returns
    -------
    Quantity

    Raises
    ------
    InputError
        If the number or the unit is missing or wrong, or a length, volume or absolute temperature
        is not above zero.

    Examples
    --------
    >>> round(parse_quantity("72°F", Kind.TEMPERATURE).si, 2)
    295.37
    """
    match = _QUANTITY.fullmatch(_FRACTION.sub(_as_decimal, text.replace("−", "-")))
    if match is None:
        raise InputError(f"'{text}' is not a number followed by a unit of {kind}")
    number, unit = match.groups()
    if not unit:
        raise InputError(f"'{text}' has no unit; add one of {_examples(kind)}")
    if _THOUSANDS_OR_DECIMAL.fullmatch(number):
        raise InputError(
            f"'{text}' could mean {number.replace(',', '.')} or {number.replace(',', '')}; "
            "write the one you mean"
        )
    value = float(number.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large a number")
    quantity = Quantity(value, parse_unit(unit, kind))
    if kind in (Kind.TEMPERATURE, Kind.LENGTH, Kind.VOLUME) and quantity.si <= 0:
        floor = "absolute zero" if kind is Kind.TEMPERATURE else "zero"
        raise InputError(f"'{text}' is not above {floor}")
    return quantity


def parse_barometer(text: str) -> float:
    """Reads a barometric pressure, which is absolute whether or not its unit says so.

    Parameters
    ----------
    text : str
        Such as "29.24 inHg".

    Returns
    -------
    float
        Pa absolute.

    Raises
    ------
    InputError
        If it is not a pressure above zero, or has a gauge unit.

    Examples
    --------
    >>> round(parse_barometer("29.24 inHg"))
    99018
    """
    if (match := _QUANTITY.fullmatch(text)) and not match[2]:
        raise InputError(f"'{text}' has no unit; add one of psia, inHg, kPa, hPa, mmHg")
    quantity = parse_quantity(text, Kind.PRESSURE)
    if quantity.unit.basis == "gauge":
        raise InputError(f"'{text}' is a gauge pressure, but a barometer reads absolute pressure")
    if quantity.si <= 0:
        raise InputError(f"'{text}' is not above zero")
    return quantity.si


def _as_decimal(fraction: re.Match[str]) -> str:
    whole, numerator, denominator = (int(part or 0) for part in fraction.groups())
    return repr(whole + numerator / denominator)


def _examples(*kinds: Kind) -> str:
    return ", ".join(
        _EXAMPLES.get(kind) or ", ".join(u.name for u in UNITS.values() if u.kind is kind)
        for kind in kinds
    )
