"""Titles and labelled values, such as `P1 = 90 psig` or `Barometer | 29.24 | inHg`."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from reduction.files.cells import without_tolerance
from reduction.files.headings import parse_heading, words_of
from reduction.files.tables.ranges import cell_name
from reduction.units import Kind, Unit, find_unit

_NUMBER = re.compile(
    r"(?<![\w.,:/^])-?(?:\d+(?:[.,]\d+)?|\.\d+)(?!\d|[:/]\d|[.,]\d)|(?<=[a-z]:)\d[\d.]*"
)
_UNIT_WORDS = re.compile(r"""\s*[(\[]?((?:[^\W\d]|[°"])[\w°/"^.]*(?: [\w°/.]+){0,2})""")
_HOLE = re.compile(r"(?<![\d.])0?[.,]0\d|(?<![\d.,])0[1-9]\d(?!\d)|(?<![a-z])unk", re.IGNORECASE)
_LONGEST = 300  # characters of a label that are looked at


class NamedValue(NamedTuple):
    """A number in a label, with the words before it and its unit if it has one."""

    words: frozenset[str]
    number: float
    unit: Unit | None
    assigned: bool = False  # by = or :


@dataclass(frozen=True)
class Label:
    """Text outside any table: a title, a note, or a value joined with its name and unit."""

    row: int  # from 1
    column: int  # from 1: of the value, if that has a cell of its own
    text: str
    is_number: bool = False  # whether that cell holds a number

    @property
    def cell(self) -> str:
        return cell_name(self.row, self.column)

    @property
    def values(self) -> tuple[NamedValue, ...]:
        return named_values(self.text)


@lru_cache(maxsize=4096)
def named_values(text: str) -> tuple[NamedValue, ...]:
    """Each number in `text`.

    >>> [(v.number, v.unit.name) for v in named_values("P1 (psig) = 90, T1 = 72 °F")]
    [(90.0, 'psig'), (72.0, 'degF')]
    """
    text = without_tolerance(unicodedata.normalize("NFKC", text[:_LONGEST].replace("º", "°")))
    text = re.sub(r"\b([pPtT])[ _](\d)\b(?![.,]\d)", r"\1\2", text)
    found, start = [], 0
    for match in _NUMBER.finditer(text):
        if match.start() < start:
            continue
        name = text[start : match.start()].strip(" ,;|-–")
        unit, start = _unit_after(text, match.end())
        bare = name.strip(" :=@(")
        unit = unit or parse_heading(bare).unit
        number = float(match[0].replace(",", "."))
        found.append(NamedValue(words_of(bare), number, unit, name.endswith(("=", ":"))))
    return tuple(found)


def _unit_after(text: str, start: int) -> tuple[Unit | None, int]:
    """The unit that follows a number, and where it ends."""
    if match := _UNIT_WORDS.match(text, start):
        words = match[1].split(" ")
        for count in range(len(words), 0, -1):
            spelling = " ".join(words[:count])
            if unit := find_unit(spelling):
                return unit, match.start(1) + len(spelling)
    return None, start


@lru_cache(maxsize=4096)
def states_value(text: str) -> bool:
    """Whether `text` gives a setting, as `P1 = 90`, `90 psig` and `0.030 in` do."""
    return names_hole(text) or any(
        value.assigned
        or (not value.words and not re.search(r"[^\W\d]", text))
        or (value.unit is not None and value.unit.kind in (Kind.PRESSURE, Kind.TEMPERATURE))
        for value in named_values(text)
        if value.assigned or not re.search(rf"{value.number:g}\)? ?[(\[]", text)
    )


def names_hole(text: str) -> bool:
    return _HOLE.search(text[:_LONGEST]) is not None


@lru_cache(maxsize=4096)
def names_column(text: str) -> bool:
    """Whether `text` could head a column of one of the lab's quantities.

    `Q at 90 psig (L/min)` and `0.030 Time` could; `P1 = 90 psig` could not.
    """
    heading = parse_heading(text)
    if not heading.recognised or not states_value(text):
        return heading.recognised
    if heading.kind in (Kind.TIME, Kind.FLOW, Kind.VOLTAGE):
        return True
    # A unit in brackets at the end is the column's, unless it is all that follows the value.
    bracketed = heading.unit is not None and text.rstrip().endswith((")", "]"))
    own_unit = re.search(r"\d ?[^\W\d]+ *[(\[]", text) is not None
    return bracketed and (own_unit or names_hole(text))
