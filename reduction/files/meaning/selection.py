"""Which of a file's tables to read for one part, and an account of the numbers that are left."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np

from reduction.files.errors import listed, quoted
from reduction.files.meaning.parts import interpret, part_of
from reduction.files.meaning.points import UPSTREAM, calibration_from
from reduction.files.meaning.roles import by_choice, likeliest
from reduction.files.records import CalibrationPoints, Capture, Part, ReadOptions
from reduction.files.tables.finding import Sheet
from reduction.files.tables.labels import Label
from reduction.files.tables.ranges import column_letters
from reduction.files.tables.table import Table
from reduction.problems import InputError, Notice
from reduction.units import STANDARD_ATMOSPHERE, Kind

NOUNS = {
    "bleeddown": "capture",
    "calibration": "calibration",
    "nozzle": "nozzle sweep",
    "orifice": "orifice meter table",
}
_FEW_ROWS = 3  # a table of no more rows, beside a longer one, describes it
_MOST_CHANNELS = 8
_SAME_LINE = 0.02  # of the range of pressures, between two calibrations of one transducer
_LONG_DECIMALS = re.compile(r"(?<=\.\d{6})\d+")
_WORKED = re.compile(r"analy|calc|result|summar|plot|graph|chart|answer", re.IGNORECASE)
_REJECTED = re.compile(
    r"\b(?:ignore|bad|discard(?:ed)?|(?:do not|don'?t|not) used?|abort(?:ed)?|practice|void|scrap"
    r"|botched|failed|invalid|wrong|example|sample data)\b",
    re.IGNORECASE,
)


def select_tables(sheets: Sequence[Sheet], part: Part | None, options: ReadOptions) -> list[Table]:
    """The tables that hold `part`: one capture, or all the tables of one set of points.

    With no `part`, the likeliest table of the only sheet that has any.
    """
    tables = [table for sheet in sheets for table in sheet.tables]
    if len(tables) < 2:
        return tables or [next(s.blank for s in [*sheets] if not s.hidden)]
    tables = [table for table in tables if _has_chosen_columns(table, options)] or tables
    parts = [part_of(table, ReadOptions()) for table in tables]
    fitting = [t for t, own in zip(tables, parts, strict=True) if own and part in (own, None)]
    unknown = [t for t, own in zip(tables, parts, strict=True) if own is None]
    tables = fitting or [table for table in unknown if table.rows > _FEW_ROWS] or tables
    if part in ("nozzle", "orifice", "calibration") and fitting:
        tables = [table for table in tables if not rejection(table)] or tables
        tables = [table for table in tables if not is_summary(table)] or tables
        tables = [t for t, original in zip(tables, originals(tables), strict=True) if not original]
        if part != "calibration" or on_one_line(_calibrations(tables, options)):
            return tables
    tables = [t for t in tables if t.rows > _FEW_ROWS or _continues(t, tables)] or tables
    if len({table.sheet for table in tables}) > 1:
        noun = "group" if "group" in tables[0].dialect else "sheet"
        names = listed(quoted(name or "", 80) for name in dict.fromkeys(t.sheet for t in tables))
        raise InputError(f"several {noun}s hold tables ({names}); choose one with --sheet")
    if part is None:
        return tables[:1]
    if part == "bleeddown" and len(tables) > 1:
        tables = _channels_of_one_run(tables, options)
    if len(tables) > 1:
        raise InputError(_several(tables, part))
    return tables


def _continues(table: Table, tables: Sequence[Table]) -> bool:
    """Whether a table starts straight below a long one, as if its headings had changed."""
    ends = {(t.sheet, t.range.bottom + 1) for t in tables if t.range and t.rows > _FEW_ROWS}
    return table.range is not None and (table.sheet, table.range.top) in ends


def _has_chosen_columns(table: Table, options: ReadOptions) -> bool:
    choices = [value for key, value in vars(options).items() if key.endswith("_column")]
    try:
        for choice in choices:
            if choice is not None and str(choice).lower() != "none":
                by_choice(table, choice)
    except InputError:
        return False
    return True


def _channels_of_one_run(tables: list[Table], options: ReadOptions) -> list[Table]:
    """Tables on one clock may be one run, as its signal and its pressure. Then one is enough."""
    found = [interpret(table, options).data for table in tables[:_MOST_CHANNELS]]
    captures = [data for data in found if isinstance(data, Capture)]
    if len(captures) < len(tables) or len({len(capture.time) for capture in captures}) > 1:
        return tables
    if not all(np.allclose(capture.time, captures[0].time) for capture in captures):
        return tables
    pressures = [
        (t, c.values) for t, c in zip(tables, captures, strict=True) if c.basis != "signal"
    ]
    changes = [values - values[0] for _, values in pressures]
    if pressures and np.ptp(changes, axis=0).max() <= 0.005 * np.abs(changes).max():
        return [pressures[0][0]]
    return tables


def _several(tables: Sequence[Table], part: Part) -> str:
    first, second = tables[0].range, tables[1].range
    assert first is not None
    assert second is not None
    beside = second.top <= first.bottom
    where = f"column {column_letters(second.left)}" if beside else f"row {second.top}"
    sheet = f"in sheet {quoted(tables[0].sheet)}, " if tables[0].sheet else ""
    return (
        f"{sheet}{where} starts a second table that could be the {NOUNS[part]}. The tables are "
        f"{listed(map(describe_table, tables))}; choose one, as with --range {second}"
    )


def describe_table(table: Table) -> str:
    """Its range, with its title or else its first headings."""
    names = ", ".join(column.heading.text for column in table.columns if column.heading.text)
    text = table.title or names
    return f"{table.range} {quoted(text, 50)}" if text else str(table.range)


def rejection(table: Table) -> str:
    """The title or sheet name that tells a reader not to use this table, if there is one."""
    texts = (table.title, (table.sheet or "").replace("_", " "))
    return next((text for text in texts if _REJECTED.search(text)), "")


def is_summary(table: Table) -> bool:
    """Whether a table of the nozzle has one row for each sweep, and so holds results."""
    if part_of(table, ReadOptions()) != "nozzle" or not (found := likeliest(table, UPSTREAM)):
        return False
    pressures = np.sort(found[0].values)
    return table.rows > 1 and bool((np.diff(pressures) > 0.05 * pressures[1:]).all())


def originals(tables: Sequence[Table]) -> list[Table | None]:
    """For each table, the one whose readings it copies to work on them, or None."""
    found: list[Table | None] = [None] * len(tables)
    order = sorted(range(len(tables)), key=lambda i: bool(_WORKED.search(tables[i].sheet or "")))
    kept: list[tuple[Table, list[bytes]]] = []
    for index in order:
        table, own = tables[index], _readings(tables[index])
        copied = (
            other
            for other, theirs in kept
            if _differ_in_form(table, other) and any(a in b or b in a for a in own for b in theirs)
        )
        found[index] = next(copied, None)
        if found[index] is None:
            kept.append((table, own))
    return found


def _readings(table: Table) -> list[bytes]:
    """The numbers of each column that an instrument could have given, and that were not set."""
    kinds = {column.heading.kind for column in table.columns}
    measured = {Kind.FLOW, Kind.VOLTAGE} & kinds or (
        {Kind.PRESSURE} if Kind.TIME in kinds else set()
    )
    series = (
        c.values[np.isfinite(c.values)][:5000] for c in table.columns if c.heading.kind in measured
    )
    return [
        values.tobytes()
        for values in series
        if len(set(values.tolist())) >= _FEW_ROWS and (values % 5).any()
    ]


def _differ_in_form(table: Table, other: Table) -> bool:
    names = [[column.heading.text for column in each.columns] for each in (table, other)]
    return (table.source.name, table.sheet, names[0]) != (other.source.name, other.sheet, names[1])


def _calibrations(tables: Iterable[Table], options: ReadOptions) -> list[CalibrationPoints]:
    found = []
    for table in tables:
        with suppress(InputError):
            found.append(calibration_from(table, options, STANDARD_ATMOSPHERE))
    return found


def on_one_line(calibrations: Sequence[CalibrationPoints]) -> bool:
    """Whether several calibrations are of one transducer, as those going up and down are."""
    longest = max(calibrations, key=lambda each: len(each.signal), default=None)
    if longest is None or len(calibrations) == 1 or not np.ptp(longest.signal):
        return True
    line = np.polynomial.Polynomial.fit(longest.signal, longest.pressure, 1)
    own = np.median(np.abs(line(longest.signal) - longest.pressure))
    allowed = 2 * own + _SAME_LINE * np.ptp(longest.pressure)
    return all(np.median(np.abs(line(c.signal) - c.pressure)) <= allowed for c in calibrations)


def unused_numbers(
    sheet: Sheet, tables: Collection[Table], labels: Iterable[Label]
) -> list[Notice]:
    """Warnings that name the given tables of a sheet, and those of the labels that are numbers."""
    where = f"in sheet {quoted(sheet.name)}, " if sheet.name else ""
    warnings = []
    if tables:
        names = listed(map(describe_table, tables), 8)
        subject = "a table was" if len(tables) == 1 else f"{len(tables)} tables were"
        warnings.append(Notice("unused-numbers", f"{where}{subject} not used: {names}"))
    if numbers := [label for label in labels if label.is_number]:
        cells = listed((f"{x.cell} {quoted(_LONG_DECIMALS.sub('', x.text))}" for x in numbers), 8)
        message = f"{where}numbers outside the tables were not used: {cells}"
        warnings.append(Notice("unused-numbers", message))
    return warnings


def left_over(
    sheets: Sequence[Sheet],
    used: Sequence[Table],
    labelled: Collection[tuple[int, int]],
    options: ReadOptions,
) -> list[Notice]:
    """Warnings of the numbers in a file that one command has not read.

    A table that the user has singled out needs none. Nor do the named settings at the top of a
    text file, or the tables that an experiment's other entries may read.
    """
    if options.range is not None:
        return []
    warnings, others = [], []
    for sheet in sheets:
        rest = [table for table in sheet.tables if not any(table is each for each in used)]
        if len(rest) == len(sheet.tables):
            others += [quoted(sheet.name or "")] * bool(
                rest or any(x.is_number for x in sheet.labels)
            )
            continue
        rest = [table for table in rest if _has_chosen_columns(table, options)]
        if options.from_settings:
            own = part_of(used[0], ReadOptions())
            rest = [table for table in rest if part_of(table, ReadOptions()) in (own, None)]
        labels = [label for label in sheet.labels if (label.row, label.column) not in labelled]
        if sheet.name is None and (first := used[0].range):
            above = [
                t for t in rest if t.range and t.range.bottom < first.top and t.rows <= _FEW_ROWS
            ]
            warnings += _preamble(above, [x for x in labels if x.row < first.top])
            rest = [table for table in rest if not any(table is each for each in above)]
            labels = [label for label in labels if label.row >= first.top]
        warnings += unused_numbers(sheet, rest, labels)
    if others and not options.from_settings and used[0].rows:
        message = f"the numbers in other sheets were not used: {listed(others)}"
        warnings.append(Notice("unused-numbers", message))
    return warnings


def _preamble(tables: Iterable[Table], labels: Iterable[Label]) -> list[Notice]:
    """A warning of the lines above a text file's table that may have been meant as data."""
    rows = {
        int(row)
        for t in tables
        if any(c.heading.recognised or not c.heading.text for c in t.columns)
        for row in t.row_numbers
    }
    rows |= {label.row for label in labels if label.is_number and " = " not in label.text}
    message = f"rows of numbers above the heading were left out (row {listed(sorted(rows), 5)})"
    return [Notice("rows-left-out", message)] if rows else []
