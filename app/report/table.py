"""A table of results, defined once and shown on a page, in a workbook and as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.display import format_estimate, spreadsheet_text
from app.report.text import printable, true_minus
from reduction.stats import Estimate
from reduction.units import from_si

Plain = str | bool | int | float | None
Cell = Plain | Estimate


class Column:
    """One column of a table.

    Parameters
    ----------
    heading : str
        The program's own text, in which C_d has a subscript.
    cells : iterable
        Numbers and estimates in SI, or text. NaN becomes None.
    unit : str
        The unit that they are converted to.
    digits : int
        How many digits of the largest value a page shows.
    limits : bool
        Whether the cells are estimates.
    style : {"text", "symbols", "code"}
        How a page sets text cells. A user's text must be "text", which is shown as it is.
    """

    def __init__(
        self,
        heading: str,
        cells: Iterable[Cell | np.generic],
        unit: str = "",
        *,
        digits: int = 4,
        limits: bool = False,
        style: Literal["text", "symbols", "code"] = "text",
    ) -> None:
        self.heading, self.unit, self.digits, self.limits = heading, unit, digits, limits
        self.style = style
        self.cells = [_converted(cell, unit) for cell in cells]

    @property
    def is_text(self) -> bool:
        return any(isinstance(cell, str | bool) for cell in self.cells)

    @property
    def is_blank(self) -> bool:
        return all(cell is None or cell is False or cell == "" for cell in self.cells)

    @property
    def texts(self) -> list[str]:
        """The cells as a page shows them, all with the same number of decimals."""
        largest = max((abs(cell) for cell in self.cells if isinstance(cell, float)), default=0)
        places = min(max(self.digits - 1 - math.floor(math.log10(largest or 1)), 0), 9)
        return [_text(cell, places) for cell in self.cells]

    def spread(self) -> Iterator[tuple[str, list[Plain]]]:
        """Headings and plain cells for a spreadsheet, where an estimate takes three columns."""
        unit = f" ({self.unit})" if self.unit else ""
        parts = {"value": "", "low": ", 95% low", "high": ", 95% high"}
        for part, words in parts.items() if self.limits else [("value", "")]:
            cells = [getattr(c, part) if isinstance(c, Estimate) else c for c in self.cells]
            yield self.heading + words + unit, [_converted_plain(cell) for cell in cells]


@dataclass(frozen=True)
class Table:
    """A table of results.

    Attributes
    ----------
    name : str
        Names its CSV file.
    sheet : str
        The sheet of the workbook that it goes on.
    title : str
    columns : sequence of Column
    """

    name: str
    sheet: str
    title: str
    columns: Sequence[Column]

    def grid(self) -> list[Sequence[Plain]]:
        """The headings, and then each row."""
        spread = [[heading, *cells] for c in self.columns for heading, cells in c.spread()]
        return list(zip(*spread, strict=True))

    def as_csv(self, simulated: bool) -> bytes:
        """The CSV file. It has no comments, so simulated data are marked by a column."""
        text = io.StringIO()
        for number, row in enumerate(self.grid()):
            mark = [1 if number else "simulated"] if simulated else []
            csv.writer(text).writerow([*map(_csv_cell, row), *mark])
        content = text.getvalue()
        return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the BOM


def _converted(cell: Cell | np.generic, unit: str) -> Cell:
    if isinstance(cell, Estimate):
        return cell.in_unit(unit)
    plain = _converted_plain(cell.item() if isinstance(cell, np.generic) else cell)
    return from_si(plain, unit) if isinstance(plain, float) else plain


def _converted_plain(cell: Plain) -> Plain:
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return printable(cell) if isinstance(cell, str) else cell


def _text(cell: Cell, places: int) -> str:
    match cell:
        case str():
            return cell
        case bool():
            return "yes" if cell else ""
        case None:
            return "—"
        case Estimate():
            return true_minus(format_estimate(cell))
    return true_minus(f"{cell:z,.{places if isinstance(cell, float) else 0}f}")


def _csv_cell(cell: Plain) -> str:
    if isinstance(cell, str):
        return spreadsheet_text(cell)
    return "" if cell is None else f"{cell:.12g}"
