"""Whether columns that stand side by side are one table or several."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from reduction.files.headings import ROOM, Heading
from reduction.files.tables.cell_map import MISSING, NUMBER, CellMap
from reduction.files.tables.extent import Region
from reduction.units import Kind

_SHORTEST = 3  # rows in a column of readings


def stands_alone(headings: Iterable[Heading]) -> bool:
    """Whether these columns relate one quantity to another, and so need no others."""
    kinds = {heading.kind for heading in headings if not heading.words & ROOM} - {None}
    return len(kinds if Kind.TIME in kinds else kinds - {Kind.TEMPERATURE}) > 1


def are_one_table(cells: CellMap, left: Region, right: Region) -> bool:
    """Whether two blocks with empty columns between them are one table."""
    whole = [stands_alone(_filled(block)) for block in (left, right)]
    lengths = [max(_length(cells, block, c) for c in block.numeric) for block in (left, right)]
    if all(whole) or _has_same_names(left, right):
        return False
    if lengths[0] == lengths[1]:
        return True
    if whole[1] or min(lengths) < _SHORTEST:
        return False
    # More readings against the same first column, as when several runs share one time column.
    kinds = [{heading.kind for heading in _filled(block)} for block in (left, right)]
    return (
        None not in kinds[1] and len(right.numeric) == 1 and (not whole[0] or kinds[1] <= kinds[0])
    )


def divided(cells: CellMap, block: Region) -> list[Region]:
    """The tables in a block that has no gap: one starts where the names or the lengths change."""
    cuts = [block.columns.start]
    lengths = {column: _length(cells, block, column) for column in block.numeric}
    for column in block.columns[1:]:
        left = _part(block, range(cuts[-1], column))
        right = _part(
            block, range(column, min(column + 2 * len(left.columns) + 4, block.columns.stop))
        )
        if not (stands_alone(_filled(left)) and stands_alone(_filled(right))):
            continue
        own, next_two = {lengths[c] for c in left.numeric}, {lengths[c] for c in right.numeric[:2]}
        ends_differ = len(own) == len(next_two) == 1 and abs(min(own) - min(next_two)) > 1
        if _starts_again(left, right.headings[0]) or (
            ends_differ and min(own | next_two) >= _SHORTEST
        ):
            cuts.append(column)
    return [_part(block, range(*ends)) for ends in pairwise([*cuts, block.columns.stop])]


def _has_same_names(left: Region, right: Region) -> bool:
    """Whether both have the same headings, for two different things or more, known or not."""
    names = [[heading.text for heading in _filled(block)] for block in (left, right)]
    return names[0] == names[1] and len(set(names[0]) - {""}) > 1


def _starts_again(left: Region, heading: Heading) -> bool:
    """Whether `heading` is that of the first column on its left, apart from a run's name."""
    if heading.kind is None:
        return bool(heading.text) and heading.text == left.headings[0].text
    first = next(each for each in left.headings if each.kind)
    if (heading.kind, heading.unit) != (first.kind, first.unit):
        return False
    return heading.kind is not Kind.PRESSURE or _plain_words(heading) == _plain_words(first)


def _plain_words(heading: Heading) -> set[str]:
    return {word for word in heading.words if not word.isdigit() and "unk" not in word}


def _part(block: Region, columns: range) -> Region:
    headings = block.headings[
        columns.start - block.columns.start : columns.stop - block.columns.start
    ]
    numeric = tuple(column for column in block.numeric if column in columns)
    return replace(block, columns=columns, numeric=numeric, headings=headings)


def _filled(block: Region) -> list[Heading]:
    return [block.headings[column - block.columns.start] for column in block.numeric]


def _length(cells: CellMap, block: Region, column: int) -> int:
    """How many rows this column's first unbroken series of numbers takes."""
    row = block.start
    while cells.kind(row, column) in (NUMBER, MISSING):
        row += 1
    return (
        cells.rows[row - 1].number - cells.rows[block.start].number + 1 if row > block.start else 0
    )
