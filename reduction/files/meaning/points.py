"""Tables of points: the transducer's calibration, the nozzle's sweeps, the orifice meter."""

from pathlib import Path

import numpy as np

from reduction.files import headings
from reduction.files.errors import listed, reading
from reduction.files.meaning.point_rows import PointRows
from reduction.files.meaning.roles import (
    PRESSURE,
    ROOM,
    SIGNAL,
    Role,
    by_choice,
    in_unit,
    likeliest,
    missing,
    only,
    unit_of,
    unused,
)
from reduction.files.reader import NO_OPTIONS, read_table
from reduction.files.records import CalibrationPoints, NozzlePoints, OrificePoints, ReadOptions
from reduction.files.tables.table import Column, Table
from reduction.problems import InputError
from reduction.units import Kind

_BEFORE = frozenset({"upstream", "up", "inlet", "supply", "line", "stagnation", "in", "before"})
_AFTER = frozenset({"back", "backpressure", "downstream", "down", "outlet", "exit", "out", "after"})
_ACROSS = frozenset(
    {"differential", "dp", "delta", "deltap", "diff", "difference", "drop", "dh", "head"}
)

UPSTREAM = Role(
    "upstream pressure",
    Kind.PRESSURE,
    frozenset({"upstream", "p1", "p0", "pu", "pup", "pin"}),
    by_unit=False,
    hints=_BEFORE,
    avoid=headings.TEMPERATURE | headings.FLOW | _AFTER | _ACROSS | {"p2", "t"},
)
BACK = Role(
    "back pressure",
    Kind.PRESSURE,
    frozenset({"back", "backpressure", "downstream", "p2", "pb", "pback", "pdown", "pout"}),
    by_unit=False,
    hints=_AFTER,
    prefer=frozenset({"back", "backpressure", "pb"}),
    avoid=headings.TEMPERATURE | headings.FLOW | {"p1", "t"},
)
DIFFERENTIAL = Role(
    "differential",
    Kind.PRESSURE,
    frozenset({"differential", "dp", "deltap"}),
    by_unit=False,
    hints=_ACROSS | {"h"},
    avoid=headings.TEMPERATURE,
)
FLOW = Role("flow", Kind.FLOW, headings.FLOW)
_TEMPERATURE = Role(
    "temperature",
    Kind.TEMPERATURE,
    headings.TEMPERATURE | {"t", "t1"},
    prefer=_BEFORE | {"t1"},
    avoid=ROOM | _AFTER | {"t2"},
)


def read_calibration(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    name: str | None = None,
    ambient: float | None = None,
) -> CalibrationPoints:
    """The manometer's pressure and the transducer's signal. `ambient` is in Pa."""
    return calibration_from(read_table(path, options, name=name), options, ambient)


def read_nozzle_points(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    name: str | None = None,
    ambient: float | None = None,
) -> NozzlePoints:
    """The nozzle's sweeps. `options.unit` is that of both pressures; `ambient` is in Pa."""
    return nozzle_from(read_table(path, options, name=name), options, ambient)


def read_orifice_points(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    name: str | None = None,
    ambient: float | None = None,
) -> OrificePoints:
    """The orifice meter's readings. `options.unit` is that of the upstream pressure."""
    return orifice_from(read_table(path, options, name=name), options, ambient)


def calibration_from(
    table: Table, options: ReadOptions, ambient: float | None
) -> CalibrationPoints:
    with reading(table.source.name, options.from_settings):
        rows = PointRows(table, ambient)
        pressure, signal = _calibration_columns(rows, options)
        rows.keep_complete(pressure, signal)
        signal_unit = unit_of(signal, options.signal_unit, "--signal-unit", Kind.VOLTAGE)
        return CalibrationPoints(
            pressure=rows.gauge("pressure", pressure, options.unit),
            signal=rows.si("signal", signal, signal_unit),
            **rows.shared(options),
        )


def nozzle_from(table: Table, options: ReadOptions, ambient: float | None) -> NozzlePoints:
    with reading(table.source.name, options.from_settings):
        rows = PointRows(table, ambient)
        back = _required(table, BACK, options.unit)
        upstream = _upstream(table, back, options.unit)
        if upstream is None:
            raise missing(table, UPSTREAM)
        flow = _required(table, FLOW)
        upstream = rows.filled_down(upstream)
        rows.keep_complete(upstream, back, flow)
        return NozzlePoints(
            upstream_pressure=rows.gauge(UPSTREAM.name, upstream, options.unit),
            back_pressure=rows.gauge(BACK.name, back, options.unit),
            flow=rows.flow(flow),
            temperature=rows.temperature(only(likeliest(table, _TEMPERATURE), _TEMPERATURE)),
            sweep=rows.sweeps(),
            **rows.shared(options),
        )


def orifice_from(table: Table, options: ReadOptions, ambient: float | None) -> OrificePoints:
    with reading(table.source.name, options.from_settings):
        rows = PointRows(table, ambient)
        differential = only(differentials(table), DIFFERENTIAL)
        if differential is None:
            raise missing(table, DIFFERENTIAL)
        flow, upstream = _required(table, FLOW), _upstream(table, differential, options.unit)
        rows.keep_complete(differential, flow)
        unit = unit_of(differential, None, None, Kind.PRESSURE)
        return OrificePoints(
            differential=rows.si(DIFFERENTIAL.name, differential, unit),
            flow=rows.flow(flow),
            upstream_pressure=(
                rows.gauge(UPSTREAM.name, upstream, options.unit)
                if upstream is not None and upstream.count
                else np.full(rows.count, np.nan)
            ),
            temperature=rows.temperature(only(likeliest(table, _TEMPERATURE), _TEMPERATURE)),
            **rows.shared(options),
        )


def differentials(table: Table) -> list[Column]:
    """The columns named as a pressure difference, or else those in a height of water."""
    water = [c for c in table.columns if c.unit and c.unit.name.endswith("H2O")]
    return likeliest(table, DIFFERENTIAL) or water


def _required(table: Table, role: Role, unit: str | None = None) -> Column:
    column = only(likeliest(table, role), role, unit)
    if column is None:
        raise missing(table, role)
    return column


def _upstream(table: Table, other: Column, unit: str | None) -> Column | None:
    """The column named as upstream, or else one called plain `pressure` beside the `other`."""
    plain = [c for c in likeliest(table, PRESSURE, [other]) if c.heading.words <= PRESSURE.words]
    return only(likeliest(table, UPSTREAM, [other]) or plain, UPSTREAM, unit)


def _calibration_columns(rows: PointRows, options: ReadOptions) -> tuple[Column, Column]:
    table = rows.table
    pressure, signal = (
        None if choice is None else by_choice(table, choice)
        for choice in (options.pressure_column, options.signal_column)
    )
    if pressure is not None and not unused([pressure], [signal]):
        raise InputError(f"{pressure} cannot be both the pressure and the signal")
    signal = signal or only(likeliest(table, SIGNAL, [pressure]), SIGNAL, options.signal_unit)
    if pressure is None and (found := likeliest(table, PRESSURE, [signal])):
        found = in_unit(found, options.unit)
        pressure = found[0]
        if len(found) > 1:
            rows.warn(
                "column-assumed",
                f"the pressure was taken from {pressure} and not {listed(found[1:])}; "
                "choose with --pressure-column",
            )
    rest = [column for column in unused(table.columns, [pressure, signal]) if column.count]
    if pressure is None and signal is None and len(rest) == 2:
        pressure, signal = rest
        rows.warn(
            "column-assumed",
            f"{pressure} was read as the pressure and {signal} as the signal; "
            "choose with --pressure-column and --signal-column",
        )
    elif len(rest) == 1:
        pressure, signal = (pressure, signal or rest[0]) if pressure else (rest[0], signal)
    if pressure is None or signal is None:
        raise missing(table, PRESSURE if pressure is None else SIGNAL)
    return pressure, signal
