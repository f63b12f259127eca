"""Tables of the bleed-downs."""

from collections.abc import Iterator

import numpy as np

from app.display import DisplayUnits, format_span
from app.report.runs import NamedRun, used_runs
from app.report.table import Column, Table
from reduction.analysis import Results
from reduction.parts import TankResult
from reduction.units import from_si

_SHEET = "Bleed-down"
_ROWS_AT_A_TIME = 20_000


def tank_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    if tank := results.tank:
        runs = used_runs(results)
        yield _fits(runs, units)
        yield _mass(tank, runs, units)
        yield _k_prime([run for run in runs if run.fit.known], units)
        yield _combinations(tank, units)
        yield _time_axis(runs)
        yield _windows(runs, units)


def trace_csv(named: NamedRun, units: DisplayUnits, simulated: bool) -> Iterator[bytes]:
    """Every row of a run's file, as the line was fitted to it. Nothing for a file not read."""
    trace, fitted = named.outcome.trace, named.outcome.fitted
    if trace is None:
        return
    start = fitted.run.window[0] if fitted else trace.time[0]
    used = named.fit.run.used if named.outcome.used else np.zeros(len(trace.time))
    pressure = from_si(trace.pressure, units.absolute)
    level = np.log(pressure, out=np.full_like(pressure, np.nan), where=pressure > 0)
    table = np.column_stack((trace.time - start, pressure, level, used, trace.time))
    heading, mark = (",simulated", b",1") if simulated else ("", b"")
    yield f"t (s),P ({units.absolute}),ln P,in window,file time (s){heading}\r\n".encode()
    row = b"%.10g,%.9g,%.9g,%d,%.15g" + mark + b"\r\n"
    for first in range(0, len(table), _ROWS_AT_A_TIME):
        part = table[first : first + _ROWS_AT_A_TIME]
        yield ((row * len(part)) % tuple(part.ravel().tolist())).replace(b"nan", b"")


def _names(runs: list[NamedRun]) -> Column:
    return Column("Orifices", (run.label for run in runs))


def _fits(runs: list[NamedRun], units: DisplayUnits) -> Table:
    lines = [run.fit.run.line for run in runs]
    columns = (
        _names(runs),
        Column("Rows", (line.points for line in lines)),
        Column("Slope", (line.slope_estimate for line in lines), "1/s", limits=True),
        Column("Intercept", (x.intercept_estimate for x in lines), units.log_pressure, limits=True),
        Column("R²", (line.r_squared for line in lines), digits=5),
        Column("Durbin-Watson", (line.durbin_watson for line in lines), digits=2),
    )
    return Table("bleeddown-fits", _SHEET, "The lines of ln P against t", columns)


def _windows(runs: list[NamedRun], units: DisplayUnits) -> Table:
    fits = [run.fit.run for run in runs]
    gauge = [fit.pressure[[0, -1]] - fit.trace.ambient_pressure for fit in fits]
    columns = (
        _names(runs),
        Column("File", (run.outcome.entry.file for run in runs)),
        Column("From", (fit.window[0] for fit in fits), "s", digits=3),
        Column("To", (fit.window[1] for fit in fits), "s"),
        Column("First P", (ends[0] for ends in gauge), units.gauge, digits=3),
        Column("Last P", (ends[1] for ends in gauge), units.gauge, digits=3),
        Column("Window", ("set by hand" if fit.by_hand else "found" for fit in fits)),
        Column("Note", (run.fit.note for run in runs)),
    )
    return Table("fit-windows", _SHEET, "The fit windows, on each file's own clock", columns)


def _mass(tank: TankResult, runs: list[NamedRun], units: DisplayUnits) -> Table:
    mass, slopes = tank.mass, [run.fit.run.line.slope for run in runs]
    columns = (
        _names(runs),
        Column("Time taken", (mass.duration(b) if b < 0 else None for b in slopes), "s"),
        Column("At the start", [mass.initial] * len(runs), units.mass),
        Column("Left", [mass.initial - mass.escaped] * len(runs), units.mass),
        Column("Escaped", [mass.escaped] * len(runs), units.mass),
        Column("Share escaped", [mass.escaped_fraction] * len(runs), "%", digits=3),
    )
    title = f"Air in the tank from {format_span(runs[0].fit.procedure, units)}"
    return Table("mass", _SHEET, title, columns)


def _areas(areas: list[float], units: DisplayUnits) -> Column:
    scale = from_si(1.0, units.length) ** 2
    return Column(f"Σd² ({units.length}²)", (area * scale for area in areas))


def _k_prime(runs: list[NamedRun], units: DisplayUnits) -> Table:
    columns = (
        _names(runs),
        _areas([run.fit.squared_diameters for run in runs], units),
        Column("Slope", (run.fit.run.line.slope for run in runs), "1/s"),
        Column("K′", (run.fit.k_prime for run in runs), units.k_prime),
    )
    return Table("k-prime", _SHEET, "K′ of each run with known orifices", columns)


def _combinations(tank: TankResult, units: DisplayUnits) -> Table:
    rows = [(c.together, each) for c in tank.combinations for each in (c.together, *c.others)]
    ratios = [(b.slope.value or 0.0) / a.slope.value if a.slope.value else None for a, b in rows]
    columns = (
        Column("Orifices", (b.label + " together" * (a is b) for a, b in rows)),
        Column("Slope", (each.slope for _, each in rows), "1/s", limits=True),
        _areas([each.squared_diameters for _, each in rows], units),
        Column("Relative slope", ratios),
        Column("Relative area", (b.squared_diameters / a.squared_diameters for a, b in rows)),
    )
    return Table("combination", _SHEET, "Orifices together, and what to compare with", columns)


def _time_axis(runs: list[NamedRun]) -> Table:
    studies = [run.study for run in runs]
    moved = (r.study.shifted.line.intercept - r.fit.run.line.intercept for r in runs)
    columns = (
        _names(runs),
        Column("Clock shift", (study.shifted.seconds for study in studies), "s", digits=2),
        Column("Intercept moves by", moved, digits=3),
        Column("Late start", (s.late.seconds if s.late else None for s in studies), "s", digits=2),
        Column(
            "Late: slope error",
            (s.late.slope_change if s.late else None for s in studies),
            "%",
            digits=3,
        ),
        Column(
            "Baseline left in",
            (s.early.seconds if s.early else None for s in studies),
            "s",
            digits=2,
        ),
        Column(
            "Early: slope error",
            (s.early.slope_change if s.early else None for s in studies),
            "%",
            digits=3,
        ),
    )
    return Table("time-axis", _SHEET, "Each run fitted again with a mistake in its time", columns)
