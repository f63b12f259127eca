"""Decides which runs, baselines and thermometers the tank model can use, and fits it to those."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reduction.accuracies import Accuracy
from reduction.experiment.model import Conditions
from reduction.experiment.procedure import Procedure
from reduction.flow import Gas, real_gas
from reduction.parts import Calibration, TankRun
from reduction.problems import Notice
from reduction.refined.binning import BinnedRun, Temperatures, bin_run
from reduction.refined.fitting import Solution, TankFitter
from reduction.refined.residuals import Observations, Outcome, Parameter, Row

MISFIT_CAUSES = (
    "The tank may have been fed, a valve may have moved, or the readings may be coarse or carry hum"
)
_CONTRADICTED = (
    "the run curves as if its gas were much warmer than its baseline shows, so the baseline is not "
    "used. The tank may still have been fed, or a valve may have moved"
)
_FEWEST_TIMES = 5
_LEAST_FALL = 0.15  # in ln P; over less, cooling cannot be told from outflow
_LARGEST_DEPARTURE = 0.03  # from an ideal gas
_LARGEST_MISFIT = 0.01  # rms of ln P beyond the noise
_CLEAR_GAIN = 12.0  # in a run's χ²
_CLEARLY_WARMER = 8.0  # K
_LEAST_RESPONSE = 0.3  # of a thermometer: its fall over the gas's
_LARGEST_MISREADING = 4.0  # K rms, or a tenth of the thermometer's swing


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What the runs of one tank have in common."""

    room: Conditions
    volume: float
    gas: Gas
    calibration: Calibration | None
    procedure: Procedure
    accuracies: Mapping[str, Accuracy]
    start_temperature: float | None = None


@dataclass(frozen=True)
class Fitted:
    """The runs that were used. `data` holds only the baselines and thermometers that were."""

    sources: list[TankRun]
    thermometers: list[Temperatures | None]
    data: Observations
    solution: Solution


def fit_usable(runs: Sequence[TankRun], setup: Setup) -> tuple[Fitted | None, list[Notice]]:
    """The fit, or None, and a warning for each thing that was left out."""
    notices, usable = [], []
    for each in runs:
        if notice := _unsuitable(each, setup):
            notices.append(notice.about(_name(each)))
        else:
            usable.append((each, bin_run(each.run, _departure(each, setup).largest)))

    while usable:
        binned = [run for _, run in usable]
        if not (fit := _fit_pressures([replace(run, thermometer=None) for run in binned], setup)):
            break
        data, solution = fit
        if solution.misfit.max() <= _LARGEST_MISFIT:
            sources, thermometers = [each for each, _ in usable], [r.thermometer for r in binned]
            fitted = Fitted(sources, thermometers, data, solution)
            notices += [
                Notice("poor-tank-fit", _CONTRADICTED).about(_name(source))
                for source, read, used in zip(sources, binned, data.runs, strict=True)
                if read.baseline and not used.baseline
            ]
            fitted, about_thermometers = _add_thermometers(fitted, setup)
            return fitted, notices + about_thermometers
        # One bad run drags the shared heat transfer, so the others get another try without it.
        index = int(np.argmax(solution.misfit))
        worst, run = usable.pop(index)
        if run.has_tail:
            choked = bin_run(worst.run, _departure(worst, setup).largest, with_tail=False)
            usable.insert(index, (worst, choked))
        else:
            reason = f"the model misses it by {solution.misfit.max():.1%}. {MISFIT_CAUSES}"
            notices.append(_left_out(reason).about(_name(worst)))
    message = "The tank model cannot be fitted to these runs, so there are only the straight lines"
    if any(notice.code == "real-gas" for notice in notices):
        message += ". A K′ or a C_d worked from their slopes also takes the gas as ideal"
    return None, [*notices, Notice("no-tank-model", message)]


def _name(run: TankRun) -> str:
    return run.run.trace.source.name


def _left_out(reason: str, code: str = "run-not-modelled") -> Notice:
    return Notice(code, f"left out of the tank model: {reason}")


def _start_pressure(source: TankRun) -> float:
    pressure = source.run.pressure
    return float(np.median(pressure[: 1 + len(pressure) // 100]))


def _departure(source: TankRun, setup: Setup) -> real_gas.Departure:
    return real_gas.departure(setup.gas, _start_pressure(source), setup.room.temperature)


def _unsuitable(source: TankRun, setup: Setup) -> Notice | None:
    run, gas = source.run, setup.gas
    if setup.room.temperature < (real_gas.boiling_point(gas, _start_pressure(source)) or 0):
        return _left_out(f"{gas.name} is a liquid at the start of the run", "real-gas")
    if (found := _departure(source, setup)).largest > _LARGEST_DEPARTURE:
        reason = f"at the start {real_gas.describe(gas, found)}, and the model takes it as ideal"
        return _left_out(reason, "real-gas")
    if np.count_nonzero(np.diff(run.time)) + 1 < _FEWEST_TIMES:
        return _left_out(f"it needs choked readings at {_FEWEST_TIMES} times or more")
    if -run.line.slope * run.duration < _LEAST_FALL:
        return _left_out(f"the pressure must fall by {1 - math.exp(-_LEAST_FALL):.0%} or more")
    return None


def _fit(
    runs: list[BinnedRun], setup: Setup, earlier: Solution | None = None
) -> tuple[Observations, Solution] | None:
    data = Observations(runs, setup.volume, setup.gas, setup.room, setup.start_temperature)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            solution = TankFitter(data).solve(earlier.best.parameters if earlier else None)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None
    return data, solution


def _fit_pressures(runs: list[BinnedRun], setup: Setup) -> tuple[Observations, Solution] | None:
    """The fit, without any baseline that shows much cooler gas than its run does.

    A regulator that is still feeding the tank keeps the baseline level while the gas is warm.
    """
    fit = _fit(runs, setup)
    if not fit:
        return None
    bins = np.array([len(run.bin_time) for run in runs])
    excess = fit[1].chi_squared - 0.75 * bins
    if not any(run.baseline and each > 0 for run, each in zip(runs, excess, strict=True)):
        return fit
    free = _fit([replace(run, baseline=None) for run in runs], setup, fit[1])
    if not free:
        return fit
    before, after = fit[1], free[1]
    warmer = (after.best.parameters - before.best.parameters)[:, Parameter.WARMTH] > _CLEARLY_WARMER
    scale = np.maximum(3 * after.chi_squared / bins - 2, 1)
    gain = np.where(warmer, (before.chi_squared - after.chi_squared) / scale, 0)
    if excess[warmer].sum() <= 0 or gain.sum() < _CLEAR_GAIN * math.sqrt(warmer.sum()):
        return fit
    kept = [replace(r, baseline=None) if fed else r for r, fed in zip(runs, warmer, strict=True)]
    return _fit(kept, setup, after)


def _add_thermometers(fitted: Fitted, setup: Setup) -> tuple[Fitted, list[Notice]]:
    """Fits again with each thermometer that follows the gas."""
    best, reasons = fitted.solution.best, {}
    start, lowest = np.exp(best.outcomes.T[[Outcome.START_TEMPERATURE, Outcome.LOWEST_TEMPERATURE]])
    trying = {i: probe for i, probe in enumerate(fitted.thermometers) if probe}
    for i, probe in list(trying.items()):
        fall, cooling = probe.bin_reading[0] - probe.bin_reading.min(), start[i] - lowest[i]
        if fall < _LEAST_RESPONSE * cooling:
            del trying[i]
            reasons[i] = (
                f"it falls by {fall:.1f} K while the gas cools by about {cooling:.0f} K. The "
                "thermometer is too slow, or is not in the gas"
            )
    while trying:
        runs = [replace(run, thermometer=trying.get(i)) for i, run in enumerate(fitted.data.runs)]
        fit = _fit(runs, setup, fitted.solution)
        misses = {i: _misreading(fit[1], i, trying[i]) if fit else math.inf for i in trying}
        worst = max(misses, key=lambda i: misses[i])
        if fit and misses[worst] <= 1:
            fitted = replace(fitted, data=fit[0], solution=fit[1])
            break
        del trying[worst]
        reasons[worst] = "the model cannot match both it and the pressure. Check its unit and place"
    notices = [
        Notice("temperature-unused", f"the gas temperature column is not used: {reason}").about(
            _name(fitted.sources[i])
        )
        for i, reason in sorted(reasons.items())
    ]
    return fitted, notices


def _misreading(solution: Solution, run: int, probe: Temperatures) -> float:
    """How badly a run with a thermometer fits, as a share of what is allowed."""
    misses = solution.best.residuals[run].of(Row.THERMOMETER)
    allowed = max(_LARGEST_MISREADING, 0.1 * float(np.ptp(probe.bin_reading)))
    wall, gain = solution.best.parameters[run, [Parameter.WALL_WARMTH, Parameter.PROBE_GAIN]]
    return max(
        math.sqrt(np.mean(misses**2)) / allowed,
        solution.misfit[run] / _LARGEST_MISFIT,
        # A tank far colder than its room, or a swing far larger than the gas's, is a wrong unit.
        -wall / 20,
        gain / 1.3,
    )
