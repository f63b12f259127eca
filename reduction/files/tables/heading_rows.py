"""The headings of a table, from the one, two or three rows that may hold them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from reduction.files import headings
from reduction.files.cells import is_missing
from reduction.files.formats.grid import (
    Row,
    count_numbers,
    is_comment,
    is_filler,
    is_heading,
    spans,
)
from reduction.files.headings import Heading, parse_heading
from reduction.units import Kind, find_unit

_QUANTITIES = headings.TIME | headings.FLOW | headings.TEMPERATURE | headings.SIGNAL
_NAMES = {
    Kind.TIME: headings.TIME,
    Kind.PRESSURE: headings.PRESSURE | headings.SIGNAL,
    Kind.VOLTAGE: headings.PRESSURE | headings.SIGNAL,
    Kind.FLOW: headings.FLOW,
    Kind.TEMPERATURE: headings.TEMPERATURE,
}


def find_headings(above: Sequence[Row], numeric: Sequence[int]) -> list[Heading]:
    """The names over the data, joined with a row of units below them or of groups above them."""
    filled = [row.cells for row in above if not is_filler(row.cells)]
    plain = [cells for cells in filled if not is_comment(cells)]
    units: list[str] = []
    if len(plain) > 1 and _is_units(plain[-1]) and spans(plain[-2], numeric):
        units = plain.pop()
    # NumPy and gnuplot put the names in the last comment.
    comments = [[c[0].lstrip("#%/ "), *c[1:]] for c in filled[-1:] if is_comment(c)]
    comments = [cells for cells in comments if not re.match(r"\w+:", cells[0])]
    near = plain[:-4:-1]
    named = [cells for cells in near + comments if is_heading(cells, numeric)]
    names = next(iter(named or [cells for cells in near[:1] if _may_name(cells, numeric)]), [])
    found = [parse_heading(*pair) for pair in zip_longest(names, units, fillvalue="")]
    groups = plain[plain.index(names, 1) - 1] if names in plain[1:] else []
    if not spans(groups, numeric) or count_numbers(groups) or any(map(_clash, found, groups)):
        return found
    return _grouped(found, groups)


def _clash(name: Heading, above: str) -> bool:
    """Whether the cell above a name has the unit of another quantity, as a title's words may."""
    unit = parse_heading(above).unit
    kinds = {kind for kind, words in _NAMES.items() if name.words & words - {"t"}}
    return unit is not None and bool(kinds) and unit.kind not in kinds


def _may_name(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """True for `time (s), 90 psig` and for unknown words; False for `Barometer, 14.7 psia`."""
    timed = any(parse_heading(cell).words & headings.TIME for cell in cells)
    clock = any(":" in cell and count_numbers([cell]) for cell in cells)
    return spans(cells, numeric) and (not count_numbers(cells) or (timed and not clock))


def _is_units(cells: Sequence[str]) -> bool:
    texts = [cell.strip() for cell in cells if not is_missing(cell)]
    units = sum(find_unit(text) is not None or text[0] + text[-1] in ("()", "[]") for text in texts)
    named = any(find_unit(text) is None and parse_heading(text).recognised for text in texts)
    return units > 0 and 2 * units >= len(texts) and not named


def _grouped(names: list[Heading], groups: list[str]) -> list[Heading]:
    """Names that mean little alone, such as `back`, with the `Pressure (psig)` above them."""
    repeats = Counter(name.text for name in names)
    joined, group = [], Heading()
    for name, text in zip(names, groups + [""] * len(names), strict=False):
        if text.strip():
            group = parse_heading(text)
        elif not name.text or name.words & _QUANTITIES:
            group = Heading()  # a merged cell reaches no further
        if not name.text:
            name = group
        elif repeats[name.text] > 1 or not name.words or (group.unit and not name.unit):
            name = replace(name, words=name.words | group.words, unit=name.unit or group.unit)
        joined.append(name)
    return joined
