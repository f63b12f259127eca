"""What one cell holds: a number, a number with its unit, a clock reading, or text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from reduction.units import Kind, find_unit

CLOCK = "clock"

_NUMBER = re.compile(r"([-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?) ?([^\d\s.,:].{0,15})?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_LAST_MARK = re.compile(r"[-+]?[\d.,' ]*([.,])\d+(?:[eE][-+]?\d+)?(?: ?[^\d\s.,:]{1,8})?")
_DATE = r"\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4}"
_CLOCK = re.compile(
    r"(?:0 days )?"
    r"(?P<date>(?:[a-z]{3,9},? ){0,2}\d{1,4}[-/., ]+(?:\w{1,9}[-/., ]+)?\d{1,4}[ t_,]+)?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,3}):(?P<s>[0-5]\d(?:[.,]\d+)?)(?::(?P<ms>\d{3}))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?:z|utc|[a-z]{2,3}t))?(?: ?[-+]\d\d:?\d\d)?"
    rf"(?P<date_after> {_DATE})?",  # LabVIEW's own order
    re.IGNORECASE,
)
# LabVIEW's SI notation, such as 46.750m, puts a prefix straight after the digits.
_PREFIXES = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_TOLERANCE = re.compile(r" ?(?:±|\+/-) ?[\d.,]+(?: ?%)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_MISSING = re.compile(r"|[-–—?]+|[-+]?(nan|inf|infinity)|n/?a|null|none|#[A-Z/0]+[!?]?|#+", re.I)


class Value(NamedTuple):
    """A cell's number. `form` is "" for a plain one, CLOCK for seconds, or else a unit's name."""

    number: float
    form: str = ""


def parse_cell(text: str, decimal: str = ".") -> Value | None:
    """The finite number in `text`, or None. `decimal` settles what `1,250` and `1.250` mean.

    >>> parse_cell("1.250,5 kPa", ",")
    Value(number=1250.5, form='kPa')
    """
    text = text.partition(" #")[0].strip()
    if len(text) > 64:
        return None
    if text.replace(".", "", 1).isdecimal() and decimal == ".":
        return Value(float(text))
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    text = without_tolerance(text)
    if ":" in text:
        seconds = _clock(text)
        return None if seconds is None else Value(seconds, CLOCK)
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    number = _number(match[1].rstrip(), decimal)
    if number is not None and has_prefix(text) and len(match[2]) == 1:
        return Value(float(Decimal(repr(number)).scaleb(_PREFIXES[match[2]])))
    form = _unit_name(match[2]) if match[2] else ""
    return None if number is None or form is None else Value(number, form)


def has_prefix(text: str) -> bool:
    """Whether `text` ends in a digit and an SI prefix."""
    return text[-1:] in _PREFIXES and text[-2:-1].isdigit()


def without_tolerance(text: str) -> str:
    """`90 ± 0.5 psig` as `90 psig`."""
    return _TOLERANCE.sub("", text).strip() if "±" in text or "+/-" in text else text


def is_date(text: str) -> bool:
    """Whether `text` is a date with no time of day."""
    return re.fullmatch(_DATE, text.strip()) is not None


def is_missing(text: str) -> bool:
    """Whether `text` is one of the ways of saying that there is no reading."""
    return _MISSING.fullmatch(text.strip()) is not None


def is_ambiguous(text: str) -> bool:
    """Whether the mark in `text` could be a decimal mark or a thousands mark."""
    return _EITHER_WAY.fullmatch(text.strip()) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the cells that leave no doubt, or None if none does."""
    marks = [
        match[1]
        for cell in map(str.strip, cells)
        if len(cell) <= 64
        and (match := _LAST_MARK.fullmatch(cell))
        and cell.count(match[1]) == 1
        and not is_ambiguous(cell)
    ]
    return max(".,", key=marks.count) if marks else None


def _number(digits: str, decimal: str) -> float | None:
    other = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(digits):
        digits = re.sub(f"[{other}' ]", "", digits)
    elif not is_ambiguous(digits) and _GROUPED[other].fullmatch(digits):
        digits = re.sub(f"[{decimal}' ]", "", digits)
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


@lru_cache(maxsize=256)
def _unit_name(text: str) -> str | None:
    unit = find_unit(text)
    return None if unit is None or unit.kind in (Kind.LENGTH, Kind.MASS) else unit.name


def _clock(text: str) -> float | None:
    """Seconds since midnight, or since 1970 for an ISO 8601 date and time.

    Any other date is passed over, which spares a guess at whether its day or month comes first.
    """
    if _ISO.match(text):
        try:
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            pass
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hours, minutes = float(match["h"] or 0), float(match["m"])
    seconds = float(match["s"].replace(",", ".")) + float(match["ms"] or 0) / 1000
    if match["h"] is None and (match["date"] or match["date_after"] or match["half"]):
        hours, minutes, seconds = minutes, seconds, 0.0
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] in "pP" else 0)
    return 3600 * hours + 60 * minutes + seconds
