"""From each run's effective area to each hole's C_d, and from those to the unknown diameter."""

import math
from collections.abc import Sequence

import numpy as np

from reduction.accuracies import Accuracy
from reduction.arrays import Floats
from reduction.experiment.procedure import Orifices, Procedure
from reduction.flow import circle_area, jobson
from reduction.parts import TankRun
from reduction.problems import Notice
from reduction.refined import budget
from reduction.refined.budget import Budget, Term
from reduction.refined.propagation import MODEL_ERROR, Propagation
from reduction.refined.residuals import Outcome
from reduction.refined.results import Hole
from reduction.stats import student_t

_UNKNOWN: Orifices = (None,)
_USUAL_COEFFICIENTS = (0.6, 1.0)
_LARGEST_MISMATCH = 0.02
_SHOWN_SHARE = 0.6  # of a leak or loss that the runs show, taken as its standard error
_SCATTER = "hole-to-hole scatter"


def bore_area(orifices: Orifices) -> float:
    return sum(circle_area(d) for d in orifices if d is not None)


def piping_errors(runs: Sequence[TankRun], run_areas: Floats) -> dict[str, Floats]:
    """The standard errors of each run's ln(area) from a leak and from a narrow pipe.

    A leak adds the same area to every run, and a pipe takes a share that grows as the area
    squared. Either makes holes pass less together than apart, so where the runs show that, each
    is allowed to be as large as would explain it.
    """
    largest = max(run_areas[[run.known for run in runs]], default=run_areas.max())
    patterns = {
        "leak": (budget.LEAK, run_areas.min() / run_areas),
        "loss in the piping": (budget.PIPING, -((run_areas / largest) ** 2)),
    }
    design = _separable(runs)[1] / run_areas[:, None]
    unexplained = np.eye(len(runs)) - design @ np.linalg.pinv(design)
    errors = {}
    for name, (assumed, pattern) in patterns.items():
        visible = unexplained @ pattern
        shown = visible.sum() / (visible @ visible) if visible @ visible > 0.01 else 0.0
        errors[name] = pattern * max(assumed.standard, _SHOWN_SHARE * shown)
    return errors


def compare(
    runs: Sequence[TankRun], errors: Propagation, procedure: Procedure
) -> tuple[tuple[Hole, ...], Budget | None, list[Notice]]:
    """The known holes, and the unknown diameter if its C_d is like theirs."""
    run_areas = np.exp(errors.solution.best.outcomes[:, Outcome.AREA])
    groups, opened = _separable(runs)
    # Least squares on relative errors: a run's area is the sum of its holes' areas.
    shares = np.linalg.pinv(opened / run_areas[:, None])
    areas = shares.sum(axis=1)
    if np.linalg.matrix_rank(opened) < len(groups) or areas.min() <= 0:
        message = "The runs do not tell the holes apart. Check which orifices each one names"
        return (), None, [Notice("holes-not-separable", message)]
    weights = shares / areas[:, None]  # d ln(hole's area) / d ln(run's area)

    known = [i for i, group in enumerate(groups) if group != _UNKNOWN]
    if not known:
        return (), None, []
    bores = np.array([bore_area(groups[i]) for i in known])
    coefficients, model = areas[known] / bores, Term(MODEL_ERROR, budget.MODEL_AREA.standard)
    liquids = _incompressible(coefficients, errors.data.reference_ratio, errors.data.gas.gamma)
    holes = []
    for i, coefficient, liquid in zip(known, coefficients, liquids, strict=True):
        terms = [*errors.terms(weights[i], Outcome.AREA), model]
        holes.append(Hole(groups[i], budget.combine(coefficient, terms), liquid, procedure))
    notices = _check(holes) + _check_sums(runs, np.sum(opened * areas, axis=1) / run_areas)
    if _UNKNOWN not in groups:
        return tuple(holes), None, notices

    unknown, logs = groups.index(_UNKNOWN), np.log(coefficients)
    diameter = math.sqrt(4 / math.pi * areas[unknown] / math.exp(logs.mean()))
    diameters, least = np.sqrt(4 / math.pi * bores), errors.accuracies["hole_to_hole"]
    if len(holes) == 1 and not least.given:
        least = budget.LONE_HOLE
        if sum(hole is not None for hole in procedure.holes) > 1:
            message = (
                "One known hole cannot show how C_d varies from hole to hole, so the unknown "
                f"diameter's limits assume ± {least} of it"
            )
            notices.append(Notice("scatter-assumed", message))
    terms = [
        *errors.terms((weights[unknown] - weights[known].mean(axis=0)) / 2, Outcome.AREA),
        Term(MODEL_ERROR, budget.MODEL_DIAMETER.standard * _reach(diameter, diameters)),
        _scatter(logs, least, diameter, diameters),
    ]
    return tuple(holes), budget.combine(diameter, terms), notices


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


def _scatter(log_coefficients: Floats, least: Accuracy, diameter: float, known: Floats) -> Term:
    """Only C_d·d² is measured, and the unknown hole's C_d is one more draw from the same lot.

    A few holes may agree by luck, so the limit is never less than `least` gives.
    """
    # A percentage is of C_d, which goes as d²; a length is of the diameter itself.
    own, *others = (least.relative(d) / (2 if least.unit == "%" else 1) for d in (diameter, *known))
    n = len(known)
    floor = math.hypot(own, math.hypot(*others) / n)
    if n > 1:
        found = float(np.std(log_coefficients, ddof=1)) * math.sqrt(1 + 1 / n) / 2
        if student_t(n - 1) * found > student_t(math.inf) * floor:
            return Term(_SCATTER, found, n - 1)
    return Term(_SCATTER, floor)


def _reach(diameter: float, known: Floats) -> float:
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
            cause = (
                "No hole passes more than 1: look for a tank and gas that were warm from filling, "
                "a wider hole, a smaller tank or a leak"
            )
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
        "Check which valves were open, and look for a leak or a narrow pipe"
    )
    return [Notice("areas-disagree", message).about(runs[worst].run.trace.source.name)]
