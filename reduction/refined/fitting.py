"""Fits the tank model to all the runs together, and finds what its results are sensitive to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import chdtri

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.flow import Gas, handout, jobson
from reduction.refined.binning import BinnedRun
from reduction.refined.tank_model import USUAL_EXPONENT, History, Tanks, Wall, vent


class Parameter(IntEnum):
    """What the model of one run depends on."""

    # Fitted to each run.
    LOG_AREA = 0
    HEAD_START = 1  # ln P lost before the nominal opening: in effect the start pressure
    WARMTH = 2  # K above the wall at the opening
    # Fitted once for all runs.
    LOG_HEAT = 3
    HEAT_EXPONENT = 4
    INCOMPRESSIBLE = 5
    # Errors in what was given. They stay at zero, and only their effect is found.
    GAIN = 6  # relative, of gauge pressure
    OFFSET = 7  # Pa
    BAROMETER = 8  # Pa
    ROOM_TEMPERATURE = 9  # K
    VOLUME = 10  # relative


class Outcome(IntEnum):
    """What is derived for each run, as logarithms."""

    AREA = 0
    INITIAL_MASS = 1
    ESCAPED_MASS = 2
    ESCAPED_FRACTION = 3
    HEAT_FACTOR = 4
    LOWEST_TEMPERATURE = 5


_OWN, _FITTED = 3, 6  # parameters below these numbers
_INCREMENTS = np.array([1e-5, 1e-5, 1e-3, 1e-4, 1e-4, 1e-4, 1e-5, 1.0, 1.0, 1e-3, 1e-5])
# Each fitted parameter: what is expected before the data speak, its spread, and hard limits.
_USUAL, _SPREAD, _LOWEST, _HIGHEST = np.array(
    [
        (0.0, np.inf, -60.0, 20.0),
        (0.0, 0.1, -0.3, 0.3),
        (0.0, 5.0, -60.0, 60.0),
        (0.0, 1.0, -5.0, 5.0),
        (USUAL_EXPONENT, 0.06, 0.0, 0.6),
        (0.7, 0.1, 0.5, 0.99),
    ]
).T
_LARGEST_STEP = np.array([0.5, 0.1, 20.0, 1.0, 0.2, 0.2])
_FIRST_HEATS = (0.02, 0.15, 1.0, 5.0)
_JUST_FILLED = 25.0  # K: the spread of the warmth where the pressure was seen to droop
_ALIKE = 1.0  # K by which start temperatures may differ, however well they seem to agree
_DROOP_ERROR = 0.15  # relative: convection in a resting tank is not that of a venting one


@dataclass(frozen=True)
class Solution:
    """The best fit. Arrays are indexed by run first."""

    parameters: Floats  # (run, Parameter)
    history: History  # (time, run), with times from each run's nominal opening
    misfit: Floats  # rms of ln P beyond the noise
    outcomes: Floats  # (run, Outcome)
    scatter: Floats  # (run, Outcome, independent error): the fit's own standard errors
    sensitivity: (
        Floats  # (run, Outcome, Parameter): the change on refitting with one input in error
    )


class TankFitter:
    """The runs of one tank, and the model's distance from them."""

    def __init__(self, runs: Sequence[BinnedRun], volume: float, gas: Gas, room: Conditions):
        self.runs, self.volume, self.gas, self.room = runs, volume, gas, room
        ratios = np.concatenate([room.pressure / run.bin_pressure for run in runs])
        critical = handout.critical_ratio(gas.gamma)
        self.reference_ratio = float(ratios[ratios <= max(critical, ratios.min())].mean())
        self._decay = np.array([run.decay for run in runs])
        self._start = np.array([run.start_pressure for run in runs])
        self._end = np.array([run.time[-1] for run in runs])
        # Where each run's fitted parameters lie in the vector of all unknowns.
        own = np.arange(len(runs) * _OWN).reshape(-1, _OWN)
        shared = np.tile(own.size + np.arange(_FITTED - _OWN), (len(runs), 1))
        self._slots = np.hstack([own, shared])
        self._kinds = np.zeros(self._slots.max() + 1, int)
        self._kinds[self._slots] = np.arange(_FITTED)
        # How fast ln P fell before the opening, where it clearly did.
        self._sag = np.array(
            [-d.slope if (d := run.droop) and d.slope < -3 * d.error else 0.0 for run in runs]
        )

    def tanks(self, parameters: Floats, pressure: Floats) -> Tanks:
        """Tanks with these parameters (on the last axis), opened at `pressure`."""
        k = np.moveaxis(parameters, -1, 0)
        wall = self.room.temperature + k[Parameter.ROOM_TEMPERATURE]
        return Tanks(
            gas=self.gas,
            volume=self.volume * (1 + k[Parameter.VOLUME]),
            room_pressure=self.room.pressure + k[Parameter.BAROMETER],
            wall_temperature=wall,
            pressure=pressure,
            temperature=np.maximum(wall + k[Parameter.WARMTH], 0.5 * wall),
            area=np.exp(k[Parameter.LOG_AREA]),
            reference_ratio=self.reference_ratio,
            incompressible=k[Parameter.INCOMPRESSIBLE],
            heat_factor=np.exp(k[Parameter.LOG_HEAT]),
            heat_exponent=k[Parameter.HEAT_EXPONENT],
        )

    def solve(self) -> Solution:
        """Gauss-Newton with shortened steps, and once more with what that has taught."""
        spread = _SPREAD[self._kinds]
        spread[self._slots[self._sag > 0, Parameter.WARMTH]] = _JUST_FILLED
        prior = _Prior(_USUAL[self._kinds], spread, np.ones(len(self.runs)))
        starts = (self._start_with(heat, prior) for heat in _FIRST_HEATS)
        trial = min(starts, key=lambda each: np.sum(self._linearise(each, prior)[0] ** 2))
        trial = self._descend(trial, prior)
        prior = self._revise(prior, trial)
        trial = self._descend(trial, prior)

        _, fitted, given = self._linearise(trial, prior)
        covariance = np.linalg.inv(_product(fitted, fitted)).astype(float)
        refit = -_product(covariance, _product(fitted, given))
        slopes = np.moveaxis(trial.outcomes[1:] - trial.outcomes[0], 0, -1) / _INCREMENTS
        through = "rok,rku->rou"
        sensitivity = slopes.copy()
        sensitivity[..., _FITTED:] += np.einsum(through, slopes[..., :_FITTED], refit[self._slots])
        root = np.linalg.cholesky(covariance)[self._slots]
        misfit = [
            _misfit(each[0, :-1], run.bin_error)
            for each, run in zip(trial.residuals, self.runs, strict=True)
        ]
        return Solution(
            parameters=self._parameters(trial.unknowns),
            history=trial.history,
            misfit=np.array(misfit),
            outcomes=trial.outcomes[0],
            scatter=np.einsum(through, slopes[..., :_FITTED], root),
            sensitivity=sensitivity,
        )

    def _start_with(self, heat: float, prior: "_Prior") -> "_Trial":
        """A rough fit of each run's own parameters, with the heat transfer held at this factor.

        ln P is nearly straight both with no heat transfer and with a great deal, so a descent from
        one start can end in the wrong valley.
        """
        unknowns = _USUAL[self._kinds]
        speed = math.sqrt(self.gas.gas_constant * self.room.temperature)
        flux = 1.15 * speed * jobson.nozzle_coefficient(0.0, self.gas.gamma)  # cooling adds 15%
        unknowns[self._slots[:, Parameter.LOG_AREA]] = np.log(self._decay * self.volume / flux)
        unknowns[self._kinds == Parameter.LOG_HEAT] = math.log(heat)
        wall, warmth = (
            Wall(self.tanks(self._parameters(unknowns), self._start)),
            np.zeros_like(self._sag),
        )
        for _ in range(5):  # the warmth that gives each droop
            kelvins = self.room.temperature + warmth
            rate = wall.warming_rate(self.gas.density(self._start, kelvins), kelvins)
            warmth = np.minimum(self._sag * kelvins / rate, _HIGHEST[Parameter.WARMTH])
        unknowns[self._slots[:, Parameter.WARMTH]] = warmth
        return self._descend(self._try(unknowns), prior, steps=3, parameters=_OWN)

    def _revise(self, prior: "_Prior", trial: "_Trial") -> "_Prior":
        """Trusts a run that fits badly less, and lets runs filled alike vouch for each other.

        A short, noisy baseline says little of its own run's start temperature.
        """
        usual, spread = prior.usual.copy(), prior.spread.copy()
        if len(self.runs) >= 3:
            slots = self._slots[:, Parameter.WARMTH]
            warmth = trial.unknowns[slots]
            usual[slots], spread[slots] = warmth.mean(), math.hypot(warmth.std(ddof=1), _ALIKE)
        squares = [
            np.sum(each[0] ** 2) / max(len(each[0]) - 1 - _OWN, 1) for each in trial.residuals
        ]
        return _Prior(usual, spread, np.sqrt(np.maximum(squares, 1.0)))

    def _descend(
        self, trial: "_Trial", prior: "_Prior", steps: int = 25, parameters: int = _FITTED
    ) -> "_Trial":
        residuals, jacobian, _ = self._linearise(trial, prior)
        lowest, highest = _LOWEST[self._kinds], _HIGHEST[self._kinds]
        for _ in range(steps):
            downhill = -_product(jacobian, residuals[:, None])[:, 0]
            free = np.where(downhill > 0, trial.unknowns < highest, trial.unknowns > lowest)
            free &= self._kinds < parameters
            step = np.zeros_like(downhill)
            normal = _product(jacobian[:, free], jacobian[:, free])
            step[free] = np.linalg.solve(normal, downhill[free])
            cost = np.sum(residuals**2)
            if np.sum(step * downhill) < 0.01 + 1e-4 * cost:
                break
            step /= max(1.0, np.max(abs(step) / _LARGEST_STEP[self._kinds]))
            for length in 0.4 ** np.arange(4):
                nearer = self._try(np.clip(trial.unknowns + length * step, lowest, highest))
                linear = self._linearise(nearer, prior)
                if np.sum(linear[0] ** 2) < cost:
                    break
            else:
                break
            trial, (residuals, jacobian, _) = nearer, linear
        return trial

    def _parameters(self, unknowns: Floats) -> Floats:
        return np.pad(unknowns[self._slots], ((0, 0), (0, len(Parameter) - _FITTED)))

    def _try(self, unknowns: Floats) -> "_Trial":
        """The model at `unknowns` (variant 0), and with each parameter nudged in turn."""
        increments = np.vstack([np.zeros(len(Parameter)), np.diag(_INCREMENTS)])
        parameters = self._parameters(unknowns) + increments[:, None, :]
        tanks = self.tanks(parameters, self._corrected(self._start, parameters))
        history = vent(tanks, np.broadcast_to(1.02 * self._end, tanks.area.shape))
        head_start = parameters[..., Parameter.HEAD_START] / self._decay
        density = self.gas.density(tanks.pressure, tanks.temperature)
        warming = Wall(tanks).warming_rate(density, tanks.temperature)
        sag = -warming * parameters[..., Parameter.WARMTH] / tanks.temperature

        residuals, left = [], np.empty_like(density)
        coldest = np.empty_like(density)
        log_density = history.log_pressure - np.log(history.temperature * self.gas.gas_constant)
        for i, run in enumerate(self.runs):
            times, late = history.time[:, 0, i], head_start[:, i, None]
            model = _sample(times, history.log_pressure[..., i], run.bin_time + late)
            measured = np.log(self._corrected(run.bin_pressure, parameters[:, i, None]))
            droop = np.zeros(len(parameters))
            if run.droop is not None:
                earlier = np.exp(np.minimum(warming[:, i] * run.droop.lead, 1.0))
                error = math.hypot(run.droop.error, _DROOP_ERROR * run.droop.slope, 1e-5)
                droop = (run.droop.slope - sag[:, i] * earlier) / error
            residuals.append(np.column_stack([(measured - model) / run.bin_error, droop]))
            left[:, i] = _sample(times, log_density[..., i], run.time[-1] + late)[:, 0]
            span = np.linspace(0, run.time[-1], 25) + late
            coldest[:, i] = _sample(times, np.log(history.temperature[..., i]), span).min(axis=1)

        initial = np.log(density * tanks.volume)
        fraction = np.log(np.maximum(1 - np.exp(left) / density, 1e-9))
        area, heat = parameters[..., Parameter.LOG_AREA], parameters[..., Parameter.LOG_HEAT]
        outcomes = np.stack([area, initial, initial + fraction, fraction, heat, coldest], axis=-1)
        central = History(
            history.time[:, 0] - head_start[0],
            history.log_pressure[:, 0],
            history.temperature[:, 0],
        )
        return _Trial(unknowns, residuals, outcomes, central)

    def _corrected(self, pressure: Floats, parameters: Floats) -> Floats:
        gain = parameters[..., Parameter.GAIN] * (pressure - self.room.pressure)
        return (
            pressure
            + gain
            + parameters[..., Parameter.OFFSET]
            + parameters[..., Parameter.BAROMETER]
        )

    def _linearise(self, trial: "_Trial", prior: "_Prior") -> tuple[Floats, Floats, Floats]:
        """Weighted residuals, with their derivatives by the unknowns and by the given inputs."""
        size, spread = len(self._kinds), prior.spread
        residuals = [(trial.unknowns - prior.usual) / spread]
        fitted, given = [np.diag(1 / spread)], [np.zeros((size, len(Parameter) - _FITTED))]
        for each, slots, scale in zip(trial.residuals, self._slots, prior.error_scale, strict=True):
            slopes = (each[1:] - each[0]).T / (_INCREMENTS * scale)
            residuals.append(each[0] / scale)
            fitted.append(np.zeros((len(slopes), size)))
            fitted[-1][:, slots] = slopes[:, :_FITTED]
            given.append(slopes[:, _FITTED:])
        return np.concatenate(residuals), np.vstack(fitted), np.vstack(given)


@dataclass(frozen=True)
class _Prior:
    usual: Floats  # for each unknown
    spread: Floats
    error_scale: Floats  # for each run, a factor on its errors


@dataclass(frozen=True)
class _Trial:
    unknowns: Floats
    residuals: list[Floats]  # for each run (variant, bin), with the droop as a last bin
    outcomes: Floats  # (variant, run, Outcome)
    history: History


def _misfit(weighted: Floats, errors: Floats) -> float:
    """The rms beyond the noise, or zero if χ² is no more than chance gives once in a thousand."""
    if np.sum(weighted**2) < chdtri(len(weighted), 0.001):
        return 0.0
    return math.sqrt(max(float(np.mean((weighted**2 - 1) * errors**2)), 0.0))


def _sample(times: Floats, values: Floats, at: Floats) -> Floats:
    """`values` (time, variant) at each variant's own times, carried on straight past the ends."""
    left = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    before, after = (np.take_along_axis(values.T, i, axis=1) for i in (left, left + 1))
    between: Floats = before + (after - before) * (at - times[left]) / np.diff(times)[left]
    return between


def _product(a: Floats, b: Floats) -> Floats:
    """aᵀb without BLAS, whose last digits depend on the number of threads."""
    product: Floats = np.einsum("ni,nj->ij", a, b)
    return product
