"""From an experiment's readings to its results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from reduction.analysis.readings import Readings, RememberedReadings, SavedReadings
from reduction.analysis.results import Results, RunOutcome
from reduction.experiment import load_experiment, open_experiment
from reduction.experiment.model import Experiment, RunEntry
from reduction.experiment.procedure import same_holes
from reduction.files import NoDataError
from reduction.parts import (
    Calibration,
    Run,
    TankResult,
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
from reduction.parts.bleeddown import NoCalibrationError, end_at
from reduction.problems import SIMULATED, InputError, NotEnoughDataError, Notice
from reduction.standing import Assessment, Finding, Standing
from reduction.standing.assessment import at_their_source, verdict
from reduction.standing.findings import as_finding, plain_warnings
from reduction.standing.room import check_room, is_plausible_barometer
from reduction.standing.runs import judge_failed_run, judge_without_pressures, overruns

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
    """Reduces an experiment, and changes nothing in it.

    A part or a run with too little in it is left out with a warning. So is a gross blunder:
    see `Results.standing`.

    Parameters
    ----------
    path : str or Path
        The experiment's folder, its `experiment.toml`, or a zip of it.
    refined : bool
        Whether to compute the refined results too, which takes longer.
    stand_in : Calibration, optional
        Converts the transducer's signal until the experiment has a calibration of its own.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        If a file cannot be read.
    """
    with open_experiment(Path(path)) as folder:
        experiment = load_experiment(folder)
        return _reduce(experiment, SavedReadings(folder, experiment), refined, stand_in)


def with_kept(
    results: Results, findings: Iterable[Finding] | None = None, *, refined: bool = False
) -> Results:
    """Reduces an experiment again as if readings that were set aside were marked `keep`.

    No file is read. To keep one row of a bleed-down is to keep all of that run's.

    Parameters
    ----------
    results : Results
        As `reduce_experiment` gave them.
    findings : iterable of Finding, optional
        Some of `results.standing.set_aside`. By default, all of them.
    refined : bool
        Whether to compute the refined results too.

    Returns
    -------
    Results
    """
    kept = tuple(results.standing.set_aside if findings is None else findings)
    runs = {finding.run for finding in kept}
    entries = enumerate(results.experiment.bleeddowns)
    bleeddowns = tuple(replace(entry, keep=entry.keep or index in runs) for index, entry in entries)
    experiment = replace(results.experiment, bleeddowns=bleeddowns)
    return _reduce(experiment, RememberedReadings(results, kept), refined, None)


@dataclass(frozen=True)
class _Bleeddowns:
    outcomes: tuple[RunOutcome, ...]
    tank: TankResult | None
    findings: tuple[Finding, ...]
    misled: bool  # their pressures rest on a grossly wrong calibration or barometer


def _reduce(
    experiment: Experiment, readings: Readings, refined: bool, stand_in: Calibration | None
) -> Results:
    ambient, apparatus, procedure = experiment.ambient, experiment.apparatus, experiment.procedure
    room = [each.about("Room") for each in check_room(ambient.pressure, ambient.temperature)]
    findings = [*map(as_finding, experiment.warnings), *room]

    def part(name: str, reduce: Callable[[Any], _Result]) -> _Result | None:
        try:
            if (points := readings.points(name)) is not None:
                return reduce(points)
            findings.extend([_missing(name)] * (name in procedure.parts))
        except _TOO_LITTLE as error:
            findings.append(_missing(name, str(error)))
        return None

    settings: dict[str, Any] = {"ambient": ambient, "procedure": procedure}
    calibration = part("calibration", partial(calibrate, procedure=procedure))
    nozzle = part("nozzle", partial(reduce_nozzle, **settings))
    orifice = part("orifice", partial(reduce_orifice_meter, apparatus=apparatus, **settings))
    meter = orifice.readings if orifice else None
    flow_line = calibrate_nozzle(nozzle, meter, ambient, apparatus) if nozzle else None
    runs = _reduce_bleeddowns(experiment, readings, calibration or stand_in)
    better = None
    if refined:
        from reduction.refined import refine

        better = refine(experiment, calibration, runs.tank, nozzle, orifice)

    findings += map(as_finding, readings.warnings)
    if not runs.tank and "bleeddown" in procedure.parts and not runs.misled:
        findings.append(_missing("bleeddown"))
    reduced = ("calibration", calibration), ("nozzle", nozzle), ("nozzle", flow_line)
    for name, result in (*reduced, ("orifice", orifice)):
        findings += [as_finding(notice, name) for notice in result.warnings] if result else []
    findings += runs.findings
    # The station reduces without them, so they must not change any part's standing.
    remarks = [as_finding(each, "bleeddown") for each in (better.warnings if better else ())]
    findings += [replace(each, standing=Standing.USED) for each in remarks]

    results = Results(
        experiment=experiment,
        sources=readings.sources,
        calibration=calibration,
        outcomes=runs.outcomes,
        tank=runs.tank,
        nozzle=nozzle,
        nozzle_calibration=flow_line,
        orifice=orifice,
        refined=better,
        warnings=(),
    )
    findings[:0] = [as_finding(SIMULATED)] * results.simulated
    standing = _assess(results, at_their_source(findings, runs.misled))
    return replace(results, warnings=plain_warnings(standing.findings), standing=standing)


def _missing(part: str, reason: str = "") -> Finding:
    message = f"No {_CONTENTS[part]}: that part is left out. {reason}"
    return as_finding(Notice("part-missing", message.removesuffix(". ")), part)


def _assess(results: Results, findings: tuple[Finding, ...]) -> Assessment:
    outcomes = results.outcomes
    signals = any(each.used and each.trace and each.trace.from_signal for each in outcomes)
    parts = {
        "calibration": (results.calibration, ()),
        "nozzle": (results.nozzle, ("room",)),
        "orifice": (results.orifice, ("room",)),
        "bleeddown": (results.tank, ("room", "calibration") if signals else ("room",)),
    }
    left_out = {
        name: frozenset(np.flatnonzero(points.excluded).tolist())
        for name, points in results.point_tables.items()
    }
    failed = (n for n, each in enumerate(outcomes) if each.entry.exclude or each.fitted is None)
    standing = Assessment(
        findings=findings,
        rests_on={"room": ()} | {name: on for name, (result, on) in parts.items() if result},
        left_out=left_out | {"bleeddown": frozenset(failed)},
    )
    sound = [each.entry.orifices for n, each in enumerate(outcomes) if standing.of_run(n).sound]
    return replace(standing, runs_left=tuple(results.experiment.procedure.runs_missing(sound)))


def _reduce_bleeddowns(
    experiment: Experiment, readings: Readings, calibration: Calibration | None
) -> _Bleeddowns:
    places = range(len(experiment.bleeddowns))
    outcomes = [_fit_entry(experiment, index, readings, calibration) for index in places]
    source = _wrong_source(experiment, outcomes, calibration)
    counted = {n: each.fitted for n, each in enumerate(outcomes) if each.fitted and each.used}
    tank, own, general = None, {index: list[Finding]() for index in places}, list[Notice]()
    if counted:
        runs, volume = list(counted.values()), experiment.apparatus.tank_volume
        tank = reduce_tank(runs, experiment.ambient, volume, judge=not source)
        for place, index in enumerate(counted):
            own[index] = [each for each in tank.findings if each.run == place]
        general = [each for each in tank.warnings if not each.subject]
    own = {n: [as_finding(each, "bleeddown", n) for each in found] for n, found in own.items()}
    sound = [run.orifices for n, run in counted.items() if verdict(own[n]).sound]

    for index, outcome in enumerate(outcomes):
        if outcome.entry.exclude:
            continue
        if source:
            own[index] = judge_without_pressures(outcome.warnings)
            problem = f"its pressures rest on {source}, which must be put right first"
            outcome = replace(outcome, problem=outcome.problem and problem)
        elif outcome.fitted is None:
            repeated = any(same_holes(outcome.entry.orifices, each) for each in sound)
            own[index] = judge_failed_run(outcome.warnings, repeated)
        own[index] = [as_finding(each, "bleeddown", index) for each in own[index]]
        aside = verdict(own[index]).standing is Standing.SET_ASIDE
        outcomes[index] = replace(outcome, warnings=plain_warnings(own[index]), set_aside=aside)
    findings = [each for found in own.values() for each in found]
    findings += [as_finding(each, "bleeddown") for each in general]
    return _Bleeddowns(tuple(outcomes), tank, tuple(findings), bool(source))


def _wrong_source(
    experiment: Experiment, outcomes: Sequence[RunOutcome], calibration: Calibration | None
) -> str:
    """What makes the runs' pressures grossly wrong, in words; or ""."""
    traces = [outcome.trace for outcome in outcomes if outcome.trace]
    if traces and not is_plausible_barometer(experiment.ambient.pressure):
        return "the barometer's reading"
    if calibration and calibration.misleading and any(trace.from_signal for trace in traces):
        return "the calibration"
    return ""


def _fit_entry(
    experiment: Experiment, index: int, readings: Readings, calibration: Calibration | None
) -> RunOutcome:
    entry, procedure, trace = experiment.bleeddowns[index], experiment.procedure, None
    try:
        trace = pressure_trace(readings.capture(index), experiment.ambient.pressure, calibration)
        if entry.window:
            run = fit_window(trace, *entry.window, keep=entry.keep)
        else:
            run = _choose(experiment, entry, trace)
            if not entry.keep and overruns(*run.end_pressures, procedure):
                run = end_at(run, procedure.end_pressure)
    except InputError as error:
        if not (entry.exclude or isinstance(error, _TOO_LITTLE)):
            raise
        if isinstance(error, NoCalibrationError) and experiment.calibration:
            # The calibration's own warning says what is wrong with it.
            return RunOutcome(entry, problem="its signal cannot be converted without a calibration")
        subject = trace.source.label if trace else entry.file
        left_out = Notice("run-left-out", f"{error}. The run is left out", subject)
        warnings = (*(trace.warnings if trace else ()), left_out)
        return RunOutcome(entry, trace, problem=str(error), warnings=warnings)
    fitted = TankRun(run, entry.orifices, entry.note, procedure, entry.keep)
    return RunOutcome(entry, trace, fitted, warnings=(*trace.warnings, *run.warnings))


def _choose(experiment: Experiment, entry: RunEntry, trace: Trace) -> Run:
    """A file listed as often as it has bleed-downs gives them in turn; otherwise its deepest."""
    runs = find_runs(trace, keep=entry.keep)
    listed = [
        other
        for other in experiment.bleeddowns
        if (other.file, other.options) == (entry.file, entry.options)
    ]
    if len(listed) == len(runs):
        return next(run for other, run in zip(listed, runs, strict=True) if other is entry)
    run = min(runs, key=lambda run: run.line.slope * run.duration)
    message = (
        f"listed {len(listed)} times and holding {len(runs)} bleed-downs; the one from "
        f"{run.window[0]:.12g} s is used. Give window = [t0, t1] to choose"
    )
    notice = Notice("several-runs", message).about(trace.source.label)
    return replace(run, warnings=(*run.warnings, notice))
