"""The time of each row of a capture, in seconds."""

import math
import re
from itertools import compress

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.files import headings
from reduction.files.errors import listed
from reduction.files.meaning.roles import (
    Role,
    by_choice,
    describe,
    require_numbers,
    unit_of,
    unused,
)
from reduction.files.records import ReadOptions
from reduction.files.tables.labview import X_VALUE
from reduction.files.tables.table import Column, Table
from reduction.problems import InputError, Notice
from reduction.units import Kind, find_unit, parse_unit

_TIME = Role("time", Kind.TIME, headings.TIME, avoid=frozenset({"dt", "delta", "step", "interval"}))
_COUNTERS = {
    "sample",
    "samples",
    "index",
    "i",
    "n",
    "no",
    "number",
    "row",
    "count",
    "scan",
    "point",
    "reading",
    "iteration",
}
_DAY = 86400.0
_FINE_EPOCHS = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_DIALS = (3600.0, _DAY / 2, _DAY)  # mm:ss, a 12-hour clock and a 24-hour one start again
_CLOCK_HEADINGS = {  # and the seconds in one of their last figures
    re.compile(r"(?<![\w:])m+(in\w*)? ?: ?s+(ec\w*)?\b", re.I): 1.0,
    re.compile(r"\bh+(rs?|ours?)? ?: ?m+(in\w*)?\b(?! ?:)", re.I): 60.0,
}


def time_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The columns that hold time, the likeliest first."""
    if options.time_column is not None:
        return [require_numbers(by_choice(table, options.time_column))]
    named = [column for column in table.columns if _rank(column) and column.count]
    # A bare `T` is as often a temperature.
    named = [c for c in named if c.unit or c.clock or c.name.lower() != "t" or rises(c.values)]
    if named or any(column.timing is not None for column in table.columns):
        return sorted(named, key=_rank, reverse=True)
    filled = [column for column in table.columns if column.count]
    if len(filled) < 2 or (options.rate is None and len(filled) > 2 and filled[0].heading.text):
        return []
    chosen = None if options.pressure_column is None else by_choice(table, options.pressure_column)
    plain = [c for c in unused(filled, [chosen]) if _may_be_time(c)]
    return plain[:1] if len(filled) == 2 or [c.number for c in plain] == [filled[0].number] else []


def time_column_of(table: Table, readings: Column, times: list[Column]) -> Column | None:
    """Where each channel has its own time column, that is the nearest one on the same side.

    The side is the left, unless the channels start before the first and end before the last.
    """
    alike = sorted((c for c in times if _rank(c) == _rank(times[0])), key=lambda c: c.number)
    before = [c for c in alike if c.number < readings.number]
    if not before:
        return next(iter(alike), None)
    kind = readings.heading.kind
    channels = [
        c.number for c in unused(table.columns, times) if c.count and c.heading.kind is kind
    ]
    if channels and channels[0] < alike[0].number and channels[-1] < alike[-1].number:
        return alike[len(before)]
    return before[-1]


def other_clocks(column: Column | None, times: list[Column]) -> list[Notice]:
    """A warning if another column is as likely to be the time as the one that was taken."""
    others = [c for c in times if column and _rank(c) == _rank(column) and c.name != column.name]
    message = (
        f"the time was taken from {column} and not {listed(others)}; choose with --time-column"
    )
    return [Notice("column-assumed", message)] if others else []


def seconds(
    table: Table, column: Column | None, readings: Column, options: ReadOptions
) -> tuple[Floats, list[Notice]]:
    """The time of every row, NaN where it has none."""
    if options.rate is not None:
        return _by_rate(table, column, options.rate, options)
    if column is not None:
        time, warnings = _from_column(column, options)
        return _with_larger_parts(table, column, time), warnings
    if readings.timing is None:
        raise InputError(
            "there is no time column: none is named as the time. Choose it with --time-column, "
            f"or give the samples a second with --rate. {describe(table)}"
        )
    warnings = []
    if len(readings.timing) > 1 and readings.timing[1] - readings.timing[0] == 1:
        message = (
            "the header gives one sample a second, which LabVIEW also writes when it does not "
            "know the rate; give --rate if that is wrong"
        )
        warnings.append(Notice("rate-assumed", message))
    return readings.timing, warnings


def out_of_order(table: Table, time: Floats, kept: Flags) -> Flags:
    """The few kept rows whose time is astray. A clock that starts again is refused."""
    astray = np.zeros(len(time), bool)
    rows = np.flatnonzero(kept)
    t = time[rows]
    wrong = np.zeros(len(t), bool)
    wrong[1:-1] = (t[1:-1] > t[2:]) & (t[:-2] <= t[2:])
    wrong[0] = len(t) > 2 and t[0] > t[2] >= t[1]
    wrong |= t < np.maximum.accumulate(np.where(wrong, -np.inf, t))
    if wrong.sum() > max(2, len(t) // 100) or 3 * wrong.sum() > len(t):
        at = int(np.flatnonzero(np.diff(t) < 0)[0])
        raise InputError(
            f"time goes back from {t[at]:.10g} s to {t[at + 1]:.10g} s at "
            f"{table.place(rows[at + 1])}. If the file holds several captures, split it there; "
            "if the time column is wrong, give --time-column or --rate"
        )
    astray[rows[wrong]] = True
    return astray


def _rank(column: Column) -> float:
    """Elapsed time with its unit comes first, then a clock, which is often coarser.

    X_Value is last: LabVIEW fills it with a row count when a program logs its own time.
    """
    return 1.5 if column.clock else 0.5 if column.name == X_VALUE else _TIME.rank(column)


def _may_be_time(column: Column) -> bool:
    heading = column.heading
    counter = heading.words & _COUNTERS or heading.text == "#"
    other = heading.recognised or counter or find_unit(heading.unit_text)
    fits = heading.unit.kind is Kind.TIME if heading.unit else not other
    return fits and rises(column.values)


def rises(values: Floats) -> bool:
    """Whether the values rise as a clock's do, apart from a few strays."""
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).sum() > 10 * (steps < 0).sum())


def _by_rate(
    table: Table, column: Column | None, rate: float, options: ReadOptions
) -> tuple[Floats, list[Notice]]:
    if not (math.isfinite(rate) and 1e-9 < rate < 1e12):
        raise InputError(f"the rate must be a number of samples a second above zero, not {rate:g}")
    if options.time_column is not None:
        raise InputError("give either --rate or --time-column, not both")
    index = np.arange(table.rows, dtype=float)
    warnings = [Notice("rate-used", f"--rate was used in place of {column}")] if column else []
    skipped = np.maximum(np.diff(table.row_numbers) - 1, 0)
    single = len(table.columns) == 1 and (np.diff(table.row_numbers) > 0).all()
    if single and 0 < np.count_nonzero(skipped) < len(skipped) / 2:
        # In a single column an empty cell is an empty line, and its sample still took time.
        index = (table.row_numbers - table.row_numbers[0]).astype(float)
        message = (
            f"lines with no number were counted as missing samples ({skipped.sum():,} in all, "
            f"the first after {table.place(int(np.argmax(skipped > 0)))})"
        )
        warnings.append(Notice("rows-left-out", message))
    return index / rate, warnings


def _from_column(column: Column, options: ReadOptions) -> tuple[Floats, list[Notice]]:
    if column.clock:
        return _from_stopwatch(column, options.time_unit)
    if options.time_unit is not None or column.heading.unit_text:
        return unit_of(column, options.time_unit, "--time-unit", Kind.TIME).to_si(column.values), []
    first, last = column.span or (0.0, 0.0)
    time, meaning = column.values, "seconds"
    for name, in_a_second in _FINE_EPOCHS.items():
        if 1e8 < first / in_a_second < 1e10:
            time, meaning = time / in_a_second, name
    dated = 30_000 < first < 70_000 and last - first < 0.5
    if dated or (0.25 < first < 1 and last - first < 0.02):  # or a time of day alone
        time, meaning = (time - first) * _DAY, "Excel's days"
    message = f"{column} was read as time in {meaning}; give --time-unit if that is wrong"
    return time, [Notice("time-unit-assumed", message)]


def _from_stopwatch(column: Column, chosen: str | None) -> tuple[Floats, list[Notice]]:
    """Clock times, where `1:25` can be 85 s or 85 min. Excel stores a typed one as `1:25:00`."""
    values, meant = column.values, None if chosen is None else parse_unit(chosen, Kind.TIME).scale
    texts = [text.strip() for text in compress(column.texts, np.isfinite(values))]
    if all(re.fullmatch(r"\d+:\d\d:00(\.0+)?", text) for text in texts):
        read = 60.0
    elif all(re.fullmatch(r"\d+:\d\d", text) for text in texts):
        read = 1.0
    elif meant in (None, 1):
        return _from_clock(values), []
    else:
        raise InputError(f"{column} holds whole clock times, so leave --time-unit out")
    heading = f"{column.heading.text} {column.heading.unit_text}"
    stated = (step for pattern, step in _CLOCK_HEADINGS.items() if pattern.search(heading))
    meant = meant or next(stated, None)
    if meant not in (None, 1, 60):
        raise InputError(f"{column} holds clock times, so --time-unit can be only s or min")
    warnings = []
    if meant is None and read == 60:
        message = (
            f"{column} holds whole minutes only. Excel takes a typed 1:25 for 1 h 25 min; if "
            "minutes and seconds were meant, give --time-unit s"
        )
        warnings.append(Notice("time-unit-assumed", message))
    return _from_clock(values * (meant or read) / read), warnings


def _with_larger_parts(table: Table, column: Column, time: Floats) -> Floats:
    """Adds the columns to the left where one time is split among them, as in `min, sec`."""
    for left in reversed(table.columns[: column.number - 1]):
        step = left.unit.scale if left.unit and left.unit.kind is Kind.TIME else float(left.clock)
        if not (left.count and step and 0 <= np.nanmin(time) <= np.nanmax(time) < step):
            break
        if (left.values % 1 > 0).any():
            break  # the same time again in another unit
        time = time + (_from_clock(left.values) if left.clock else left.values * step)
    return time


def _from_clock(values: Floats) -> Floats:
    """Seconds from the first reading, carried over midnight."""
    known = np.isfinite(values)
    readings = values[known]
    steps = np.diff(readings, prepend=readings[0])
    turns = np.zeros(len(steps))
    for dial in _DIALS:
        turns[(steps >= -dial) & (steps < -0.9 * dial)] = dial
    time = values.copy()
    time[known] = np.round(readings - readings[0] + np.cumsum(turns), 6)
    return time
