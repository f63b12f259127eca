"""Sorts what is found in an experiment into flags, which need attention, and history.

A slip that the team put right is history. Each entry states a fact about the files, and never a
motive. The standing of every reading is the reduction's.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from app.display import format_estimate
from app.report.text import counted
from app.review.duplicates import matching_groups
from app.review.model import Team
from reduction import InputError, Notice
from reduction.analysis import Results, RunOutcome
from reduction.experiment import Procedure
from reduction.experiment.procedure import same_holes
from reduction.files.errors import listed
from reduction.parts import find_runs
from reduction.standing import Finding, Standing

# The flag for a finding's cause. Any other doubt is flagged as "doubtful".
_CAUSES = {
    "missing": ("part-missing",),
    "incomplete": (
        *("incomplete", "gap", "clipped", "too-short", "started-low", "run-left-out"),
        *("never-unchoked", "never-choked", "sweep-too-short", "sweep-no-flow", "few-points"),
    ),
    "file-changed": ("file-changed", "row-count"),
}
_FLAG_OF = {cause: flag for flag, causes in _CAUSES.items() for cause in causes}
_ALWAYS_FLAGGED = ("part-missing", "incomplete", *_CAUSES["file-changed"])
_WIDEST_LIMITS = 0.1  # of a calibration line's slope
_SAME_WINDOW = 0.03  # of a run's duration


class Entry(NamedTuple):
    notice: Notice
    is_flag: bool


def flags_and_history(results: Results) -> tuple[list[Notice], list[Notice]]:
    """What an experiment shows by itself, before it is compared with the class."""
    sources = (_findings, _simulated, _shortfalls, _wide_limits, _run_choices, _excluded_points)
    entries = dict.fromkeys(entry for source in sources for entry in source(results))
    return [e.notice for e in entries if e.is_flag], [e.notice for e in entries if not e.is_flag]


def _entry(code: str, message: str, is_flag: bool = True) -> Entry:
    return Entry(Notice(code, message), is_flag)


def _findings(results: Results) -> Iterator[Entry]:
    for finding in results.standing.findings:
        flag = _FLAG_OF.get(finding.cause, "doubtful")
        if flag == "file-changed" or _needs_attention(finding, results):
            yield _entry(flag, finding.message)
        elif finding.standing is Standing.SET_ASIDE or finding.cause == "run-left-out":
            yield _entry("set-aside", finding.message, False)


def _needs_attention(finding: Finding, results: Results) -> bool:
    """Whether it is a doubt about a result, or the loss of a run that was not repeated."""
    if finding.run is not None:
        outcome = results.outcomes[finding.run]
        if not outcome.used:
            return finding.standing is not Standing.USED and _is_lacking(outcome, results)
        if outcome.entry.keep:  # the team overruled the reduction
            return True
    return finding.standing is Standing.DOUBTFUL or finding.cause in _ALWAYS_FLAGGED


def _runs_lacking(results: Results) -> list[tuple[float | None, ...]]:
    used = [outcome.entry.orifices for outcome in results.outcomes if outcome.used]
    return results.experiment.procedure.runs_missing(used)


def _is_lacking(outcome: RunOutcome, results: Results) -> bool:
    return any(same_holes(outcome.entry.orifices, run) for run in _runs_lacking(results))


def _simulated(results: Results) -> Iterator[Entry]:
    if results.simulated:
        marked = [source.name for source in results.sources if source.simulated]
        which = "all of it" if results.experiment.simulated else listed(marked)
        yield _entry("simulated", f"Marked as simulated: {which}")


def _short_parts(results: Results) -> dict[str, str]:
    """For each table with fewer settings in use than the procedure asks for, that fact."""
    procedure, nozzle, calibration = (
        results.experiment.procedure,
        results.nozzle,
        results.calibration,
    )
    counts = {
        "nozzle": (nozzle and len(nozzle.sweeps), procedure.sweep_pressures, "nozzle sweep"),
        "orifice": (
            results.orifice and len(results.orifice.points),
            procedure.differentials,
            "usable meter reading",
        ),
        "calibration": (
            calibration and calibration.line.points,
            procedure.calibration_pressures,
            "usable calibration point",
        ),
    }
    return {
        part: f"{counted(count, noun)}, where the procedure asks for {len(wanted)}"
        for part, (count, wanted, noun) in counts.items()
        if count and count < len(wanted)
    }


def _shortfalls(results: Results) -> Iterator[Entry]:
    """The parts that were begun but not finished."""
    if results.tank and (lacking := _runs_lacking(results)):
        names = listed(map(results.experiment.procedure.label, lacking))
        yield _entry("missing", f"No usable bleed-down for {names}")
    yield from (_entry("incomplete", message) for message in _short_parts(results).values())


def _wide_limits(results: Results) -> Iterator[Entry]:
    lines = {
        "nozzle": ("The slope of W_DFM against W_CFN", results.nozzle_calibration, ""),
        "calibration": ("The transducer's slope", results.calibration, "psi/mV"),
    }
    for part, (name, result, unit) in lines.items():
        if result and result.line and not results.standing.faults(part):
            slope = result.line.slope_estimate
            if (slope.half_width or 0.0) > _WIDEST_LIMITS * abs(result.line.slope):
                message = f"{name} is {format_estimate(slope, unit)}: its points are not on a line"
                yield _entry("doubtful", message)


def _run_choices(results: Results) -> Iterator[Entry]:
    procedure = results.experiment.procedure
    for outcome in results.outcomes:
        entry, note = outcome.entry, _noted(outcome.entry.note)
        if entry.exclude:
            message = f"{entry.file}: the run is excluded{note}"
            yield _entry("excluded", message, _is_lacking(outcome, results))
        elif entry.window:
            span = "{:.12g} to {:.12g} s".format(*entry.window)
            message = f"{entry.file}: the fit window was set by hand, to {span}{note}"
            yield _entry("hand-window", message, _changes_the_fit(outcome, procedure))
        header = outcome.trace.source.header if outcome.trace else {}
        label = procedure.label(entry.orifices)
        recorded = header.get("orifices", label) if "program" in header else label
        if set(recorded.split(" + ")) != set(label.split(" + ")):
            message = f"{entry.file}: recorded as {recorded}, and now listed as {label}{note}"
            yield _entry("relabelled", message, outcome.used)
        elif was := header.get("relabelled"):
            was = was.removeprefix("orifices was ")
            message = f"{entry.file}: changed at the station from {was} to {label}{note}"
            yield _entry("relabelled", message, False)


def _changes_the_fit(outcome: RunOutcome, procedure: Procedure) -> bool:
    """False for a window that only ends an overlong run near the end pressure, as is advised."""
    if not outcome.used or outcome.fitted is None:
        return False
    run, found = outcome.fitted.run, []
    with suppress(InputError):
        found = list(find_runs(run.trace))
    for whole in found:
        late, early = (
            abs(a - b) / whole.duration for a, b in zip(run.window, whole.window, strict=True)
        )
        end, whole_end = run.end_pressures[1], whole.end_pressures[1]
        advised = whole_end < procedure.end_pressure and (
            abs(end - procedure.end_pressure) <= procedure.margin
        )
        if late <= _SAME_WINDOW and (early <= _SAME_WINDOW or advised):
            return False
    return True


def _excluded_points(results: Results) -> Iterator[Entry]:
    short = _short_parts(results)
    for part, points in results.point_tables.items():
        if rows := points.excluded.nonzero()[0].tolist():
            which = listed(f"{row + 1}{_noted(points.notes[row])}" for row in rows)
            message = f"{len(rows)} of {counted(len(points.notes), 'point')} excluded: no. {which}"
            yield _entry("excluded", f"{points.source.name}: {message}", part in short)


def _noted(note: str) -> str:
    return f" (“{note}”)" if note else ""


def flag_duplicates(teams: Sequence[Team]) -> set[Team]:
    """Flags each team that shares readings. Returns the later copies under one team's name."""
    files = [(team, each) for team in teams for each in team.summary.fingerprints]
    shared: dict[Team, dict[tuple[Team, ...], list[tuple[str, str]]]] = defaultdict(dict)
    for group in matching_groups([each for _, each in files]):
        holders = {files[n][0]: files[n][1].file for n in group}
        for team, file in holders.items():
            others = [other for other in holders if other is not team]
            namesakes = tuple(o for o in others if o.name.casefold() == team.name.casefold())
            for partners in filter(
                None, (namesakes, tuple(o for o in others if o not in namesakes))
            ):
                shared[team].setdefault(partners, []).append((file, holders[partners[0]]))
    later = set()
    for team, by_partners in shared.items():
        for partners, names in by_partners.items():
            repeated = partners[0].name.casefold() == team.name.casefold()
            code = "repeated" if repeated else "same-data"
            team.flags.append(Notice(code, _duplicate_message(names, partners)))
            if repeated and partners[0].number < team.number:
                later.add(team)
    return later


def _duplicate_message(names: list[tuple[str, str]], partners: tuple[Team, ...]) -> str:
    own, theirs = zip(*names, strict=True)
    where = listed((f"{team.name} ({team.path})" for team in partners), 4)
    renamed = f", as {listed(theirs)}" if own != theirs and len(partners) == 1 else ""
    return f"The readings in {listed(own)} also appear under {where}{renamed}"
