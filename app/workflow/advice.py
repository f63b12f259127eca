"""What to do next, and whether what was done is good enough."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from app.folder import Part, Point
from reduction import Notice
from reduction.analysis import Results, RunOutcome
from reduction.experiment import Procedure
from reduction.experiment.procedure import Orifices, same_holes
from reduction.parts import Sweep
from reduction.units import PSI, to_si

# Warnings for which a run should be done again while there is still time.
_SPOILS_A_RUN = {
    "clipped",
    "fed",
    "gap",
    "implausible",
    "not-falling",
    "run-left-out",
    "started-low",
    "too-short",
    "wrong-orifice",
}
_SAME_SETTING = 0.08  # how far off its mark a regulator may be set
_WANTED_PRECISION = 0.4  # of a critical back pressure, in back-pressure steps


def is_near(pressure: float, mark: float) -> bool:
    return abs(pressure - mark) <= _SAME_SETTING * mark


def sweep_label(procedure: Procedure, upstream_pressure: float, labels: Iterable[str] = ()) -> str:
    """The sweep that a reading at this gauge pressure belongs to, named by its pressure."""
    marks = list(procedure.sweep_pressures)
    for label in filter(lambda label: label.replace(".", "", 1).isdecimal(), labels):
        marks.append(to_si(float(label), procedure.pressure_unit))
    nearest = min(marks, key=lambda mark: abs(mark - upstream_pressure))
    pressure = nearest if is_near(upstream_pressure, nearest) else upstream_pressure
    return procedure.pressure_text(pressure).partition(" ")[0]


def sweep_at(results: Results | None, upstream_pressure: float) -> Sweep | None:
    """The sweep that a reading at this gauge pressure would join."""
    if results is None or results.nozzle is None:
        return None
    near = [
        sweep
        for sweep in results.nozzle.sweeps
        if is_near(upstream_pressure, pressure := sweep.upstream_pressure.value or 0.0)
        and _same_mark(results.experiment.procedure, upstream_pressure, pressure)
    ]
    return max(near, key=lambda sweep: len(sweep.rows), default=None)


def is_precise(procedure: Procedure, sweep: Sweep) -> bool:
    """Whether the critical back pressure is known well enough: to ± 2 psi with steps of 5."""
    critical = sweep.critical_back_pressure
    if critical.value is None or critical.low is None or critical.high is None:
        return False
    widest = max(critical.value - critical.low, critical.high - critical.value)
    return widest <= _WANTED_PRECISION * max(procedure.back_pressure_step, 5 * PSI)


def next_back_pressure(procedure: Procedure, sweep: Sweep | None) -> float | None:
    """The gauge back pressure to read next, or None once the sweep is finished."""
    if sweep is None:
        return 0.0
    if is_precise(procedure, sweep):
        return None
    read, step = sweep.back_pressure, procedure.back_pressure_step
    fine = step / 5
    highest = (sweep.upstream_pressure.value or 0.0) - 2 * fine
    critical = sweep.critical_back_pressure
    if critical.value is None and critical.low is not None:  # still choked
        return min((round(read.max() / step) + 1) * step, highest)
    if critical.value is None:  # never seen choked
        return 0.0
    # Just past the knee a reading says most about where it is; further on, about its shape.
    wanted = [round(critical.value / fine + offset) * fine for offset in (2, 6, 0, 4, -2, 1, 3, -4)]
    wanted = [min(max(pressure, 0.0), highest) for pressure in wanted]
    return min(wanted, key=lambda pressure: int(np.sum(np.abs(read - pressure) < 0.6 * fine)))


def faults_of(results: Results, outcome: RunOutcome) -> list[Notice]:
    """Why a run should be done again; nothing for a good one."""
    return [n for n in _warnings_about(results, outcome) if n.code in _SPOILS_A_RUN]


def remarks_on(results: Results, outcome: RunOutcome) -> list[Notice]:
    """What is worth a look in a run that need not be done again."""
    return [n for n in _warnings_about(results, outcome) if n.code in ("spikes", "too-long")]


def replaced_by(results: Results, index: int) -> list[int]:
    """The bad runs that are still in use, and that this one, if it is good, repeats."""
    repeat = results.outcomes[index]
    if not repeat.used or faults_of(results, repeat):
        return []
    return [
        earlier
        for earlier, outcome in enumerate(results.outcomes[:index])
        if outcome.used
        and faults_of(results, outcome)
        and same_holes(outcome.entry.orifices, repeat.entry.orifices)
    ]


def runs_left(procedure: Procedure, results: Results | None) -> list[Orifices]:
    """The bleed-downs that have no good run yet."""
    good = [
        outcome.entry.orifices
        for outcome in (results.outcomes if results else ())
        if results and outcome.used and not faults_of(results, outcome)
    ]
    return procedure.runs_missing(good)


def doubtful_rows(results: Results | None) -> Collection[int]:
    """The calibration's points that lie far off the line of the others."""
    calibration = results.calibration if results else None
    return np.flatnonzero(calibration.doubtful).tolist() if calibration else ()


def settings_left(
    procedure: Procedure, part: Part, points: Sequence[Point], results: Results | None
) -> list[float]:
    """The upstream pressures, differentials or calibration pressures still to do."""
    if part is Part.NOZZLE:
        sweeps = ((p, sweep_at(results, p)) for p in procedure.sweep_pressures)
        return [p for p, sweep in sweeps if sweep is None or not is_precise(procedure, sweep)]
    if part is Part.ORIFICE:
        read = [point.values["differential"] for point in points if not point.excluded]
        return _unmet(procedure.differentials, read)
    doubtful = doubtful_rows(results)
    sound = (p for row, p in enumerate(points) if not p.excluded and row not in doubtful)
    return _unmet(procedure.calibration_pressures, [p.values["pressure"] for p in sound])


def _warnings_about(results: Results, outcome: RunOutcome) -> list[Notice]:
    about_it = [n for n in results.warnings if n.message.startswith(f"{outcome.entry.file}:")]
    return list(dict.fromkeys([*outcome.warnings, *about_it]))


def _same_mark(procedure: Procedure, one: float, other: float) -> bool:
    """Whether two pressures are nearest to the same one of the procedure's sweeps."""
    marks = np.array(procedure.sweep_pressures or (0.0,))
    return bool(np.argmin(np.abs(marks - one)) == np.argmin(np.abs(marks - other)))


def _unmet(wanted: Sequence[float], read: Sequence[float]) -> list[float]:
    """The settings with no reading near them. Each reading counts for one setting."""
    spacing = np.diff(np.unique([0.0, *wanted])).min(initial=np.inf)
    left = list(wanted)
    for value in read:
        if near := [mark for mark in left if abs(value - mark) <= 0.48 * spacing]:
            left.remove(near[0])
    return left
