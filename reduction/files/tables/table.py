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
from reduction.files.tables.labels import Label
from reduction.files.tables.ranges import CellRange
from reduction.problems import Notice
from reduction.units import Unit

RowNumbers = NDArray[np.int32]

_OVERLOAD = 1e30  # meters write 9.9e37 when they are out of range


def is_reading(values: Floats) -> Flags:
    """False for NaN and for an instrument's overload code."""
    return (values > -_OVERLOAD) & (values < _OVERLOAD)


@dataclass(frozen=True)
class Column:
    """One column of a table, in the file's own unit.

    Attributes
    ----------
    number : int
        Its place in the sheet or the line, from 1. In a transposed table, its place in the table.
    heading : Heading
        Its heading's `text`, `name`, `words` and `unit`.
    values : ndarray
        NaN where a cell holds no finite number.
    texts : tuple of str
        The first cells as they were written, up to the limit on points.
    clock : bool
        Whether the cells are clock times or date-times, which are held as seconds.
    timing : ndarray or None
        The time of each row in s, where a LabVIEW header gives this channel's timing.
    """

    number: int
    heading: Heading
    values: Floats
    texts: tuple[str, ...] = ()
    clock: bool = False
    timing: Floats | None = None

    @property
    def name(self) -> str:
        """Its heading without the unit, or else its number."""
        return self.heading.name or f"column {self.number}"

    @property
    def unit(self) -> Unit | None:
        """The unit that its heading or its cells give."""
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
        """One cell as it was written.

        Parameters
        ----------
        index : int
            The row of the table, from 0.

        Returns
        -------
        str
            Empty past the rows whose text is kept.
        """
        return self.texts[index].strip() if index < len(self.texts) else ""

    def __str__(self) -> str:
        text = self.heading.text
        return f"column {self.number} {quoted(text)}" if text else f"column {self.number}"


@dataclass(frozen=True)
class Table:
    """Columns of equal length. A row that is cut short or run together is NaN throughout.

    Attributes
    ----------
    source : Source
        The file that it came from.
    columns : tuple of Column
    row_numbers : ndarray of int
        Each row's line in the file or row in the sheet, from 1.
    dialect : mapping
        How the file is written: its format, encoding, separator and so on.
    warnings : tuple of Notice
    transposed : bool
        Whether the file has the quantities in rows. Then `row_numbers` count the file's columns.
    ragged_end : bool
        Whether the last line has no line end, and fewer digits than the others.
    sheet : str or None
        The name of its sheet or TDMS group.
    range : CellRange or None
        Its cells, with their headings. As text, this is a range such as `A3:C40`.
    labels : tuple of Label
        The titles and labelled values that lie nearest to this table, the nearest first.
    """

    source: Source
    columns: tuple[Column, ...]
    row_numbers: RowNumbers
    dialect: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    transposed: bool = False
    ragged_end: bool = False
    sheet: str | None = None
    range: CellRange | None = None
    labels: tuple[Label, ...] = ()

    @property
    def title(self) -> str:
        """The text in the two nearest rows above it."""
        top = self.range.top if self.range else 0
        near = [label for label in self.labels if top - 3 <= label.row < top]
        last = max((label.row for label in near), default=0)
        rows = (last - 1, last)
        near = sorted((x for x in near if x.row in rows), key=lambda x: (x.row, x.column))
        return ", ".join(label.text for label in near)[:200]

    @property
    def rows(self) -> int:
        """How many rows it has, damaged ones included."""
        return len(self.row_numbers)

    @property
    def rows_with_numbers(self) -> int:
        """How many of its rows hold a number."""
        filled = np.zeros(self.rows, bool)
        for column in self.columns:
            filled |= np.isfinite(column.values)
        return int(filled.sum())

    def source_using(self, uses: Mapping[str, Column | None]) -> Source:
        """The source, with a record of which column was read as what.

        Parameters
        ----------
        uses : mapping
            The column, or None, for each use such as "pressure in psig".

        Returns
        -------
        Source
        """
        columns = {column.number: use for use, column in uses.items() if column is not None}
        return replace(self.source, columns=columns)

    def place(self, index: int) -> str:
        """Where a person finds a row, such as "row 12".

        Parameters
        ----------
        index : int
            The row of the table, from 0.

        Returns
        -------
        str
        """
        return f"{'column' if self.transposed else 'row'} {self.row_numbers[index]}"

    def left_out(self, rows: Flags, why: str, code: str = "rows-left-out") -> list[Notice]:
        """A warning that counts and names the flagged rows.

        Parameters
        ----------
        rows : ndarray of bool
            A flag for each row of the table.
        why : str
            The reason, worded to follow "3 rows left out, ".
        code : str
            The warning's code.

        Returns
        -------
        list of Notice
            Empty if no row is flagged.
        """
        found = np.flatnonzero(rows)
        if not found.size:
            return []
        places = listed([self.place(found[0]), *self.row_numbers[found[1:5]]])
        count = "1 row" if found.size == 1 else f"{found.size:,} rows"
        more = ", …" if found.size > 5 else ""
        return [Notice(code, f"{count} of {self.rows:,} left out, {why} ({places}{more})")]
