"""The headings of a table, from the rows that may hold them: groups, names and units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from reduction.files import headings
from reduction.files.cells import is_missing, parse_cell
from reduction.files.headings import Heading, parse_heading
from reduction.files.tables.labels import names_column, states_value
from reduction.units import Kind, find_unit

_QUANTITIES = headings.TIME | headings.FLOW | headings.TEMPERATURE | headings.SIGNAL
_NAMES = {
    Kind.TIME: headings.TIME,
    Kind.PRESSURE: headings.PRESSURE | headings.SIGNAL,
    Kind.VOLTAGE: headings.PRESSURE | headings.SIGNAL,
    Kind.FLOW: headings.FLOW,
    Kind.TEMPERATURE: headings.TEMPERATURE,
}


def read_headings(above: Sequence[list[str]], named_rows: int) -> tuple[list[Heading], int]:
    """The headings in the rows just above some data, and how many rows hold names and units.

    The last `named_rows` rows are known to be part of the heading. A row above them may lend its
    words and unit, as a merged `Pressure (psig)` does to `upstream` and `back`.
    """
    rows = list(above)
    if named_rows > 1 and _is_units(rows[-2]) and not any(map(names_column, rows[-1])):
        rows.pop()  # a logger's row of data types, below the units
    units = [""] * len(rows[-1])
    if len(rows) > 1 and _is_units(rows[-1]) and _are_names(rows[-2], rows[-1]):
        units = rows.pop()
    found = [parse_heading(*pair) for pair in zip(rows.pop(), units, strict=True)]
    used = max(named_rows, len(above) - len(rows))
    for depth, groups in enumerate(reversed(rows[-2:]), len(above) - len(rows) + 1):
        if depth > named_rows and not _are_groups(groups, found):
            break
        found = _grouped(found, groups)
    return found, used


def _is_units(cells: Sequence[str]) -> bool:
    texts = [cell for cell in cells if not is_missing(cell)]
    units = sum(find_unit(text) is not None or text[0] + text[-1] in ("()", "[]") for text in texts)
    named = any(find_unit(text) is None and parse_heading(text).recognised for text in texts)
    return units > 0 and 2 * units >= len(texts) and not named


def _are_names(cells: Sequence[str], units: Sequence[str]) -> bool:
    """False for a title, and for a labelled value, above columns that are headed by units alone."""
    filled = [cell for cell in cells if cell]
    labelled = len(filled) == 2 and parse_cell(filled[1]) is not None
    return len(filled) >= min(2, sum(map(bool, units))) and not labelled


def _are_groups(cells: Sequence[str], names: Sequence[Heading]) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled or any(map(parse_cell, filled)) or any(map(_clash, names, cells)):
        return False
    if len(filled) > 1:
        return True
    group, below = parse_heading(filled[0]), names[list(cells).index(filled[0])]
    stated = group.unit is not None and bool(group.words)
    return names_column(filled[0]) and (stated or not below.text or _is_setting(below))


def _is_setting(name: Heading) -> bool:
    """Whether a column is headed by a setting such as `90 psig`, and not by what it holds."""
    return states_value(name.text) and not names_column(name.text)


def _clash(name: Heading, above: str) -> bool:
    """Whether the cell above a name has the unit of another quantity, as a title's words may."""
    unit = parse_heading(above).unit if names_column(above) else None
    kinds = {kind for kind, words in _NAMES.items() if name.words & words - {"t"}}
    return unit is not None and bool(kinds) and unit.kind not in kinds and not _is_setting(name)


def _grouped(names: list[Heading], groups: list[str]) -> list[Heading]:
    """Names that mean little alone, such as `back`, with the `Pressure (psig)` above them."""
    repeats = Counter(name.text for name in names)
    joined, group = [], Heading()
    for name, text in zip(names, groups, strict=True):
        if text:
            group = parse_heading(text)
            group = Heading(text) if _is_setting(group) else group
        elif not name.text or (name.words & _QUANTITIES and name.kind is not group.kind):
            group = Heading()  # a merged cell reaches no further
        if not name.text:
            name = group
        elif _is_setting(name) and group.recognised:
            own = name.unit if name.unit and name.unit.kind is not Kind.PRESSURE else None
            name = replace(group, text=name.text, name=name.text, unit=own or group.unit)
        elif (
            repeats[name.text] > 1
            or not name.recognised
            or not name.words
            or (group.unit and not name.unit)
        ):
            unit = name.unit or (None if name.unit_text else group.unit)
            name = replace(name, words=name.words | group.words, unit=unit)
        joined.append(name)
    return joined
