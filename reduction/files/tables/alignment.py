"""Puts headings over their columns, where a file has left them elsewhere."""

import re
from collections.abc import Sequence

from reduction.files.cells import parse_cell
from reduction.files.formats.grid import Row, is_comment
from reduction.files.headings import parse_heading

_HEADING_ROWS = 3


def aligned(rows: Sequence[Row], separator: str | None) -> list[Row]:
    """The rows, with the heading above each first row of numbers made ready to read."""
    result = list(rows)
    numeric = [not is_comment(row.cells) and any(map(parse_cell, row.cells)) for row in rows]
    begun = False
    for start in range(1, len(rows)):
        begun |= numeric[start - 1]
        if numeric[start - 1] or not numeric[start]:
            continue
        data = [row.cells for row in rows[start : start + 100]]
        for index in range(start - 1, max(start - 1 - _HEADING_ROWS, -1), -1):
            if numeric[index]:
                break
            cells = rows[index].cells
            if is_comment(cells):
                after_gap = index and rows[index].number > rows[index - 1].number + 1
                alone = index == start - 1 and (after_gap or not begun)
                cells = _uncommented(
                    cells, data[0], alone and not _has_heading(rows[index - 1 : index])
                )
            if separator is not None and not is_comment(cells):
                cells = _past_row_numbers(_over_filled_cells(cells, data[0]), data)
            result[index] = rows[index]._replace(cells=cells)
    return result


def _count_names(cells: Sequence[str]) -> int:
    return sum(parse_heading(cell).recognised for cell in cells)


def _has_heading(rows: Sequence[Row]) -> bool:
    return any(not is_comment(row.cells) and _count_names(row.cells) > 1 for row in rows)


def _uncommented(cells: list[str], data: list[str], alone: bool) -> list[str]:
    """NumPy and gnuplot put the names in the last comment, and `#` may head the row numbers."""
    if cells[0].strip() == "#" and _count_names(cells) > 1:
        return ["No.", *cells[1:]]
    names = [cells[0].lstrip("#%/ "), *cells[1:]]
    over = [
        name for name, cell in zip(names, data, strict=False) if name.strip() and parse_cell(cell)
    ]
    spanning = len(over) >= min(2, sum(parse_cell(cell) is not None for cell in data))
    if alone and spanning and _count_names(over) and not re.match(r"\w+:", names[0]):
        return names
    return cells


def _over_filled_cells(names: list[str], data: list[str]) -> list[str]:
    """Extra tabs may line the columns up for the eye."""
    named = [name for name in names if name.strip()]
    filled = [index for index, cell in enumerate(data) if cell.strip()]
    if len(names) == len(data) or len(named) != len(filled):
        return names
    if len(names) > len(data) and len(filled) < len(data):
        return names
    moved = dict(zip(filled, named, strict=True))
    return [moved.get(index, "") for index in range(len(data))]


def _past_row_numbers(names: list[str], data: list[list[str]]) -> list[str]:
    """R writes a first column that counts the rows and has no name."""
    if len(data) < 3 or any(len(cells) != len(names) + 1 for cells in data):
        return names
    if [cells[0].strip() for cells in data] != [str(n) for n in range(1, len(data) + 1)]:
        return names
    # Whole seconds count just so, and are known by there being no other time beside them.
    second = [value.number for cells in data if (value := parse_cell(cells[1]))]
    rises = len(second) == len(data) and second == sorted(set(second))
    return ["", *names] if rises and parse_cell(data[0][-1]) else names
