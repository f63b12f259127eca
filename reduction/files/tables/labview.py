"""LabVIEW measurement files (.lvm): a file header, then segments that may each have their own."""

from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from reduction.arrays import Floats
from reduction.files.cells import decimal_mark, is_missing, parse_cell
from reduction.files.errors import listed
from reduction.files.formats.grid import Row, is_blank
from reduction.files.formats.splitting import split_lines
from reduction.files.headings import parse_heading
from reduction.files.records import Source
from reduction.files.tables.builder import Aside, Builder
from reduction.files.tables.layout import Layout, find_layout
from reduction.files.tables.table import Column, Table
from reduction.problems import Notice
from reduction.units import Kind, find_unit, parse_unit

X_VALUE = "X_Value"

_Segment = dict[str, list[str]]


def is_measurement(lines: list[str]) -> bool:
    mark = "***End_of_Header***"
    return any(line.lstrip('"').startswith(mark) for line in lines[:100])


def _is_header_line(cells: list[str]) -> bool:
    return bool(cells) and not is_missing(cells[0]) and parse_cell(cells[0]) is None


class _SegmentBuilder(Builder):
    def is_aside(self, cells: list[str]) -> bool:
        # A header line such as `Samples 10 10` has numbers where the data do.
        return _is_header_line(cells) and not cells[0][0].isdigit()


class Measurement:
    """A table begun from an .lvm file's first lines. More rows may go to its `builder`."""

    def __init__(self, lines: list[str]) -> None:
        # The line's own separator outlasts Excel, which leaves the word `Tab` as it was.
        told = next((line for line in lines[:20] if line.startswith("Separator")), "")[9:10]
        self.separator = told if told in (",", ";") else "\t"
        rows = [row for row in split_lines(lines, 1, self.separator) if not is_blank(row.cells)]
        data = [row for row in rows if not _is_header_line(row.cells)][:200]
        header = _segment([row for row in rows if not data or row.number < data[0].number])
        cells = [cell for row in data for cell in row.cells]
        stated = header.get("Decimal_Separator", [""])[1:2]
        decimal = decimal_mark(cells) or ("," if stated == [","] else ".")
        names = header.get(X_VALUE) or [X_VALUE] + [""] * (len(data[0].cells) - 1 if data else 0)
        units = header.get("Y_Unit_Label", [""])
        x_unit = find_unit("".join(header.get("X_Unit_Label", [])[1:2]))
        self._x_unit = x_unit if x_unit and x_unit.kind is Kind.TIME else parse_unit("s", Kind.TIME)
        headings = tuple(
            parse_heading(name, self._x_unit.name if name == X_VALUE else unit)
            for name, unit in zip_longest(names, units[: len(names)], fillvalue="")
        )
        numeric = tuple(i for i in find_layout(data).numeric if i < len(names))
        # Channels may differ in length, so a short row is torn only if it lacks the first.
        first_channel = numeric[:2] if 0 in numeric else numeric[:1]
        layout = Layout(0, headings, ("",) * len(names), first_channel)
        self.builder: Builder = _SegmentBuilder(layout, decimal)
        self.builder.add_rows(rows)

    def table(self, source: Source, dialect: dict[str, str]) -> Table:
        columns, row_numbers = self.builder.finish()
        headers = _headers(self.builder.asides)
        segments = {at: _segment(rows) for at, rows in headers.items() if at < len(row_numbers)}
        segments = {at: segment for at, segment in segments.items() if "Delta_X" in segment}
        if 0 in segments and columns[0].count:
            columns = tuple(self._joined(c, segments) if c.name == X_VALUE else c for c in columns)
        elif 0 in segments:
            columns = tuple(self._timed(column, segments) for column in columns)
            dialect = dialect | {"timing": "X0 and Delta_X of the header"}
        warnings = (*self.builder.warnings, *_strays(headers))
        return Table(source, columns, row_numbers, dialect, warnings)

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


def _headers(asides: list[Aside]) -> dict[int, list[Row]]:
    """Each stretch of header lines, by the index of the row of data that follows it."""
    headers: dict[int, list[Row]] = {}
    for position, row in asides:
        headers.setdefault(position, []).append(row)
    return headers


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
