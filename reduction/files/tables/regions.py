"""Where the tables stand in a grid.

The search goes through the numbers that no table has taken yet, three times: for tables under
headings that name a quantity, for transposed tables, and for any other block of numbers.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from reduction.files.cells import CLOCK, parse_cell
from reduction.files.headings import ROOM, Heading, parse_heading
from reduction.files.limits import MAX_TABLES, check_limit
from reduction.files.tables.cell_map import EMPTY, NUMBER, TAKEN, WORD, CellMap
from reduction.files.tables.extent import Region, grown, is_setting_row
from reduction.files.tables.heading_rows import read_headings
from reduction.files.tables.neighbours import are_one_table, divided, stands_alone
from reduction.files.tables.transposed import find_transposed
from reduction.units import Kind, find_unit

_REACH = 4  # rows above a column's first number in which its name may stand
_FIRST_ROWS = 12  # that show which columns hold numbers
_WIDEST_RETRY = 30  # columns
_MERGED = 3  # cells that a name may take
_LONG_COLUMN = 10  # rows; a shorter column of numbers beside words is a list of labelled values

# Given a number's row and column: the tables found there, and the next column to search from.
_Finder = Callable[[CellMap, int, int, Sequence[Region]], tuple[list[Region], int]]


def find_regions(cells: CellMap) -> list[Region]:
    """Every table, in reading order. Their cells are marked in `cells` as taken."""
    found: list[Region] = []
    finders: list[_Finder] = [_under_headings, find_transposed, _other_block]
    for finder in finders:
        for row in range(len(cells)):
            column = cells.kinds[row].find(NUMBER)
            while column >= 0:
                regions, after = finder(cells, row, column, found)
                for region in regions:
                    cells.take(region.own_rows, region.columns)
                found += regions
                check_limit(len(found), MAX_TABLES, "tables in a sheet")
                column = cells.kinds[row].find(NUMBER, max(after, column + 1))
    return sorted(found, key=lambda region: (region.top, region.columns.start))


def _under_headings(
    cells: CellMap, row: int, column: int, _: Sequence[Region]
) -> tuple[list[Region], int]:
    named = _name_above(cells, row, column)
    if named is None:
        return [], column
    first = _first_rows(cells, row, column)
    columns = _adjacent(cells, named, first, column)
    whole = _headed_block(cells, named, first, columns)
    if whole is None:
        return [], _next_start(column, columns)
    for step in (1, -1):
        while (other := _next_block(cells, named, first, whole, step)) is not None:
            left, right = (whole, other)[::step]
            if not are_one_table(cells, left, right):
                break
            whole = _joined(left, right)
    parts = divided(cells, whole)
    if len(parts) > 1:
        parts = [_headed_block(cells, named, first, part.columns) or part for part in parts]
    regions = [grown(cells, part) for part in parts if part.numeric]
    return [region for region in regions if _is_table(cells, region)], whole.columns.stop


def _next_start(column: int, columns: range) -> int:
    """A block that is no table is tried again from its next column, unless that would take long."""
    return column if len(columns) <= _WIDEST_RETRY else columns.stop


def _name_above(cells: CellMap, row: int, column: int) -> int | None:
    for above in range(row - 1, max(row - 1 - _REACH, -1), -1):
        if cells.is_name(above, column):
            return above
        if cells.kind(above, column) in (NUMBER, TAKEN):
            break
    return None


def _first_rows(cells: CellMap, row: int, column: int) -> range:
    """The first few rows of the data that start at this cell."""
    near = range(max(column - 1, 0), column + 2)
    end = row + 1
    while end < min(row + _FIRST_ROWS, len(cells)):
        new_heading = cells.is_name(end, column) and not is_setting_row(cells, end, near)
        gap = cells.has_gap_above(end) and end > row + 1 and not cells.has_gap_above(end - 1)
        if new_heading or gap or not cells.kinds_in(end, near).strip(EMPTY + TAKEN):
            break
        end += 1
    return range(row, end)


def _share(cells: CellMap, rows: range, column: int, kind: str) -> float:
    return sum(cells.kind(row, column) == kind for row in rows) / len(rows)


def _adjacent(cells: CellMap, named: int, first: range, column: int) -> range:
    """The columns that stand with this one, with no empty column between."""

    def belongs(other: int, inner: int) -> bool:
        heading = [cells.kind(row, other) for row in range(named, first.start)]
        if other < 0 or TAKEN in (*heading, cells.kind(first.start, other)):
            return False
        if (
            other > column
            and cells.is_name(first.start, other)
            and _share(cells, first, other, NUMBER)
        ):
            return False  # the heading of a table that starts a row lower
        if WORD in heading or (
            cells.kind(named - 1, other) == WORD and _share(cells, first, other, EMPTY) < 1
        ):
            return True
        beside_words = _share(cells, first, min(inner, other), WORD) > 0.5 and other > inner
        numbers = _share(cells, first, other, NUMBER)
        headed = NUMBER in heading or (
            cells.kind(first.start, other) != EMPTY
            and cells.kind(first.start, column - 1) == EMPTY
            and cells.kind(first.start + 1, column - 1) == NUMBER
        )
        return not beside_words and (numbers > 0.5 or (headed and other > inner and numbers > 0))

    left = right = column
    while belongs(left - 1, left):
        left -= 1
    while belongs(right + 1, right):
        right += 1
    return range(left, right + 1)


def _headed_block(cells: CellMap, named: int, first: range, columns: range) -> Region | None:
    """The headings of these columns and the row where their data start; None if it is no table."""
    start = named + 1
    while start < first.start and _continues_heading(cells, start, columns):
        start += 1
    if start > named + 1 and _count_names(cells, named + 1, columns) > 1:
        named += 1  # the row above is a title, or at most names groups of columns
    if start == first.start and len(first) > 1 and _holds_settings(cells, start, columns):
        start += 1
    rows = range(max(start, first.start), first.stop)
    numeric = tuple(c for c in columns if _share(cells, rows, c, NUMBER))
    numeric = tuple(c for c in numeric if _share(cells, rows, c, WORD) <= 0.5)
    if not numeric or _is_labelled_rows(cells, rows, columns, numeric):
        return None
    top = named
    while top > max(start - _REACH, 0) and not cells.has_gap_above(top):
        top -= 1
    above = [cells.texts(row, columns) for row in range(top, start)]
    headings, depth = read_headings(above, start - named)
    over = [headings[c - columns.start].text for c in numeric]
    if sum(map(bool, over)) < min(2, len(numeric)) or _is_labelled_value(cells, named, columns):
        return None
    return Region(start - depth, start, start, columns, numeric, tuple(headings))


def _count_names(cells: CellMap, row: int, columns: range) -> int:
    """How many cells name a quantity, and are more than a unit."""
    return sum(cells.is_name(row, c) and not find_unit(cells.text(row, c)) for c in columns)


def _continues_heading(cells: CellMap, row: int, columns: range) -> bool:
    texts = [text for text in cells.texts(row, columns) if text]
    kinds = cells.kinds_in(row, columns)
    if NUMBER in kinds:
        return _holds_settings(cells, row, columns)
    return kinds.count(WORD) >= min(2, len(columns)) or any(map(find_unit, texts))


def _holds_settings(cells: CellMap, row: int, columns: range) -> bool:
    """Whether this row's numbers head their columns, as 90 and 70 do under one merged heading."""
    kinds, below = cells.kinds_in(row, columns), cells.kinds_in(row + 1, columns)
    numbers = [c for c, kind in zip(columns, kinds, strict=True) if kind == NUMBER]
    if len(numbers) < 2 or NUMBER not in below:
        return False
    if kinds[below.index(NUMBER)] == NUMBER:
        return False
    return len({cells.text(row - 1, c) for c in numbers} - {""}) < len(numbers)


def _is_labelled_value(cells: CellMap, row: int, columns: range) -> bool:
    """True for `Barometer, 14.7 psia`; false for `time (s), 90 psig` and `P2 (psig), 90, 70`."""
    kinds, texts = cells.kinds_in(row, columns), cells.texts(row, columns)
    if NUMBER not in kinds or NUMBER * 2 in kinds:
        return False
    clock = any(value and value.form == CLOCK for value in map(parse_cell, texts))
    names = sum(cells.is_name(row, column) for column in columns)
    timed = any(parse_heading(text).kind is Kind.TIME for text in texts)
    return clock or not (timed or names > kinds.count(NUMBER) + 1)


def _is_labelled_rows(cells: CellMap, rows: range, columns: range, numeric: Sequence[int]) -> bool:
    """Whether the quantities are named down the side."""
    side = numeric[0] - 1
    side -= find_unit(cells.text(rows.start, side)) is not None
    labels = {cells.text(row, side) for row in rows if _names_value(cells, row, side)}
    if (
        len(numeric) == 1
        and (len(rows) == 1 or len({cells.text(row, side) for row in rows}) > 1)
        and _share(cells, rows, side, WORD) == 1
        and len(rows) < _LONG_COLUMN
    ):
        return True
    return len({parse_heading(label).kind for label in labels}) > 1 and 2 * len(labels) > len(rows)


def _names_value(cells: CellMap, row: int, column: int) -> bool:
    """Whether this cell names a quantity or a room condition."""
    if cells.kind(row, column) != WORD:
        return False
    return cells.is_name(row, column) or bool(parse_heading(cells.text(row, column)).words & ROOM)


def _next_block(
    cells: CellMap, named: int, first: range, block: Region, step: int
) -> Region | None:
    """The headed columns that lie past the empty ones on the right (1) or the left (-1)."""
    column = block.columns.stop if step > 0 else block.columns.start - 1
    while 0 <= column < len(cells.kinds[named]) and cells.kind(named, column) == EMPTY:
        column += step
    if cells.kind(named, column) != WORD or cells.is_name(first.start, column):
        return None
    columns = _adjacent(cells, named, first, column)
    if columns.start < block.columns.stop and block.columns.start < columns.stop:
        return None
    other = _headed_block(cells, named, first, columns)
    return other if other and other.start == block.start else None


def _joined(left: Region, right: Region) -> Region:
    gap = (Heading(),) * (right.columns.start - left.columns.stop)
    return replace(
        left,
        columns=range(left.columns.start, right.columns.stop),
        numeric=left.numeric + right.numeric,
        headings=left.headings + gap + right.headings,
    )


def _is_table(cells: CellMap, region: Region) -> bool:
    """One row under headings is a row of labelled values, unless it is a whole reading."""
    rows = range(region.start, region.end)
    filled = sum(NUMBER in cells.kinds_in(row, region.columns) for row in rows[:_FIRST_ROWS])
    return filled > 1 or (filled == 1 and stands_alone(region.headings))


def _other_block(
    cells: CellMap, row: int, column: int, found: Sequence[Region]
) -> tuple[list[Region], int]:
    """A block with no headings, or with none that is known. It may continue the table above."""
    above = _table_above(cells, row, column, found)
    if above is not None:
        columns = above.columns
        if is_setting_row(cells, row, columns) and len(above.numeric) > 1:
            return [], columns.stop
        if TAKEN not in cells.kinds_in(row, columns):
            region = grown(cells, replace(above, top=row, start=row, end=row, skipped=frozenset()))
            if region.end - row > 2:
                return [region], columns.stop
    first = _first_rows(cells, row, column)
    columns = _unnamed_columns(cells, first, column)
    numeric = tuple(c for c in columns if _share(cells, first, c, NUMBER) >= 0.5)
    if not numeric or _is_named_on_left(cells, row, numeric[0]) or _is_list(cells, first, numeric):
        return [], _next_start(column, columns)
    kinds = cells.kinds_in(row - 1, columns)
    over = [kinds[c - columns.start] for c in numeric]
    headed = NUMBER not in kinds and over.count(WORD) >= min(2, len(numeric))
    names = cells.texts(row - 1, columns) if headed else [""] * len(columns)
    block = Region(row - headed, row, row, columns, numeric, tuple(map(parse_heading, names)))
    region = grown(cells, block)
    if region.end - row < (2 if len(numeric) > 1 else 3) and len(cells) > 1 + headed:
        return [], columns.stop
    return [region], columns.stop


def _is_named_on_left(cells: CellMap, row: int, column: int) -> bool:
    """Whether a number follows a quantity's name, which may be merged over a few cells."""
    side = column - 1
    while cells.kind(row, side) == EMPTY and column - side < _MERGED:
        side -= 1
    return _names_value(cells, row, side)


def _table_above(cells: CellMap, row: int, column: int, found: Sequence[Region]) -> Region | None:
    """The table that ends just above this cell, with only a title or a gap between."""
    for above in range(row - 1, max(row - 2 - _REACH, -1), -1):
        if cells.kind(above, column) == TAKEN:
            alike = (r for r in reversed(found) if r.end == above + 1 and column in r.columns)
            return next((r for r in alike if column in r.numeric and not r.transposed), None)
    return None


def _unnamed_columns(cells: CellMap, first: range, column: int) -> range:
    """The columns of a block with no headings. An empty column parts only two whole blocks."""

    def run(start: int, step: int) -> int:
        while start + step >= 0 and cells.kind(first.start, start + step) != TAKEN:
            if _share(cells, first, start + step, EMPTY) >= 0.5:
                break
            start += step
        return start

    def width(left: int, right: int) -> int:
        return sum(_share(cells, first, c, NUMBER) >= 0.5 for c in range(left, right + 1))

    left, right = run(column, -1), run(column, 1)
    while (start := cells.kinds[first.start].find(NUMBER, right + 1)) >= 0:
        end = run(start, 1)
        between = cells.kinds[first.start][right + 1 : start]
        if between.strip(EMPTY) or not width(start, end):
            break
        if width(left, right) > 1 and width(start, end) > 1:
            break
        right = end
    return range(left, right + 1)


def _is_list(cells: CellMap, first: range, numeric: Sequence[int]) -> bool:
    """Whether the first row is one of a list of settings, each with its own name on its left."""
    row = first.start
    side = next((c for c in numeric if cells.kind(row, c) == NUMBER), numeric[0]) - 1
    if cells.kind(row, side) != WORD:
        return False
    named_once = cells.text(row, side) != cells.text(row + 1, side)
    return named_once and cells.kinds_in(row, range(side, numeric[-1] + 1)).count(NUMBER) < 2
