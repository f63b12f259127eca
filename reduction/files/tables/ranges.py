"""Places in a grid, written as a spreadsheet writes them."""

import re
from dataclasses import dataclass

from reduction.files.errors import quoted
from reduction.files.limits import MAX_ROWS
from reduction.problems import InputError

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,9})?:([A-Z]{1,3})(\d{1,9})?")


@dataclass(frozen=True)
class CellRange:
    """A rectangle of cells. Rows and columns count from 1, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def overlaps(self, other: "CellRange") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


def column_letters(column: int) -> str:
    """A column's letters, from its number.

    >>> column_letters(1), column_letters(28)
    ('A', 'AB')
    """
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{max(row, 1)}"


def parse_range(text: str) -> CellRange:
    """A range such as `A3:C40`, or whole columns such as `D:E`."""
    match = _RANGE.fullmatch(re.sub(r"[\s$]", "", text).upper())
    if match is None or 0 in (int(match[2] or 1), int(match[4] or 1)):
        raise InputError(f"{quoted(text)} is not a range of cells; write it as in A3:C40")
    top, bottom = sorted([int(match[2] or 1), int(match[4] or MAX_ROWS)])
    left, right = sorted([_column_number(match[1]), _column_number(match[3])])
    return CellRange(top, left, bottom, right)


def _column_number(letters: str) -> int:
    return sum(26**place * (ord(c) - ord("A") + 1) for place, c in enumerate(reversed(letters)))
