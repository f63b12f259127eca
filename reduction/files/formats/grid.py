"""Rows of text cells, and the kinds of row that are not data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from reduction.files.cells import parse_cell
from reduction.files.headings import parse_heading

# A label such as #3 and a spreadsheet's #N/A or #### are cells, not comments.
_COMMENT = re.compile(r"\s*(?:#(?!\d+\s*$|[A-Z/0]+[!?]\s*$|N/A|#+$)|%|//|```)")


class Row(NamedTuple):
    number: int  # in the file, from 1
    cells: list[str]


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and _COMMENT.match(cells[0]) is not None


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(" \t\0\x1a\xa0")


def is_filler(cells: Sequence[str]) -> bool:
    """Whether this row is blank, or only a rule of dashes under a heading."""
    return is_blank([cell.strip("-=_: ") for cell in cells])


def is_heading(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Whether this row names quantities in the columns where the data have numbers."""
    over = [cells[i] for i in numeric if i < len(cells)]
    return (
        spans(cells, numeric)
        and not any(map(parse_cell, over))
        and any(parse_heading(cell).recognised for cell in over)
    )


def spans(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Whether this row reaches over the data's columns, as a title does not."""
    filled = {index for index, cell in enumerate(cells) if cell.strip()}
    one_each = len(filled) == len(numeric) and len(cells) <= numeric[-1]
    return one_each or len(filled.intersection(numeric)) >= min(2, len(numeric))


def count_numbers(cells: Sequence[str]) -> int:
    return sum(parse_cell(cell) is not None for cell in cells)


def count_names(cells: Sequence[str]) -> int:
    """How many of the first cells name a quantity or its unit."""
    return sum(parse_heading(cell).recognised for cell in cells[:50] if not parse_cell(cell))
