"""Which nozzle sweep a reading belongs to, and which back pressure to read next.

Pressures are Pa gauge.
"""

from collections.abc import Iterable, Sequence
from statistics import median

import numpy as np

from app.folder import Point
from reduction.analysis import Results
from reduction.experiment import Procedure
from reduction.parts import Sweep
from reduction.units import PSI, to_si

_SAME_SETTING = 0.08  # how far from its set pressure a regulator may be
_WANTED_PRECISION = 0.4  # of a critical back pressure, in back-pressure steps
_FINE_STEPS = 5  # in one back-pressure step
_STILL_CHOKED = 0.985  # of the sweep's usual flow


def set_pressure_near(procedure: Procedure, upstream: float) -> float | None:
    """The procedure's sweep that a reading at this P₁ belongs to, if there is one."""
    return _nearest(procedure.sweep_pressures, upstream)


def sweep_label(procedure: Procedure, upstream: float, labels: Iterable[str] = ()) -> str:
    """The label of the sweep at this P₁: one of the procedure's, one of `labels`, or a new one."""
    numbers = (label for label in labels if label.replace(".", "", 1).isdecimal())
    known = [
        *procedure.sweep_pressures,
        *(to_si(float(n), procedure.pressure_unit) for n in numbers),
    ]
    return procedure.pressure_text(_nearest(known, upstream) or upstream).partition(" ")[0]


def fitted_sweep(results: Results | None, set_pressure: float) -> Sweep | None:
    """The reduction's sweep at one of the procedure's pressures."""
    if results is None or results.nozzle is None:
        return None
    procedure = results.experiment.procedure
    near = [
        sweep
        for sweep in results.nozzle.sweeps
        if set_pressure_near(procedure, sweep.upstream_pressure.value or 0.0) == set_pressure
    ]
    return max(near, key=lambda sweep: len(sweep.rows), default=None)


def is_precise(procedure: Procedure, sweep: Sweep | None) -> bool:
    """Whether the critical back pressure is known well enough: to ± 2 psi with steps of 5."""
    if sweep is None:
        return False
    critical = sweep.critical_back_pressure
    if critical.value is None or critical.low is None or critical.high is None:
        return False
    widest = max(critical.value - critical.low, critical.high - critical.value)
    return widest <= _WANTED_PRECISION * max(procedure.back_pressure_step, 5 * PSI)


def next_while_choked(procedure: Procedure, points: Sequence[Point], room: float) -> float | None:
    """The next back pressure of a sweep whose flow has not fallen yet, or else None.

    It needs no fit, so it is known as soon as a point is recorded. `room` is Pa absolute.
    """
    if not points:
        return 0.0
    rows = sorted((point.values for point in points), key=lambda row: row["back_pressure"])
    flows = [row["flow"] / (row["upstream_pressure"] + room) for row in rows]
    starts_high = rows[0]["back_pressure"] > 0.5 * rows[0]["upstream_pressure"]
    if starts_high or flows[-1] < _STILL_CHOKED * median(flows[: len(flows) // 2 + 1]):
        return None
    return _step_above(procedure, rows[-1]["back_pressure"], rows[-1]["upstream_pressure"])


def next_near_knee(procedure: Procedure, sweep: Sweep | None) -> float:
    """The back pressure that would tell most about a fitted sweep's critical back pressure."""
    if sweep is None:
        return 0.0
    read, critical = sweep.back_pressure, sweep.critical_back_pressure
    upstream, fine = (
        sweep.upstream_pressure.value or 0.0,
        procedure.back_pressure_step / _FINE_STEPS,
    )
    if critical.value is None:  # it was either always choked or never
        return 0.0 if critical.low is None else _step_above(procedure, read.max(), upstream)
    # Just past the knee a reading says most about where it is; further on, about its shape.
    wanted = [round(critical.value / fine + offset) * fine for offset in (2, 6, 0, 4, -2, 1, 3, -4)]
    wanted = [min(max(pressure, 0.0), upstream - 2 * fine) for pressure in wanted]
    return min(wanted, key=lambda pressure: int(np.sum(np.abs(read - pressure) < 0.6 * fine)))


def _step_above(procedure: Procedure, back: float, upstream: float) -> float:
    step = procedure.back_pressure_step
    return min((round(back / step) + 1) * step, upstream - 2 * step / _FINE_STEPS)


def _nearest(pressures: Sequence[float], pressure: float) -> float | None:
    nearest = min(pressures, key=lambda each: abs(each - pressure), default=None)
    return nearest if nearest and abs(pressure - nearest) <= _SAME_SETTING * nearest else None
