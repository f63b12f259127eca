"""Fits the tank model to all the runs together, and finds what its results are sensitive to."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from reduction.arrays import Floats
from reduction.flow import jobson
from reduction.refined.binning import BinnedRun
from reduction.refined.residuals import Evaluation, Observations, Parameter, Residuals, Row
from reduction.refined.tank_model import USUAL_EXPONENT

_OWN, _FITTED = Parameter.LOG_HEAT, Parameter.GAIN  # the parameters below these numbers
# The prior's mean and standard deviation, the hard limits, and the longest step.
_MEAN, _SPREAD, _LOWEST, _HIGHEST, _LONGEST_STEP = np.array(
    list(
        {
            Parameter.LOG_AREA: (0.0, np.inf, -60.0, 20.0, 0.5),
            Parameter.HEAD_START: (0.0, 0.1, -0.3, 0.3, 0.1),
            Parameter.WARMTH: (5.0, 15.0, -60.0, 100.0, 20.0),
            Parameter.WALL_WARMTH: (0.0, 0.7, -60.0, 100.0, 20.0),
            Parameter.PROBE_WARMTH: (0.0, 100.0, -150.0, 150.0, 50.0),
            Parameter.LOG_HEAT: (0.0, 1.0, -5.0, 5.0, 1.0),
            Parameter.HEAT_EXPONENT: (USUAL_EXPONENT, 0.12, 0.0, 0.6, 0.2),
            Parameter.INCOMPRESSIBLE: (0.7, 0.1, 0.5, 0.99, 0.2),
            Parameter.LOG_LAG: (0.0, 1.5, -5.0, 5.0, 1.5),
            Parameter.PROBE_GAIN: (1.0, 0.15, 0.2, 2.0, 0.3),
            Parameter.PROBE_OFFSET: (0.0, 1.1, -10.0, 10.0, 5.0),
        }.values()
    )
).T
_FIRST_HEATS = (0.02, 0.15, 1.0, 5.0)
_BENDS = 3  # a misfit is a smooth curve, worth this many independent errors
_HIDDEN_MISFIT = 2.0  # the true misfit over the one that is left, since the fit absorbs some
_VALVE_SECONDS = 1.5  # a slow hand needs this long to finish opening the valve
_WALL_SHARE = 0.12  # the wall's warmth over the gas's
_SETTLED = 5.0  # K: the spread of the warmth where the baseline is level
_ALIKE = 1.0  # K by which start temperatures may differ, however well they seem to agree
_BASELINE_ERROR = 0.15  # relative: convection in a resting tank is not that of a venting one
_LEAST_DRIFT = 5e-5  # 1/s: a leak or a drifting signal tilts a baseline this much
_THERMOMETER_ERROR = 0.06  # of its change: one place does not follow the mean gas exactly
_GIVEN_START_ERROR = 1.0  # K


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


@dataclass(frozen=True)
class _Weights:
    """The prior of each unknown, and the standard error of each run's residuals."""

    mean: Floats
    spread: Floats
    errors: list[Floats]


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
            weights = self._weigh(guesses[2], fitted=False)
            # ln P is nearly straight both with no heat transfer and with a great deal, so a
            # descent from one start can end in the wrong minimum.
            rough = (self._descend(each, weights, steps=3, free_below=_OWN) for each in guesses)
            best = min(rough, key=lambda each: np.sum(self._linearise(each, weights)[0] ** 2))
        else:
            best = self._data.evaluate(start)
            weights = self._weigh(best, fitted=False)
        best = self._descend(best, weights)
        weights = self._weigh(best, fitted=True)
        return self._analyse(self._descend(best, weights), weights)

    def _guess(self, heat: float) -> Floats:
        data = self._data
        parameters = self._parameters(_MEAN[self._kinds])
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

    def _weigh(self, at: Evaluation, *, fitted: bool) -> _Weights:
        """Once `fitted`, a run that fits badly counts for less, and runs filled alike are pooled.

        A short, noisy baseline says little of its own run's start temperature.
        """
        data, mean, spread = self._data, _MEAN[self._kinds], _SPREAD[self._kinds]
        for run, slot in zip(data.runs, self._slots[:, Parameter.WARMTH], strict=True):
            if run.baseline and run.baseline.slope > -3 * run.baseline.error:
                mean[slot], spread[slot] = 0.0, _SETTLED
        alike = [run.baseline is not None for run in data.runs]
        if fitted and sum(alike) >= 3:
            warmth, slots = (x[alike, Parameter.WARMTH] for x in (at.parameters, self._slots))
            mean[slots], spread[slots] = warmth.mean(), math.hypot(warmth.std(ddof=1), _ALIKE)
        walls = self._slots[:, Parameter.WALL_WARMTH]
        for run, slot, warmth in zip(
            data.runs, walls, at.parameters[:, Parameter.WARMTH], strict=True
        ):
            # A measured warmth may be the gas's alone, or the whole tank's.
            start = run.thermometer.bin_reading[0] if run.thermometer else data.start_temperature
            measured = 0.0 if start is None else start - data.room.temperature
            # The wall has taken up some of the heat of filling in any case.
            mean[slot] = max(measured, 0) / 3
            spread[slot] = math.hypot(spread[slot], measured / 2, _WALL_SHARE * warmth * fitted)

        # Heat leaves the gas while the thermometer is catching up with it.
        behind = np.exp(at.parameters[:, Parameter.LOG_LAG]) * data.cooling_rate(at.parameters, 15)
        smooth = np.array([_smooth_part(rows.of(Row.PRESSURE)) for rows in at.residuals])
        smooth = _HIDDEN_MISFIT * np.maximum(smooth, np.median(smooth))
        errors = []
        for i, (run, residuals) in enumerate(zip(data.runs, at.residuals, strict=True)):
            warmths = abs(at.parameters[i, [Parameter.WARMTH, Parameter.PROBE_WARMTH]])
            unseen = min(behind[i], 1) * max(*warmths, 0 if run.baseline else 10) if fitted else 5
            errors.append(_standard_errors(run, residuals, unseen, smooth[i] if fitted else None))
        return _Weights(mean, spread, errors)

    def _descend(
        self, at: Evaluation, weights: _Weights, steps: int = 25, free_below: int = _FITTED
    ) -> Evaluation:
        residuals, jacobian = self._linearise(at, weights)
        lowest, highest = _LOWEST[self._kinds], _HIGHEST[self._kinds]
        for _ in range(steps):
            unknowns, downhill = self._unknowns(at), -_product(jacobian, residuals[:, None])[:, 0]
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

    def _analyse(self, best: Evaluation, weights: _Weights) -> Solution:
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
            [_misfit(run, rows) for run, rows in zip(data.runs, best.residuals, strict=True)]
        )
        root = np.linalg.cholesky(covariance)[self._slots]
        scatter = np.einsum("rok,rku->rou", by_fitted, root)
        return Solution(
            best, misfit, chi_squared, resolution / sag_per_kelvin, scatter, sensitivity
        )

    def _parameters(self, unknowns: Floats) -> Floats:
        return np.pad(unknowns[self._slots], ((0, 0), (0, len(Parameter) - _FITTED)))

    def _unknowns(self, at: Evaluation) -> Floats:
        unknowns = np.empty(len(self._kinds))
        unknowns[self._slots] = at.parameters[:, :_FITTED]
        return unknowns

    def _linearise(self, at: Evaluation, weights: _Weights) -> tuple[Floats, Floats]:
        """The weighted residuals, and their derivatives by the unknowns."""
        residuals = [(self._unknowns(at) - weights.mean) / weights.spread]
        jacobian = [np.diag(1 / weights.spread)]
        for rows, slots, errors in zip(at.residuals, self._slots, weights.errors, strict=True):
            residuals.append(rows.values / errors)
            jacobian.append(np.zeros((len(errors), len(self._kinds))))
            jacobian[-1][:, slots] = rows.slopes[:, :_FITTED] / errors[:, None]
        return np.concatenate(residuals), np.vstack(jacobian)


def _standard_errors(
    run: BinnedRun, rows: Residuals, unseen: float, smooth: float | None
) -> Floats:
    """Of each residual.

    `unseen` is how far the thermometer may start from the gas, in K. `smooth` is the pressure's
    misfit, or None before there is a fit.
    """
    errors, misses = np.empty(len(rows.values)), rows.of(Row.PRESSURE)
    fitted, smooth = smooth is not None, smooth or 0.0
    bins = _pressure_errors(run, smooth)
    excess = np.sum((misses / bins) ** 2) / max(len(misses) - 3, 1) if fitted else 1.0
    errors[rows.kinds == Row.PRESSURE] = bins * math.sqrt(max(excess, 1.0))
    if baseline := run.baseline:
        # A slow wave that bends the run, such as aliased hum, tilts the baseline too.
        errors[rows.kinds == Row.BASELINE] = math.hypot(
            baseline.error,
            _BASELINE_ERROR * baseline.slope,
            _LEAST_DRIFT,
            smooth / baseline.duration,
        )
    if probe := run.thermometer:
        misses = rows.of(Row.THERMOMETER)
        found = math.sqrt(np.mean(misses**2)) if fitted else 0.0
        swing = _THERMOMETER_ERROR * (probe.bin_reading - probe.bin_reading[0])
        error = np.hypot(swing, math.hypot(0.3, found))
        errors[rows.kinds == Row.THERMOMETER] = error * max(_per_bin(1.0, len(misses)), 1.0)
        errors[rows.kinds == Row.PROBE_START] = math.hypot(1.0, unseen)
    errors[rows.kinds == Row.GIVEN_START] = _GIVEN_START_ERROR
    return errors


def _pressure_errors(run: BinnedRun, smooth: float = 0.0) -> Floats:
    """Of each bin's ln P: noise, a smooth misfit, and at first a valve that is still opening."""
    turning = min(_VALVE_SECONDS, 0.1 / run.decay)
    valve = run.decay * np.maximum(turning - run.bin_time, 0) ** 2 / (6 * turning)
    misfit = _per_bin(max(smooth, run.least_misfit), len(valve))
    errors: Floats = np.sqrt(run.bin_noise**2 + valve**2 + misfit**2)
    return errors


def _per_bin(smooth_error: float, bins: int) -> float:
    """The independent error with the same effect, since more bins do not average a curve away."""
    return smooth_error * math.sqrt(bins / _BENDS)


def _smooth_part(misses: Floats) -> float:
    """The rms of what neighbouring residuals share, beyond what noise shares by chance."""
    chance = 1.5 * np.mean(np.diff(misses) ** 2) / 2 / math.sqrt(len(misses))
    return math.sqrt(max(float(np.mean(misses[1:] * misses[:-1]) - chance), 0.0))


def _misfit(run: BinnedRun, rows: Residuals) -> tuple[float, float]:
    """The rms beyond the noise (zero if chance gives as much once in a thousand), and χ²."""
    misses, errors = rows.of(Row.PRESSURE), _pressure_errors(run)
    chi_squared = float(np.sum((misses / errors) ** 2))
    if chi_squared < chdtri(len(misses), 0.001):
        return 0.0, chi_squared
    return math.sqrt(float(np.mean(np.maximum(misses**2 - errors**2, 0)))), chi_squared


def _product(a: Floats, b: Floats) -> Floats:
    """aᵀb without BLAS, whose last digits depend on the number of threads."""
    product: Floats = np.einsum("ni,nj->ij", a, b)
    return product
