"""Turns rows of cells into columns of numbers, a block at a time."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from reduction.arrays import Floats
from reduction.files.cells import CLOCK, has_prefix, is_ambiguous, parse_cell
from reduction.files.errors import quoted
from reduction.files.formats.grid import Numbers, Row, is_blank, is_comment
from reduction.files.headings import Heading, parse_heading
from reduction.files.limits import MAX_POINTS, check_shape
from reduction.files.tables.table import Column, RowNumbers
from reduction.problems import Notice
from reduction.units import Kind, find_unit

_BATCH = 5_000  # rows of text that are turned into numbers at once


@dataclass(frozen=True)
class Layout:
    """What a table's columns hold. Columns count from the table's first, which is `left`."""

    headings: tuple[Heading, ...]
    forms: tuple[str, ...]  # of each column's cells: "", CLOCK or a unit's name
    left: int = 0
    unit_beside: tuple[int, ...] = ()  # the columns whose unit stands in the next cell of each row
    # A line of text with fewer cells than `needed`, or a number past its usual length, is torn.
    needed: int = 0
    usual_length: int | None = None


def find_layout(headings: Sequence[Heading], data: Sequence[list[str]]) -> Layout:
    """The layout of columns with these headings and these first rows. Cells may give a unit."""
    headings = list(headings)
    beside = tuple(
        index
        for index, heading in enumerate(headings)
        if data and not heading.unit and _has_unit_beside(data[0], index)
    )
    data = [_with_units(cells, beside) for cells in data]
    forms = [_form(data, column) for column in range(len(headings))]
    for column, form in enumerate(forms):
        unit = headings[column].unit
        if unit is not None and form != CLOCK:
            forms[column] = unit.name
        elif form not in ("", CLOCK):
            headings[column] = parse_heading(headings[column].text, form)
    return Layout(tuple(headings), tuple(forms), unit_beside=beside)


def _with_units(cells: list[str], columns: Sequence[int]) -> list[str]:
    """The row with the next cell added to each of `columns`, so that a change of unit shows."""
    return [" ".join(cells[i : i + 2]) if i in columns else cell for i, cell in enumerate(cells)]


def _has_unit_beside(cells: list[str], column: int) -> bool:
    """As in a hand-held gauge's log: `12:00:05, 88.2, psig`."""
    unit = find_unit("".join(cells[column + 1 : column + 2]))
    if unit is None or not parse_cell(cells[column]):
        return False
    return unit.kind in (Kind.PRESSURE, Kind.VOLTAGE, Kind.FLOW, Kind.TEMPERATURE)


def _form(data: Sequence[list[str]], column: int) -> str:
    values = [parse_cell(cells[column]) for cells in data if column < len(cells)]
    forms = Counter(value.form for value in values if value)
    return forms.most_common(1)[0][0] if forms else ""


class Builder:
    """Collects the data rows of one table."""

    def __init__(self, layout: Layout, decimal: str) -> None:
        self.layout = layout
        self.decimal = decimal
        self.width = len(layout.headings)
        self.count = 0
        self.warnings: list[Notice] = []
        self._blocks: list[list[Floats]] = [[] for _ in layout.headings]
        self._row_numbers: list[RowNumbers] = [np.empty(0, np.int32)]
        self._texts: list[list[str]] = []
        self._thousands_warned = False
        check_shape(0, self.width)

    def passes_over(self, row: Row, position: int) -> bool:
        """Whether this row, which comes after so many rows of data, is not data."""
        return is_comment(row.cells)

    def add(self, rows: Iterable[Row]) -> None:
        """Adds rows, and the stretches that they stand for."""
        single: list[Row] = []
        for row in rows:
            if row.before is not None:
                self._add_rows(single)
                single = []
                if callable(row.before.content):
                    stretch = iter(row.before.content())
                    while batch := list(islice(stretch, _BATCH)):
                        self._add_rows(batch)
                else:
                    self._add_columns(row.before.content, row.before.first, row.number)
            single.append(row)
        self._add_rows(single)

    def finish(self) -> tuple[tuple[Column, ...], RowNumbers]:
        """The columns, less any empty and nameless ones at the right, and the rows' numbers."""
        columns = []
        for index, heading in enumerate(self.layout.headings):
            values = np.concatenate([np.empty(0), *self._blocks[index]])
            values[np.isinf(values)] = np.nan
            self._blocks[index].clear()
            texts = tuple(cells[index] for cells in self._texts)
            clock = self.layout.forms[index] == CLOCK
            columns.append(Column(self.layout.left + index + 1, heading, values, texts, clock))
            self._doubt_prefixes(columns[-1])
        while columns and not columns[-1].heading.text and is_blank(columns[-1].texts):
            columns.pop()
        return tuple(columns), np.concatenate(self._row_numbers)

    def _add_rows(self, rows: Iterable[Row]) -> None:
        numbers: list[int] = []
        kept: list[list[str]] = []
        left, beside = self.layout.left, self.layout.unit_beside
        for row in rows:
            cells = row.cells[left : left + self.width]
            if len(row.cells) != left + self.width or not cells[0][:1].isdigit():
                if is_blank(cells) or self.passes_over(row, self.count + len(kept)):
                    continue
                cells = self._fitted(cells, row)
            numbers.append(row.number)
            kept.append(_with_units(cells, beside) if beside else cells)
        if kept:
            if len(self._texts) == self.count:
                self._texts += kept[: max(0, MAX_POINTS - self.count)]
            columns = zip(zip(*kept, strict=True), self.layout.forms, strict=True)
            values = [self._numbers(cells, form, numbers) for cells, form in columns]
            self._add_numbers(values, np.array(numbers, np.int32))

    def _add_columns(self, numbers: Numbers, first: int, end: int) -> None:
        empty = np.full(end - first, np.nan)
        own = [
            numbers.columns.get(index, empty)
            if (form == CLOCK) == (index in numbers.clocks)
            else empty
            for index, form in enumerate(self.layout.forms, self.layout.left)
        ]
        if any(values is not empty for values in own):
            self._add_numbers(own, np.arange(first, end, dtype=np.int32))

    def _add_numbers(self, columns: Sequence[Floats], row_numbers: RowNumbers) -> None:
        self.count += len(row_numbers)
        check_shape(self.count, self.width)
        self._row_numbers.append(row_numbers)
        for blocks, values in zip(self._blocks, columns, strict=True):
            blocks.append(values)

    def _fitted(self, cells: list[str], row: Row) -> list[str]:
        """The row at the table's width; blank if it is torn, since its cells may have moved."""
        usual = self.layout.usual_length
        run_on = usual is not None and any(map(parse_cell, row.cells[usual : usual + 1]))
        if len(cells) < self.layout.needed or run_on:
            return [""] * self.width
        return cells + [""] * (self.width - len(cells))

    def _doubt_prefixes(self, column: Column) -> None:
        """LabVIEW's `5m` is 0.005, but a column of whole `0m`, `1m`, `2m` may be minutes."""
        texts = [text.strip() for text in column.texts[:20] if text.strip()]
        if texts and all(has_prefix(text) and text[:-1].isdigit() for text in texts):
            message = (
                f"{quoted(texts[-1])} in {column} was read as a number with an SI prefix; "
                "if the letter is a unit, write it in full"
            )
            self.warnings.append(Notice("unit-assumed", message))

    def _numbers(self, cells: Sequence[str], form: str, row_numbers: list[int]) -> Floats:
        joined = "\n".join(cells)
        other = "," if self.decimal == "." else "."
        if form != CLOCK and "_" not in joined and other not in joined:
            plain = cells if self.decimal == "." else [cell.replace(",", ".") for cell in cells]
            try:
                return np.array([cell or "nan" for cell in plain], dtype=float)
            except ValueError:
                pass
        if other in joined and not self._thousands_warned:
            self._warn_of_thousands(cells, other, row_numbers)
        allowed = (CLOCK,) if form == CLOCK else ("", form, form[:-1] if form[-1:] in "ga" else "")
        values = (parse_cell(cell, self.decimal) for cell in cells)
        return np.array([v.number if v and v.form in allowed else np.nan for v in values])

    def _warn_of_thousands(self, cells: Sequence[str], mark: str, row_numbers: list[int]) -> None:
        for cell, number in zip(cells, row_numbers, strict=True):
            if mark in cell and is_ambiguous(cell):
                self._thousands_warned = True
                whole = cell.strip().replace(mark, "")
                message = (
                    f"{quoted(cell.strip())} in row {number} was read as {whole}, with "
                    f"'{self.decimal}' as the decimal mark; if that is wrong, retype it"
                )
                self.warnings.append(Notice("thousands-mark", message))
                return
