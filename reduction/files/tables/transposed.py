"""Tables that have their quantities in rows."""

from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np

from reduction.arrays import Floats
from reduction.files.cells import parse_cell
from reduction.files.formats.grid import Row
from reduction.files.headings import ROOM, Heading, parse_heading
from reduction.files.tables.cell_map import EMPTY, NUMBER, TAKEN, WORD, CellMap
from reduction.files.tables.extent import Region
from reduction.files.tables.table import Column
from reduction.units import find_unit

_MOST_QUANTITIES = 60
_MOST_CHANNELS = 8
_LONE_SERIES = 10  # numbers that make one labelled row a table


def find_transposed(
    cells: CellMap, row: int, column: int, _: Sequence[Region]
) -> tuple[list[Region], int]:
    """The table whose first row of numbers starts at this cell, with its names down the side."""
    side = column - 1
    while side > 0 and cells.kind(row, side) == EMPTY and column - side < 3:
        side -= 1
    has_units = cells.kind(row, side - 1) == WORD and find_unit(cells.text(row, side)) is not None
    side -= has_units
    stop = column
    while cells.kind(row, stop) not in (EMPTY, TAKEN):
        stop += 1
    if cells.kind(row, side) != WORD:
        return [], stop
    end, names = row, list[str]()
    while cells.kind(end, side) == WORD and len(names) < _MOST_QUANTITIES:
        apart = names and cells.has_gap_above(end) and cells.grid.separator is None
        wordy = NUMBER not in cells.kinds_in(end, range(column, max(stop, column + 2)))
        if (
            apart
            or cells.text(end, side) in names
            or (wordy and cells.kind(end, side + 1) == WORD and cells.is_name(end, side))
        ):
            break
        names.append(cells.text(end, side))
        end += 1
    while (kinds := {cells.kind(each, stop) for each in range(row, end)}) & {
        NUMBER
    } and TAKEN not in kinds:
        stop += 1
    data = range(side + 1 + has_units, stop)
    while end > row and not cells.kinds_in(end - 1, data).strip(EMPTY):
        end -= 1
    series = [each for each in range(row, end) if NUMBER * 2 in cells.kinds_in(each, data)]
    headings = tuple(
        parse_heading(
            cells.text(each, side),
            cells.text(each, side + 1) if has_units else _unit_at_end(cells, each, stop),
        )
        for each in range(row, end)
    )
    named = sum(
        headings[each - row].recognised or bool(headings[each - row].words & ROOM)
        for each in series
    )
    lone = len(series) == named == 1 and len(data) >= _LONE_SERIES
    if (named < 2 and not lone) or any(
        TAKEN in cells.kinds_in(each, data) for each in range(row, end)
    ):
        return [], column
    return [Region(row, row, end, range(side, stop), tuple(data), headings, transposed=True)], stop


def _unit_at_end(cells: CellMap, row: int, stop: int) -> str:
    texts = (cells.text(row, column) for column in (stop - 1, stop))
    return next((text for text in texts if find_unit(text)), "")


def turned(cells: CellMap, region: Region) -> list[Row]:
    """A transposed table's columns as rows, each with the number of its column."""
    data = range(region.numeric[0], region.columns.stop)
    series = [
        cells.rows[row].cells[data.start : data.stop] for row in range(region.start, region.end)
    ]
    rows = zip_longest(*series, fillvalue="")
    return [Row(number, list(row)) for number, row in enumerate(rows, data.start + 1)]


def array_columns(rows: Sequence[Row], decimal: str) -> list[Column] | None:
    """The channels in rows of numbers that LabVIEW wrote without transposing them, or None.

    Each write adds a row of rising times and then a row of readings for each channel.
    """
    width = len(rows[0].cells)
    first = _numbers(rows[0], decimal)
    if width < 3 or len(first) < 2 or not (np.diff(first) > 0).all():
        return [Column(1, Heading(), first)] if len(rows) == 1 and width >= _LONE_SERIES else None
    if len(rows) <= _MOST_CHANNELS and width >= max(_LONE_SERIES, 5 * len(rows)):
        count: int | None = len(rows)
    else:
        count = None
    step = np.median(np.diff(first))
    for later, row in enumerate(rows[2 : _MOST_CHANNELS + 1], 2):
        times = np.concatenate([first[-1:], _numbers(row, decimal)])
        if np.allclose(np.diff(times), step, rtol=0.5):
            count = later
            break
    if count is None:
        return None
    every = list(chain.from_iterable(map(_expanded, rows, [decimal] * len(rows))))
    channels = [np.concatenate(every[index::count]) for index in range(count)]
    length = min(map(len, channels))
    if count > 1 and not (np.diff(channels[0][:length]) > 0).all():
        return None
    return [Column(n, Heading(), values[:length]) for n, values in enumerate(channels, 1)]


def _numbers(row: Row, decimal: str) -> Floats:
    values = (parse_cell(cell, decimal) for cell in row.cells if cell.strip())
    return np.array([value.number if value else np.nan for value in values])


def _expanded(row: Row, decimal: str) -> list[Floats]:
    """The numbers of each row that this one stands for."""
    content = row.before.content if row.before else list
    before = (
        [_numbers(r, decimal) for r in content()]
        if callable(content)
        else list(np.column_stack(list(content.columns.values())))
    )
    return [*before, _numbers(row, decimal)]
