"""What the Import window offers for each table, and the experiment that accepting makes."""

import os
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from app.acquisition import StationFile
from app.disk import replacing, write_atomically
from reduction import InputError
from reduction.arrays import Floats
from reduction.experiment.importing.draft import check_not_empty, draft_text
from reduction.experiment.importing.finding import data_files, plan_import
from reduction.experiment.importing.guesses import settled
from reduction.experiment.importing.plan import Entry, ImportPlan
from reduction.experiment.paths import SETTINGS, data_path, same_name
from reduction.experiment.procedure import Orifices, Procedure
from reduction.files import CalibrationPoints, Capture, NozzlePoints, OrificePoints, ReadOptions
from reduction.files.records import Part
from reduction.units import Kind, parse_barometer, parse_quantity

PART_NAMES: dict[Part | None, str] = {
    "nozzle": "Nozzle sweep",
    "orifice": "Orifice meter",
    "calibration": "Calibration",
    "bleeddown": "Bleed-down",
    None: "Not used",
}
_PRESSURES = ("psig", "psia", "kPag", "kPaa", "barg", "bara", "MPag", "MPaa", "Pag", "Paa")
_MOST_DRAWN = 4000  # samples


class Reading(NamedTuple):
    """One quantity of a part, and the options that choose its column and its unit."""

    title: str
    uses: tuple[str, ...]  # how `Source.columns` names it
    column_key: str
    unit_key: str
    units: tuple[str, ...]


_UPSTREAM = Reading("Upstream P₁", ("upstream pressure",), "upstream_column", "unit", _PRESSURES)
_FLOW = Reading(
    "Flow", ("flow",), "flow_column", "flow_unit", ("L/min", "L/s", "m3/h", "ft3/min", "ft3/h")
)
_TEMPERATURE = Reading(
    "Temperature",
    ("temperature", "gas temperature"),
    "temperature_column",
    "temperature_unit",
    ("degF", "degC", "K", "degR"),
)
READINGS: dict[Part | None, tuple[Reading, ...]] = {
    "nozzle": (
        _UPSTREAM,
        Reading("Back P₂", ("back pressure",), "back_column", "unit", _PRESSURES),
        _FLOW,
        _TEMPERATURE,
    ),
    "orifice": (
        Reading(
            "Differential",
            ("differential",),
            "differential_column",
            "differential_unit",
            ("inH2O", "cmH2O", "mmH2O", "Pa", "kPa", "mbar", "psi"),
        ),
        _UPSTREAM,
        _FLOW,
        _TEMPERATURE,
    ),
    "calibration": (
        Reading("Pressure", ("pressure",), "pressure_column", "unit", _PRESSURES),
        Reading("Signal", ("signal",), "signal_column", "signal_unit", ("mV", "V")),
    ),
    "bleeddown": (
        Reading("Time", ("time",), "time_column", "time_unit", ("s", "ms", "min")),
        Reading(
            "Pressure or signal",
            ("pressure", "signal"),
            "pressure_column",
            "unit",
            ("mV", "V", *_PRESSURES),
        ),
        _TEMPERATURE,
    ),
    None: (),
}


class Series(NamedTuple):
    """What to plot for a table: a name and a unit for each axis, and values in SI."""

    x_axis: tuple[str, str]
    y_axis: tuple[str, str]
    x: Floats
    y: Floats


def experiment_among(paths: Sequence[Path]) -> Path | None:
    """The experiment's folder, if `paths` is just such a folder or its `experiment.toml`."""
    if len(paths) != 1:
        return None
    if same_name(paths[0].name, SETTINGS):
        return paths[0].parent
    return paths[0] if os.path.isfile(paths[0] / SETTINGS) else None  # noqa: PTH113  (never raises)


def plan_for(paths: Sequence[Path], station: StationFile) -> ImportPlan:
    """The plan for some files and folders. A doubt about the room is left to the window's form."""
    settings = {
        "apparatus": dict(station.apparatus_table),
        "accuracies": dict(station.accuracies_table),
        "procedure": station.procedure.as_table(),
    }
    settings = {key: table for key, table in settings.items() if table}
    paths = [path.absolute() for path in paths]
    if len(paths) == 1:
        plan = plan_import(paths[0], settings=settings)
    else:
        try:
            folder = Path(os.path.commonpath([path.parent for path in paths]))
        except ValueError:
            raise InputError(
                "These files are on different drives. Put them in one folder."
            ) from None
        files = [
            (path / name).relative_to(folder).as_posix()
            for path in paths
            for name in (data_files(path) if path.is_dir() else [""])
        ]
        plan = plan_import(folder, files, settings)
    if not plan.entries:
        check_not_empty(plan)
    return replace(plan, guesses=plan.guesses + plan.doubts, doubts=())


def entry_name(entry: Entry, procedure: Procedure) -> str:
    """Its part, with its holes or its upstream pressure."""
    detail = procedure.label(entry.holes) if entry.part == "bleeddown" else ""
    if isinstance(entry.outcome, NozzlePoints):
        pressures = entry.outcome.upstream_pressure
        single = np.ptp(pressures) < 0.1 * abs(pressures.max())
        detail = procedure.pressure_text(float(np.median(pressures))) if single else "several"
    return ", ".join(filter(None, [PART_NAMES[entry.part], detail]))


def in_use(entry: Entry, reading: Reading) -> tuple[list[int], str]:
    """The numbers of the columns that are read as this quantity, and their unit if known."""
    uses = (
        entry.outcome.source.columns
        if entry.outcome and not isinstance(entry.outcome, InputError)
        else {}
    )
    found = {
        n: use.partition(" in ")
        for n, use in uses.items()
        if use.partition(" in ")[0] in reading.uses
    }
    chosen = getattr(entry.options, reading.column_key)
    numbers = [chosen] if isinstance(chosen, int) else list(found)
    own = [c.unit.name for c in entry.table.columns if c.number in numbers and c.unit]
    units = [
        getattr(entry.options, reading.unit_key),
        *(unit for _, _, unit in found.values()),
        *own,
    ]
    return numbers, next(filter(None, units), "")


def with_part(plan: ImportPlan, index: int, part: Part | None) -> ImportPlan:
    """The plan with one table read afresh as another part."""
    old = plan.entries[index]
    shared = old.options if part in (None, "bleeddown") and old.holes else ReadOptions()
    reason = "" if part else "it was left out in the import"
    entry = Entry(old.table, old.sheet, part, shared, old.holes, old.holes_from, reason=reason)
    lines = (e.outcome for e in plan.used if isinstance(e.outcome, CalibrationPoints))
    plan = _with_entry(
        plan, index, settled(entry, plan.procedure, next(lines, None)) if part else entry
    )
    if sum(each.part == "calibration" for each in plan.entries) > 1:
        return plan
    entries = (replace(e, doubt="") if e.part == "calibration" else e for e in plan.entries)
    return replace(plan, entries=tuple(entries))


def with_option(plan: ImportPlan, index: int, key: str, value: Any) -> ImportPlan:
    """The plan with one option of a table chosen by hand."""
    entry = plan.entries[index]
    options = replace(entry.options, **{key: value})
    if key in ("rate", "time_column") and value is not None:  # only one of them can apply
        options = replace(options, **{"time_column" if key == "rate" else "rate": None})  # type: ignore[arg-type]
    return _with_entry(plan, index, replace(entry, options=options, guesses=()))


def with_holes(plan: ImportPlan, index: int, holes: Orifices) -> ImportPlan:
    entry = replace(plan.entries[index], holes=holes, holes_from="", doubt="")
    return _with_entry(plan, index, entry)


def with_exclusion(plan: ImportPlan, index: int, exclude: bool) -> ImportPlan:
    return _with_entry(plan, index, replace(plan.entries[index], exclude=exclude, guesses=()))


def _with_entry(plan: ImportPlan, index: int, entry: Entry) -> ImportPlan:
    return replace(plan, entries=(*plan.entries[:index], entry, *plan.entries[index + 1 :]))


def with_room(plan: ImportPlan, team: str, pressure: str, temperature: str) -> ImportPlan:
    """The plan with what the form says. A reading that was retyped is no longer a guess."""
    if not (team.strip() and pressure.strip() and temperature.strip()):
        raise InputError("Type the team, the barometer reading and the room temperature.")
    parse_barometer(pressure)
    parse_quantity(temperature, Kind.TEMPERATURE)
    changed = {
        "pressure": pressure != plan.pressure,
        "temperature": temperature != plan.temperature,
    }
    kept = [g for g in plan.guesses if not any(f"room's {k}" in g for k in changed if changed[k])]
    return replace(
        plan, team=team.strip(), pressure=pressure, temperature=temperature, guesses=tuple(kept)
    )


def series_of(entry: Entry, gauge: str) -> Series:
    """A table as its part is usually plotted; if it cannot be read, its first two columns."""
    data = entry.outcome
    if isinstance(data, Capture):
        axes = {
            "signal": ("Signal", "mV"),
            "gauge": ("Pressure", gauge),
            "absolute": ("Pressure", gauge[:-1] + "a"),
        }
        step = -(-len(data.time) // _MOST_DRAWN)
        return Series(
            ("Time", "s"), axes[data.basis], data.time[::step] - data.time[0], data.values[::step]
        )
    if isinstance(data, NozzlePoints):
        return Series(("Back pressure", gauge), ("Flow", "L/min"), data.back_pressure, data.flow)
    if isinstance(data, OrificePoints):
        water = "inH2O" if gauge == "psig" else "Pa"
        return Series(("Differential", water), ("Flow", "L/min"), data.differential, data.flow)
    if isinstance(data, CalibrationPoints):
        return Series(("Signal", "mV"), ("Pressure", gauge), data.signal, data.pressure)
    columns = [(str(c), c.values) for c in entry.table.columns if c.count]
    columns = [("row", np.arange(1.0, entry.table.rows + 1))] * (2 - len(columns)) + columns
    (x_name, x), (y_name, y) = columns[:2]
    step = -(-len(x) // _MOST_DRAWN)
    return Series((x_name, ""), (y_name, ""), x[::step], y[::step])


def create_experiment(plan: ImportPlan, folder: Path) -> None:
    """Writes an `experiment.toml` into a new folder, with a copy of each file that is used."""
    if not plan.used:
        raise InputError("Choose a part for at least one table.")
    if questions := plan.questions():
        raise InputError(questions[0])
    for file in dict.fromkeys(entry.file for entry in plan.used):
        with replacing(folder / file) as copy, data_path(plan.folder, file).open("rb") as source:
            shutil.copyfileobj(source, copy)
    write_atomically(folder / SETTINGS, draft_text(plan, to_edit=False))
