"""Results as pandas DataFrames, in the lab's units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reduction.arrays import Floats
from reduction.files.errors import listed, quoted
from reduction.files.records import Points
from reduction.parts import Calibration, NozzleResult, OrificeMeterResult, Run, Trace
from reduction.problems import InputError
from reduction.standing import Assessment, Standing, Verdict
from reduction.stats import Estimate
from reduction.units import from_si

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, Any]
Tables = dict[str, Callable[[], Columns]]


@dataclass(frozen=True, kw_only=True)
class RunRow:
    """A bleed-down of an experiment, or of a single capture."""

    label: str
    file: str
    trace: Trace | None
    run: Run | None
    k_prime: float | None
    verdict: Verdict


def choose(tables: Mapping[str, Callable[[], Columns]], name: str) -> DataFrame:
    """The table of that name."""
    import pandas as pd

    if name not in tables:
        raise InputError(f"there is no table {quoted(str(name))}; use one of {listed(tables)}")
    return pd.DataFrame(tables[name]())


def run_tables(rows: Sequence[RunRow]) -> Tables:
    """The tables that an experiment and a single capture both have."""
    return {"runs": lambda: _runs(rows), "readings": lambda: _readings(rows)}


def sweeps(nozzle: NozzleResult | None) -> Columns:
    """A row for each sweep."""
    every = nozzle.sweeps if nozzle else ()
    return (
        _values("upstream pressure", "psig", (each.upstream_pressure.value for each in every))
        | {"points": np.array([len(each.rows) for each in every], int)}
        | _estimates("critical back pressure", "psig", [s.critical_back_pressure for s in every])
        | _estimates("critical ratio", "", [each.critical.ratio for each in every])
    )


def nozzle_points(nozzle: NozzleResult | None, standing: Assessment) -> Columns:
    """A row for each reading of the sweeps."""
    points, every = nozzle.points if nozzle else None, nozzle.sweeps if nozzle else ()
    places = range(len(points.flow) if points else 0)
    label = {row: sweep.label for sweep in every for row in sweep.rows.tolist()}
    choked = [row for sweep in every for row in sweep.rows[sweep.critical.choked].tolist()]
    columns = (
        {"sweep": [label.get(row, "") for row in places]}
        | _values("upstream pressure", "psig", points.upstream_pressure if points else ())
        | _values("back pressure", "psig", points.back_pressure if points else ())
        | _values("flow", "L/min", points.flow if points else ())
        | _values("temperature", "degF", points.temperature if points else ())
        | {"choked": np.isin(places, choked)}
    )
    return _with_standing(columns, "nozzle", points, standing)


def orifice_points(meter: OrificeMeterResult | None, standing: Assessment) -> Columns:
    """A row for each reading of the orifice meter. One that is not used has no results."""
    points = meter.readings if meter else None
    worked = {point.row: point for point in meter.points} if meter else {}
    rows = [worked.get(row) for row in range(len(points.flow) if points else 0)]
    columns = (
        _values("differential", "inH2O", points.differential if points else ())
        | _values("upstream pressure", "psig", points.upstream_pressure if points else ())
        | _values("flow", "L/min", points.flow if points else ())
        | _values("temperature", "degF", points.temperature if points else ())
        | _values(
            "discharge coefficient", "", (p.discharge_coefficient if p else None for p in rows)
        )
        | _values(
            "expansion factor", "", (point.expansion_factor if point else None for point in rows)
        )
        | _values("reynolds", "", (point.reynolds if point else None for point in rows))
    )
    return _with_standing(columns, "orifice", points, standing)


def calibration_points(calibration: Calibration | None, standing: Assessment) -> Columns:
    """A row for each point of the transducer's calibration."""
    points = calibration.points if calibration else None
    columns = (
        _values("pressure", "psig", points.pressure if points else ())
        | _values("signal", "mV", points.signal if points else ())
        | _values("residual", "psi", calibration.residuals if calibration else ())
    )
    return _with_standing(columns, "calibration", points, standing)


def _runs(rows: Sequence[RunRow]) -> Columns:
    runs, none = [row.run for row in rows], Estimate(None)
    return (
        {
            "run": np.arange(1, len(rows) + 1),
            "label": [row.label for row in rows],
            "file": [row.file for row in rows],
        }
        | _estimates("slope", "1/s", [r.line.slope_estimate if r else none for r in runs])
        | _values("intercept", "ln(psia)", (run.line.intercept if run else None for run in runs))
        | _values("k prime", "1/(s in^2)", (row.k_prime for row in rows))
        | _values("window start", "s", (run.window[0] if run else None for run in runs))
        | _values("window end", "s", (run.window[1] if run else None for run in runs))
        | {"points": np.array([run.line.points if run else 0 for run in runs], int)}
        | _standing([row.verdict for row in rows])
    )


def _readings(rows: Sequence[RunRow]) -> Columns:
    """Every row of each run's file. Time counts from the window's start, or the first row."""
    parts: list[tuple[np.ndarray, ...]] = [(np.zeros(0, int), *np.zeros((2, 0)), np.zeros(0, bool))]
    for number, row in enumerate(rows, 1):
        if (trace := row.trace) is not None:
            start, size = row.run.window[0] if row.run else trace.time[0], len(trace.time)
            counts = row.verdict.standing in (Standing.USED, Standing.DOUBTFUL)
            fitted = row.run.used if row.run and counts else np.zeros(size, bool)
            parts.append((np.full(size, number), trace.time - start, trace.pressure, fitted))
    numbers, time, pressure, fitted = (np.concatenate(each) for each in zip(*parts, strict=True))
    psia = from_si(pressure, "psia")
    return {
        "run": numbers,
        "label": np.array([row.label for row in rows], object)[numbers - 1],
        "time (s)": time,
        "pressure (psia)": psia,
        "ln pressure (ln(psia))": np.log(psia, out=np.full_like(psia, np.nan), where=psia > 0),
        "fitted": fitted,
    }


def _values(name: str, unit: str, values: Iterable[float | None]) -> dict[str, Floats]:
    heading = f"{name} ({unit})" if unit else name
    return {heading: from_si(np.array(list(values), float), unit)}


def _estimates(name: str, unit: str, estimates: Sequence[Estimate]) -> Columns:
    return (
        _values(name, unit, (each.value for each in estimates))
        | _values(f"{name} low", unit, (each.low for each in estimates))
        | _values(f"{name} high", unit, (each.high for each in estimates))
    )


def _standing(verdicts: Sequence[Verdict]) -> Columns:
    return {
        "standing": [each.standing.value for each in verdicts],
        "reason": [each.reason for each in verdicts],
    }


def _with_standing(
    columns: Columns, part: str, points: Points | None, standing: Assessment
) -> Columns:
    rows, notes = (points.row_numbers, points.notes) if points else ((), ())
    verdicts = [standing.of_point(part, index) for index in range(len(rows))]
    return {"row": np.array(rows, int), **columns, **_standing(verdicts), "note": list(notes)}
