"""LabVIEW measurement files (.lvm): a file header, then segments that may each have their own."""

from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from reduction.arrays import Floats
from reduction.files.cells import is_missing, parse_cell
from reduction.files.errors import listed
from reduction.files.formats.grid import Grid, Row
from reduction.files.headings import parse_heading
from reduction.files.records import Source
from reduction.files.tables.builder import Builder, Layout
from reduction.files.tables.ranges import CellRange
from reduction.files.tables.table import Column, Table
from reduction.problems import Notice
from reduction.units import Kind, find_unit, parse_unit

X_VALUE = "X_Value"

_Segment = dict[str, list[str]]


def _is_header_line(cells: list[str]) -> bool:
    return bool(cells) and not is_missing(cells[0]) and parse_cell(cells[0]) is None


class _SegmentBuilder(Builder):
    """Sets each stretch of header lines aside, by the index of the row of data that follows it."""

    def __init__(self, layout: Layout, decimal: str) -> None:
        super().__init__(layout, decimal)
        self.headers: dict[int, list[Row]] = {}

    def passes_over(self, row: Row, position: int) -> bool:
        # A header line such as `Samples 10 10` has numbers where the data do.
        if _is_header_line(row.cells) and not row.cells[0][0].isdigit():
            self.headers.setdefault(position, []).append(row)
            return True
        return False


class Measurement:
    """The one table of an .lvm file."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        data = [row for row in grid.rows[:2000] if not _is_header_line(row.cells)][:20]
        self._top = data[0].number - 1 if data else 1
        header = _segment([row for row in grid.rows if not data or row.number <= self._top])
        names = header.get(X_VALUE) or [X_VALUE] + [""] * (len(data[0].cells) - 1 if data else 0)
        units = header.get("Y_Unit_Label", [""])
        x_unit = find_unit("".join(header.get("X_Unit_Label", [])[1:2]))
        self._x_unit = x_unit if x_unit and x_unit.kind is Kind.TIME else parse_unit("s", Kind.TIME)
        headings = tuple(
            parse_heading(name, self._x_unit.name if name == X_VALUE else unit)
            for name, unit in zip_longest(names, units[: len(names)], fillvalue="")
        )
        # Channels may differ in length, so a short row is torn only if it lacks the first.
        filled = (i for row in data for i, cell in enumerate(row.cells) if i and parse_cell(cell))
        needed = min(min(filled, default=0) + 1, len(names))
        self._layout = Layout(headings, ("",) * len(names), needed=needed, usual_length=len(names))

    def table(self, source: Source) -> Table:
        grid, dialect = self._grid, dict(self._grid.dialect)
        builder = _SegmentBuilder(self._layout, grid.decimal)
        builder.add(grid.rows)
        columns, row_numbers = builder.finish()
        headers = builder.headers
        segments = {at: _segment(rows) for at, rows in headers.items() if at < len(row_numbers)}
        segments = {at: segment for at, segment in segments.items() if "Delta_X" in segment}
        if 0 in segments and columns[0].count:
            columns = tuple(self._joined(c, segments) if c.name == X_VALUE else c for c in columns)
        elif 0 in segments:
            columns = tuple(self._timed(column, segments) for column in columns)
            dialect["timing"] = "X0 and Delta_X of the header"
        warnings = (*grid.warnings, *builder.warnings, *_strays(headers))
        area = CellRange(self._top, 1, grid.rows[-1].number, max(len(columns), 1))
        return Table(
            source, columns, row_numbers, dialect, warnings, False, grid.ragged_end, grid.name, area
        )

    def _timed(self, column: Column, segments: dict[int, _Segment]) -> Column:
        """A channel of a file with no X column, with the time of each row."""
        x = np.empty(len(column.values))
        for segment, rows in _spans(segments, len(x)):
            step = self._entry(segment, "Delta_X", column.number)
            if not column.count or step <= 0:
                return column
            x[rows] = self._entry(segment, "X0", column.number) + step * np.arange(len(x[rows]))
        return replace(column, timing=self._x_unit.to_si(self._run_on(x, segments, column.number)))

    def _joined(self, column: Column, segments: dict[int, _Segment]) -> Column:
        return replace(column, values=self._run_on(column.values, segments, column.number + 1))

    def _run_on(self, x: Floats, segments: dict[int, _Segment], channel: int) -> Floats:
        """`x` on one clock. Where a segment counts afresh, its header has the time of day."""
        x, origin = x.copy(), self._entry(segments[0], "Time", channel)
        for segment, rows in _spans(segments, len(x))[1:]:
            before, step = x[rows.start - 1], self._entry(segment, "Delta_X", channel)
            if x[rows.start] <= before:
                later = (self._entry(segment, "Time", channel) - origin) % 86400
                x[rows] += max(self._x_unit.from_si(later), before + step - x[rows.start])
        return x

    def _entry(self, segment: _Segment, key: str, channel: int) -> float:
        value = parse_cell("".join(segment.get(key, [])[channel - 1 : channel]).replace(",", "."))
        return value.number if value else 0.0


def _segment(rows: list[Row]) -> _Segment:
    return {row.cells[0].strip(): row.cells for row in rows}


def _spans(segments: dict[int, _Segment], rows: int) -> list[tuple[_Segment, slice]]:
    return [(segments[start], slice(start, end)) for start, end in pairwise([*segments, rows])]


def _strays(headers: dict[int, list[Row]]) -> list[Notice]:
    """A warning of lines that stand among the data and belong to no header."""
    numbers = [
        row.number
        for position, rows in headers.items()
        if position and not any(row.cells[0].startswith(("***", X_VALUE, "Notes")) for row in rows)
        for row in rows
    ]
    message = f"lines of text among the data were left out (row {listed(numbers, 5)})"
    return [Notice("rows-left-out", message)] if numbers else []
