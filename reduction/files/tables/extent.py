"""How far down a table reaches."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reduction.files.cells import parse_cell
from reduction.files.headings import ROOM, SUMMARY, Heading, parse_heading
from reduction.files.tables.cell_map import EMPTY, NUMBER, TAKEN, WORD, CellMap
from reduction.files.tables.labels import names_column, names_hole, states_value
from reduction.units import Kind

_LONGEST_GAP = 50  # empty rows inside a table, beside rows of something else
_FEW_ROWS = 3  # no more than these, set apart below a table, may be results and not readings
_UNNAMED_CAPTURE = 20  # rows, past which a rising first column with no name is taken for time


@dataclass(frozen=True)
class Region:
    """A table's place in a `CellMap`: headings from row `top`, data from `start` up to `end`."""

    top: int
    start: int
    end: int
    columns: range
    numeric: tuple[int, ...]  # the columns that hold numbers
    headings: tuple[Heading, ...]
    skipped: frozenset[int] = frozenset()  # titles and repeated headings among the data
    transposed: bool = False

    @property
    def own_rows(self) -> list[int]:
        return [row for row in range(self.top, self.end) if row not in self.skipped]


def grown(cells: CellMap, region: Region) -> Region:
    """The region with all of its rows.

    A table goes on over blank and damaged rows. It ends where another heading stands, where a
    title gives a new setting, or where its clock starts again after a break.
    """
    columns, skipped = region.columns, set[int]()
    last: int | None = None  # the latest row of readings
    texts: list[int] = []  # the other rows since then
    end, broken = len(cells), False
    for row in range(region.start, len(cells)):
        kinds = cells.kinds_in(row, columns)
        broken |= cells.has_gap_above(row) or not kinds.strip(EMPTY)
        if TAKEN in kinds or row - max([last or region.start, *texts[-1:]]) > _LONGEST_GAP:
            end = row
            break
        if not kinds.strip(EMPTY):
            continue
        if last is not None and _titles_next_table(cells, row, region, broken):
            end = row
            break
        if not _is_reading(cells, row, region, kinds):
            texts.append(row)
            continue
        if last is None:
            skipped |= {text for text in texts if _is_title(cells, text, columns)}
        elif (texts or broken) and _parts(cells, region, last, texts, row, broken):
            end = row
            break
        elif any(_repeats_heading(cells, text, region) for text in texts):
            skipped |= {text for text in texts if NUMBER not in cells.kinds_in(text, columns)}
        last, texts, broken = row, [], False
    last = region.start - 1 if last is None else last
    return replace(
        region, end=_with_damaged_end(cells, region, last, end), skipped=frozenset(skipped)
    )


def is_setting_row(cells: CellMap, row: int, columns: range) -> bool:
    """Whether this row is a labelled value or a lone number, such as `P1 | 70` or `0.040`."""
    kinds = cells.kinds_in(row, columns)
    return kinds.count(NUMBER) == 1 or (WORD + NUMBER in kinds and NUMBER * 2 not in kinds)


def _titles_next_table(cells: CellMap, row: int, region: Region, apart: bool) -> bool:
    """Whether a row of numbers belongs to the heading just below it, as `0.030 | 0.040` may."""
    if WORD not in cells.kinds_in(row + 1, region.columns) or cells.has_gap_above(row + 1):
        return False
    texts = [text for text in cells.texts(row, region.columns) if text]
    numbers = NUMBER in cells.kinds_in(row, region.columns)
    if not (numbers and (apart or all(map(names_hole, texts)))):
        return False
    return _is_heading(cells, row + 1, region, False)


def _is_reading(cells: CellMap, row: int, region: Region, kinds: str) -> bool:
    numbers = kinds.count(NUMBER)
    if numbers < min(2, len(region.numeric)):
        return False
    before = region.columns.start + kinds.index(NUMBER) - 1
    if cells.kind(row, before) != WORD:
        return True
    text = cells.text(row, before)
    if SUMMARY.fullmatch(text):  # it stays with its table, which reports it as left out
        return not cells.has_gap_above(row)
    named = cells.is_name(row, before) or parse_heading(text).words & ROOM
    if before not in region.numeric:
        return (
            not named
            or text == cells.text(region.start, before)
            or numbers >= max(len(region.numeric), 2)
        )
    return not named and numbers >= len(region.numeric) - 1


def _is_title(cells: CellMap, row: int, columns: range) -> bool:
    """Whether a row that is no reading gives a setting, and is not just damaged."""
    kinds, texts = cells.kinds_in(row, columns), cells.texts(row, columns)
    if kinds.lstrip(EMPTY).startswith(NUMBER):
        lone = next(text for text in texts if text)
        value = parse_cell(lone)
        unit = (value and value.form) or parse_heading("".join(texts[1:2])).unit
        return bool(unit or names_hole(lone)) and states_value(" ".join(texts))
    words = [text for text, kind in zip(texts, kinds, strict=True) if kind == WORD]
    labelled = WORD + NUMBER in kinds and re.match(r"[^\W\d]", words[0])
    legible = [word for word in words if re.search(r"[^\W\d]", word) or names_hole(word)]
    return bool(labelled) or any(map(states_value, legible))


def _is_heading(cells: CellMap, row: int, region: Region, apart: bool) -> bool:
    """Whether this row heads a new table. Unknown words do so only when they stand `apart`."""
    columns = range(max(region.columns.start - 1, 0), region.columns.stop + 1)
    kinds = cells.kinds_in(row, columns)
    if WORD not in cells.kinds_in(row, region.columns):
        return False
    names = sum(cells.is_name(row, column) for column in columns)
    if NUMBER in cells.kinds_in(row, region.columns):
        return names > 0 and WORD + NUMBER * 2 in kinds
    if names >= min(2, len(region.numeric)):
        return True
    texts = cells.texts(row, columns)
    results = any(map(SUMMARY.fullmatch, texts))
    return WORD * 2 in kinds and (results or (apart and (names > 0 or _clock(region) is None)))


def _repeats_heading(cells: CellMap, row: int, region: Region) -> bool:
    """Whether this row is the same as one of the rows just above the data."""
    columns = range(region.columns.start, region.columns.stop + 1)

    def folded(index: int) -> list[str]:
        return [cells.text(index, column).casefold() for column in columns]

    return any(folded(row) == folded(own) for own in range(max(region.top - 3, 0), region.start))


def _parts(
    cells: CellMap, region: Region, last: int, texts: Sequence[int], row: int, apart: bool
) -> bool:
    """Whether the readings in `row` belong to another table than those in row `last`."""
    new = [text for text in texts if not _repeats_heading(cells, text, region)]
    if _clock_runs_on(cells, region, last, row) and not any(
        _states_units(cells, text, region) for text in new
    ):
        return False
    if any(_is_heading(cells, text, region, apart) for text in new):
        return True
    if new and any(_is_heading(cells, text, region, apart) for text in texts):
        return True  # the same heading, under a title of its own
    if _reaches_outside(cells, row, region) and not _reaches_outside(cells, last, region):
        return True
    shapes = [cells.kinds_in(each, region.columns) for each in (last, row)]
    if apart and shapes[0] != shapes[1] and not any(each.text for each in region.headings):
        return True
    clock = _clock(region)
    if clock is None and not region.headings[0].text and last - region.start > _UNNAMED_CAPTURE:
        clock = region.numeric[0] if len(region.numeric) > 1 else None
    if clock is not None:
        times = [_number(cells, each, clock) for each in (last - 1, last, row)]
        holes = any(
            names_hole(" ".join(cells.texts(t, region.columns)))
            and _is_title(cells, t, region.columns)
            for t in new
        )
        return (holes and apart) or (times[2] < times[1] and not times[0] > times[1])
    if any(_is_title(cells, text, region.columns) for text in new):
        return True
    return apart and _is_results(cells, region, last, row)


def _clock_runs_on(cells: CellMap, region: Region, last: int, row: int) -> bool:
    """Whether the time in `row` is only a few steps after that in row `last`."""
    if (clock := _clock(region)) is None:
        return False
    before, latest, following = (_number(cells, each, clock) for each in (last - 1, last, row))
    return 0 < following - latest <= _FEW_ROWS * (latest - before)


def _states_units(cells: CellMap, row: int, region: Region) -> bool:
    """Whether a row of text gives the columns new units, or names holes."""
    texts = cells.texts(row, region.columns)
    return any(map(names_hole, texts)) or any(
        names_column(t) and parse_heading(t).unit for t in texts
    )


def _reaches_outside(cells: CellMap, row: int, region: Region) -> bool:
    """Whether a row's numbers run on past an edge of the table, or follow a quantity's name."""
    left, right = region.columns.start, region.columns.stop
    named = any(cells.is_name(row, column) for column in range(left - 1, region.numeric[0] + 1))
    edges = (cells.kind(row, c) + cells.kind(row, c + 1) for c in (left - 1, right - 1))
    return named or NUMBER * 2 in edges


def _is_results(cells: CellMap, region: Region, last: int, row: int) -> bool:
    """Whether a lone row below a gap turns back from a steady series, as a typed slope does."""
    if last - region.start < _FEW_ROWS or cells.has_gap_above(last):
        return False
    if not cells.has_gap_above(row + 1) and (
        cells.kinds_in(row + 1, region.columns).count(NUMBER) > 1
    ):
        return False
    for column in region.numeric:
        series = [_number(cells, each, column) for each in range(region.start, last + 1)]
        if min(series) > 0 and _number(cells, row, column) < 0.25 * min(series):
            return True
    return False


def _with_damaged_end(cells: CellMap, region: Region, last: int, limit: int) -> int:
    """The end of the table, past any damaged rows that follow its last reading with no gap."""
    end, columns = last + 1, region.columns
    while end < limit and not (end > region.start and cells.has_gap_above(end)):
        kinds = cells.kinds_in(end, columns)
        if not kinds.strip(EMPTY) or _is_title(cells, end, columns):
            break
        if _is_heading(cells, end, region, False):
            break
        if NUMBER not in kinds and (limit < len(cells) or cells.grid.separator is None):
            break  # a note, or the title of the next table
        if _is_heading(cells, end + 1, region, False):
            break
        end += 1
    return end


def _clock(region: Region) -> int | None:
    """The first column of numbers that is headed as time, unless the table has a flow."""
    kinds = {
        column: region.headings[column - region.columns.start].kind for column in region.numeric
    }
    if Kind.FLOW in kinds.values():
        return None
    return next((column for column, kind in kinds.items() if kind is Kind.TIME), None)


def _number(cells: CellMap, row: int, column: int) -> float:
    value = parse_cell(cells.text(row, column), cells.grid.decimal)
    return value.number if value else float("nan")
