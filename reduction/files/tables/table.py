"""A file's table as it was read, before any column is given a meaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.files.errors import listed, quoted
from reduction.files.headings import Heading
from reduction.files.records import Source
from reduction.problems import Notice
from reduction.units import Unit

RowNumbers = NDArray[np.int32]

_OVERLOAD = 1e30  # meters write 9.9e37 when they are out of range


def is_reading(values: Floats) -> Flags:
    """False for NaN and for an instrument's overload code."""
    return (values > -_OVERLOAD) & (values < _OVERLOAD)


@dataclass(frozen=True)
class Column:
    """One column, in the file's own unit."""

    number: int  # from 1
    heading: Heading
    values: Floats  # NaN where a cell holds no finite number
    texts: tuple[str, ...] = ()  # the first cells as written, up to the limit on points
    clock: bool = False  # clock times or date-times, held as seconds
    timing: Floats | None = None  # s, where a LabVIEW header gives this channel's timing

    @property
    def name(self) -> str:
        return self.heading.name or f"column {self.number}"

    @property
    def unit(self) -> Unit | None:
        return self.heading.unit

    @cached_property
    def count(self) -> int:
        """How many of its cells are numbers."""
        return int(np.isfinite(self.values).sum())

    @property
    def span(self) -> tuple[float, float] | None:
        """Its least and greatest number."""
        return (
            (float(np.nanmin(self.values)), float(np.nanmax(self.values))) if self.count else None
        )

    def text(self, index: int) -> str:
        return self.texts[index].strip() if index < len(self.texts) else ""

    def __str__(self) -> str:
        text = self.heading.text
        return f"column {self.number} {quoted(text)}" if text else f"column {self.number}"


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A row that is cut short or run together is NaN throughout."""

    source: Source
    columns: tuple[Column, ...]
    row_numbers: RowNumbers  # each row's line in the file or row in the sheet, from 1
    dialect: Mapping[str, str] = field(default_factory=dict)  # format, encoding, separator...
    warnings: tuple[Notice, ...] = ()
    transposed: bool = False  # then `row_numbers` count the file's columns
    ragged_end: bool = False  # the last line has no line end, and fewer digits than the others

    @property
    def rows(self) -> int:
        return len(self.row_numbers)

    @property
    def rows_with_numbers(self) -> int:
        filled = np.zeros(self.rows, bool)
        for column in self.columns:
            filled |= np.isfinite(column.values)
        return int(filled.sum())

    def source_using(self, uses: Mapping[str, Column | None]) -> Source:
        """The source, with a record of which column was read as what."""
        columns = {column.number: use for use, column in uses.items() if column is not None}
        return replace(self.source, columns=columns)

    def place(self, index: int) -> str:
        """Where a person finds this row."""
        return f"{'column' if self.transposed else 'row'} {self.row_numbers[index]}"

    def left_out(self, rows: Flags, why: str, code: str = "rows-left-out") -> list[Notice]:
        """A warning that counts and names the flagged rows, if there are any."""
        found = np.flatnonzero(rows)
        if not found.size:
            return []
        places = listed([self.place(found[0]), *self.row_numbers[found[1:5]]])
        count = "1 row" if found.size == 1 else f"{found.size:,} rows"
        more = ", …" if found.size > 5 else ""
        return [Notice(code, f"{count} of {self.rows:,} left out, {why} ({places}{more})")]
