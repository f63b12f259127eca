"""Fits the tank model to all the runs together, and finds what its results are sensitive to."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.flow import jobson
from reduction.refined.residuals import Evaluation, Observations, Parameter
from reduction.refined.weights import PRIOR_MEAN, Weights, misfit_of, weigh

_OWN, _FITTED = Parameter.LOG_HEAT, Parameter.GAIN  # the parameters below these numbers
# The hard limits of each fitted parameter, and its longest step.
_BOUNDS = {
    Parameter.LOG_AREA: (-60.0, 20.0, 0.5),
    Parameter.HEAD_START: (-0.3, 0.3, 0.1),
    Parameter.WARMTH: (-60.0, 100.0, 20.0),
    Parameter.WALL_WARMTH: (-60.0, 100.0, 20.0),
    Parameter.PROBE_WARMTH: (-150.0, 150.0, 50.0),
    Parameter.LOG_HEAT: (-5.0, 5.0, 1.0),
    Parameter.HEAT_EXPONENT: (0.0, 0.6, 0.2),
    Parameter.INCOMPRESSIBLE: (0.5, 0.99, 0.2),
    Parameter.LOG_LAG: (-5.0, 5.0, 1.5),
    Parameter.PROBE_GAIN: (0.2, 2.0, 0.3),
    Parameter.PROBE_OFFSET: (-10.0, 10.0, 5.0),
}
_LOWEST, _HIGHEST, _LONGEST_STEP = np.transpose([_BOUNDS[each] for each in sorted(_BOUNDS)])
_FIRST_HEATS = (0.02, 0.15, 1.0, 5.0)


@dataclass(frozen=True)
class Solution:
    """The best fit. Arrays are indexed by run first."""

    best: Evaluation
    misfit: Floats  # rms of ln P beyond the noise
    chi_squared: Floats  # of the pressures, by their noise and the least misfit
    baseline_resolution: Floats  # K: the standard error of the warmth from the baseline alone
    scatter: Floats  # (run, Outcome, independent error): the fit's own standard errors
    # (run, Outcome, run in error, Parameter): the change on refitting with one input in error
    sensitivity: Floats


class TankFitter:
    """Weighted least squares with priors, by Gauss-Newton with shortened steps."""

    def __init__(self, data: Observations) -> None:
        self._data = data
        # Where each run's fitted parameters lie in the vector of all unknowns.
        own = np.arange(len(data.runs) * _OWN).reshape(-1, _OWN)
        shared = np.tile(own.size + np.arange(_FITTED - _OWN), (len(data.runs), 1))
        self._slots = np.hstack([own, shared])
        self._kinds = np.zeros(self._slots.max() + 1, int)
        self._kinds[self._slots] = np.arange(_FITTED)

    def solve(self, start: Floats | None = None) -> Solution:
        """Fits from the parameters `start`, and again with weights from that fit's residuals."""
        if start is None:
            guesses = [self._data.evaluate(self._guess(heat)) for heat in _FIRST_HEATS]
            weights = weigh(self._data, guesses[2], fitted=False)
            # ln P is nearly straight both with no heat transfer and with a great deal, so a
            # descent from one start can end in the wrong minimum.
            rough = (self._descend(each, weights, steps=3, free_below=_OWN) for each in guesses)
            best = min(rough, key=lambda each: np.sum(self._linearise(each, weights)[0] ** 2))
        else:
            best = self._data.evaluate(start)
            weights = weigh(self._data, best, fitted=False)
        best = self._descend(best, weights)
        weights = weigh(self._data, best, fitted=True)
        return self._analyse(self._descend(best, weights), weights)

    def _guess(self, heat: float) -> Floats:
        data = self._data
        parameters = np.zeros((len(data.runs), len(Parameter)))
        parameters[:, :_FITTED] = PRIOR_MEAN
        speed = math.sqrt(data.gas.gas_constant * data.room.temperature)
        flux = 1.15 * speed * jobson.nozzle_coefficient(0.0, data.gas.gamma)  # cooling adds 15%
        parameters[:, Parameter.LOG_AREA] = np.log(data.decay * data.volume / flux)
        parameters[:, Parameter.LOG_HEAT] = math.log(heat)
        sag = np.array([max(-run.baseline.slope, 0) if run.baseline else 0 for run in data.runs])
        warmth = np.zeros(len(sag))
        for _ in range(5):
            rate = data.cooling_rate(parameters, warmth)
            warmth = np.minimum(sag * (data.room.temperature + warmth) / rate, 60.0)
        parameters[:, Parameter.WARMTH] = warmth
        return parameters

    def _descend(
        self, at: Evaluation, weights: Weights, steps: int = 25, free_below: int = _FITTED
    ) -> Evaluation:
        residuals, jacobian = self._linearise(at, weights)
        lowest, highest = _LOWEST[self._kinds], _HIGHEST[self._kinds]
        for _ in range(steps):
            unknowns, downhill = (
                self._unknowns(at.parameters),
                -_product(jacobian, residuals[:, None])[:, 0],
            )
            free = np.where(downhill > 0, unknowns < highest, unknowns > lowest)
            free &= self._kinds < free_below
            step = np.zeros_like(downhill)
            normal = _product(jacobian[:, free], jacobian[:, free])
            step[free] = np.linalg.solve(normal, downhill[free])
            cost = np.sum(residuals**2)
            if np.sum(step * downhill) < 0.01 + 1e-4 * cost:
                break
            step /= max(1.0, np.max(abs(step) / _LONGEST_STEP[self._kinds]))
            for length in 0.4 ** np.arange(4):
                tried = np.clip(unknowns + length * step, lowest, highest)
                nearer = self._data.evaluate(self._parameters(tried))
                linear = self._linearise(nearer, weights)
                if np.sum(linear[0] ** 2) < cost:
                    break
            else:
                break
            at, (residuals, jacobian) = nearer, linear
        return at

    def _analyse(self, best: Evaluation, weights: Weights) -> Solution:
        data, jacobian = self._data, self._linearise(best, weights)[1]
        covariance = np.linalg.inv(_product(jacobian, jacobian)).astype(float)
        by_fitted = best.slopes[..., :_FITTED]
        sensitivity = np.zeros((*best.outcomes.shape, *best.parameters.shape))
        sag_per_kelvin = data.cooling_rate(best.parameters, 15.0) / data.room.temperature
        for i, (rows, errors) in enumerate(zip(best.residuals, weights.errors, strict=True)):
            slopes, slots = rows.slopes / errors[:, None], self._slots[i]
            pull = _product(slopes[:, :_FITTED], slopes[:, _FITTED:])
            refit = -_product(covariance[slots], pull)[self._slots]
            sensitivity[:, :, i, _FITTED:] = np.einsum("rok,rku->rou", by_fitted, refit)
            sensitivity[i, :, i] += best.slopes[i]
        resolution = [run.baseline.error if run.baseline else math.inf for run in data.runs]
        misfit, chi_squared = np.transpose(
            [misfit_of(run, rows) for run, rows in zip(data.runs, best.residuals, strict=True)]
        )
        root = np.linalg.cholesky(covariance)[self._slots]
        scatter = np.einsum("rok,rku->rou", by_fitted, root)
        return Solution(
            best, misfit, chi_squared, resolution / sag_per_kelvin, scatter, sensitivity
        )

    def _parameters(self, unknowns: Floats) -> Floats:
        return np.pad(unknowns[self._slots], ((0, 0), (0, len(Parameter) - _FITTED)))

    def _unknowns(self, by_run: Floats) -> Floats:
        unknowns = np.empty(len(self._kinds))
        unknowns[self._slots] = by_run[:, :_FITTED]
        return unknowns

    def _linearise(self, at: Evaluation, weights: Weights) -> tuple[Floats, Floats]:
        """The weighted residuals, and their derivatives by the unknowns."""
        mean, spread = self._unknowns(weights.mean), self._unknowns(weights.spread)
        residuals = [(self._unknowns(at.parameters) - mean) / spread]
        jacobian = [np.diag(1 / spread)]
        for rows, slots, errors in zip(at.residuals, self._slots, weights.errors, strict=True):
            residuals.append(rows.values / errors)
            jacobian.append(np.zeros((len(errors), len(self._kinds))))
            jacobian[-1][:, slots] = rows.slopes[:, :_FITTED] / errors[:, None]
        return np.concatenate(residuals), np.vstack(jacobian)


def _product(a: Floats, b: Floats) -> Floats:
    """aᵀb without BLAS, whose last digits depend on the number of threads."""
    product: Floats = np.einsum("ni,nj->ij", a, b)
    return product
