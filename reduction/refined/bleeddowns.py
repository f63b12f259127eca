"""The bleed-downs reduced with the tank model: each run's results, and what is doubtful."""

import math
from collections.abc import Sequence

import numpy as np

from reduction.arrays import Floats
from reduction.flow import models
from reduction.parts import TankRun
from reduction.problems import Notice
from reduction.refined import budget, holes
from reduction.refined.binning import FEW_ROWS
from reduction.refined.fitting import Solution
from reduction.refined.propagation import WARMEST, Propagation
from reduction.refined.residuals import Outcome, Parameter
from reduction.refined.results import Evidence, ModelRun, TankFit, Thermometer
from reduction.refined.screening import MISFIT_CAUSES, Fitted, Setup, fit_usable
from reduction.refined.tank_model import vent
from reduction.stats import Estimate
from reduction.units import PSI

_SPAN_90_TO_30 = (90 * PSI, 30 * PSI)  # what `fraction_90_to_30` means, whatever the procedure
_POOR_FIT = 0.002  # rms of ln P beyond the noise
_USUAL_HEAT = (0.15, 8.0)
_WARM_TANK = 10.0  # K above the room
_COARSEST_CURVE = 3.0  # K, the standard error of a start temperature from the curve alone
_COARSEST_BASELINE = 10.0  # K: with a larger standard error it cannot tell warm gas from cool


def refine_tank(runs: Sequence[TankRun], setup: Setup) -> tuple[TankFit | None, list[Notice]]:
    """Fits the model to the runs that suit it, and says which do not."""
    fitted, notices = fit_usable(runs, setup)
    if fitted is None:
        return None, notices
    data, solution, procedure = fitted.data, fitted.solution, setup.procedure
    evidence = _start_evidence(fitted)
    errors = Propagation(
        data,
        solution,
        setup.accuracies,
        setup.calibration,
        start_unknown=np.array([each is None for each in evidence]),
        area_errors=holes.piping_errors(
            fitted.sources, np.exp(solution.best.outcomes[:, Outcome.AREA])
        ),
    )
    found, unknown, about_holes = holes.compare(fitted.sources, errors, procedure)
    spans = (_SPAN_90_TO_30, (procedure.start_pressure, procedure.end_pressure))
    fractions = np.transpose([_fractions_over(span, fitted) for span in spans])
    fit = TankFit(
        runs=tuple(
            _model_run(fitted, i, errors, evidence[i], fractions[i]) for i in range(len(evidence))
        ),
        holes=found,
        pressure_ratio=data.reference_ratio,
        jobson=models.tank_hole_coefficient("jobson", data.reference_ratio, data.gas),
        cunningham=models.tank_hole_coefficient("cunningham", data.reference_ratio, data.gas),
        heat_transfer_factor=errors.of_run(0, Outcome.HEAT_FACTOR),
        unknown=unknown,
    )
    return fit, [
        *notices,
        *_check_warmth(fit, solution),
        *_check(fit, solution.misfit),
        *about_holes,
    ]


def _start_evidence(fitted: Fitted) -> list[Evidence | None]:
    """What fixes each run's start temperature.

    Once two runs have shown how the wall behaves, the curve of another can show its own warmth.
    """
    own = [_own_evidence(fitted, i) for i in range(len(fitted.data.runs))]
    relative = np.linalg.norm(fitted.solution.scatter[:, Outcome.START_TEMPERATURE], axis=1)
    clear = relative * fitted.data.room.temperature < _COARSEST_CURVE
    clear &= sum(each is not None for each in own) >= 2
    return [
        None if _reads_warmer(fitted, i) else each or ("other runs" if clear[i] else None)
        for i, each in enumerate(own)
    ]


def _reads_warmer(fitted: Fitted, i: int) -> bool:
    """Whether a thermometer that could not be fitted still suggests a tank warm from filling."""
    probe = fitted.thermometers[i]
    if probe is None or fitted.data.runs[i].thermometer or fitted.data.start_temperature:
        return False
    start = math.exp(fitted.solution.best.outcomes[i, Outcome.START_TEMPERATURE])
    return bool(start + _WARM_TANK < probe.reading[0] < fitted.data.room.temperature + WARMEST + 5)


def _own_evidence(fitted: Fitted, i: int) -> Evidence | None:
    data, parameters = fitted.data, fitted.solution.best.parameters
    if data.start_temperature is not None:
        return "given"
    # A thermometer that is slower than the gas's own cooling may not have seen the warmth.
    lag = math.exp(parameters[i, Parameter.LOG_LAG])
    if data.runs[i].thermometer and lag * data.cooling_rate(parameters, 15.0)[i] < 1:
        return "thermometer"
    return "baseline" if fitted.solution.baseline_resolution[i] <= _COARSEST_BASELINE else None


def _model_run(
    fitted: Fitted, i: int, errors: Propagation, evidence: Evidence | None, fractions: Floats
) -> ModelRun:
    source, run, history = fitted.sources[i], fitted.data.runs[i], fitted.solution.best.history
    times, gas = history.time[:, i], fitted.data.gas
    pressure = np.exp(np.interp(run.time, times, history.log_pressure[:, i]))
    temperature = np.interp(run.time, times, history.temperature[:, i])
    ratio = float(pressure[-1] / run.start_pressure)
    coefficient = Estimate(None)
    if source.known:
        bore = holes.bore_area(source.orifices)
        coefficient = errors.of_run(i, Outcome.AREA, budget.MODEL_AREA, 1 / bore)
    return ModelRun(
        source=source,
        opened=run.opened,
        time=run.time,
        pressure=run.pressure,
        model_pressure=pressure,
        temperature=temperature,
        mass=gas.density(pressure, temperature) * fitted.data.volume,
        start_pressure=run.start_pressure,
        start_temperature=float(history.temperature[0, i]),
        start_estimate=errors.of_run(i, Outcome.START_TEMPERATURE),
        start_evidence=evidence,
        thermometer=_thermometer(fitted, i, errors),
        coldest=errors.of_run(i, Outcome.LOWEST_TEMPERATURE, budget.MODEL_TEMPERATURE),
        effective_area=errors.of_run(i, Outcome.AREA, budget.MODEL_AREA),
        discharge_coefficient=coefficient,
        initial_mass=errors.of_run(i, Outcome.INITIAL_MASS, budget.MODEL_INITIAL_MASS),
        escaped=errors.of_run(i, Outcome.ESCAPED_MASS, budget.MODEL_MASS),
        escaped_fraction=errors.of_run(i, Outcome.ESCAPED_FRACTION, budget.MODEL_MASS),
        adiabatic_fraction=1 - ratio ** (1 / gas.gamma),
        isothermal_fraction=1 - ratio,
        fraction_90_to_30=float(fractions[0]),
        fraction_start_to_end=float(fractions[1]),
    )


def _thermometer(fitted: Fitted, i: int, errors: Propagation) -> Thermometer | None:
    probe, best = fitted.thermometers[i], fitted.solution.best
    if probe is None:
        return None
    if fitted.data.runs[i].thermometer is None:
        return Thermometer(time=probe.time, reading=probe.reading)
    return Thermometer(
        time=probe.time,
        reading=probe.reading,
        model_reading=np.interp(probe.time, best.history.time[:, i], best.reading[:, i]),
        lag=errors.of_run(i, Outcome.LAG),
    )


def _fractions_over(span: tuple[float, float], fitted: Fitted) -> Floats:
    """What each run's holes would let out between two gauge pressures, from room temperature."""
    data, parameters = fitted.data, fitted.solution.best.parameters.copy()
    start, end = (gauge + data.room.pressure for gauge in span)
    parameters[:, [Parameter.WARMTH, Parameter.WALL_WARMTH]] = 0
    tanks = data.tanks(parameters, np.full(len(data.runs), start))
    history = vent(tanks, 2 * math.log(start / end) / data.decay)
    columns = zip(history.log_pressure.T, history.temperature.T, strict=True)
    last = np.array([np.interp(-math.log(end), -log, kelvins) for log, kelvins in columns])
    fractions: Floats = 1 - end / start * data.room.temperature / last
    return fractions


def _check_warmth(fit: TankFit, solution: Solution) -> list[Notice]:
    notices = []
    if names := dict.fromkeys(run.name for run in fit.runs if run.start_evidence is None):
        message = (
            "the gas may still have been warm from filling. The baseline before the run is "
            "missing, too short or too coarse to show that, so the limits allow for gas "
            f"{WARMEST:.0f} K above the room, which lowers the mass and C_d. To narrow them, "
            "record 10 s with all valves closed, finely enough to show a sag of 0.2%"
        )
        notices.append(Notice("warm-gas", message).about(", ".join(names)))
    for run, wall in zip(fit.runs, solution.best.parameters[:, Parameter.WALL_WARMTH], strict=True):
        if wall > _WARM_TANK and run.thermometer and run.thermometer.used:
            message = (
                f"by the thermometer, the tank itself was about {wall:.0f} K warmer than the room, "
                "and the results rest on that. If it was not, check the column's unit"
            )
            notices.append(Notice("warm-tank", message).about(run.name))
    return notices


def _check(fit: TankFit, misfits: Floats) -> list[Notice]:
    notices = []
    for run, misfit in zip(fit.runs, misfits, strict=True):
        if misfit > _POOR_FIT:
            message = f"the tank model misses by {misfit:.1%}. {MISFIT_CAUSES}"
            notices.append(Notice("poor-tank-fit", message).about(run.name))
    if (rows := sum(len(run.time) for run in fit.runs)) < FEW_ROWS:
        message = (
            f"{rows} readings say little of the wall's heat transfer, so the tank model's gas "
            "temperature and C_d are rough. Record at a higher rate"
        )
        notices.append(Notice("few-readings", message))
    heat = fit.heat_transfer_factor
    if (heat.high or 0) < _USUAL_HEAT[0] or (heat.low or 0) > _USUAL_HEAT[1]:
        message = (
            f"The tank model needs {heat.value:.2g} times the usual heat transfer from the wall, "
            "so its gas temperatures and each C_d are doubtful. Check the tank's volume and the "
            "unit of time, and whether the tank was warm from filling"
        )
        notices.append(Notice("unusual-heat-transfer", message))
    return notices
