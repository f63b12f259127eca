"""From an experiment's files to its results."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from reduction.analysis.results import Results, RunOutcome
from reduction.experiment import data_path, load_experiment, open_experiment
from reduction.experiment.model import DataFile, Experiment, RunEntry
from reduction.files import (
    Capture,
    NoDataError,
    Source,
    read_calibration,
    read_capture,
    read_nozzle_points,
    read_orifice_points,
)
from reduction.files.records import Points
from reduction.parts import (
    Calibration,
    Run,
    TankRun,
    Trace,
    calibrate,
    calibrate_nozzle,
    find_runs,
    fit_window,
    pressure_trace,
    reduce_nozzle,
    reduce_orifice_meter,
    reduce_tank,
)
from reduction.problems import SIMULATED, InputError, NotEnoughDataError, Notice

_Data = TypeVar("_Data", bound=Points | Capture)
_Result = TypeVar("_Result")
_TOO_LITTLE = (NoDataError, NotEnoughDataError)
_CONTENTS = {
    "calibration": "transducer calibration",
    "nozzle": "nozzle sweeps",
    "orifice": "orifice meter readings",
    "bleeddown": "bleed-downs",
}


def reduce_experiment(
    path: str | Path, *, refined: bool = True, stand_in: Calibration | None = None
) -> Results:
    """Reduces the experiment in a folder or a zip, and changes nothing there.

    A file that cannot be read raises InputError. A part or a run with too little in it is left out
    with a warning. `stand_in` converts the transducer's signal until the experiment has a
    calibration of its own.
    """
    with open_experiment(Path(path)) as folder:
        experiment = load_experiment(folder)
        ambient, apparatus = experiment.ambient, experiment.apparatus
        procedure = experiment.procedure
        files = _Files(folder, experiment)
        calibration = files.part(
            "calibration", read_calibration, partial(calibrate, procedure=procedure)
        )
        nozzle = files.part(
            "nozzle",
            read_nozzle_points,
            partial(reduce_nozzle, ambient=ambient, procedure=procedure),
        )
        orifice = files.part(
            "orifice",
            read_orifice_points,
            partial(reduce_orifice_meter, ambient=ambient, apparatus=apparatus),
        )
        outcomes = tuple(files.run(e, calibration or stand_in) for e in experiment.bleeddowns)

    runs = [outcome.fitted for outcome in outcomes if outcome.fitted and outcome.used]
    tank = reduce_tank(runs, ambient, apparatus.tank_volume) if runs else None
    meter = orifice.readings if orifice else None
    flow_line = calibrate_nozzle(nozzle, meter, ambient, apparatus) if nozzle else None
    better = None
    if refined:
        from reduction.refined import refine

        better = refine(experiment, calibration, tank, nozzle, orifice)

    warnings = [*experiment.warnings, *files.warnings]
    if not runs and "bleeddown" in procedure.parts:
        warnings.append(_missing("bleeddown"))
    kept = [outcome for outcome in outcomes if not outcome.entry.exclude]
    for part in (calibration, nozzle, flow_line, orifice, *kept, tank, better):
        warnings += part.warnings if part else ()
    results = Results(
        experiment=experiment,
        sources=tuple(files.sources.values()),
        calibration=calibration,
        outcomes=outcomes,
        tank=tank,
        nozzle=nozzle,
        nozzle_calibration=flow_line,
        orifice=orifice,
        refined=better,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if results.simulated:
        return replace(results, warnings=(SIMULATED, *results.warnings))
    return results


def _missing(part: str, reason: str = "") -> Notice:
    message = f"No {_CONTENTS[part]}: that part is left out. {reason}"
    return Notice("part-missing", message.removesuffix(". "))


class _Files:
    """Reads an experiment's files, and keeps account of what was read."""

    def __init__(self, folder: Path, experiment: Experiment) -> None:
        self._folder, self._experiment = folder, experiment
        name = "experiment.toml"
        digest = hashlib.sha256(data_path(folder, name).read_bytes()).hexdigest()
        self.sources = {name: Source(name, digest)}
        self.warnings: list[Notice] = []

    def part(
        self,
        name: str,
        reader: Callable[..., _Data],
        reduce: Callable[[_Data], _Result],
    ) -> _Result | None:
        entry: DataFile | None = getattr(self._experiment, name)
        try:
            if entry is not None:
                return reduce(self._read(entry, reader, ambient=self._experiment.ambient.pressure))
            if name in self._experiment.procedure.parts:
                self.warnings.append(_missing(name))
        except _TOO_LITTLE as error:
            self.warnings.append(_missing(name, str(error)))
        return None

    def run(self, entry: RunEntry, calibration: Calibration | None) -> RunOutcome:
        trace = None
        try:
            capture = self._read(entry, read_capture)
            trace = pressure_trace(capture, self._experiment.ambient.pressure, calibration)
            run = fit_window(trace, *entry.window) if entry.window else self._choose(entry, trace)
        except InputError as error:
            if not (entry.exclude or isinstance(error, _TOO_LITTLE)):
                raise
            left_out = Notice("run-left-out", f"{error}. The run is left out")
            warnings = (*(trace.warnings if trace else ()), left_out)
            return RunOutcome(entry, trace, problem=str(error), warnings=warnings)
        fitted = TankRun(run, entry.orifices, entry.note, self._experiment.procedure)
        return RunOutcome(entry, trace, fitted, warnings=(*trace.warnings, *run.warnings))

    def _choose(self, entry: RunEntry, trace: Trace) -> Run:
        """A file listed as often as it has bleed-downs gives them in turn; else its deepest."""
        runs = find_runs(trace)
        listed = [
            other
            for other in self._experiment.bleeddowns
            if (other.file, other.options) == (entry.file, entry.options)
        ]
        if len(listed) == len(runs):
            return next(run for other, run in zip(listed, runs, strict=True) if other is entry)
        run = min(runs, key=lambda run: run.line.slope * run.duration)
        message = (
            f"{entry.file}: listed {len(listed)} times and holding {len(runs)} bleed-downs; the "
            f"one from {run.window[0]:.12g} s is used. Give window = [t0, t1] to choose"
        )
        return replace(run, warnings=(*run.warnings, Notice("several-runs", message)))

    def _read(self, entry: DataFile, reader: Callable[..., _Data], **more: float) -> _Data:
        data = reader(data_path(self._folder, entry.file), entry.options, name=entry.file, **more)
        self.sources[entry.file] = data.source
        if entry.sha256 and entry.sha256 != data.source.sha256:
            message = f"{entry.file}: its bytes are no longer those that the station recorded"
            self.warnings.append(Notice("file-changed", message))
        return data
