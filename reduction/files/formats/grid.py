"""What every format is read into: rows of text cells, with long even stretches kept compact."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import NamedTuple

from reduction.arrays import Floats
from reduction.files.cells import decimal_mark, is_ambiguous
from reduction.files.errors import NoDataError, listed, near_match, quoted
from reduction.problems import InputError, Notice

# A label such as #3 and a spreadsheet's #N/A or #### are cells, not comments.
_COMMENT = re.compile(r"\s*(?:#(?!\d+\s*$|[A-Z/0]+[!?]\s*$|N/A|#+$)|%|//|```)")
_SHAPES = dict.fromkeys("0123456789+-.", "n") | {"": "."}
_SETTLED = 200  # rows after a heading or a gap, past which like rows are kept as a stretch
_MOST_SINGLE_ROWS = 30_000  # past these, no further table is looked for
_DECIMAL_SAMPLE = 600  # cells that have a mark


class Numbers(NamedTuple):
    """The values of like rows, by the index of their column."""

    columns: Mapping[int, Floats]
    clocks: frozenset[int]  # the columns that hold clock times, in seconds


class Stretch(NamedTuple):
    """Rows that are all alike: either their numbers by column, or a way to read them again."""

    first: int  # the number of the first row
    content: "Numbers | Callable[[], Iterable[Row]]"


class Row(NamedTuple):
    """One row. It also stands for the stretch of like rows, if any, that comes just `before` it."""

    number: int  # in the file, from 1
    cells: list[str]
    before: Stretch | None = None

    @property
    def first(self) -> int:
        return self.before.first if self.before else self.number


@dataclass(frozen=True)
class Grid:
    """A sheet or a text file. Blank rows are not held; they show as gaps in the rows' numbers."""

    rows: Sequence[Row]
    dialect: Mapping[str, str] = field(default_factory=dict)  # format, encoding, separator...
    name: str | None = None  # of a sheet
    separator: str | None = None  # None for a sheet, whose cells cannot slip into other columns
    decimal: str = "."
    warnings: tuple[Notice, ...] = ()
    ragged_end: bool = False  # the last line has no line end, and fewer digits than the others


class Channel(NamedTuple):
    """A column of a binary file."""

    name: str
    unit: str
    values: Floats
    texts: tuple[str, ...]
    clock: bool
    timing: Floats | None


@dataclass(frozen=True)
class ChannelGroup:
    """Columns that a binary file names itself, so that no table need be looked for."""

    name: str
    channels: Sequence[Channel]
    dialect: Mapping[str, str]
    warnings: tuple[Notice, ...] = ()


class RowCollector:
    """Gathers a grid's rows. Only those near a heading, a gap or a change are held one by one."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.count = 0  # of rows that are neither blank nor comments
        self._shape = ""
        self._since_change = 0
        self._previous = self._last_gap = 0

    def is_settled(self, cells: list[str]) -> bool:
        """Whether more rows like this one can be added as a stretch."""
        return self._since_change >= _SETTLED and _shape(cells) == self._shape

    def add_stretch(self, last: Row, count: int) -> None:
        self.rows.append(last)
        self.count += count
        self._previous = last.number

    def add(self, rows: Iterable[Row], reread: Callable[[int, int], Iterable[Row]]) -> None:
        """`reread` gives again the rows from one number up to, and not including, another."""
        first, last = 0, None
        for row in rows:
            shape = _shape(row.cells)
            if not shape:
                continue
            comment = shape[0] == "w" and is_comment(row.cells)
            if not comment and self._continues(row.number, shape):
                first, last = first if last else row.number, row
            else:
                self._end_stretch(first, last, reread)
                last = None
                self.rows.append(row)
            self._previous = row.number
        self._end_stretch(first, last, reread)

    def _continues(self, number: int, shape: str) -> bool:
        self.count += 1
        self._since_change += 1
        if number > self._previous + 1:
            if self._previous > self._last_gap:  # a gap after every row is only double spacing
                self._since_change = 0
            self._last_gap = number
        alike = shape == self._shape
        if not alike and shape.count("w") > self._shape.count("w"):
            self._since_change = 0
        self._shape = shape
        return (alike and self._since_change > _SETTLED) or len(self.rows) > _MOST_SINGLE_ROWS

    def _end_stretch(
        self, first: int, last: Row | None, reread: Callable[[int, int], Iterable[Row]]
    ) -> None:
        if last is not None:
            before = Stretch(first, partial(reread, first, last.number))
            self.rows.append(last._replace(before=before))


def _shape(cells: list[str]) -> str:
    """A letter for each cell: n if it starts as a number does, w for other text, . if empty."""
    return "".join([_SHAPES.get(cell.lstrip()[:1], "w") for cell in cells]).rstrip(".")


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and _COMMENT.match(cells[0]) is not None


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(" \t\0\x1a\xa0")


def find_decimal_mark(rows: Iterable[Row], separator: str) -> tuple[str, list[Notice]]:
    """The decimal mark of the first rows, with a warning if it could mark thousands."""
    marked = (
        cell
        for row in rows
        for cell in row.cells
        if ("," in cell or "." in cell) and not is_comment(row.cells)
    )
    cells = list(islice(marked, _DECIMAL_SAMPLE))
    if not any("," in cell for cell in cells):
        return ".", []
    if mark := decimal_mark(cells):
        return mark, []
    doubtful = [cell.strip() for cell in cells if is_ambiguous(cell)]
    if separator == "," or not doubtful or any("." in cell for cell in doubtful):
        return ".", []
    if separator == ";":
        return ",", []
    message = (
        f"the comma in {quoted(doubtful[0])} was read as a decimal mark; "
        "if it marks thousands, save the numbers without it"
    )
    return ",", [Notice("decimal-comma", message)]


def choose_sheet(names: Sequence[str], choice: str | int, noun: str) -> str:
    """The sheet or TDMS group with this name, or with this number from 1."""
    if not names:
        raise NoDataError(f"no data: the file has no {noun}")
    wanted = str(choice).strip().casefold()
    for name in [choice] if choice in names else names:
        if str(name).strip().casefold() == wanted:
            return str(name)
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        return names[int(wanted) - 1]
    offered = listed(quoted(name, 80) for name in names)
    hint = near_match(wanted, names)
    raise InputError(f"there is no {noun} {quoted(str(choice))}{hint}; the file has {offered}")
