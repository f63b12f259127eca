"""Where the table stands among a file's first rows: titles, headings, units and data."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from reduction.files.cells import CLOCK, is_missing, parse_cell
from reduction.files.headings import Heading, parse_heading
from reduction.problems import InputError, Notice
from reduction.units import find_unit

_COMMENT = re.compile(r"\s*(?:#(?!\d+\s*$|[A-Z/0]+[!?]\s*$|N/A|#+$)|%|//|```)")
_SAMPLE = 120  # rows of numbers that are enough to show a table's shape


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """The shape of a table whose data begin at index `start` of the rows."""

    start: int
    headings: tuple[Heading, ...]
    forms: tuple[str, ...]  # of each column's cells: "", CLOCK or a unit's name
    numeric: tuple[int, ...]  # the columns that usually hold a number
    warnings: tuple[Notice, ...] = ()


Regroup = Callable[[list[str], int], list[str]]


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and _COMMENT.match(cells[0]) is not None


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(" \t\0\x1a\xa0")


def is_heading(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Whether this row names quantities where the data have numbers."""
    over = [cells[i] for i in numeric if i < len(cells) and cells[i].strip()]
    return (
        len(over) >= min(2, len(numeric))
        and not any(map(parse_cell, over))
        and any(parse_heading(cell).recognised for cell in over)
    )


def find_layout(rows: Sequence[Row], regroup: Regroup | None = None) -> Layout:
    """`regroup` joins the words of a space-separated heading into so many names."""
    shapes = _shapes(rows)
    if not shapes:
        named = [row.cells for row in rows if not is_comment(row.cells) and not is_blank(row.cells)]
        names = named[-1] if named else []
        return Layout(len(rows), tuple(map(parse_heading, names)), ("",) * len(names), ())
    counts = Counter(shapes.values())
    numeric = max(reversed(counts), key=lambda shape: counts[shape] * min(len(shape), 4))
    usual = [index for index, shape in shapes.items() if set(shape) >= set(numeric)]
    width = Counter(len(rows[index].cells) for index in usual).most_common(1)[0][0]
    if regroup is not None:
        rows = [
            row if i in shapes and not is_heading(row.cells, numeric) else
            Row(row.number, regroup(row.cells, width))
            for i, row in enumerate(rows[: usual[-1] + 1])
        ]  # fmt: skip
    start = _start(rows, usual, numeric)
    headings = _headings(rows[:start], numeric)
    data = [rows[index].cells for index in usual if index >= start]
    warnings = _check_width(headings, numeric, data)
    headings += [Heading()] * (width - len(headings))
    forms = [_form(data, column) for column in range(len(headings))]
    for column, form in enumerate(forms):
        unit = headings[column].unit
        if unit is not None and form != CLOCK:
            forms[column] = unit.name
        elif form not in ("", CLOCK):
            headings[column] = parse_heading(headings[column].text, form)
    return Layout(start, tuple(headings), tuple(forms), numeric, warnings)


def transpose(rows: Sequence[Row]) -> list[Row] | None:
    """The rows of a table that has its quantities in rows, turned; None for any other table."""
    filled = [row.cells for row in rows if not is_comment(row.cells) and not is_blank(row.cells)]
    if not filled or len(filled) > 60:
        return None
    long = [cells for cells in filled if sum(map(bool, map(parse_cell, cells[:50]))) >= 2]
    if not long or not (_has_names_down_the_side(long, filled) or _is_bare_series(long, filled)):
        return None
    kept = filled[filled.index(long[0]) :]
    return [Row(n, list(cells)) for n, cells in enumerate(zip_longest(*kept, fillvalue=""), 1)]


def _has_names_down_the_side(long: list[list[str]], filled: list[list[str]]) -> bool:
    labels = [next(cell for cell in cells if cell.strip()) for cells in long]
    if any(map(parse_cell, labels)) or len(set(labels)) < len(labels):
        return False
    named = sum(parse_heading(label).recognised for label in labels)
    above = filled[: filled.index(long[0])]
    across = max((sum(parse_heading(c).recognised for c in cells) for cells in above), default=0)
    return (
        named >= min(2, len(long)) and across < 2 and len(filled) - len(above) < 2 * len(long) + 2
    )


def _is_bare_series(long: list[list[str]], filled: list[list[str]]) -> bool:
    """LabVIEW writes an array a row unless told to transpose it: rising times, then readings."""
    if len(long) != len(filled) or len(long) > 8 or len(long[0]) < 5 * len(long):
        return False
    first = [value.number for value in map(parse_cell, long[0][:100]) if value]
    return len(first) >= 10 and (len(long) == 1 or first == sorted(set(first)))


def _shapes(rows: Sequence[Row]) -> dict[int, tuple[int, ...]]:
    """The columns that hold numbers, for each row that has any."""
    shapes = {}
    for index, (_, cells) in enumerate(rows):
        shape = () if is_comment(cells) else tuple(i for i, c in enumerate(cells) if parse_cell(c))
        if shape:
            shapes[index] = shape
            if len(shapes) == _SAMPLE:
                break
    return shapes


def _start(rows: Sequence[Row], usual: list[int], numeric: tuple[int, ...]) -> int:
    """The first row of data, damaged or not."""
    headed = [
        index
        for index in range(usual[len(usual) // 2])
        if not is_comment(rows[index].cells) and is_heading(rows[index].cells, numeric)
    ]
    first = next(index for index in usual if not headed or index > headed[0])
    start = first
    for index in range(first - 1, -1, -1):
        cells = rows[index].cells
        if is_blank(cells) or is_comment(cells):
            continue
        over = [cells[i] for i in numeric if i < len(cells)]
        numbers = sum(map(bool, map(parse_cell, over)))
        words = sum(not is_missing(cell) for cell in over) - numbers
        if words and not (numbers and (numbers > words or (headed and headed[0] < index))):
            break
        start = index if numbers or any(map(str.strip, over)) else start
    return start


def _headings(above: Sequence[Row], numeric: tuple[int, ...]) -> list[Heading]:
    """The names over the data, joined with a row of units below them or of groups above them."""
    filled = [row.cells for row in above if not is_blank(row.cells)]
    plain = [cells for cells in filled if not is_comment(cells)]
    units: list[str] = []
    if plain and _is_units(plain[-1]) and len(plain) > 1 and _spans(plain[-2], numeric):
        units = plain.pop()
    # NumPy and gnuplot put the names in the last comment.
    comments = [[c[0].lstrip("#%/ "), *c[1:]] for c in filled[-1:] if is_comment(c)]
    comments = [cells for cells in comments if not re.match(r"\w+:", cells[0])]
    near = plain[:-4:-1]
    named = [cells for cells in near + comments if is_heading(cells, numeric)]
    names = next(iter(named or [cells for cells in near[:1] if _spans(cells, numeric)]), [])
    headings = [parse_heading(*pair) for pair in zip_longest(names, units, fillvalue="")]
    if names in plain[1:]:
        groups = plain[plain.index(names, 1) - 1]
        if sum(bool(cell.strip()) for cell in groups) > 1 and is_heading(groups, numeric):
            headings = [
                _grouped(heading, group)
                for heading, group in zip(headings, groups + [""] * len(headings), strict=False)
            ]
    return headings


def _grouped(heading: Heading, group: str) -> Heading:
    """A name that means little alone, such as `back`, with the `Pressure (psig)` above it."""
    over = parse_heading(group)
    if heading.unit is not None or over.unit is None:
        return heading
    return replace(heading, words=heading.words | over.words, unit=over.unit)


def _spans(cells: Sequence[str], numeric: tuple[int, ...]) -> bool:
    return sum(i < len(cells) and bool(cells[i].strip()) for i in numeric) >= min(2, len(numeric))


def _is_units(cells: Sequence[str]) -> bool:
    texts = [cell.strip() for cell in cells if not is_missing(cell)]
    units = sum(find_unit(text) is not None or text[0] + text[-1] in ("()", "[]") for text in texts)
    named = any(find_unit(t) is None and parse_heading(t).recognised for t in texts)
    return units > 0 and 2 * units >= len(texts) and not named


def _form(data: list[list[str]], column: int) -> str:
    values = [parse_cell(cells[column]) for cells in data[:25] if column < len(cells)]
    forms = Counter(value.form for value in values if value)
    return forms.most_common(1)[0][0] if forms else ""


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
