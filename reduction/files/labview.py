"""LabVIEW measurement files (.lvm): a file header, then segments that may each have their own."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from reduction.arrays import Floats
from reduction.files.builder import Aside, Builder
from reduction.files.cells import decimal_mark, is_missing, parse_cell
from reduction.files.headings import parse_heading
from reduction.files.layout import Layout, Row, find_layout, is_blank
from reduction.files.records import Source
from reduction.files.splitting import split_lines
from reduction.files.table import Column, Table

X_VALUE = "X_Value"

_FIRST_LINE = "LabVIEW Measurement"
_Segment = dict[str, list[str]]


def is_measurement(lines: list[str]) -> bool:
    return bool(lines) and lines[0].lstrip('"').startswith(_FIRST_LINE)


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
        if header.get("X_Columns", [""])[1:2] == ["Multi"]:
            units = units[: len(names)]
        headings = tuple(
            parse_heading(name, "s" if name == X_VALUE else unit)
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
        if columns and not columns[0].count:
            segments = _segments(self.builder.asides)
            columns = (columns[0], *(self._timed(column, segments) for column in columns[1:]))
            dialect = dialect | {"timing": "X0 and Delta_X of the header"}
        return Table(source, columns, row_numbers, dialect, tuple(self.builder.warnings))

    def _timed(self, column: Column, segments: dict[int, _Segment]) -> Column:
        """The column with the time of each row, from its segments' headers."""
        if not column.count or 0 not in segments:
            return column
        parts: list[Floats] = []
        origin = self._entry(segments[0], "Time", column) or 0.0
        following = -np.inf
        for start, end in zip(segments, [*list(segments)[1:], len(column.values)], strict=True):
            segment = segments[start]
            step = self._entry(segment, "Delta_X", column)
            if step is None or step <= 0:
                return column
            first = self._entry(segment, "X0", column) or 0.0
            if first < following - step / 2:  # X0 counts from each segment's own time of day
                first += ((self._entry(segment, "Time", column) or origin) - origin) % 86400
            first = max(first, following)
            parts.append(first + step * np.arange(end - start))
            following = first + step * (end - start)
        return replace(column, timing=np.concatenate(parts))

    def _entry(self, segment: _Segment, key: str, column: Column) -> float | None:
        text = "".join(segment.get(key, [])[column.number - 1 : column.number])
        value = parse_cell(text.replace(",", "."))
        return value.number if value else None


def _segment(rows: list[Row]) -> _Segment:
    return {row.cells[0].strip(): row.cells for row in rows}


def _segments(asides: list[Aside]) -> dict[int, _Segment]:
    """Each header that gives timing, by the index of its first row of data."""
    lines: dict[int, list[Row]] = {}
    for position, row in asides:
        lines.setdefault(position, []).append(row)
    segments = {position: _segment(rows) for position, rows in lines.items()}
    return {position: segment for position, segment in segments.items() if "Delta_X" in segment}
