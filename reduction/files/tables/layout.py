"""Where the table stands among a file's first rows, and what its columns hold."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from reduction.files.cells import CLOCK, is_missing, parse_cell
from reduction.files.errors import listed
from reduction.files.formats.grid import (
    Row,
    count_names,
    count_numbers,
    is_blank,
    is_comment,
    is_filler,
    is_heading,
    spans,
)
from reduction.files.headings import Heading, parse_heading
from reduction.files.limits import check_shape
from reduction.files.tables.heading_rows import find_headings
from reduction.problems import InputError, Notice
from reduction.units import Kind, find_unit

_SAMPLE = 120  # rows of numbers that are enough to show a table's shape
_PREAMBLE = 1000  # rows that may stand above the heading
_SUMMARY = 3  # a block of no more rows than this, above a table, describes it

Regroup = Callable[[list[str], int], list[str]]


@dataclass(frozen=True)
class Layout:
    """The shape of a table whose data begin at index `start` of the rows."""

    start: int
    headings: tuple[Heading, ...]
    forms: tuple[str, ...]  # of each column's cells: "", CLOCK or a unit's name
    numeric: tuple[int, ...]  # the columns that usually hold a number
    warnings: tuple[Notice, ...] = ()
    unit_beside: tuple[int, ...] = ()  # the columns whose unit stands in the next cell of each row


def find_layout(rows: Sequence[Row], regroup: Regroup | None = None) -> Layout:
    """`regroup` joins the words of a space-separated heading into so many names."""
    top = _past_preamble(rows)
    shapes = _shapes(rows, top)
    if not shapes:
        named = [row.cells for row in rows if not is_comment(row.cells) and not is_blank(row.cells)]
        names = named[-1] if named else []
        check_shape(0, len(names))
        return Layout(len(rows), tuple(map(parse_heading, names)), ("",) * len(names), ())
    counts = Counter(shapes.values())
    numeric = max(reversed(counts), key=lambda shape: counts[shape] * min(len(shape), 4))
    usual = [index for index, shape in shapes.items() if set(shape) >= set(numeric)]
    width = Counter(len(rows[index].cells) for index in usual).most_common(1)[0][0]
    check_shape(0, width)
    if regroup is not None:
        rows = [
            row if index in usual else Row(row.number, regroup(row.cells, width))
            for index, row in enumerate(rows[: usual[-1] + 1])
        ]
    start = _start(rows, top, usual, numeric)
    data = [rows[index].cells for index in usual if index >= start]
    headings = _aligned(find_headings(rows[:start], numeric), data[0])
    headings = _past_row_numbers(headings, data)
    warnings = _check_width(headings, numeric, data) + _passed_over(rows[:start], numeric)
    headings += [Heading()] * (width - len(headings))
    beside = tuple(i for i in numeric if not headings[i].unit and _has_unit_beside(data[0], i))
    data = [with_units(cells, beside) for cells in data]
    forms = [_form(data, column) for column in range(len(headings))]
    for column, form in enumerate(forms):
        unit = headings[column].unit
        if unit is not None and form != CLOCK:
            forms[column] = unit.name
        elif form not in ("", CLOCK):
            headings[column] = parse_heading(headings[column].text, form)
    return Layout(start, tuple(headings), tuple(forms), numeric, warnings, beside)


def with_units(cells: list[str], columns: Sequence[int]) -> list[str]:
    """The row with the next cell added to each of `columns`, so that a change of unit shows."""
    return [" ".join(cells[i : i + 2]) if i in columns else cell for i, cell in enumerate(cells)]


def _has_unit_beside(cells: list[str], column: int) -> bool:
    """As in a hand-held gauge's log: `12:00:05, 88.2, psig`."""
    unit = find_unit("".join(cells[column + 1 : column + 2]))
    return unit is not None and unit.kind in (Kind.PRESSURE, Kind.VOLTAGE)


def _past_preamble(rows: Sequence[Row]) -> int:
    """The first row that names two quantities and has a table's worth of numbers below it."""
    blocks = {0: 0}  # by the row that heads each: how many rows that begin with a number
    top = 0
    for index, (_, cells) in enumerate(rows[:_PREAMBLE]):
        first = next((cell for cell in cells if cell.strip()), "")
        if parse_cell(first):
            blocks[top] += 1
            if blocks[top] > _SAMPLE:
                break
        elif not is_comment(cells) and not count_numbers(cells) and count_names(cells) >= 2:
            top = top if cells == rows[top].cells else index
            blocks.setdefault(top, 0)
    enough = min(max(blocks.values()), _SUMMARY + 1)
    return next(index for index, count in blocks.items() if count >= enough)


def _shapes(rows: Sequence[Row], top: int) -> dict[int, tuple[int, ...]]:
    """The columns that hold numbers, for each row that has any."""
    shapes = {}
    for index, (_, cells) in enumerate(rows[top:], top):
        shape = () if is_comment(cells) else tuple(i for i, c in enumerate(cells) if parse_cell(c))
        if shape:
            shapes[index] = shape
            if len(shapes) == _SAMPLE:
                break
    return shapes


def _start(rows: Sequence[Row], top: int, usual: list[int], numeric: tuple[int, ...]) -> int:
    """The first row of data, damaged or not."""
    headed = (
        index
        for index in range(top, usual[len(usual) // 2])
        if not is_comment(rows[index].cells) and is_heading(rows[index].cells, numeric)
    )
    heading = next(headed, None)
    start = next(index for index in usual if heading is None or index > heading)
    for index in range(start - 1, -1 if heading is None else heading, -1):
        cells = rows[index].cells
        if is_filler(cells) or is_comment(cells):
            continue
        over = [cells[i] for i in numeric if i < len(cells)]
        numbers = count_numbers(over)
        words = sum(not is_missing(cell) for cell in over) - numbers
        if heading is None and words and words >= numbers:
            break
        if words and not numbers and spans(cells, numeric):
            break  # units, or more of the heading
        start = index
    return start


def _aligned(headings: list[Heading], cells: list[str]) -> list[Heading]:
    """The headings moved over their cells, where extra tabs line the columns up for the eye."""
    named = [heading for heading in headings if heading.text]
    filled = [index for index, cell in enumerate(cells) if cell.strip()]
    if len(headings) == len(cells) or len(named) != len(filled):
        return headings
    if len(headings) > len(cells) and len(filled) < len(cells):
        return headings
    moved = dict(zip(filled, named, strict=True))
    return [moved.get(index, Heading()) for index in range(len(cells))]


def _past_row_numbers(headings: list[Heading], data: list[list[str]]) -> list[Heading]:
    """The headings moved past a first column that counts the rows and has no name, as R's has."""
    if len(data) < 3 or not headings or any(len(cells) != len(headings) + 1 for cells in data):
        return headings
    counts = [cells[0].strip() for cells in data]
    if counts != [str(number) for number in range(1, len(data) + 1)]:
        return headings
    # Whole seconds count just so, and are known by there being no other time beside them.
    second = [value.number for cells in data if (value := parse_cell(cells[1]))]
    rises = len(second) == len(data) and second == sorted(set(second))
    return [Heading(), *headings] if rises and parse_cell(data[0][-1]) else headings


def _form(data: list[list[str]], column: int) -> str:
    values = [parse_cell(cells[column]) for cells in data[:25] if column < len(cells)]
    forms = Counter(value.form for value in values if value)
    return forms.most_common(1)[0][0] if forms else ""


def _passed_over(above: Sequence[Row], numeric: tuple[int, ...]) -> tuple[Notice, ...]:
    """A warning of rows above the heading that look like the data."""
    alike = [
        number
        for number, cells in above
        if not is_comment(cells) and all(i < len(cells) and parse_cell(cells[i]) for i in numeric)
    ]
    if not alike or len(numeric) < 2:
        return ()
    message = f"rows of numbers above the heading were left out (row {listed(alike, 5)})"
    return (Notice("rows-left-out", message),)


def _check_width(
    headings: list[Heading], numeric: tuple[int, ...], data: list[list[str]]
) -> tuple[Notice, ...]:
    if not any(heading.recognised for heading in headings) or numeric[-1] < len(headings):
        return ()
    mismatch = f"the rows hold {numeric[-1] + 1} values under {len(headings)} names"
    if all(re.fullmatch(r"[-+]?\d*", cell) for cells in data for cell in cells):
        raise InputError(
            f"{mismatch}. If commas mark both decimals and columns, they cannot be told apart: "
            "save it with semicolons or tabs between the columns"
        )
    return (Notice("unnamed-columns", f"{mismatch}; the names were given to the first columns"),)
