"""What to do next, and whether what was done is good enough."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from app.folder import Part, Point
from app.workflow import steps
from reduction import Notice
from reduction.analysis import Results, RunOutcome
from reduction.parts import Sweep
from reduction.parts.tank import Orifices
from reduction.units import INCH_OF_WATER, PSI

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


def is_near(pressure: float, mark: float) -> bool:
    return abs(pressure - mark) <= _SAME_SETTING * mark


def sweep_label(upstream_pressure: float, labels: Iterable[str] = ()) -> str:
    """The sweep that a reading at this gauge pressure belongs to, named by its psig."""
    marks = [pressure / PSI for pressure in steps.SWEEP_PRESSURES]
    marks += [float(label) for label in labels if label.isdecimal()]
    psig = upstream_pressure / PSI
    nearest = min(marks, key=lambda mark: abs(mark - psig))
    return f"{nearest if is_near(psig, nearest) else psig:z.0f}"


def sweep_at(results: Results | None, upstream_pressure: float) -> Sweep | None:
    """The sweep that a reading at this gauge pressure would join."""
    sweeps = results.nozzle.sweeps if results and results.nozzle else ()
    near = [s for s in sweeps if is_near(upstream_pressure, s.upstream_pressure.value or 0.0)]
    return max(near, key=lambda sweep: len(sweep.rows), default=None)


def is_pinned_down(sweep: Sweep) -> bool:
    """Whether the critical back pressure is known to ± 2 psi."""
    critical = sweep.critical_back_pressure
    if critical.value is None or critical.low is None or critical.high is None:
        return False
    widest = max(critical.value - critical.low, critical.high - critical.value)
    return widest <= steps.WANTED_PRECISION


def next_back_pressure(sweep: Sweep | None) -> float | None:
    """The gauge back pressure to read next, or None once the sweep is finished."""
    if sweep is None:
        return 0.0
    if is_pinned_down(sweep):
        return None
    read, step = sweep.back_pressure, steps.BACK_PRESSURE_STEP
    highest = (sweep.upstream_pressure.value or 0.0) - 2 * PSI
    critical = sweep.critical_back_pressure
    if critical.value is None and critical.low is not None:  # still choked
        return min((round(read.max() / step) + 1) * step, highest)
    if critical.value is None:  # never seen choked
        return 0.0
    # Just past the knee a reading says most about where it is; further on, about its shape.
    wanted = [round(critical.value / PSI + psi) * PSI for psi in (2, 6, 0, 4, -2, 1, 3, -4)]
    wanted = [min(max(pressure, 0.0), highest) for pressure in wanted]
    return min(wanted, key=lambda pressure: int(np.sum(np.abs(read - pressure) < 0.6 * PSI)))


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
        and steps.same_holes(outcome.entry.orifices, repeat.entry.orifices)
    ]


def runs_left(results: Results | None) -> list[Orifices]:
    """The bleed-downs that have no good run yet."""
    good = [
        outcome.entry.orifices
        for outcome in (results.outcomes if results else ())
        if results and outcome.used and not faults_of(results, outcome)
    ]
    return [run for run in steps.RUNS if not any(steps.same_holes(run, g) for g in good)]


def doubtful_rows(results: Results | None) -> Collection[int]:
    """The calibration's points that lie far off the line of the others."""
    calibration = results.calibration if results else None
    return np.flatnonzero(calibration.doubtful).tolist() if calibration else ()


def settings_left(part: Part, points: Sequence[Point], results: Results | None) -> list[float]:
    """The upstream pressures, differentials or calibration pressures still to do."""
    if part is Part.NOZZLE:
        sweeps = ((p, sweep_at(results, p)) for p in steps.SWEEP_PRESSURES)
        return [p for p, sweep in sweeps if sweep is None or not is_pinned_down(sweep)]
    if part is Part.ORIFICE:
        read = [point.values["differential"] for point in points if not point.excluded]
        return _unmet(steps.DIFFERENTIALS, read, 1.4 * INCH_OF_WATER)
    doubtful = doubtful_rows(results)
    sound = (p for row, p in enumerate(points) if not p.excluded and row not in doubtful)
    return _unmet(steps.CALIBRATION_PRESSURES, [p.values["pressure"] for p in sound], 4.9 * PSI)


def _warnings_about(results: Results, outcome: RunOutcome) -> list[Notice]:
    about_it = [n for n in results.warnings if n.message.startswith(f"{outcome.entry.file}:")]
    return list(dict.fromkeys([*outcome.warnings, *about_it]))


def _unmet(wanted: Sequence[float], read: Sequence[float], slack: float) -> list[float]:
    return [mark for mark in wanted if not any(abs(value - mark) <= slack for value in read)]
