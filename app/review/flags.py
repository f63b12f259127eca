"""Raises flags. Each states a fact about the files, and never a motive."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from app.report.tables.overview import point_tables
from app.report.text import counted
from app.review.duplicates import matching_groups
from app.review.model import Team
from reduction import Notice
from reduction.analysis import Results
from reduction.files.errors import listed

# The reduction's warnings that are flags as well. The rest stay warnings: a rig can earn those
# for a whole class, and a flag on every row says nothing.
_WARNINGS = {
    "missing": ("part-missing",),
    "incomplete": (
        *("incomplete", "gap", "clipped", "too-short", "started-low", "run-left-out"),
        *("never-unchoked", "never-choked", "sweep-too-short", "sweep-no-flow"),
    ),
    "file-changed": ("file-changed", "row-count"),
    "doubtful": ("wrong-orifice", "fed", "implausible", "not-falling", "poor-calibration"),
}
_FLAG_OF = {warning: flag for flag, warnings in _WARNINGS.items() for warning in warnings}


def experiment_flags(results: Results) -> Iterator[Notice]:
    for warning in results.warnings:
        if warning.code in _FLAG_OF:
            yield Notice(_FLAG_OF[warning.code], warning.message)
    if results.simulated:
        marked = [source.name for source in results.sources if source.simulated]
        whole = results.experiment.simulated
        yield Notice(
            "simulated", f"Marked as simulated: {'all of it' if whole else listed(marked)}"
        )
    yield from _shortfalls(results)
    yield from _choices(results)


def _shortfalls(results: Results) -> Iterator[Notice]:
    """Flags the parts that were begun but not finished."""
    done = [run.orifices for run in results.tank.runs] if results.tank else []
    procedure = results.experiment.procedure
    lacking = procedure.runs_missing(done)
    if done and lacking:
        yield Notice("missing", f"No usable bleed-down for {listed(map(procedure.label, lacking))}")
    for count, wanted, noun in (
        (results.nozzle and len(results.nozzle.sweeps), procedure.sweep_pressures, "nozzle sweep"),
        (results.orifice and len(results.orifice.points), procedure.differentials, "meter reading"),
        (
            results.calibration and len(results.calibration.points.signal),
            procedure.calibration_pressures,
            "calibration point",
        ),
    ):
        if count and count < len(wanted):
            message = f"{counted(count, noun)}, where the procedure asks for {len(wanted)}"
            yield Notice("incomplete", message)


def _choices(results: Results) -> Iterator[Notice]:
    for outcome in results.outcomes:
        entry = outcome.entry
        if entry.exclude:
            yield Notice("excluded", f"{entry.file}: the run is excluded{_noted(entry.note)}")
        elif entry.window:
            message = "the fit window was set by hand, to {:.12g} to {:.12g} s".format(
                *entry.window
            )
            yield Notice("hand-window", f"{entry.file}: {message}{_noted(entry.note)}")
    for points in point_tables(results):
        if rows := points.excluded.nonzero()[0].tolist():
            which = listed(f"{row + 1}{_noted(points.notes[row])}" for row in rows)
            message = f"{len(rows)} of {counted(len(points.notes), 'point')} excluded: no. {which}"
            yield Notice("excluded", f"{points.source.name}: {message}")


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
