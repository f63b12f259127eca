"""A table of results, defined once and shown on a page, in a workbook and as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.display import format_estimate, spreadsheet_text
from app.report.text import printable
from reduction.stats import Estimate
from reduction.units import from_si

Plain = str | bool | int | float | None
Cell = Plain | Estimate


class Column:
    """SI values under a heading, kept in `unit`. Text stays as it is, and NaN becomes None."""

    def __init__(
        self,
        heading: str,
        cells: Iterable[Cell | np.generic],
        unit: str = "",
        *,
        digits: int = 4,
        limits: bool = False,
    ) -> None:
        """A page shows the largest value to `digits`. With `limits`, the cells are estimates."""
        self.heading, self.unit, self.digits, self.limits = heading, unit, digits, limits
        self.cells = [_converted(cell, unit) for cell in cells]

    @property
    def is_text(self) -> bool:
        return any(isinstance(cell, str | bool) for cell in self.cells)

    @property
    def is_blank(self) -> bool:
        return all(cell is None or cell is False or cell == "" for cell in self.cells)

    @property
    def texts(self) -> list[str]:
        """The cells for a reader, with their decimal points in line."""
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
    """`name` is that of its CSV file, and `sheet` the workbook's sheet that it goes on."""

    name: str
    sheet: str
    title: str
    columns: Sequence[Column]

    def grid(self) -> list[Sequence[Plain]]:
        """The headings, and then each row."""
        spread = [[heading, *cells] for c in self.columns for heading, cells in c.spread()]
        return list(zip(*spread, strict=True))

    def as_csv(self, simulated: bool) -> bytes:
        """One heading row and no comments, so a column has to say that the data are simulated."""
        text = io.StringIO()
        for number, row in enumerate(self.grid()):
            mark = [1 if number else "simulated"] if simulated else []
            csv.writer(text).writerow([*map(_csv_cell, row), *mark])
        content = text.getvalue()
        return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark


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
            return format_estimate(cell).replace("-", "−")
    return f"{cell:z,.{places if isinstance(cell, float) else 0}f}".replace("-", "−")


def _csv_cell(cell: Plain) -> str:
    if isinstance(cell, str):
        return spreadsheet_text(cell)
    return "" if cell is None else f"{cell:.12g}"
