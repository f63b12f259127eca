"""What a worker process does for one submission: first its summary, and later its report."""

import datetime
import math
import pickle
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from app.display import DisplayUnits
from app.envelope import Envelope
from app.report import headlines
from app.report.runs import NamedRun, all_runs
from app.report.text import printable
from app.report.writing import report_html
from app.review.duplicates import fingerprints
from app.review.flags import flags_and_history
from app.review.measures import (
    COMMON_MEASURES,
    expected_measures,
    hole_measure,
    settings_of,
    single_holes,
)
from app.review.model import ExperimentSummary, RunOutline
from app.review.output import file_stem
from app.review.submissions import Submission
from reduction import InputError, Notice
from reduction.analysis import Results, reduce_experiment
from reduction.answers import check_answers, questions_of, saved_answers
from reduction.experiment import Experiment, Procedure, load_experiment, open_experiment
from reduction.stats import Estimate

CRASHED = "the process that was working on it ended, perhaps for lack of memory"
_OUTLINE_BINS = 256


@dataclass(frozen=True)
class Jobs:
    """Neither job raises: one team's files must not stop the review of the rest."""

    units: DisplayUnits
    tolerances: Mapping[str, str | float]
    scratch: Path | None  # a private folder, where results wait until their report is written

    def summarize(self, submission: Submission) -> tuple[ExperimentSummary, bool]:
        """The summary, and whether to cache it. A failure that may not come again is not cached."""
        try:
            with submission.opened() as path:
                results = reduce_experiment(path)
                summary, cacheable = self._with_marks(results, submission.answers_folder, path)
        except InputError as error:
            summary = unreadable(submission, str(error), _settings(submission))
            return summary, _is_in_the_content(error)
        except Exception as error:
            return unreadable(submission, _failure(error), _settings(submission)), False
        if kept := self._kept_results(submission):
            try:
                kept.write_bytes(pickle.dumps(results))
            except Exception:  # then the report reduces it again
                kept.unlink(missing_ok=True)
        return summary, cacheable

    def report(self, submission: Submission) -> bytes | str:
        """The page, or else why there is none."""
        try:
            if (kept := self._kept_results(submission)) and kept.is_file():
                results = pickle.loads(kept.read_bytes())
                kept.unlink()
            else:
                with submission.opened() as path:
                    results = reduce_experiment(path)
            return report_html(results, self.units).encode()
        except Exception as error:
            return str(error) if isinstance(error, InputError) else _failure(error)

    def _kept_results(self, submission: Submission) -> Path | None:
        return self.scratch and self.scratch / file_stem(submission)

    def _with_marks(self, results: Results, *places: Path | None) -> tuple[ExperimentSummary, bool]:
        """Answers that cannot be read do not spoil the experiment's summary."""
        summary = _summarize(results, self.units)
        try:
            entries = next(filter(None, map(saved_answers, filter(None, places))), [])
        except InputError as error:
            problem = printable(str(error))
            flags = (*summary.flags, Notice("answers-unread", problem))
            return replace(summary, answers_problem=problem, flags=flags), _is_in_the_content(error)
        marks = tuple(
            replace(m, key=printable(m.key), title=printable(m.title), answer=printable(m.answer))
            for m in check_answers(results, entries, self.tolerances, strict=False)
        )
        return replace(summary, marks=marks), True


def _failure(error: Exception) -> str:
    return f"gaslab failed on this experiment ({type(error).__name__}: {error})"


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
    flags, history = flags_and_history(results)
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
        questions=tuple((each.key, each.title) for each in questions_of(experiment.procedure)),
        fingerprints=fingerprints(results),
        flags=_printable(flags),
        history=_printable(history),
        warnings=_printable(results.warnings),
    )


def _printable(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(Notice(each.code, printable(each.message)) for each in notices)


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
        state="excluded" if outcome.entry.exclude else "set aside" if outcome.set_aside else state,
        used=outcome.used,
        time=tuple(time.round(4).tolist()),
        pressure=tuple(pressure.round().tolist()),
        window=run.window if run else None,
        slope=_finite(run.line.slope_estimate) if run else None,
        intercept=run.line.intercept if run else None,
    )
