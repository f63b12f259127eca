"""Tables of points: the transducer's calibration, the nozzle's sweeps, the orifice meter."""

from collections.abc import Collection, Sequence

import numpy as np

from reduction.arrays import Floats
from reduction.files import headings
from reduction.files.errors import reading
from reduction.files.meaning import settings
from reduction.files.meaning.point_rows import PointRows, join_points
from reduction.files.meaning.roles import (
    AFTER,
    BEFORE,
    PRESSURE,
    SIGNAL,
    Role,
    by_choice,
    distinct,
    likeliest,
    missing,
    only,
    passed_over,
    unit_of,
    unused,
)
from reduction.files.records import CalibrationPoints, NozzlePoints, OrificePoints, ReadOptions
from reduction.files.tables.table import Column, Table
from reduction.problems import InputError
from reduction.units import Kind

_ACROSS = frozenset(
    {"differential", "dp", "delta", "deltap", "diff", "difference", "drop", "dh", "head"}
)
_HEIGHT = _ACROSS | {"h", "height", "manometer", "water"}
_MEANS = frozenset({"average", "avg", "ave", "mean"})
_AGREEMENT = 0.05  # of their size, between columns that repeat one reading

UPSTREAM = Role(
    "upstream pressure",
    Kind.PRESSURE,
    settings.UPSTREAM_WORDS,
    "--upstream-column",
    by_unit=False,
    hints=BEFORE | {"regulator"},
    avoid=headings.TEMPERATURE | headings.FLOW | AFTER | _ACROSS | {"p2", "t"},
)
BACK = Role(
    "back pressure",
    Kind.PRESSURE,
    frozenset({"back", "backpressure", "downstream", "p2", "pb", "pback", "pdown", "pout"}),
    "--back-column",
    by_unit=False,
    hints=AFTER,
    prefer=frozenset({"back", "backpressure", "pb"}),
    avoid=headings.TEMPERATURE | headings.FLOW | {"p1", "t"},
)
DIFFERENTIAL = Role(
    "differential",
    Kind.PRESSURE,
    frozenset({"differential", "dp", "deltap"}),
    "--differential-column",
    by_unit=False,
    hints=_ACROSS | {"h"},
    avoid=headings.TEMPERATURE,
)
FLOW = Role(
    "flow",
    Kind.FLOW,
    headings.FLOW,
    "--flow-column",
    prefer=frozenset({"dfm", "measured", "reading", "indicated"}),
    avoid=frozenset({"max"}),
    unlikely=frozenset({"nozzle", "orifice", "actual", "mass"}),
)
TEMPERATURE = Role(
    "temperature",
    Kind.TEMPERATURE,
    headings.TEMPERATURE | {"t", "t1"},
    "--temperature-column",
    prefer=BEFORE | {"t1"},
    avoid=headings.ROOM | AFTER | {"t2"},
)


def calibration_from(
    table: Table, options: ReadOptions, ambient: float | None
) -> CalibrationPoints:
    """A table's calibration. Each column of repeated signals gives its own points."""
    with reading(table.source.label, options.from_settings):
        found = []
        pairs = _calibration_columns(shared := PointRows(table, ambient), options)
        for pressure, signal in pairs:
            rows = shared.copy()
            rows.keep_complete(pressure, signal, sparse=signal if len(pairs) > 1 else None)
            signal_unit = unit_of(signal, options.signal_unit, "--signal-unit", Kind.VOLTAGE)
            points = CalibrationPoints(
                pressure=rows.gauge("pressure", pressure, options.unit),
                signal=rows.si("signal", signal, signal_unit),
                **rows.shared(options),
            )
            found.append(points)
        return join_points(found)


def nozzle_from(table: Table, options: ReadOptions, ambient: float | None) -> NozzlePoints:
    """A table's sweeps: one below another, or with a column of flows for each."""
    with reading(table.source.label, options.from_settings):
        shared = PointRows(table, ambient)
        back = _back(shared, options)
        by_column = {} if options.flow_column is not None else settings.flow_columns(table, back)
        flows = [flow for flow, _ in by_column.values()] or _flows(shared, options)
        found = []
        for flow in flows:
            rows = shared.copy()
            setting = by_column[flow.number][1] if by_column else None
            upstream = _sweep_upstream(rows, back, flow, setting, options)
            rows.keep_complete(upstream, back, flow, sparse=flow if len(flows) > 1 else None)
            own_unit = not upstream.number and upstream.unit and upstream.unit.basis
            points = NozzlePoints(
                upstream_pressure=rows.gauge(
                    UPSTREAM.name, upstream, None if own_unit else options.unit
                ),
                back_pressure=rows.gauge(BACK.name, back, options.unit),
                flow=rows.flow(flow, options.flow_unit),
                temperature=_temperature(rows, options, flow if by_column else None),
                sweep=rows.sweeps(),
                **rows.shared(options),
            )
            found.append(points)
        return join_points(found)


def orifice_from(table: Table, options: ReadOptions, ambient: float | None) -> OrificePoints:
    """A table's readings of the orifice meter."""
    with reading(table.source.label, options.from_settings):
        shared = PointRows(table, ambient)
        candidates = differentials(table)
        differential = _required(shared, DIFFERENTIAL, options.differential_column, candidates)
        flows = _flows(shared, options)
        upstream = _upstream(shared, differential, options)
        found = []
        for flow in flows:
            rows = shared.copy()
            rows.keep_complete(differential, flow, sparse=flow if len(flows) > 1 else None)
            unit = unit_of(
                differential, options.differential_unit, "--differential-unit", Kind.PRESSURE
            )
            points = OrificePoints(
                differential=rows.si(DIFFERENTIAL.name, differential, unit),
                flow=rows.flow(flow, options.flow_unit),
                upstream_pressure=(
                    rows.gauge(UPSTREAM.name, upstream, options.unit)
                    if upstream is not None and upstream.count
                    else np.full(rows.count, np.nan)
                ),
                temperature=_temperature(rows, options),
                **rows.shared(options),
            )
            found.append(points)
        return join_points(found)


def differentials(table: Table) -> list[Column]:
    """The columns named as a pressure difference, or else those in a height of water."""
    water = [c for c in table.columns if c.unit and c.unit.name.endswith("H2O")]
    named = [c for c in water if PRESSURE.rank(c)]
    heights = [
        column
        for column in table.columns
        if column.count and column.heading.words & _HEIGHT
        if column.unit is None or column.unit.kind is Kind.LENGTH
    ]
    return likeliest(table, DIFFERENTIAL) or named or water or heights


def _column(
    rows: PointRows,
    role: Role,
    choice: str | int | None,
    candidates: Sequence[Column],
    unit: str | None = None,
    taken: Collection[Column | None] = (),
) -> Column | None:
    """The chosen column, or else the likeliest, with a warning if another could serve."""
    if choice is not None:
        return by_choice(rows.table, choice)
    found = distinct(candidates, unit)
    if not any(column.count for column in found):
        found = likeliest(rows.table, role, taken, secondary=True) or found
    if role is not PRESSURE:  # a calibration often lists a second gauge, and takes the first
        only(found, role)
    if found and role is not TEMPERATURE:
        rows.add_warnings(passed_over(rows.table, role, found[0], taken))
    return found[0] if found else None


def _required(
    rows: PointRows,
    role: Role,
    choice: str | int | None,
    candidates: Sequence[Column],
    unit: str | None = None,
) -> Column:
    column = _column(rows, role, choice, candidates, unit)
    if column is None:
        raise missing(rows.table, role)
    return column


def _plain_pressures(table: Table, taken: Collection[Column | None]) -> list[Column]:
    """The columns that are called just `pressure`."""
    return [c for c in likeliest(table, PRESSURE, taken) if c.heading.words <= PRESSURE.words]


def _back(rows: PointRows, options: ReadOptions) -> Column:
    table = rows.table
    found = likeliest(table, BACK)
    if not found and (likeliest(table, UPSTREAM) or settings.has_upstream_label(table)):
        found = _plain_pressures(table, [])
    return _required(rows, BACK, options.back_column, found, options.unit)


def _flows(rows: PointRows, options: ReadOptions) -> list[Column]:
    found = likeliest(rows.table, FLOW)
    if options.flow_column is None and (repeats := _repeats(rows, FLOW, found)):
        return repeats
    return [_required(rows, FLOW, options.flow_column, found)]


def _repeats(rows: PointRows, role: Role, columns: Sequence[Column]) -> list[Column]:
    """The candidates if they are trials of one reading, less a column of their mean."""
    trials = [c for c in columns if c.count and not c.heading.words & _MEANS]
    if len(trials) < 2 or len({column.unit for column in trials}) > 1:
        return []
    first = trials[0].values
    apart = np.nan_to_num(np.abs([column.values - first for column in trials])).max()
    if apart > _AGREEMENT * np.nanmax(np.abs(first)):
        return []
    names = " and ".join(map(str, trials))
    rows.warn(
        "column-assumed",
        f"{names} were read as repeats of the {role.name}; choose one with {role.option}",
    )
    return trials


def _upstream(rows: PointRows, other: Column, options: ReadOptions) -> Column | None:
    """The column named as upstream, or else one called plain `pressure` beside the `other`."""
    found = likeliest(rows.table, UPSTREAM, [other]) or _plain_pressures(rows.table, [other])
    return _column(rows, UPSTREAM, options.upstream_column, found, options.unit, [other])


def _sweep_upstream(
    rows: PointRows,
    back: Column,
    flow: Column,
    setting: settings.Setting | None,
    options: ReadOptions,
) -> Column:
    """A sweep's upstream pressure in each row: from an option, a column, or a title."""
    table = rows.table
    if options.upstream_pressure is not None:
        found = [settings.given(options.upstream_pressure, Kind.PRESSURE)] * table.rows
    elif setting is not None:
        found = [setting] * table.rows
    elif (column := _upstream(rows, back, options)) is not None and column.count:
        return rows.filled_down(column)
    else:
        found = settings.upstream_by_row(table, back, flow)
    rows.use_labels({each.label for each in found if each.label})
    return settings.as_column(found, back)


def _temperature(rows: PointRows, options: ReadOptions, flow: Column | None = None) -> Floats:
    """The inlet temperature of each point in K: from a column, a title, or an option.

    Where each sweep has its own column of `flow`, it may have its own temperatures beside them.
    """
    choice = options.temperature_column
    if str(choice or "").strip().lower() == "none":
        return rows.temperature(None, None)
    found = likeliest(rows.table, TEMPERATURE)
    if flow is not None and len(found) > 1:
        found = [min(found, key=lambda c: abs(c.number - flow.number - 0.5))]
    column = _column(rows, TEMPERATURE, choice, found)
    if column is not None and column.count:
        return rows.temperature(column, options.temperature_unit)
    setting = settings.inlet_temperature(rows.table.labels)
    if setting is None and options.inlet_temperature is not None:
        setting = settings.given(options.inlet_temperature, Kind.TEMPERATURE)
    if setting is None or setting.unit is None:
        return rows.temperature(column, options.temperature_unit)
    rows.use_labels([setting.label] if setting.label else [])
    return np.full(rows.count, setting.unit.to_si(setting.number))


def _calibration_columns(rows: PointRows, options: ReadOptions) -> list[tuple[Column, Column]]:
    table = rows.table
    pressure, signal = (
        None if choice is None else by_choice(table, choice)
        for choice in (options.pressure_column, options.signal_column)
    )
    if pressure is not None and not unused([pressure], [signal]):
        raise InputError(f"{pressure} cannot be both the pressure and the signal")
    signals = (
        [signal] if signal else distinct(likeliest(table, SIGNAL, [pressure]), options.signal_unit)
    )
    pressures = (
        [pressure] if pressure else distinct(likeliest(table, PRESSURE, signals), options.unit)
    )
    if len(signals) > 1 and len(pressures) == len(signals):
        order = sorted([*pressures, *signals], key=lambda column: column.number)
        if len({column.heading.kind for column in order[::2]}) == 1:  # each signal has its own
            return list(zip(pressures, signals, strict=True))
    if len(signals) > 1:
        signals = _repeats(rows, SIGNAL, signals) or [only(signals, SIGNAL) or signals[0]]
    if pressure is None:
        pressure = _column(rows, PRESSURE, None, pressures, options.unit, signals)
    rest = [column for column in unused(table.columns, [pressure, *signals]) if column.count]
    if pressure is None and not signals and len(rest) == 2:
        pressure, signals = rest[0], rest[1:]
        rows.warn(
            "column-assumed",
            f"{pressure} was read as the pressure and {rest[1]} as the signal; "
            "choose with --pressure-column and --signal-column",
        )
    elif len(rest) == 1:
        pressure, signals = (pressure, signals or rest) if pressure else (rest[0], signals)
    if pressure is None or not signals:
        raise missing(table, PRESSURE if pressure is None else SIGNAL)
    return [(pressure, each) for each in signals]
