"""A capture: tank pressure, or the transducer's signal, against time."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.files.errors import NoDataError, listed, named, reading
from reduction.files.meaning import timing
from reduction.files.meaning.gas_temperature import gas_temperature
from reduction.files.meaning.roles import (
    PRESSURE,
    SIGNAL,
    by_choice,
    likeliest,
    missing,
    only,
    overruled,
    passed_over,
    require_basis,
    require_numbers,
    require_rows,
    unit_of,
    unused,
)
from reduction.files.records import Capture, ReadOptions
from reduction.files.tables.table import Column, Table, is_reading
from reduction.problems import InputError, Notice
from reduction.units import Kind, Unit, parse_unit

_NO_READING = (-999.0, -9999.0)  # what loggers write in place of one
_FEWEST_TIMES = 5  # different ones, among many rows


def capture_from(table: Table, options: ReadOptions) -> Capture:
    """The capture in a table. Every row that is left out is counted in a warning."""
    name = table.source.label
    with reading(name, options.from_settings), np.errstate(over="ignore", invalid="ignore"):
        require_rows(table)
        table, warnings = unfolded(table, options)
        times = timing.time_columns(table, options)
        column, doubts = readings_column(table, times, options)
        clock = timing.time_column_of(table, require_numbers(column), times)
        time, assumed = timing.seconds(table, clock, column, options)
        warnings += doubts + assumed
        if options.rate is None:
            warnings += timing.other_clocks(clock, times)
        unit = unit_of(column, options.unit, "--unit", Kind.PRESSURE, Kind.VOLTAGE)
        if unit.kind is Kind.PRESSURE:
            require_basis(column, unit)
        warnings += overruled(column, unit)
        rows = _usable(table, time, column, unit, warnings)
        use = f"{'pressure' if unit.basis else 'signal'} in {unit.name}"
        uses = {"time": None if options.rate else clock, use: column}
        gas, doubts = gas_temperature(table, options, [*times, column])
        kelvins = None
        if gas is not None:
            uses[f"gas temperature in {gas[1].name}"] = gas[0]
            kelvins = gas[1].to_si(gas[0].values[rows])
            kelvins[~(is_reading(kelvins) & (kelvins > 0))] = np.nan
        return Capture(
            table.source_using(uses),
            np.ascontiguousarray(time[rows]),
            unit.to_si(column.values[rows]),
            unit.basis or "signal",
            table.warnings + named(name, warnings + doubts, options.from_settings),
            kelvins,
            table.row_numbers[rows],
        )


def readings_column(
    table: Table, times: list[Column], options: ReadOptions
) -> tuple[Column, list[Notice]]:
    """The column of pressures or signals, with a warning if another could have been meant."""
    if options.pressure_column is not None:
        column = by_choice(table, options.pressure_column)
        if not unused([column], times[:1]) and options.rate is None:
            raise InputError(f"{column} cannot be both the time and the pressure")
        return column, []
    roles = [PRESSURE, replace(SIGNAL, option=PRESSURE.option)]
    if options.unit and parse_unit(options.unit, Kind.PRESSURE, Kind.VOLTAGE).kind is Kind.VOLTAGE:
        roles.reverse()
    found = [(role, columns) for role in roles if (columns := likeliest(table, role, times))]
    # A column with numbers comes first, and then one that says what they are in.
    found.sort(key=lambda f: (not f[1][0].count, not (options.unit or f[1][0].unit)))
    if found and (best := only(found[0][1], found[0][0], options.unit)):
        return best, passed_over(table, found[0][0], best, times)
    rest = [c for c in unused(table.columns, times) if c.count and not c.clock]
    if not (options.unit and len(rest) == 1):
        rest = [c for c in rest if c.unit is None or c.unit.kind in (Kind.PRESSURE, Kind.VOLTAGE)]
    rest = [c for c in rest if not c.heading.words & {"ln", "log"}]
    if times and len(rest) > 1:  # an instrument may send its own clock or count with each reading
        rest = [c for c in rest if not timing.rises(c.values)] or rest
    if len(rest) == 1:
        return rest[0], []
    if not times and len(rest) > 1 and options.rate is None and rest[0].timing is None:
        raise InputError(
            "choose the time with --time-column (or give --rate) and the pressure with "
            f"--pressure-column, from {listed(rest)}"
        )
    raise missing(table, PRESSURE)


def unfolded(table: Table, options: ReadOptions) -> tuple[Table, list[Notice]]:
    """A table in which each row is a block of samples of one channel, as a single column.

    LabVIEW writes these. They are known by each row changing along its length as fast as the
    table changes from row to row.
    """
    columns, width = table.columns, len(table.columns)
    chosen = options.pressure_column is not None or options.time_column is not None
    if chosen or width < 3 or table.rows < 4 or any(c.heading.text or c.clock for c in columns):
        return table, []
    along = (columns[-1].values - columns[0].values)[1:-1]
    level = columns[0].values + columns[-1].values
    down = (level[2:] - level[:-2]) / 4
    known = np.isfinite(along + down)
    along, down = along[known], down[known]
    share = np.dot(along, down) / (np.dot(down, down) or np.inf) * width / (width - 1)
    middle = np.nan_to_num(np.abs(columns[width // 2].values - level / 2))
    if not (0.75 < share < 1.25 and middle.sum() < np.abs(down).sum()):
        return table, []
    if options.rate is None:
        raise InputError(
            f"each row is a block of {width} samples, with no time; give the samples a second "
            "with --rate"
        )
    values = np.column_stack([column.values for column in columns]).ravel()
    samples = replace(columns[0], values=values, texts=())
    numbers = np.repeat(table.row_numbers, width)
    message = f"each row was read as a block of {width} samples of one channel"
    return replace(table, columns=(samples,), row_numbers=numbers), [
        Notice("layout-assumed", message)
    ]


def _usable(
    table: Table, time: Floats, column: Column, unit: Unit, warnings: list[Notice]
) -> slice | NDArray[np.intp]:
    """The rows that can be fitted, in order of time. What is left out is added to `warnings`."""
    values = column.values
    kept = is_reading(time) & is_reading(values) & ~np.isin(values, _NO_READING)
    warnings += table.left_out(~kept, f"being torn or having no number for the time or in {column}")
    if table.ragged_end and kept[-1]:
        kept[-1] = False
        torn = np.arange(table.rows) == table.rows - 1
        warnings += table.left_out(torn, "since the file ends in the middle of a number")
    dropouts = kept & (values == 0) if unit.basis == "absolute" else _dropouts(values, kept)
    warnings += table.left_out(dropouts, "as dropouts logged as zero", "dropouts")
    kept &= ~dropouts
    if not kept.any():
        raise NoDataError(f"no data: no row has both a time and a number in {column}")
    rows: slice | NDArray[np.intp] = slice(None) if kept.all() else np.flatnonzero(kept)
    t = time[rows]
    if (t[1:] < t[:-1]).any():
        if (t[1:] <= t[:-1]).all():
            warnings.append(Notice("reversed", "the rows run from last to first, and were turned"))
            rows = np.flatnonzero(kept)[::-1]
        else:
            astray = timing.out_of_order(table, time, kept)
            warnings += table.left_out(astray, "with a time that is out of order")
            rows = np.flatnonzero(kept & ~astray)
        t = time[rows]
    if len(t) > 1 and t[0] == t[-1]:
        raise InputError("every row has the same time; give --time-column or --rate")
    repeats = np.count_nonzero(t[1:] == t[:-1])
    whole_minutes = 2 * repeats > len(t) and not ((t - t[0]) % 60).any()
    if len(t) - repeats < _FEWEST_TIMES < repeats or whole_minutes:
        raise InputError(
            f"the clock is too coarse: its {len(t):,} rows have only {len(t) - repeats} different "
            "times, as when a spreadsheet has saved a clock without its seconds; give --rate or "
            "--time-column"
        )
    if repeats:
        message = (
            f"the time stamp repeats in {repeats:,} of {len(t):,} rows, all of which were kept; "
            "if the clock is coarser than the sampling, give --rate"
        )
        warnings.append(Notice("repeated-times", message))
    return rows


def _dropouts(values: Floats, kept: Flags) -> Flags:
    """Runs of exact zeros that the readings jump to and from. A vented tank's zeros stay."""
    found = np.zeros(len(values), bool)
    if not (values == 0).any():
        return found
    readings = values[kept]
    zero = readings == 0
    if zero.all():
        return found
    edges = np.flatnonzero(np.diff(zero, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    # At either end of the file a run has one neighbour, and it must decide alone.
    before = readings[np.where(starts > 0, starts - 1, ends % len(zero))]
    after = readings[np.where(ends < len(zero), ends, starts - 1)]
    drop = np.minimum(before, after)
    steps = np.abs(np.diff(readings[~zero]))
    sudden = drop > 4 * (np.median(steps) if steps.size else np.inf)
    bridged = (ends - starts <= 3) & (ends < len(zero)) & (drop > np.abs(before - after) / 2)
    lost = (drop > 0.05 * np.quantile(readings, 0.999, method="lower")) & (sudden | bridged)
    lost &= drop > 0
    found[np.flatnonzero(kept)[zero]] = np.repeat(lost, ends - starts)
    return found
