"""How much the fit trusts each thing: the priors of its parameters, and each measurement."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.refined.binning import BinnedRun
from reduction.refined.residuals import Evaluation, Observations, Parameter, Residuals, Row
from reduction.refined.tank_model import USUAL_EXPONENT
from reduction.stats.distributions import chi_squared_tail

# The mean and standard deviation of each fitted parameter, before the data are seen.
_PRIORS = {
    Parameter.LOG_AREA: (0.0, math.inf),
    Parameter.HEAD_START: (0.0, 0.1),
    Parameter.WARMTH: (5.0, 15.0),
    Parameter.WALL_WARMTH: (0.0, 0.7),
    Parameter.PROBE_WARMTH: (0.0, 100.0),
    Parameter.LOG_HEAT: (0.0, 1.0),
    Parameter.HEAT_EXPONENT: (USUAL_EXPONENT, 0.12),
    Parameter.INCOMPRESSIBLE: (0.7, 0.1),
    Parameter.LOG_LAG: (0.0, 1.5),
    Parameter.PROBE_GAIN: (1.0, 0.15),
    Parameter.PROBE_OFFSET: (0.0, 1.1),
}
PRIOR_MEAN, _PRIOR_SPREAD = np.transpose([_PRIORS[each] for each in sorted(_PRIORS)])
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
class Weights:
    """The priors, as (run, fitted Parameter), and the standard error of each run's residuals."""

    mean: Floats
    spread: Floats
    errors: list[Floats]


def weigh(data: Observations, at: Evaluation, *, fitted: bool) -> Weights:
    """The weights for a first fit or, once `at` is `fitted`, for a second one.

    In the second, a run that fits badly counts for less, and runs filled alike are pooled.
    """
    # Heat leaves the gas while the thermometer is catching up with it.
    behind = np.exp(at.parameters[:, Parameter.LOG_LAG]) * data.cooling_rate(at.parameters, 15)
    smooth = np.array([_smooth_part(rows.of(Row.PRESSURE)) for rows in at.residuals])
    smooth = _HIDDEN_MISFIT * np.maximum(smooth, np.median(smooth))
    errors = []
    for i, (run, residuals) in enumerate(zip(data.runs, at.residuals, strict=True)):
        warmths = abs(at.parameters[i, [Parameter.WARMTH, Parameter.PROBE_WARMTH]])
        unseen = min(behind[i], 1) * max(*warmths, 0 if run.baseline else 10) if fitted else 5
        errors.append(_standard_errors(run, residuals, unseen, smooth[i] if fitted else None))
    return Weights(*_priors(data, at.parameters[:, Parameter.WARMTH] if fitted else None), errors)


def _priors(data: Observations, warmth: Floats | None) -> tuple[Floats, Floats]:
    """`warmth` is each run's by the first fit, or None before it."""
    mean, spread = (np.tile(each, (len(data.runs), 1)) for each in (PRIOR_MEAN, _PRIOR_SPREAD))
    gas, wall = Parameter.WARMTH, Parameter.WALL_WARMTH
    for i, run in enumerate(data.runs):
        if run.baseline and run.baseline.slope > -3 * run.baseline.error:
            mean[i, gas], spread[i, gas] = 0.0, _SETTLED
        # A measured warmth may be the gas's alone, or the whole tank's.
        start = run.thermometer.bin_reading[0] if run.thermometer else data.start_temperature
        measured = 0.0 if start is None else start - data.room.temperature
        mean[i, wall] = max(measured, 0) / 3
        spread[i, wall] = math.hypot(spread[i, wall], measured / 2)
    if warmth is None:
        return mean, spread

    # The wall has taken up some of the heat of filling in any case.
    spread[:, wall] = np.hypot(spread[:, wall], _WALL_SHARE * warmth)
    # A short, noisy baseline says little by itself, so the runs that have one are pooled.
    alike = [run.baseline is not None for run in data.runs]
    if sum(alike) >= 3:
        mean[alike, gas] = warmth[alike].mean()
        spread[alike, gas] = math.hypot(warmth[alike].std(ddof=1), _ALIKE)
    return mean, spread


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


def misfit_of(run: BinnedRun, rows: Residuals) -> tuple[float, float]:
    """The rms beyond the noise (zero if chance gives as much once in a thousand), and χ²."""
    misses, errors = rows.of(Row.PRESSURE), _pressure_errors(run)
    chi_squared = float(np.sum((misses / errors) ** 2))
    if chi_squared_tail(len(misses), chi_squared) > 0.001:
        return 0.0, chi_squared
    return math.sqrt(float(np.mean(np.maximum(misses**2 - errors**2, 0)))), chi_squared
