"""From each run's effective area to each hole's C_d, and from those to the unknown diameter."""

import math
from collections.abc import Sequence

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.procedure import Orifices, Procedure
from reduction.flow import circle_area, collect_range_notices, cunningham, jobson
from reduction.parts import TankRun
from reduction.problems import Notice
from reduction.refined import budget
from reduction.refined.budget import Budget, Term
from reduction.refined.fitting import Outcome
from reduction.refined.propagation import MODEL_ERROR, Propagation
from reduction.refined.results import Hole

_UNKNOWN: Orifices = (None,)
_USUAL_COEFFICIENTS = (0.6, 1.0)
_LARGEST_MISMATCH = 0.02
_SCATTER = "hole-to-hole scatter"


def bore_area(orifices: Orifices) -> float:
    return sum(circle_area(d) for d in orifices if d is not None)


def cunningham_coefficient(r: float, gamma: float) -> float:
    """His measured K·Y for a square-edged hole in a wall, over an ideal nozzle's flow."""
    with collect_range_notices():  # a prediction for comparison, wanted even past his range
        discharge = cunningham.small_pipe_coefficient(0.0) * cunningham.expansion_factor(r, gamma)
    return discharge * math.sqrt(2 * (1 - r)) / jobson.nozzle_coefficient(r, gamma)


def compare(
    runs: Sequence[TankRun], errors: Propagation, ratio: float, gamma: float, procedure: Procedure
) -> tuple[tuple[Hole, ...], Budget | None, list[Notice]]:
    """The known holes, and the unknown diameter if its C_d is like theirs."""
    run_areas = np.exp(errors.solution.outcomes[:, Outcome.AREA])
    groups, opened = _separable(runs)
    # Least squares on relative errors: a run's area is the sum of its holes' areas.
    shares = np.linalg.pinv(opened / run_areas[:, None])
    areas = shares.sum(axis=1)
    if np.linalg.matrix_rank(opened) < len(groups) or areas.min() <= 0:
        message = "The runs do not tell the holes apart. Check which orifices each one names"
        return (), None, [Notice("holes-not-separable", message)]
    weights = shares / areas[:, None]  # d ln(hole's area) / d ln(run's area)

    known = [i for i, group in enumerate(groups) if group != _UNKNOWN]
    coefficients = areas[known] / [bore_area(groups[i]) for i in known]
    model = Term(MODEL_ERROR, budget.MODEL_AREA.standard)
    holes = tuple(
        Hole(
            groups[i],
            budget.combine(c, [*errors.terms(weights[i], Outcome.AREA), model]),
            liquid,
            procedure,
        )
        for i, c, liquid in zip(
            known, coefficients, _incompressible(coefficients, ratio, gamma), strict=True
        )
    )
    notices = _check(holes) if holes else []
    if holes:
        notices += _check_sums(runs, np.sum(opened * areas, axis=1) / run_areas)
    if _UNKNOWN not in groups or not holes:
        return holes, None, notices

    unknown, logs = groups.index(_UNKNOWN), np.log(coefficients)
    diameter = math.sqrt(4 / math.pi * areas[unknown] / math.exp(logs.mean()))
    terms = errors.terms((weights[unknown] - weights[known].mean(axis=0)) / 2, Outcome.AREA)
    reach = _reach(diameter, [math.sqrt(4 / math.pi * bore_area(groups[i])) for i in known])
    terms += [Term(MODEL_ERROR, budget.MODEL_DIAMETER.standard * reach), _scatter(logs)]
    if len(holes) == 1:
        message = (
            "One known hole cannot show how C_d varies from hole to hole, so the unknown "
            f"diameter's limits assume ± {budget.LONE_HOLE.limit:.0%} of it"
        )
        notices.append(Notice("scatter-assumed", message))
    return holes, budget.combine(diameter, terms), notices


def _separable(runs: Sequence[TankRun]) -> tuple[list[Orifices], Floats]:
    """The holes, and how often each (columns) is open in each run (rows).

    If the runs cannot part the known holes, each set that was opened counts as one hole.
    """
    unknown = [[_UNKNOWN] * run.orifices.count(None) for run in runs]
    bores = [sorted(round(d, 9) for d in run.orifices if d is not None) for run in runs]
    singly: list[list[Orifices]] = [[(d,) for d in each] for each in bores]
    together: list[list[Orifices]] = [[tuple(each)] if each else [] for each in bores]
    for grouping in (singly, together):
        members = [a + b for a, b in zip(grouping, unknown, strict=True)]
        groups = sorted({g for each in members for g in each}, key=lambda g: (bore_area(g), g))
        opened = np.array([[each.count(group) for group in groups] for each in members], float)
        if np.linalg.matrix_rank(opened) == len(groups):
            break
    return groups, opened


def _scatter(log_coefficients: Floats) -> Term:
    """Only C_d·d² is measured, and the unknown hole's C_d is one more draw from the same lot."""
    n = len(log_coefficients)
    if n == 1:
        return Term(_SCATTER, budget.LONE_HOLE.standard * math.sqrt(2) / 2)
    return Term(_SCATTER, float(np.std(log_coefficients, ddof=1)) * math.sqrt(1 + 1 / n) / 2, n - 1)


def _reach(diameter: float, known: Sequence[float]) -> float:
    """The model's error cancels between like holes, and grows beyond twice or half their size."""
    return max(1.0, abs(math.log2(diameter) - float(np.mean(np.log2(known)))))


def _incompressible(coefficients: Floats, ratio: float, gamma: float) -> list[float | None]:
    liquid = np.linspace(0.5, 0.95, 46)
    gas = jobson.bosanquet_coefficient(np.full_like(liquid, ratio), liquid, gamma)
    found = np.interp(coefficients, gas, liquid, left=np.nan, right=np.nan)
    return [None if math.isnan(each) else each for each in found.tolist()]


def _check(holes: Sequence[Hole]) -> list[Notice]:
    lowest, highest = _USUAL_COEFFICIENTS
    notices = []
    for hole in holes:
        found = hole.discharge_coefficient
        if (found.low or 0.0) > highest:
            cause = "No hole passes more than 1: look for a leak, a wider hole or a smaller tank"
        elif (found.high or 0.0) < lowest:
            cause = "That is low: look for a blocked hole, a half-open valve or a larger tank"
        else:
            continue
        message = f"The tank model gives {hole.label} a C_d of {found.value:.3g}. {cause}"
        notices.append(Notice("unusual-hole-coefficient", message))
    return notices


def _check_sums(runs: Sequence[TankRun], expected_over_found: Floats) -> list[Notice]:
    worst = int(np.argmax(abs(expected_over_found - 1)))
    if (gap := abs(expected_over_found[worst] - 1)) <= _LARGEST_MISMATCH:
        return []
    message = (
        f"its effective area is {gap:.1%} from what the runs with the same holes give together. "
        "Check which valves were open, and look for a leak"
    )
    return [Notice("areas-disagree", message).about(runs[worst].run.trace.source.name)]
