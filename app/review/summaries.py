"""The work done for one submission: its summary and its report."""

import datetime
import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath

from app.display import DisplayUnits
from app.envelope import Envelope
from app.report import headlines
from app.report.runs import NamedRun, all_runs
from app.report.text import printable
from app.report.writing import report_html
from app.review.duplicates import fingerprints
from app.review.flags import experiment_flags
from app.review.measures import (
    COMMON_MEASURES,
    expected_measures,
    hole_measure,
    settings_of,
    single_holes,
)
from app.review.model import ExperimentSummary, RunOutline
from app.review.submissions import Submission
from reduction import InputError, Notice
from reduction.analysis import Results, reduce_experiment
from reduction.experiment import Experiment, Procedure, load_experiment, open_experiment
from reduction.stats import Estimate

_OUTLINE_BINS = 256


@dataclass(frozen=True)
class JobResult:
    summary: ExperimentSummary
    page: bytes | None = None
    cacheable: bool = True  # False for a failure that may not come again, which is never cached


def reduce_submission(submission: Submission, units: DisplayUnits, with_page: bool) -> JobResult:
    """Never raises: one team's files must not stop the review of the rest."""
    try:
        with submission.opened() as path:
            results = reduce_experiment(path)
        page = report_html(results, units).encode() if with_page else None
        return JobResult(_summarize(results, units), page)
    except InputError as error:
        return JobResult(
            unreadable(submission, str(error), _settings(submission)),
            None,
            _is_in_the_content(error),
        )
    except Exception as error:
        problem = f"gaslab failed on this experiment ({type(error).__name__}: {error})"
        return JobResult(unreadable(submission, problem, _settings(submission)), cacheable=False)


def unreadable(
    submission: Submission, problem: str, settings: Experiment | None = None
) -> ExperimentSummary:
    return ExperimentSummary(
        team=printable(settings.team if settings else PurePosixPath(submission.name).name),
        station=printable(settings.station or "") if settings else "",
        date=_date(settings.date) if settings else None,
        problem=printable(problem),
        flags=(Notice("broken", printable(problem)),),
    )


def _is_in_the_content(error: BaseException | None) -> bool:
    """Whether the files' content is at fault, and not a lock, a permission or a disk."""
    return error is None or (not isinstance(error, OSError) and _is_in_the_content(error.__cause__))


def _settings(submission: Submission) -> Experiment | None:
    with suppress(Exception), submission.opened() as path, open_experiment(path) as folder:
        return load_experiment(folder)
    return None


def _summarize(results: Results, units: DisplayUnits) -> ExperimentSummary:
    experiment = results.experiment
    parts = {
        "nozzle": results.nozzle,
        "orifice": results.orifice,
        "calibration": results.calibration,
        "bleeddown": results.tank,
    }
    holes = tuple(single_holes(results).items())
    measures = (*COMMON_MEASURES, *(hole_measure(*hole) for hole in holes))
    estimates = {measure.key: _finite(measure.read(results)) for measure in measures}
    return ExperimentSummary(
        team=printable(experiment.team),
        station=printable(experiment.station or ""),
        date=_date(experiment.date, *(source.header.get("start") for source in results.sources)),
        simulated=results.simulated,
        parts=tuple(name for name, part in parts.items() if part),
        expected_parts=experiment.procedure.parts,
        expected_results=tuple(each.key for each in expected_measures(experiment.procedure)),
        holes=holes,
        settings=settings_of(experiment, units),
        results={key: each for key, each in estimates.items() if each.value is not None},
        headlines=tuple((line.name, line.text) for line in headlines(results, units)),
        runs=tuple(_outline(run, experiment.procedure) for run in all_runs(results)),
        fingerprints=fingerprints(results),
        flags=tuple(Notice(n.code, printable(n.message)) for n in experiment_flags(results)),
        warnings=tuple(Notice(n.code, printable(n.message)) for n in results.warnings),
    )


def _finite(estimate: Estimate | None) -> Estimate:
    limits = (estimate.value, estimate.low, estimate.high) if estimate else (None,)
    return Estimate(*(x if x is not None and math.isfinite(x) else None for x in limits))


def _date(*texts: str | None) -> datetime.date | None:
    """The first of them that begins with an ISO date."""
    for text in filter(None, texts):
        with suppress(ValueError):
            return datetime.date.fromisoformat(text[:10])
    return None


def _outline(named: NamedRun, procedure: Procedure) -> RunOutline:
    outcome, envelope = named.outcome, Envelope(_OUTLINE_BINS)
    run = outcome.fitted.run if outcome.fitted else None
    if trace := outcome.trace:
        envelope.add(trace.time - (run.window[0] if run else trace.time[0]), trace.pressure)
    time, pressure = envelope.outline()
    state = "set by hand" if run and run.by_hand else "found" if run else "not usable"
    return RunOutline(
        label=named.label,
        orifices=procedure.label(
            tuple(sorted(outcome.entry.orifices, key=lambda d: d or math.inf))
        ),
        file=printable(outcome.entry.file),
        state="excluded" if outcome.entry.exclude else state,
        used=outcome.used,
        time=tuple(time.round(4).tolist()),
        pressure=tuple(pressure.round().tolist()),
        window=run.window if run else None,
        slope=_finite(run.line.slope_estimate) if run else None,
        intercept=run.line.intercept if run else None,
    )
