"""The bleed-downs in one table, and the holes that were open in each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from reduction.files.errors import quoted
from reduction.files.meaning import timing
from reduction.files.meaning.holes import HOLE_WORDS, Holes, find_holes
from reduction.files.meaning.roles import PRESSURE, SIGNAL, unused
from reduction.files.records import ReadOptions
from reduction.files.tables.finding import Sheet, within
from reduction.files.tables.labels import Label
from reduction.files.tables.neighbours import stands_alone
from reduction.files.tables.table import Column, Table

_NUMBERED = re.compile(r"(?<![a-z])(?:run|trial|test)[ _#-]*([1-9]\d?)(?![\d]|\.\d)", re.IGNORECASE)
_HOLE_NAME = re.compile(r"hole|orif|dia|^d\d?\b|run|trial|test|size|valve|bleed", re.IGNORECASE)
_EXACT = re.compile(r"(?:holes?|orifices?)\b.*[=:]\s*(?:(?:[\d.]+ (?:in|mm)|unknown)[ +,]*)+", re.I)
_LONGEST_LIST = 12  # rows in a list of the runs
_TITLE_ROWS = 5  # above a table, in which its title may stand
_MOST_WORDS = 12  # in a title; more make a note
_SHORTEST_RUN = 3  # rows


class HoleName(NamedTuple):
    """Some holes, and where they are named."""

    holes: Holes
    where: str  # such as "the sheet's name"
    labels: tuple[Label, ...] = ()
    exact: bool = False  # written out in full, with units, so that nothing is guessed


class RunPlace(NamedTuple):
    """Where one run lies: the part of the table, and the columns if it shares the table."""

    table: Table
    options: ReadOptions
    name: HoleName | None = None


def find_runs(table: Table, runs: Sequence[Holes]) -> list[RunPlace]:
    """The runs of a table, which may stand one below another or share a column."""
    times = timing.time_columns(table, ReadOptions())
    return (
        _by_column(table, times, runs)
        or _by_row(table, times, runs)
        or [RunPlace(table, ReadOptions())]
    )


def _by_column(table: Table, times: list[Column], runs: Sequence[Holes]) -> list[RunPlace]:
    """Runs that share a time column, or that share a column of pressures and are timed apart."""
    others = [c for c in unused(table.columns, times) if c.count >= _SHORTEST_RUN and not c.clock]
    readings = [c for c in others if SIGNAL.rank(c) or PRESSURE.rank(c) or c.heading.kind is None]
    readings = [c for c in readings if not c.heading.words & {"ln", "log"}]
    for columns in (readings, times):
        groups: dict[object, list[tuple[Column, HoleName | None]]] = {}
        for column in columns:
            name, title = _column_name(table, column, runs)
            if name or title:
                groups.setdefault(title if name is None else (name.holes, title), []).append(
                    (column, name)
                )
        if len(groups) > 1:
            best = [
                max(group, key=lambda pair: (SIGNAL.rank(pair[0]), PRESSURE.rank(pair[0])))
                for group in groups.values()
            ]
            return [
                RunPlace(
                    _to_last_number(table, column),
                    ReadOptions(time_column=column.number)
                    if columns is times
                    else ReadOptions(pressure_column=column.number),
                    name,
                )
                for column, name in best
            ]
    return []


def _column_name(
    table: Table, column: Column, runs: Sequence[Holes]
) -> tuple[HoleName | None, str]:
    """The holes and the run's number in a column's heading, or in the title over it."""
    top = table.range.top if table.range else 0
    above = [x for x in table.labels if 0 < top - x.row <= 2 and x.column <= column.number]
    found: list[tuple[str, tuple[Label, ...]]] = [(column.heading.text, ())]
    for row in sorted({label.row for label in above}, reverse=True):
        label = max((x for x in above if x.row == row), key=lambda x: x.column)
        if sum(x.row == row for x in table.labels) > 1:
            found.append((label.text, (label,)))
    title = str(_run_number(text for text, _ in found) or "")
    for text, labels in found:
        if holes := find_holes(text, runs):
            return HoleName(holes, f"the heading {quoted(text)}", labels), title
    return None, title


def _to_last_number(table: Table, column: Column) -> Table:
    last = int(table.row_numbers[np.flatnonzero(np.isfinite(column.values))[-1]])
    if table.range is None or table.transposed:
        return table
    return within(table, replace(table.range, bottom=last))


def _by_row(table: Table, times: list[Column], runs: Sequence[Holes]) -> list[RunPlace]:
    """Runs one below another, where a column or a note beside the rows names their holes."""
    if table.range is None or table.transposed or not times:
        return []
    names = _row_names(table, runs)
    rows = np.flatnonzero(np.isfinite(times[0].values))
    clock = times[0].values[rows]
    restarts = rows[1:][np.diff(clock) < -0.5 * (clock - clock.min())[:-1]]
    changes = [b for a, b in pairwise(sorted(names)) if names[a].holes != names[b].holes]
    starts = [0, *(restarts.tolist() or changes)]
    spans = [range(*ends) for ends in pairwise([*starts, table.rows])]
    if not names or min(map(len, spans)) < _SHORTEST_RUN or (len(spans) == 1 and 0 not in names):
        return []
    found = []
    for span in spans:
        top, bottom = (int(table.row_numbers[row]) for row in (span[0], span[-1]))
        area = replace(table.range, top=top if span.start else table.range.top, bottom=bottom)
        name = next((names[row] for row in span if row in names), None)
        part = within(table, area)
        found.append(
            RunPlace(replace(part, labels=()) if span.start else part, ReadOptions(), name)
        )
    return found if len(found) > 1 or not (found[0].name and found[0].name.labels) else []


def _row_names(table: Table, runs: Sequence[Holes]) -> dict[int, HoleName]:
    names = {}
    for label in table.labels:
        index = int(np.searchsorted(table.row_numbers, label.row))
        beside = index < table.rows and table.row_numbers[index] == label.row
        if beside and (holes := find_holes(label.text, runs)):
            names[index] = HoleName(holes, f"the note {quoted(label.text)}", (label,))
    for column in table.columns:
        words = column.heading.words
        if column.heading.kind is None and (words & (HOLE_WORDS | {"run"}) or not column.count):
            unit = column.heading.unit.name if column.heading.unit else ""
            texts = list(column.texts) + [
                f"{v:g}" for v in column.values[len(column.texts) :] if column.count
            ]
            meanings = {
                text: find_holes(f"{text} {unit}", runs) for text in set(texts) if text.strip()
            }
            names |= {
                i: HoleName(meanings[t], str(column))
                for i, t in enumerate(texts)
                if meanings.get(t)
            }
    return names


def hole_names(
    place: RunPlace, alone: bool, sheets: Sequence[Sheet], runs: Sequence[Holes]
) -> list[HoleName]:
    """Each source that names a run's holes, the most direct first. They should agree.

    Only a run that is `alone` on its sheet takes the name of the sheet or the file. Failing those
    and a list of the runs, it takes any note on its sheet that no other note contradicts.
    """
    table, column = place.table, place.options.pressure_column or place.options.time_column
    own = place.name if place.name or column else _titled(table, runs)
    found = [own, _named(table, runs, sure=own is not None) if alone else None]
    if not any(found):
        found = [_listed(table, column, sheets, runs)]
    if alone and not any(found):
        notes = _by_label_row(table, table.labels, runs)
        found = [notes[0]] if len({frozenset(note.holes) for note in notes}) == 1 else []
    return [name for name in found if name is not None]


def _titled(table: Table, runs: Sequence[Holes]) -> HoleName | None:
    """The holes in a table's headings, or in the labels just above it or beside its top."""
    for column in table.columns:
        if holes := find_holes(column.heading.text, runs):
            return HoleName(holes, f"the heading {quoted(column.heading.text)}")
    if (area := table.range) is None:
        return None
    first = area.top if table.transposed else int(table.row_numbers[0])
    near = [
        label
        for label in table.labels
        if area.top - _TITLE_ROWS <= label.row <= first and len(label.text.split()) <= _MOST_WORDS
        if area.left - 2 <= label.column <= area.right or _HOLE_NAME.search(label.text)
    ]
    names = _by_label_row(table, near, runs)
    together = tuple(dict.fromkeys(hole for name in names[::-1] for hole in name.holes))
    one_each = all(len(n.holes) == 1 and re.search("[=:]", n.labels[0].text) for n in names)
    if len(together) > 1 and one_each and any(set(together) == set(run) for run in runs):
        labels = tuple(label for name in names for label in name.labels)
        return HoleName(together, names[0].where, labels)  # as in `Hole 1: 0.030`, `Hole 2: 0.040`
    return names[0] if names else None


def _by_label_row(table: Table, labels: Sequence[Label], runs: Sequence[Holes]) -> list[HoleName]:
    """The holes in each row of labels, nearest first. Cells that touch are read together."""
    found = []
    for row in dict.fromkeys(label.row for label in labels):
        in_row = [label for label in labels if label.row == row]
        own = [label for label in in_row if _may_name_holes(label, in_row, table, runs)]
        own = [label for label in own if abs(label.column - own[0].column) <= 1]
        holes = tuple(dict.fromkeys(hole for x in own for hole in find_holes(x.text, runs)))
        if 0 < len(holes) <= max([2, *map(len, runs)]):
            exact = all(_EXACT.fullmatch(label.text) for label in own)
            found.append(HoleName(holes, f"the title {quoted(own[0].text)}", tuple(own), exact))
    return found


def _named(table: Table, runs: Sequence[Holes], sure: bool) -> HoleName | None:
    """The holes in the name of the sheet, the file or the folder. If `sure`, only clear ones."""
    path = PurePosixPath(table.source.name)
    stem = path.stem if re.fullmatch(r"\.[A-Za-z]\w*", path.suffix) else path.name
    for text, owner in ((table.sheet or "", "sheet"), (stem, "file"), (path.parent.name, "folder")):
        if holes := find_holes(text, runs, is_name=not sure):
            return HoleName(holes, f"the {owner}'s name")
    return None


def _may_name_holes(
    label: Label, in_row: Sequence[Label], table: Table, runs: Sequence[Holes]
) -> bool:
    """False for a number with some other name, as in `scatter = 0.03`, and for another run's."""
    name, equals, _ = label.text.partition(" = ")
    if label.is_number and equals and not (find_holes(name, runs) or _HOLE_NAME.search(name)):
        return False
    number = _run_number(x.text for x in in_row if 0 <= label.column - x.column <= 1)
    other_run = number is not None and number != _run_number(_own_names(table, None))
    return not other_run and bool(find_holes(label.text, runs))


def _own_names(table: Table, column: int | str | None) -> list[str]:
    headings = [c.heading.text for c in table.columns if column in (None, c.number)]
    return [*headings, table.title, table.sheet or "", PurePosixPath(table.source.name).stem]


def _run_number(texts: Iterable[str]) -> int | None:
    return next((int(match[1]) for text in texts if (match := _NUMBERED.search(text))), None)


def _listed(
    table: Table, column: int | str | None, sheets: Sequence[Sheet], runs: Sequence[Holes]
) -> HoleName | None:
    """The holes that a list of the runs gives for this one, by its number or its name."""
    path = PurePosixPath(table.source.name.casefold())
    number = _run_number(_own_names(table, column))
    names = {(table.sheet or "").casefold(), table.title.casefold().rstrip(":= ")} - {""}
    names |= set() if "sheet" in table.dialect else {path.name, path.stem}
    for row in _loose_rows(sheets):
        for index, cell in enumerate(row):
            numbered = number and (
                _run_number([cell]) == number or row[: index + 1] == [str(number)]
            )
            if not (numbered or cell.casefold() in names):
                continue
            following = takewhile(lambda text: _run_number([text]) is None, row[index + 1 :])
            found = (find_holes(text, runs) for text in following if not text.startswith("-"))
            holes = next(filter(None, found), ())
            if any(set(holes) == set(run) for run in runs):
                return HoleName(holes, f"the list of runs, {quoted(', '.join(row[index:]))}")
    return None


def _loose_rows(sheets: Sequence[Sheet]) -> Iterator[list[str]]:
    """The filled cells of each row, less those in a table of readings."""
    for sheet in sheets:
        tables = [
            t
            for t in sheet.tables
            if stands_alone(c.heading for c in t.columns if c.count) or t.rows > _LONGEST_LIST
        ]
        ranges = [table.range for table in tables if table.range]
        for number, cells in sheet.cells[:200]:
            free = (
                x.strip()
                for c, x in enumerate(cells, 1)
                if not any(r.holds(number, c) for r in ranges)
            )
            if row := [cell for cell in free if cell]:
                yield row
