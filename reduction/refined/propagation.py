"""Carries the errors of the instruments, the rig and the fit through to the tank's results."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reduction.accuracies import Accuracy
from reduction.arrays import Flags, Floats
from reduction.flow import real_gas
from reduction.parts import Calibration
from reduction.refined import budget
from reduction.refined.budget import Term
from reduction.refined.fitting import Solution
from reduction.refined.residuals import Observations, Outcome, Parameter
from reduction.stats import Estimate

MODEL_ERROR = "model error"
WARMEST = 40.0  # K above the room, for gas that may have come straight from filling
_LEAST_MARGIN = 15.0  # K above the fit's start temperature, where that is itself nearly as warm


@dataclass(frozen=True)
class Propagation:
    """An error common to all runs moves them all, and so mostly cancels between holes."""

    data: Observations
    solution: Solution
    accuracies: Mapping[str, Accuracy]
    calibration: Calibration | None
    start_unknown: Flags  # the runs whose start temperature nothing has fixed
    area_errors: Mapping[str, Floats]  # for each source, its standard error of each run's ln(area)

    def terms(self, weights: Floats, outcome: Outcome) -> list[Term]:
        """The errors of Σ weight·ln(outcome) over the runs."""
        scatter = np.einsum("r,ru->u", weights, self.solution.scatter[:, outcome])
        slopes = np.einsum("r,rsp->sp", weights, self.solution.sensitivity[:, outcome])
        terms = [
            Term("noise and heat transfer", math.hypot(*scatter)),
            *self._instruments(slopes),
            self._warm_gas(weights, outcome, slopes[:, Parameter.ROOM_TEMPERATURE]),
            self._real_gas(weights, outcome),
        ]
        if outcome == Outcome.AREA:
            terms += [Term(name, float(sum(weights * x))) for name, x in self.area_errors.items()]
        if outcome == Outcome.LOWEST_TEMPERATURE:
            cooling = (
                self.data.room.temperature / np.exp(self.solution.best.outcomes[:, outcome]) - 1
            )
            terms.append(
                Term("unmixed gas", budget.UNMIXED.standard * float(sum(weights * cooling)))
            )
        return terms

    def of_run(
        self, run: int, outcome: Outcome, model: Accuracy | None = None, scale: float = 1.0
    ) -> Estimate:
        """One run's outcome times `scale`, with limits that allow for the `model`'s error."""
        terms = self.terms(np.eye(len(self.data.runs))[run], outcome)
        if model is not None:
            terms.append(Term(MODEL_ERROR, model.standard))
        value = scale * math.exp(self.solution.best.outcomes[run, outcome])
        return budget.combine(value, terms).estimate

    def _instruments(self, slopes: Floats) -> list[Term]:
        """`slopes` is (run in error, Parameter)."""
        room, limits, common = self.data.room, self.accuracies, slopes.sum(axis=0)
        highest = float(self.data.start_pressure.max()) - room.pressure
        gain, offset = slopes[:, Parameter.GAIN], slopes[:, Parameter.OFFSET]
        by_manometer = gain.sum() if limits["manometer"].unit == "%" else offset.sum() * highest
        # For each instrument, a typical reading and the result's change per relative error of it.
        # The span may be off in all runs together or in each by itself, and the zero in each.
        effects = {
            "barometer": (room.pressure, common[Parameter.BAROMETER] * room.pressure),
            "manometer": (highest, by_manometer),
            "transducer_span": (highest, max(abs(gain.sum()), math.hypot(*gain))),
            "transducer_zero": (highest, math.hypot(*offset) * highest),
            "room_temperature": (
                room.temperature,
                common[Parameter.ROOM_TEMPERATURE] * room.temperature,
            ),
            "tank_volume": (self.data.volume, common[Parameter.VOLUME]),
        }
        terms = [
            Term(limits[key].name, float(slope) * limits[key].relative(reading))
            for key, (reading, slope) in effects.items()
        ]
        if self.calibration is not None and (line := self.calibration.line).points > 2:
            # The line's height at its centre and its tilt about that centre are independent.
            height = offset.sum() * line.scatter / math.sqrt(line.points)
            about_centre = gain.sum() - offset.sum() * line.at(line.x_mean)
            tilt = about_centre * line.slope_error / line.slope
            terms.append(Term("calibration", math.hypot(height, tilt), line.points - 2))
        return terms

    def _warm_gas(self, weights: Floats, outcome: Outcome, per_kelvin: Floats) -> Term:
        """From room temperature to `WARMEST`, whatever the fit prefers.

        Warm gas in a warm tank gives the same pressures as a wider hole, so the shape of the curve
        cannot rule it out. `per_kelvin` is the effect of warming each run's gas and wall together.
        """
        outcomes = np.exp(self.solution.best.outcomes)
        start, fraction = outcomes.T[[Outcome.START_TEMPERATURE, Outcome.ESCAPED_FRACTION]]
        # If only the gas was warm, the tank ends as the fit says, and the whole error has escaped.
        if outcome == Outcome.ESCAPED_MASS:
            per_kelvin = -weights / (start * fraction)
        elif outcome == Outcome.ESCAPED_FRACTION:
            per_kelvin = -weights * (1 - fraction) / (start * fraction)
        warmth, slopes = start - self.data.room.temperature, per_kelvin * self.start_unknown
        colder, warmer = np.minimum(-warmth, 0), np.maximum(WARMEST - warmth, _LEAST_MARGIN)
        return Term.spanning("warm gas", float(sum(slopes * colder)), float(sum(slopes * warmer)))

    def _real_gas(self, weights: Floats, outcome: Outcome) -> Term:
        """This is a known bias that is left uncorrected, so all of it counts as standard."""
        data, sizes = self.data, []
        for pressure in data.start_pressure:
            found = real_gas.departure(data.gas, pressure, data.room.temperature)
            shares = {
                Outcome.INITIAL_MASS: found.density,
                Outcome.LOWEST_TEMPERATURE: found.largest / 2,
                Outcome.START_TEMPERATURE: 0.0,
            }
            sizes.append(shares.get(outcome, found.largest))
        return Term("real gas", float(sum(weights * sizes)))
