"""From a grid to its tables and labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import mode

import numpy as np

from reduction.files import recording
from reduction.files.formats.grid import ChannelGroup, Grid, Row, is_comment
from reduction.files.formats.text import LABVIEW_MEASUREMENT
from reduction.files.headings import parse_heading
from reduction.files.records import Source
from reduction.files.tables.builder import Builder, find_layout
from reduction.files.tables.cell_map import NUMBER, CellMap
from reduction.files.tables.extent import Region
from reduction.files.tables.labels import Label
from reduction.files.tables.labview import Measurement
from reduction.files.tables.ranges import CellRange
from reduction.files.tables.regions import find_regions
from reduction.files.tables.surroundings import assign_labels, find_labels
from reduction.files.tables.table import Column, Table
from reduction.files.tables.transposed import array_columns, turned
from reduction.problems import InputError, Notice

_TRANSPOSED = {"layout": "transposed, with quantities in rows"}
_SAMPLE = 25  # rows that show the form of each column's cells
_PREVIEW_ROWS = 2000


@dataclass(frozen=True)
class Sheet:
    """What one sheet, text file or TDMS group holds. Each number is in a table or in a label."""

    name: str | None
    tables: tuple[Table, ...]
    labels: tuple[Label, ...]
    blank: Table  # with no rows: what is known of the sheet where it holds no table
    cells: Sequence[tuple[int, list[str]]] = ()  # the first rows by number, to show

    @property
    def hidden(self) -> bool:
        return "hidden" in self.blank.dialect


def find_tables(grid: Grid | ChannelGroup, source: Source, area: CellRange | None = None) -> Sheet:
    """The tables of a grid, or their parts that lie within `area`."""
    if isinstance(grid, ChannelGroup):
        sheet = _only(_channel_table(grid, source))
    elif LABVIEW_MEASUREMENT in grid.dialect.values():
        sheet = _only(Measurement(grid).table(source))
    else:
        sheet = _search(grid, source)
    if area is None:
        return sheet
    tables = [table for table in sheet.tables if table.range and table.range.overlaps(area)]
    loose = any(label.is_number and area.holds(label.row, label.column) for label in sheet.labels)
    if isinstance(grid, Grid) and (not tables or (loose and len(tables) == 1)):
        # The range takes in more than was found there, so its cells are searched by themselves.
        labels = tables[0].labels if tables else ()
        inside = _search(_cropped(grid, area), source).tables
        if sum(table.rows for table in inside) > sum(table.rows for table in tables):
            tables = [replace(table, labels=table.labels + labels) for table in inside]
    cut = (within(table, area) for table in tables)
    return replace(sheet, tables=tuple(table for table in cut if table.rows))


def _only(table: Table) -> Sheet:
    return Sheet(table.sheet, (table,) if table.rows else (), (), table)


def _channel_table(group: ChannelGroup, source: Source) -> Table:
    columns = tuple(
        Column(number, parse_heading(c.name, c.unit), c.values, c.texts, c.clock, c.timing)
        for number, c in enumerate(group.channels, 1)
    )
    rows = len(columns[0].values) if columns else 0
    numbers = np.arange(1, rows + 1, dtype=np.int32)
    area = CellRange(1, 1, max(rows, 1), max(len(columns), 1))
    return Table(
        source, columns, numbers, group.dialect, group.warnings, sheet=group.name, range=area
    )


def _search(grid: Grid, source: Source) -> Sheet:
    cells = CellMap(grid)
    comments = [(grid.separator or ",").join(row.cells) for row in cells.comments]
    numbered = (
        row.number for row, kinds in zip(cells.rows, cells.kinds, strict=True) if NUMBER in kinds
    )
    first = next(numbered, float("inf"))
    above = sum(row.number < first for row in cells.comments)
    source = replace(source, header=dict(recording.entries(comments[:above])))
    recording.check_header(source.header)
    blank = _blank(cells, source)
    regions = find_regions(cells)
    tables = [_table(cells, region, blank, len(regions) == 1) for region in regions]
    labels = find_labels(cells)
    owned = assign_labels(labels, [table.range for table in tables if table.range])
    tables = [replace(t, labels=tuple(own)) for t, own in zip(tables, owned, strict=True)]
    if recording.is_recording(source.header):
        rows = sum(table.rows for table in tables)
        complete, events = recording.check_recording(recording.entries(comments), rows)
        source = replace(source, complete=complete)
        blank, *tables = (
            replace(t, source=source, warnings=(*t.warnings, *events)) for t in [blank, *tables]
        )
    shown = [(row.number, row.cells) for row in grid.rows[:_PREVIEW_ROWS]]
    return Sheet(grid.name, tuple(tables), tuple(labels), blank, shown)


def _blank(cells: CellMap, source: Source) -> Table:
    """A table with no rows, headed by the last row of the grid."""
    grid, names = cells.grid, cells.rows[-1].cells if cells.rows else []
    while names and not names[-1].strip():
        names = names[:-1]
    columns = tuple(Column(n, parse_heading(name), np.empty(0)) for n, name in enumerate(names, 1))
    return Table(
        source, columns, np.empty(0, np.int32), grid.dialect, grid.warnings, sheet=grid.name
    )


def _table(cells: CellMap, region: Region, blank: Table, alone: bool) -> Table:
    grid, columns = cells.grid, region.columns
    rows = [cells.rows[row] for row in range(region.start, region.end) if row not in region.skipped]
    top, bottom = max(cells.rows[region.top].number, 1), cells.rows[region.end - 1].number
    blank = replace(blank, range=CellRange(top, columns.start + 1, bottom, columns.stop))
    unnamed = alone and not columns.start and not any(heading.text for heading in region.headings)
    if unnamed and (channels := array_columns(rows, grid.decimal)):
        numbers = np.arange(1, len(channels[0].values) + 1, dtype=np.int32)
        dialect = {**grid.dialect, **_TRANSPOSED}
        return replace(
            blank, columns=tuple(channels), row_numbers=numbers, dialect=dialect, transposed=True
        )
    warnings: list[Notice] = []
    if region.transposed:
        rows = turned(cells, region)
        blank = replace(blank, dialect={**grid.dialect, **_TRANSPOSED}, transposed=True)
        layout = find_layout(region.headings, [row.cells for row in rows[:_SAMPLE]])
    else:
        sample = [row.cells[columns.start : columns.stop] for row in rows[:_SAMPLE]]
        layout = replace(find_layout(region.headings, sample), left=columns.start)
        if grid.separator is not None:
            usual = _usual_length(cells, region) if alone else None
            layout = replace(layout, needed=_needed(cells, region), usual_length=usual)
            warnings += _check_names(region, sample, cells.rows[region.top])
        blank = replace(blank, ragged_end=grid.ragged_end and region.end == len(cells))
    builder = Builder(layout, grid.decimal)
    builder.add(rows)
    found, numbers = builder.finish()
    warnings = [*grid.warnings, *warnings, *builder.warnings]
    return replace(blank, columns=found, row_numbers=numbers, warnings=tuple(warnings))


def _usual_length(cells: CellMap, region: Region) -> int:
    """How many cells most lines have. A number just past them is taken as part of a torn line."""
    rows = range(region.start, region.end)
    usual = max(mode(len(cells.rows[row].cells) for row in rows[:_SAMPLE]), region.columns.stop)
    cells.take((row for row in rows if cells.kind(row, usual) == NUMBER), range(usual, usual + 1))
    return usual


def _needed(cells: CellMap, region: Region) -> int:
    """How many cells a line must have: up to the last column that has numbers throughout."""
    rows = range(region.start, region.end)
    ends = [rows[:_SAMPLE], rows[-3:]]
    own = [[cells.rows[row].cells for row in end] for end in ends]
    full = [
        column
        for column in region.numeric
        if all(
            2 * sum(bool("".join(row[column : column + 1]).strip()) for row in end) > len(end)
            for end in own
        )
    ]
    return max(full, default=region.columns.start - 1) - region.columns.start + 1


def _check_names(region: Region, sample: Sequence[list[str]], heading: Row) -> list[Notice]:
    """Lines with more values than names may have been divided at their decimal commas."""
    named = [index for index, each in enumerate(region.headings) if each.text]
    values = region.numeric[-1] + 1
    if not any(each.recognised for each in region.headings) or values <= len(heading.cells):
        return []
    mismatch = f"the rows hold {values} values under {len(named)} names"
    if all(re.fullmatch(r"[-+]?\d*", cell) for cells in sample for cell in cells):
        raise InputError(
            f"{mismatch}. If commas mark both decimals and columns, they cannot be told apart: "
            "save it with semicolons or tabs between the columns"
        )
    return [Notice("unnamed-columns", f"{mismatch}; the names were given to the first columns")]


def _cropped(grid: Grid, area: CellRange) -> Grid:
    """The grid with nothing outside `area`, except rows of a stretch that reaches into it."""
    rows = [
        Row(row.number, [""] * (area.left - 1) + row.cells[area.left - 1 : area.right], row.before)
        for row in grid.rows
        if row.number >= area.top and row.first <= area.bottom and not is_comment(row.cells)
    ]
    comments = [row for row in grid.rows if is_comment(row.cells)]
    rows = sorted(rows + comments, key=lambda row: row.number)
    return replace(grid, rows=rows, separator=None)


def within(table: Table, area: CellRange) -> Table:
    """The part of a table that lies in `area`. It keeps its headings and its labels."""
    own = table.range or area
    part = CellRange(
        max(own.top, area.top),
        max(own.left, area.left),
        min(own.bottom, area.bottom),
        min(own.right, area.right),
    )
    if part == own:
        return table
    first, last = (part.left, part.right) if table.transposed else (part.top, part.bottom)
    rows = slice(*np.searchsorted(table.row_numbers, [first, last + 1]).tolist())
    numbers = range(part.left, part.right + 1)
    if table.transposed:
        numbers = range(part.top - own.top + 1, part.bottom - own.top + 2)
    columns = tuple(
        replace(
            c,
            values=c.values[rows],
            texts=c.texts[rows],
            timing=None if c.timing is None else c.timing[rows],
        )
        for c in table.columns
        if c.number in numbers
    )
    ragged = table.ragged_end and part.bottom == own.bottom
    return replace(
        table, columns=columns, row_numbers=table.row_numbers[rows], range=part, ragged_end=ragged
    )
