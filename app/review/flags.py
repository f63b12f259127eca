"""The flags that one experiment earns by itself. Each states a fact, and gives no motive."""

from collections.abc import Iterator

from app.report.tables.overview import point_tables
from app.report.text import counted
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


def own_flags(results: Results) -> Iterator[Notice]:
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
    """Of a part that was begun; one that was not has its own warning."""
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
