"""What every table of points shares: which rows count, their marks, and their units."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import fields, replace
from itertools import chain, compress
from typing import Any, TypedDict, TypeVar

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.files.cells import is_missing
from reduction.files.errors import NoDataError, listed, named, quoted
from reduction.files.formats.decoding import CODE_PAGE, CODE_PAGE_ASSUMED, has_accents
from reduction.files.headings import SUMMARY
from reduction.files.limits import MAX_POINTS, check_limit
from reduction.files.meaning.roles import (
    overruled,
    require_basis,
    require_numbers,
    require_rows,
    unit_of,
)
from reduction.files.records import Points, ReadOptions, Source
from reduction.files.tables.cell_map import DITTO
from reduction.files.tables.labels import Label
from reduction.files.tables.table import Column, Table, is_reading
from reduction.problems import InputError, Notice
from reduction.units import STANDARD_ATMOSPHERE, Kind, Unit, parse_unit

# Excel translates TRUE and FALSE when it saves a file again.
_YES = {"true", "yes", "y", "x", "1", "wahr", "vrai", "verdadero", "vero"}
_NO = {"", "false", "no", "n", "0", "-", "falsch", "faux", "falso"}

_Points = TypeVar("_Points", bound=Points)


class Shared(TypedDict):
    source: Source
    excluded: Flags
    keep: Flags
    row_numbers: tuple[int, ...]
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]


class PointRows:
    """The usable rows of a table of points."""

    def __init__(self, table: Table, ambient: float | None) -> None:
        require_rows(table)
        check_limit(table.rows, MAX_POINTS, "rows in a table of points")
        self.table = table
        self._ambient = ambient
        self._kept = list(range(table.rows))
        self._uses: dict[str, Column | None] = {}
        self._labels: list[Label] = []
        self._warnings: list[Notice] = []
        self._note = self._named("note", "notes", "comment", "comments", "remark", "remarks")

    @property
    def count(self) -> int:
        return len(self._kept)

    def copy(self) -> "PointRows":
        """The rows as they stand, to be read on with another set of columns."""
        other = copy(self)
        other._uses, other._labels = dict(self._uses), list(self._labels)
        other._warnings = list(self._warnings)
        return other

    def warn(self, code: str, message: str) -> None:
        if Notice(code, message) not in self._warnings:
            self._warnings.append(Notice(code, message))

    def add_warnings(self, warnings: Iterable[Notice]) -> None:
        for warning in warnings:
            self.warn(warning.code, warning.message)

    def use_labels(self, labels: Iterable[Label]) -> None:
        self._labels += labels

    def filled_down(self, column: Column) -> Column:
        """A column that is typed only where its value changes, with the blanks filled in."""
        texts = (column.text(index).lower() for index in range(self.table.rows))
        typed = np.isfinite(column.values) | [bool(text) and text not in DITTO for text in texts]
        if not typed[0] or 2 * typed.sum() > len(typed):
            return column
        self.warn("filled-down", f"each blank in {column} was read as the value above it")
        above = np.maximum.accumulate(np.where(typed, np.arange(len(typed)), 0))
        return replace(column, values=column.values[above])

    def keep_complete(self, *columns: Column, sparse: Column | None = None) -> None:
        """Leaves out, with a warning, each row that lacks a number in one of `columns`.

        A row of a form that was never filled in needs no warning. Nor does a blank in `sparse`,
        which is one of several columns of readings that share the other columns.
        """
        for column in columns:
            require_numbers(column)
        gaps = np.array([~is_reading(column.values) for column in columns])
        kept = np.asarray(~gaps.any(axis=0))
        torn = np.asarray(gaps.all(axis=0))
        unfilled = np.zeros(self.table.rows, bool)
        for index in np.flatnonzero(~kept).tolist():
            written = any(column.text(index) for column in self.table.columns)
            blank = (
                is_missing(sparse.text(index))
                if sparse
                else not any(c.text(index) for c in columns if c.texts)
            )
            unfilled[index] = written and blank
        self._warnings += self.table.left_out(torn & ~unfilled, "being torn or having no readings")
        torn |= unfilled
        for column, gap in zip(columns, gaps, strict=True):
            texts = map(column.text, np.flatnonzero(gap & ~torn).tolist())
            found = [quoted(text) for text in texts if text]
            why = f"with {listed(found, 3) or 'nothing'} for a number in {column}"
            self._warnings += self.table.left_out(gap & ~torn, why)
            torn |= gap
        summaries = kept & self._summaries(columns, kept)
        self._warnings += self.table.left_out(summaries, "as a summary of other rows")
        self._kept = np.flatnonzero(kept & ~summaries).tolist()
        if self.table.ragged_end and kept[-1]:
            place = self.table.place(self.table.rows - 1)
            self.warn("short-end", f"the file may end in the middle of a number; check {place}")
        if not self.count:
            raise NoDataError(f"no data: no row has a number in each of {listed(columns)}")

    def si(self, use: str, column: Column, unit: Unit) -> Floats:
        self._uses[f"{use} in {unit.name}"] = column if column.number else None
        self._warnings += overruled(column, unit)
        return unit.to_si(column.values[self._kept])

    def gauge(self, use: str, column: Column, chosen: str | None) -> Floats:
        unit = unit_of(column, chosen, "--unit", Kind.PRESSURE)
        require_basis(column, unit)
        if unit.basis == "gauge":
            return self.si(use, column, unit)
        if self._ambient is None:
            self.warn(
                "ambient-assumed",
                "no ambient pressure was given, so 14.696 psia was used to find gauge pressures",
            )
        return self.si(use, column, unit) - (self._ambient or STANDARD_ATMOSPHERE)

    def flow(self, column: Column, chosen: str | None) -> Floats:
        if chosen or column.unit is not None or column.heading.unit_text:
            return self.si("flow", column, unit_of(column, chosen, "--flow-unit", Kind.FLOW))
        self.warn("unit-assumed", f"{column} has no unit, and was read as L/min")
        return self.si("flow", column, parse_unit("L/min", Kind.FLOW))

    def temperature(self, column: Column | None, chosen: str | None) -> Floats:
        """Kelvins, NaN where not given."""
        if column is None or (not column.count and all(map(is_missing, column.texts))):
            return np.full(self.count, np.nan)
        if column.unit is None and chosen is None:
            self.warn(
                "unit-missing", f"{column} was not used: write (degF) or (degC) after its name"
            )
            return np.full(self.count, np.nan)
        unit = unit_of(column, chosen, "--temperature-unit", Kind.TEMPERATURE)
        kelvins = self.si("temperature", self.filled_down(column), unit)
        usable = (kelvins > 0) & is_reading(kelvins)
        for index in compress(self._kept, ~usable):
            if not is_missing(column.text(index)):
                place, text = self.table.place(index), quoted(column.text(index))
                self.warn("cell-unread", f"{place}: {text} is not a temperature, and was not used")
        return np.where(usable, kelvins, np.nan)

    def sweeps(self) -> tuple[str, ...] | None:
        """Each row's label. One that is typed only in a sweep's first row holds until the next."""
        column = self._named("sweep", "sweep no", "sweep number", "sweep id")
        if column is None or not "".join(column.texts).strip():
            return None
        labels = [""]
        for index in range(self.table.rows):
            labels.append(_unguarded(column.text(index)) or labels[-1])
        return tuple(labels[index + 1] for index in self._kept)

    def shared(self, options: ReadOptions) -> Shared:
        """The fields that all points have. Asked for last, since it gathers the warnings."""
        note = self._note
        excluded, keep = self._marks("exclude", "excluded"), self._marks("keep", "kept")
        notes = tuple(_unguarded(note.text(i)) if note else "" for i in self._kept)
        if self.table.dialect.get("encoding") == CODE_PAGE and has_accents("".join(notes)):
            self._warnings.append(CODE_PAGE_ASSUMED)
        labelled = tuple((label.row, label.column) for label in self._labels)
        source = replace(self.table.source_using(self._uses), labelled=labelled)
        return Shared(
            source=source,
            excluded=excluded,
            keep=keep,
            row_numbers=tuple(self.table.row_numbers[self._kept].tolist()),
            notes=notes,
            warnings=self.table.warnings
            + named(source.label, self._warnings, options.from_settings),
        )

    def _named(self, *names: str) -> Column | None:
        found = [c for c in self.table.columns if c.name.lower().strip(" .?#") in names]
        self._uses[names[0]] = found[0] if found else None
        return self._uses[names[0]]

    def _summaries(self, columns: Sequence[Column], kept: Flags) -> Flags:
        """Rows that are labelled as a sum or a fit, and a last row that sums all the others."""
        first = self.table.columns[0]
        margin = [
            c
            for c in self.table.columns
            if c.number <= max(x.number for x in columns) and c is not self._note
        ]
        rows = {
            x.row
            for x in self.table.labels
            if SUMMARY.fullmatch(x.text) and x.column == first.number - 1
        }
        found = np.isin(self.table.row_numbers, list(rows)) & (not self.table.transposed)
        found |= [any(SUMMARY.fullmatch(c.text(index)) for c in margin) for index in self._kept]
        values = np.array([column.values[kept & ~found] for column in columns if column.texts])
        if (
            values.size
            and values.shape[1] > 3
            and np.allclose(values[:, :-1].sum(axis=1), values[:, -1], rtol=1e-3)
        ):
            found[np.flatnonzero(kept & ~found)[-1]] = True
        return found

    def _marks(self, *names: str) -> Flags:
        """A column of true and false, in which the column's own name also means true."""
        column, yes = self._named(*names), _YES | set(names)
        marks = [column.text(index).lower() if column else "" for index in self._kept]
        for index, mark in zip(self._kept, marks, strict=True):
            if mark not in yes | _NO:
                raise InputError(
                    f"{self.table.place(index)}: {quoted(mark)} in {column} is not true or false"
                )
        return np.array([mark in yes for mark in marks], bool)


def join_points(tables: Sequence[_Points]) -> _Points:
    """Several tables of one part as one, in the order given.

    Parameters
    ----------
    tables : sequence of Points
        All of one class.

    Returns
    -------
    Points
        Its source is that of the first table, with the places of all that are in the same file.
    """
    first = tables[0]
    if len(tables) == 1:
        return first
    joined: dict[str, Any] = {}
    for name in {field.name for field in fields(first)} - {"source", "warnings", "sweep"}:
        parts = [getattr(table, name) for table in tables]
        joined[name] = (
            tuple(chain(*parts)) if isinstance(parts[0], tuple) else np.concatenate(parts)
        )
    if any(getattr(table, "sweep", None) for table in tables):
        joined["sweep"] = tuple(
            label and f"{number}: {label}"
            for number, table in enumerate(tables, 1)
            for label in getattr(table, "sweep", None) or [""] * len(table.notes)
        )
    sources = [table.source for table in tables if table.source.name == first.source.name]
    sheets = dict.fromkeys(source.place.rpartition(", ")[0] for source in sources)
    same_place = len({source.place for source in sources}) == 1
    source = replace(
        first.source,
        columns={number: use for each in sources for number, use in each.columns.items()},
        place=first.source.place if same_place else listed(filter(None, sheets), 4),
        labelled=tuple(cell for each in sources for cell in each.labelled),
    )
    warnings = tuple(dict.fromkeys(warning for table in tables for warning in table.warnings))
    return replace(first, source=source, warnings=warnings, **joined)


def _unguarded(text: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return text[1:] if re.match(r"'[=+\-@]", text) else text
