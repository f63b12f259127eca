"""The standing of the nozzle's readings: within a sweep, between sweeps, and as a flow meter."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.experiment.procedure import Procedure
from reduction.files.records import NozzlePoints, OrificePoints
from reduction.problems import Notice
from reduction.standing.findings import Finding, Standing, as_finding, blunder, point_warning
from reduction.standing.outliers import clusters, find_outliers, robust_span
from reduction.standing.points import pressure_text
from reduction.units import from_si

Rows = NDArray[np.intp]

_WHOLE_SWEEP = 4  # readings; fewer cannot outvote a blunder among themselves
_OTHER_PRESSURE = 0.15  # of a sweep's P₁; no regulator sags so far
_OTHER_FLOW = 0.1  # in ln of the choked flow per unit of P₁, between whole sweeps
_KNEE_SHIFT = 0.04  # how far r_c may differ between sweeps
_LEAST_RISE = 0.04  # of the choked flow; scatter gives less
_SAME_SETTING = 0.08  # how far off its mark a regulator may be set
# Of the line of W_DFM against W_CFN, as shares of its span.
_USUAL_SCATTER, _LEAST_BLUNDER = 0.002, 0.02


@dataclass(frozen=True)
class FittedSweep:
    """A sweep after a first fit. A flux is Q·√T₁/P₁, which is the same wherever it is choked."""

    rows: Rows  # of the table of points
    upstream: float  # Pa absolute
    ratio: Floats  # p2/p1 of each row
    flux: Floats
    choked_flux: float | None  # None if no row is safely choked
    curve: Callable[[Floats], Floats]  # the fitted flux at each ratio
    wild: Flags  # the rows far off that curve


@dataclass(frozen=True)
class ChokedState:
    """A point of the nozzle's calibration, and the readings that it comes from."""

    points: NozzlePoints | OrificePoints
    rows: Sequence[int]
    nozzle_flow: float  # W_CFN
    meter_flow: float  # W_DFM
    choked: bool = True  # otherwise W_CFN is only the most that the nozzle can pass


def screen_pressures(
    points: NozzlePoints, groups: Sequence[Rows], procedure: Procedure | None
) -> list[Finding]:
    """Sets aside a P₁ that is not its sweep's, and a back pressure with a misplaced decimal."""
    found = []
    for rows in (rows for rows in groups if len(rows) > 2):
        upstream = points.upstream_pressure[rows]
        usual = float(np.median(upstream))
        far = np.abs(upstream - usual) > _OTHER_PRESSURE * abs(usual)
        for row in rows[far] if 3 * far.sum() <= len(rows) else ():
            own = points.upstream_pressure[row]
            reason = (
                f"its upstream pressure is {pressure_text(own, procedure)}, and that of its sweep "
                f"is {pressure_text(usual, procedure)}"
            )
            found += blunder(points, [row], "sweep-wild-point", reason)
        for row in rows[~far][_misplaced_decimals(points.back_pressure[rows[~far]])]:
            reason = (
                f"a back pressure of {pressure_text(points.back_pressure[row], procedure)} is out "
                "of order, and would fit with its decimal point moved"
            )
            found += blunder(points, [row], "sweep-wild-point", reason)
    return found


def screen_flows(
    points: NozzlePoints, sweeps: Sequence[FittedSweep], procedure: Procedure | None
) -> list[Finding]:
    """Sets aside flows that are far off their own sweep's curve, or off the other sweeps'."""
    whole = [sweep for sweep in sweeps if len(sweep.rows) >= _WHOLE_SWEEP]
    odd, found = _compare_sweeps(points, whole, procedure)
    models = [s for s in whole if s.choked_flux and not any(s is each for each in odd)]
    # If most sweeps leave the curve past the knee, the curve's shape is at fault.
    misfits = sum(bool(np.any(sweep.wild & _is_falling(sweep))) for sweep in models)
    shape_fits = misfits <= max(1, len(models) / 2)

    for sweep in (s for s in sweeps if not any(s is each for each in odd)):
        model, wild = sweep, sweep.wild & (shape_fits | ~_is_falling(sweep))
        if len(sweep.rows) < _WHOLE_SWEEP and models:
            model = _nearest(models, sweep)
            wild = _off_curve_of(model, sweep)
        elif wild.sum() > max(2, len(sweep.rows) // 4):
            continue
        others = [other for other in models if other is not sweep] or [sweep]
        for pair in _swapped(sweep, _nearest(others, sweep)):
            wild[pair] = False
            flows = " and ".join(
                f"{from_si(q, 'L/min'):.4g}" for q in points.flow[sweep.rows[pair]]
            )
            reason = (
                f"the flow cannot rise with the back pressure. The readings of {flows} L/min "
                "would fit the curve in each other's places"
            )
            found += blunder(points, sweep.rows[pair], "sweep-wild-point", reason)
        for index in np.flatnonzero(wild).tolist():
            row, expected = sweep.rows[index], float(model.curve(sweep.ratio)[index])
            side = "less" if sweep.flux[index] < expected else "more"
            reason = (
                f"{from_si(points.flow[row], 'L/min'):.4g} L/min at P₁ = "
                f"{pressure_text(points.upstream_pressure[row], procedure)} and P₂ = "
                f"{pressure_text(points.back_pressure[row], procedure)} is far {side} than the "
                "other readings give there. A number may be mistyped, or the flow had not settled"
            )
            found += blunder(points, [row], "sweep-wild-point", reason)
    return found


def judge_sweep(notice: Notice, upstream: float, procedure: Procedure | None) -> Finding:
    """An unfinished sweep is a fault only if the procedure asks for it. `upstream` is gauge."""
    marks = procedure.sweep_pressures if procedure else ()
    asked = not marks or any(abs(upstream - mark) <= _SAME_SETTING * mark for mark in marks)
    finding = as_finding(notice)
    if asked or notice.code == "sweep-wild-point":
        return finding
    return replace(finding, standing=Standing.USED)


def screen_choked_states(
    states: Sequence[ChokedState], procedure: Procedure | None
) -> list[Finding]:
    """Sets aside the P₁ of an orifice meter reading whose flow does not go with it.

    A sweep that is off the line is the mean of many readings, and so is only doubted.
    """
    choked = np.array([state.choked for state in states], bool)
    if not choked.any():
        return []
    x, y = np.array([(state.nozzle_flow, state.meter_flow) for state in states]).T
    from_sweep = np.array([isinstance(state.points, NozzlePoints) for state in states])
    usual = float(np.median((y / x)[from_sweep if from_sweep.any() else choked]))
    level = np.log(np.maximum(y / x / usual, 1e-9)) if usual > 0 else np.zeros(len(x))
    off = ~from_sweep & (np.where(choked, np.abs(level), level) > 2 * _OTHER_FLOW)
    alike = bool(off.sum() > 1 and off[~from_sweep].all() and np.ptp(level[off]) < 3 * _OTHER_FLOW)
    rest = np.flatnonzero(choked & ~off)
    if len(rest):
        span = robust_span(y[rest])
        least = max(_LEAST_BLUNDER * span, 0.01 * y[rest].max())
        off[rest] = find_outliers(x[rest], y[rest], usual=_USUAL_SCATTER * span, least=least)

    found = []
    for index in np.flatnonzero(off).tolist():
        state = states[index]
        upstream = float(np.mean(state.points.upstream_pressure[list(state.rows)]))
        reason = (
            f"at P₁ = {pressure_text(upstream, procedure)} the flow is "
            f"{math.exp(level[index]):.3g} times what the nozzle passes in the sweeps"
        )
        if from_sweep[index]:
            reason += ". It is used; check P₁, and that the flow had settled"
            doubt = point_warning(state.points, state.rows, "doubtful-point", reason)
            found.append(replace(doubt, part="nozzle"))
        else:
            if alike:
                reason += ", and the other readings are alike. Check the unit of P₁"
            cells = blunder(state.points, state.rows, "doubtful-point", reason, "upstream pressure")
            found += [replace(each, part="orifice") for each in cells]
    return found


def _misplaced_decimals(back: Floats) -> Flags:
    """In a sweep that otherwise goes one way, the readings that only a factor of ten puts right."""
    found, steps = np.zeros(len(back), bool), np.diff(back)
    if len(back) < 6:
        return found
    step = float(np.median(steps))
    if np.sum(steps * step <= 0) > max(1, len(steps) // 5):
        return found
    before, own, after = back[:-2], back[1:-1], back[2:]
    middle, reach = (before + after) / 2, (after - before) * np.sign(step)
    moved = np.min([np.abs(own * factor - middle) for factor in (0.1, 10, 100)], axis=0)
    found[1:-1] = (
        (np.abs(own - middle) > 0.7 * reach) & (moved < 0.1 * reach) & (reach < 3 * abs(step))
    )
    return found


def _compare_sweeps(
    points: NozzlePoints, sweeps: Sequence[FittedSweep], procedure: Procedure | None
) -> tuple[list[FittedSweep], list[Finding]]:
    """The whole sweeps whose choked flow does not go with their P₁, as the others' does."""
    choked = [sweep for sweep in sweeps if sweep.choked_flux]
    level = np.log([sweep.choked_flux or 1.0 for sweep in choked])
    if len(choked) < 2 or len(groups := clusters(level, _OTHER_FLOW)) == 1:
        return [], []
    outvoted = 2 * len(groups[0]) > len(choked)
    places = np.concatenate(groups[1:] if outvoted else groups).tolist()
    found = []
    for index in places if outvoted else ():
        rows = choked[index].rows
        upstream = pressure_text(float(np.mean(points.upstream_pressure[rows])), procedure)
        reason = (
            f"the choked flow of the sweep at {upstream} is "
            f"{math.exp(level[index] - np.median(level[groups[0]])):.3g} times what the other "
            "sweeps give for that pressure. Check P₁ and the flow's unit"
        )
        found += blunder(points, rows, "sweeps-disagree", reason)
    if not outvoted:
        reason = (
            f"the choked flow should be in proportion to P₁, but the sweeps differ by "
            f"{math.expm1(np.ptp(level)):.0%} from that. Check each P₁ and the flow's unit"
        )
        rows = np.sort(np.concatenate([sweep.rows for sweep in choked]))
        found.append(point_warning(points, rows, "sweeps-disagree", reason))
    return [choked[index] for index in places], found


def _nearest(models: Sequence[FittedSweep], sweep: FittedSweep) -> FittedSweep:
    return min(models, key=lambda model: abs(math.log(model.upstream / sweep.upstream)))


def _swapped(sweep: FittedSweep, model: FittedSweep) -> list[Rows]:
    """Neighbours on the falling curve whose flows are each other's. The fit bends to one of them,
    so they are held against another sweep's curve."""
    if not (sweep.choked_flux and model.choked_flux):
        return []
    order = np.argsort(sweep.ratio)
    pairs = np.column_stack([order[:-1], order[1:]])
    flux = sweep.flux[pairs] / sweep.choked_flux
    curve = model.curve(sweep.ratio[pairs]) / model.choked_flux
    better = np.abs(flux[:, ::-1] - curve) < np.abs(flux - curve) / 2
    return list(pairs[(flux[:, 1] - flux[:, 0] > _LEAST_RISE) & better.all(axis=1)])


def _is_falling(sweep: FittedSweep) -> Flags:
    return sweep.curve(sweep.ratio) < sweep.curve(np.zeros(1))


def _off_curve_of(model: FittedSweep, sweep: FittedSweep) -> Flags:
    """A flow meter's own errors grow with the distance between the two sweeps' pressures."""
    plateau = model.choked_flux or 0.0
    tolerance = 0.025 + 0.05 * min(abs(math.log(sweep.upstream / model.upstream)), 2)
    lowest, highest = (model.curve(sweep.ratio + shift) for shift in (_KNEE_SHIFT, -_KNEE_SHIFT))
    if np.all(model.curve(np.ones(1)) > 0):  # it never unchoked, so the fall is not known
        lowest = np.where(sweep.ratio > model.ratio.max(), 0, lowest)
    margin = tolerance * plateau + 0.3 * (plateau - lowest)
    return (sweep.flux < lowest - margin) | (sweep.flux > highest + margin)
