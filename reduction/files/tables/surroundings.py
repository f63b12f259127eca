"""The labels in the cells that no table has taken, and the table that each belongs to."""

from collections.abc import Iterator, Sequence

import numpy as np

from reduction.files.cells import parse_cell
from reduction.files.formats.grid import is_blank
from reduction.files.headings import LONGEST_NAME, parse_heading
from reduction.files.tables.cell_map import EMPTY, MISSING, NUMBER, TAKEN, WORD, CellMap
from reduction.files.tables.labels import Label, named_values
from reduction.files.tables.ranges import CellRange
from reduction.units import find_unit

_REACH = 3  # empty cells that may lie between a name and its value, as under a merged name
_MOST_LABELS = 200  # that are kept with one table
_BELOW = 8.0  # a label below a table counts as this many rows farther than one above it


def find_labels(cells: CellMap) -> list[Label]:
    """Every title, note and labelled value, in reading order."""
    labels = [
        Label(row.number, 1, " ".join(" ".join(row.cells).split()).lstrip("#%/ "))
        for row in cells.comments
        if not is_blank(row.cells)
    ]
    parts: set[tuple[int, int]] = set()  # the cells that are a value's name or unit
    values = [place for place in _places(cells) if _is_value(cells, *place)]
    for row, column in values:
        name, unit = _name_of(cells, row, column), _unit_of(cells, row, column)
        parts |= {*name, *unit}
        text = " ".join(cells.text(*place) for place in name).rstrip(" :=")
        text += " = " * bool(name) + " ".join(
            cells.text(*place) for place in [(row, column), *unit]
        )
        is_number = cells.kind(row, column) == NUMBER
        labels.append(Label(cells.rows[row].number, column + 1, text, is_number))
    parts |= set(values)
    labels += [
        Label(cells.rows[row].number, column + 1, cells.text(row, column))
        for row, column in _places(cells)
        if (row, column) not in parts and cells.kind(row, column) == WORD
    ]
    return sorted(labels, key=lambda label: (label.row, label.column))


def _places(cells: CellMap) -> Iterator[tuple[int, int]]:
    for row, kinds in enumerate(cells.kinds):
        if NUMBER in kinds or WORD in kinds or MISSING in kinds:
            yield from ((row, c) for c, kind in enumerate(kinds) if kind in (NUMBER, WORD, MISSING))


def _is_value(cells: CellMap, row: int, column: int) -> bool:
    """Whether this cell is a number, or text that starts with one or follows a name and a colon."""
    text, kind = cells.text(row, column), cells.kind(row, column)
    if kind == MISSING:
        return text[0].isdigit()  # a date
    left = cells.text(row, column - 1)
    answers = left.endswith(":") and not text.endswith((":", "=")) and not find_unit(text)
    return kind == NUMBER or text.lstrip(".")[:1].isdigit() or answers


def _is_word(cells: CellMap, row: int, column: int) -> bool:
    """Whether this cell could be a name. It may lie in a table's column of notes."""
    text = cells.text(row, column)
    if cells.kind(row, column) == WORD:
        return not text.lstrip(".")[:1].isdigit()
    return cells.kind(row, column) != MISSING and text[:1].isalpha() and not parse_cell(text)


def _name_of(cells: CellMap, row: int, column: int) -> list[tuple[int, int]]:
    """The cells that name a value: on its left, or else above it. A unit may follow the name."""
    left, empty, unit = column - 1, 0, list[tuple[int, int]]()
    while left >= 0 and empty <= _REACH and column - left < 40:
        text = cells.text(row, left)
        names_other = (
            cells.kind(row, column) == WORD
            or cells.kind(row, left) == TAKEN
            or (cells.kind(row, left) == WORD and cells.kind(row + 1, left) == NUMBER)
        )
        if text and empty and (names_other or cells.is_name(row - 1, column)):
            break
        if _is_word(cells, row, left) and text != "=":
            if find_unit(text) and left > 0 and cells.text(row, left - 1) and not unit:
                unit = (
                    [(row, left)] if left == column - 1 and _is_word(cells, row, left - 1) else []
                )
            elif not text.endswith((":", "=", ")", "]")) and any(
                value.unit or value.assigned for value in named_values(text)
            ):
                break  # a whole label of its own
            else:
                name = [(row, left), *unit]
                known = parse_heading(text).recognised or not cells.is_name(row - 1, column)
                return name if known else _name_above(cells, row, column) + name
        elif text and cells.kind(row, left) not in (NUMBER, WORD, MISSING):
            break
        empty = empty + 1 if cells.kind(row, left) == EMPTY else 0
        left -= 1
    return _name_above(cells, row, column)


def _name_above(cells: CellMap, row: int, column: int) -> list[tuple[int, int]]:
    if cells.has_gap_above(row) or cells.kind(row - 1, column) != WORD:
        return []
    text = cells.text(row - 1, column)
    if _is_value(cells, row - 1, column) or cells.kind(row - 1, column + 1) == NUMBER:
        return []
    if len(text.split()) > LONGEST_NAME:
        return []
    if find_unit(text) and cells.kind(row - 2, column) == WORD:
        return [(row - 2, column), (row - 1, column)]
    heads_row = cells.text(row - 1, column - 1) or cells.text(row - 1, column + 1)
    return [(row - 1, column)] if heads_row or not named_values(text) else []


def _unit_of(cells: CellMap, row: int, column: int) -> list[tuple[int, int]]:
    """The cell with a value's unit: on its right, perhaps past its limits, or below it."""
    right = column + 1
    while cells.kind(row, right) == NUMBER or cells.text(row, right).startswith(("±", "+/-")):
        right += 1
        if right - column > _REACH:
            return []
    for place in ((row, right), (row + 1, column)):
        if cells.kind(*place) == WORD and find_unit(cells.text(*place)):
            return [place]
    return []


def assign_labels(labels: Sequence[Label], ranges: Sequence[CellRange]) -> list[list[Label]]:
    """For each table, the labels that lie nearer to it than to any other, the nearest first."""
    if not ranges:
        return []
    top, left, bottom, right = np.array([[r.top, r.left, r.bottom, r.right] for r in ranges]).T
    owned: list[list[tuple[float, Label]]] = [[] for _ in ranges]
    for label in labels:
        # A title starts at or before its table's first column more often than past its last.
        across = np.maximum(left - label.column, 0) + 1.5 * np.maximum(label.column - right, 0)
        above, below = top - label.row, label.row - bottom
        beside = 1 + np.minimum(0.5 * (label.row - top), _BELOW / 2)
        down = np.where(above > 0, above, np.where(below > 0, below + _BELOW, beside))
        distances = down + 2 * across
        nearest = int(np.argmin(distances))
        owned[nearest].append((float(distances[nearest]), label))
    return [
        [label for _, label in sorted(own, key=lambda pair: pair[0])[:_MOST_LABELS]]
        for own in owned
    ]
