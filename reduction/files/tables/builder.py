"""Turns rows of cells into columns of numbers, a block at a time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from reduction.arrays import Floats
from reduction.files.cells import CLOCK, is_ambiguous, parse_cell
from reduction.files.errors import quoted
from reduction.files.formats.grid import Row, is_blank, is_comment, is_heading
from reduction.files.headings import parse_heading
from reduction.files.limits import MAX_POINTS, check_shape
from reduction.files.tables.layout import Layout, with_units
from reduction.files.tables.table import Column, RowNumbers
from reduction.problems import InputError, Notice


class Aside(NamedTuple):
    """A line that is not data, with the count of data rows before it."""

    position: int
    row: Row


class Builder:
    """Collects the data rows of one table, and sets comments aside."""

    def __init__(self, layout: Layout, decimal: str) -> None:
        self.layout = layout
        self.decimal = decimal
        self.width = len(layout.headings)
        self.count = 0
        self.asides: list[Aside] = []
        self.warnings = list(layout.warnings)
        self._needed = max(layout.numeric, default=-1) + 1
        self._blocks: list[list[Floats]] = [[] for _ in layout.headings]
        self._row_numbers: list[RowNumbers] = [np.empty(0, np.int32)]
        self._texts: list[list[str]] = []
        self._thousands_told = False
        check_shape(0, self.width)

    def is_aside(self, cells: list[str]) -> bool:
        return is_comment(cells)

    def add_rows(self, rows: Iterable[Row]) -> None:
        numbers: list[int] = []
        kept: list[list[str]] = []
        beside = self.layout.unit_beside
        for row in rows:
            cells = row.cells
            if not (cells and len(cells) == self.width and cells[0][:1].isdigit()):
                if self.is_aside(cells):
                    self.asides.append(Aside(self.count + len(kept), row))
                    continue
                if is_blank(cells) or self._repeats_heading(row):
                    continue
                cells = self._fitted(cells)
            numbers.append(row.number)
            kept.append(with_units(cells, beside) if beside else cells)
        if kept:
            self._texts += kept[: max(0, MAX_POINTS - self.count)]
            columns = zip(zip(*kept, strict=True), self.layout.forms, strict=True)
            values = [self._numbers(cells, form, numbers) for cells, form in columns]
            self.add_numbers(values, np.array(numbers, np.int32))

    def add_numbers(self, columns: Sequence[Floats], row_numbers: RowNumbers) -> None:
        self.count += len(row_numbers)
        check_shape(self.count, self.width)
        self._row_numbers.append(row_numbers)
        for blocks, values in zip(self._blocks, columns, strict=True):
            blocks.append(np.where(np.isfinite(values), values, np.nan))

    def finish(self) -> tuple[tuple[Column, ...], RowNumbers]:
        """The columns, less any empty and nameless ones at the right, and the rows' numbers."""
        columns = []
        for index, heading in enumerate(self.layout.headings):
            values = np.concatenate([np.empty(0), *self._blocks[index]])
            self._blocks[index].clear()
            texts = tuple(cells[index] for cells in self._texts)
            clock = self.layout.forms[index] == CLOCK
            columns.append(Column(index + 1, heading, values, texts, clock))
        while columns and not columns[-1].heading.text and is_blank(columns[-1].texts):
            columns.pop()
        return tuple(columns), np.concatenate(self._row_numbers)

    def _repeats_heading(self, row: Row) -> bool:
        """A different heading is refused, since its units or order would be misread."""
        numeric = self.layout.numeric
        if len(numeric) < 2 or not is_heading(row.cells, numeric):
            return False
        pairs = [
            (parse_heading(row.cells[i]), self.layout.headings[i])
            for i in numeric
            if i < len(row.cells)
        ]
        if all(
            (new.words <= old.words and new.unit in (None, old.unit)) or not old.text
            for new, old in pairs
        ):
            return True
        if all(new.recognised for new, _ in pairs):
            raise InputError(
                f"row {row.number} starts a second table with other headings "
                f"({quoted(', '.join(row.cells), 60)}); give each table its own file or sheet"
            )
        return False

    def _fitted(self, cells: list[str]) -> list[str]:
        """The row at the table's width; blank if it is torn, since its cells may have moved."""
        if len(cells) < self._needed or any(map(parse_cell, cells[self.width :])):
            return [""] * self.width
        return cells[: self.width] + [""] * (self.width - len(cells))

    def _numbers(self, cells: Sequence[str], form: str, row_numbers: list[int]) -> Floats:
        joined = "\n".join(cells)
        other = "," if self.decimal == "." else "."
        if form != CLOCK and "_" not in joined and other not in joined:
            plain = cells if self.decimal == "." else [cell.replace(",", ".") for cell in cells]
            try:
                return np.array([cell or "nan" for cell in plain], dtype=float)
            except ValueError:
                pass
        if other in joined and not self._thousands_told:
            self._tell_thousands(cells, other, row_numbers)
        allowed = (CLOCK,) if form == CLOCK else ("", form, form[:-1] if form[-1:] in "ga" else "")
        values = (parse_cell(cell, self.decimal) for cell in cells)
        return np.array([v.number if v and v.form in allowed else np.nan for v in values])

    def _tell_thousands(self, cells: Sequence[str], mark: str, row_numbers: list[int]) -> None:
        for cell, number in zip(cells, row_numbers, strict=True):
            if mark in cell and is_ambiguous(cell):
                self._thousands_told = True
                whole = cell.strip().replace(mark, "")
                message = (
                    f"{quoted(cell.strip())} in row {number} was read as {whole}, with "
                    f"'{self.decimal}' as the decimal mark; if that is wrong, retype it"
                )
                self.warnings.append(Notice("thousands-mark", message))
                return
