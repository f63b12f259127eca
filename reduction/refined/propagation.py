"""Carries the errors of the instruments and of the fit through to the tank model's results."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.parts import Calibration
from reduction.refined import budget
from reduction.refined.budget import Accuracy, Term
from reduction.refined.fitting import Outcome, Parameter, Solution
from reduction.stats import Estimate

_INSTRUMENTS = (
    (budget.BAROMETER, Parameter.BAROMETER),
    (budget.MANOMETER, Parameter.OFFSET),
    (budget.TRANSDUCER, Parameter.GAIN),
    (budget.ROOM_TEMPERATURE, Parameter.ROOM_TEMPERATURE),
    (budget.TANK_VOLUME, Parameter.VOLUME),
)
MODEL_ERROR = "model error"


@dataclass(frozen=True)
class Propagation:
    """An error common to all runs moves them all, and so mostly cancels between holes."""

    solution: Solution
    calibration: Calibration | None

    def terms(self, weights: Floats, outcome: Outcome) -> list[Term]:
        """The errors of Σ weight·ln(outcome) over the runs."""
        scatter = np.sum(weights[:, None] * self.solution.scatter[:, outcome], axis=0)
        slope = np.sum(weights[:, None] * self.solution.sensitivity[:, outcome], axis=0)
        terms = [Term("noise and heat transfer", math.hypot(*scatter))]
        terms += [
            Term(each.name, float(slope[parameter]) * each.standard)
            for each, parameter in _INSTRUMENTS
        ]
        if self.calibration is not None and (line := self.calibration.line).points > 2:
            # The line's height at its centre and its tilt about that centre are independent.
            height = slope[Parameter.OFFSET] * line.scatter / math.sqrt(line.points)
            about_centre = slope[Parameter.GAIN] - slope[Parameter.OFFSET] * line.at(line.x_mean)
            tilt = about_centre * line.slope_error / line.slope
            terms.append(Term("calibration", math.hypot(height, tilt), line.points - 2))
        return terms

    def of_run(
        self, run: int, outcome: Outcome, model: Accuracy | None = None, scale: float = 1.0
    ) -> Estimate:
        """One run's outcome times `scale`, with limits that allow for the `model`'s error."""
        terms = self.terms(np.eye(len(self.solution.outcomes))[run], outcome)
        if model is not None:
            terms.append(Term(MODEL_ERROR, model.standard))
        value = scale * math.exp(self.solution.outcomes[run, outcome])
        return budget.combine(value, terms).estimate
