"""The bleed-downs in one table, and the holes that were open in each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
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
from reduction.files.tables.table import Column, Table

_NUMBERED = re.compile(r"\b(?:run|trial|test)[ _#-]*(\d{1,2})\b", re.IGNORECASE)
_EXACT = re.compile(r"(?:holes?|orifices?)\b.*[=:]\s*(?:(?:[\d.]+ (?:in|mm)|unknown)[ +,]*)+", re.I)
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
    numbers = (match[1] for text, _ in found if (match := _NUMBERED.search(text)))
    title = next((f"run {number}" for number in numbers), "")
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


def hole_names(table: Table, alone: bool, runs: Sequence[Holes]) -> list[HoleName]:
    """Each naming of a run's holes, the nearest first. A run that is `alone` has its sheet's."""
    found = []
    for column in table.columns:
        if holes := find_holes(column.heading.text, runs):
            found.append(HoleName(holes, f"the heading {quoted(column.heading.text)}"))
    for row in dict.fromkeys(label.row for label in table.labels):
        labels = tuple(x for x in table.labels if x.row == row and _may_name_holes(x, runs))
        holes = tuple(dict.fromkeys(hole for x in labels for hole in find_holes(x.text, runs)))
        if 0 < len(holes) <= max([2, *map(len, runs)]):
            exact = all(_EXACT.fullmatch(label.text) for label in labels)
            found.append(HoleName(holes, f"the title {quoted(labels[0].text)}", labels, exact))
    found = found[:1]
    if alone:
        path = PurePosixPath(table.source.name)
        stem = path.stem if re.fullmatch(r"\.[A-Za-z]\w*", path.suffix) else path.name
        named = [(table.sheet or "", "the sheet's name"), (stem, "the file's name")]
        for text, where in [*named, (path.parent.name, "the folder's name")]:
            if holes := find_holes(text, runs, is_name=not found):
                return [*found, HoleName(holes, where)]
    return found


def _may_name_holes(label: Label, runs: Sequence[Holes]) -> bool:
    """False for a value that has some other name, as in `scatter = 0.03`."""
    name, equals, _ = label.text.partition(" = ")
    other = equals and not (
        find_holes(name, runs)
        or re.search(r"hole|orif|dia|^d\d?\b|run|trial|test|size|valve", name, re.I)
    )
    return not other and bool(find_holes(label.text, runs))


def listed_holes(
    table: Table, column: int | str | None, sheets: Sequence[Sheet], runs: Sequence[Holes]
) -> HoleName | None:
    """The holes that a list of the runs gives for this one, by its number or its file's name."""
    path = PurePosixPath(table.source.name.casefold())
    headings = [c.heading.text for c in table.columns if column in (None, c.number)]
    texts = (*headings, table.title, table.sheet or "", path.stem.replace("_", " "))
    number = next(
        (
            match[1]
            for text in texts
            if (match := _NUMBERED.search(re.sub(r"(?<=[a-z])(?=\d)", " ", text)))
        ),
        None,
    )
    names = {path.name, path.stem, (table.sheet or path.name).casefold()}
    for row in _short_rows(sheets):
        first = _NUMBERED.match(re.sub(r"(?<=[a-z])(?=\d)", " ", row[0]))
        numbered = number is not None and number == (first[1] if first else row[0])
        if numbered or names & {cell.casefold() for cell in row}:
            found = (find_holes(cell, runs) for cell in row if cell.casefold() not in names)
            if (holes := next(filter(None, found), None)) and any(
                set(holes) == set(r) for r in runs
            ):
                return HoleName(holes, f"the list of runs, {quoted(', '.join(row))}")
    return None


def _short_rows(sheets: Sequence[Sheet]) -> Iterator[list[str]]:
    """The filled cells of each row that lies in no long table."""
    for sheet in sheets:
        long = [t.range for t in sheet.tables if t.range and t.rows > 12]
        for number, cells in sheet.cells[:200]:
            free = (
                cell.strip()
                for c, cell in enumerate(cells, 1)
                if not any(r.holds(number, c) for r in long)
            )
            if row := [cell for cell in free if cell]:
                yield row
