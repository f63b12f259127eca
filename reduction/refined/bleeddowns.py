"""The bleed-downs reduced with the tank model: which runs it can take, and what each shows."""

import math
from collections.abc import Sequence

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.experiment.procedure import Procedure
from reduction.flow import Gas, jobson
from reduction.parts import Calibration, Run, TankRun
from reduction.problems import Notice
from reduction.refined import budget, holes
from reduction.refined.binning import FEW_ROWS, bin_run
from reduction.refined.fitting import Outcome, Parameter, Solution, TankFitter
from reduction.refined.propagation import Propagation
from reduction.refined.results import ModelRun, TankFit
from reduction.refined.tank_model import vent
from reduction.stats import Estimate
from reduction.units import PSI

_SPAN_90_TO_30 = (90 * PSI, 30 * PSI)  # what `fraction_90_to_30` means, whatever the procedure
_FEWEST_TIMES = 5
_LEAST_FALL = 0.15  # in ln P; over less, cooling cannot be told from outflow
_POOR_FIT, _NO_FIT = 0.002, 0.01  # rms of ln P beyond the noise
_USUAL_HEAT = (0.15, 8.0)
_CAUSES = "The tank may have been fed, a valve may have moved, or the readings may be coarse"


def refine_tank(
    runs: Sequence[TankRun],
    room: Conditions,
    volume: float,
    gas: Gas,
    calibration: Calibration | None,
    procedure: Procedure,
) -> tuple[TankFit | None, list[Notice]]:
    """Fits the model to the runs that can bear it, and says which cannot."""
    notices, usable = [], []
    for each in runs:
        if reason := _too_little(each.run):
            notices.append(_left_out(each, reason))
        else:
            usable.append((each, bin_run(each.run)))

    while usable:
        model = TankFitter([binned for _, binned in usable], volume, gas, room)
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                solution = model.solve()
        except (np.linalg.LinAlgError, FloatingPointError):
            break
        if solution.misfit.max() <= _NO_FIT:
            sources = [each for each, _ in usable]
            fit, remarks = _describe(sources, model, Propagation(solution, calibration), procedure)
            return fit, [*notices, *_check(fit, solution), *remarks]
        # One bad run drags the shared heat transfer, so the others get another try without it.
        index = int(np.argmax(solution.misfit))
        worst, binned = usable.pop(index)
        if binned.has_tail:
            usable.insert(index, (worst, bin_run(worst.run, with_tail=False)))
            continue
        reason = f"the model misses it by {solution.misfit.max():.1%}. {_CAUSES}"
        notices.append(_left_out(worst, reason))
    message = "The tank model cannot be fitted to these runs. The straight-line results stand"
    return None, [*notices, Notice("no-tank-model", message)]


def _too_little(run: Run) -> str | None:
    if np.count_nonzero(np.diff(run.time)) + 1 < _FEWEST_TIMES:
        return f"it needs choked readings at {_FEWEST_TIMES} times or more"
    if -run.line.slope * run.duration < _LEAST_FALL:
        return f"the pressure must fall by {1 - math.exp(-_LEAST_FALL):.0%} or more"
    return None


def _left_out(run: TankRun, reason: str) -> Notice:
    notice = Notice("run-not-modelled", f"left out of the tank model: {reason}")
    return notice.about(run.run.trace.source.name)


def _describe(
    runs: Sequence[TankRun], model: TankFitter, errors: Propagation, procedure: Procedure
) -> tuple[TankFit, list[Notice]]:
    ratio, gamma = model.reference_ratio, model.gas.gamma
    found, unknown, notices = holes.compare(runs, errors, ratio, gamma, procedure)
    spans = (_SPAN_90_TO_30, (procedure.start_pressure, procedure.end_pressure))
    fractions = np.transpose([_fractions_over(span, model, errors.solution) for span in spans])
    fit = TankFit(
        runs=tuple(_model_run(run, i, model, errors, fractions[i]) for i, run in enumerate(runs)),
        holes=found,
        pressure_ratio=ratio,
        jobson=jobson.contraction_coefficient(ratio, gamma=gamma),
        cunningham=holes.cunningham_coefficient(ratio, gamma),
        heat_transfer_factor=errors.of_run(0, Outcome.HEAT_FACTOR),
        unknown=unknown,
    )
    return fit, notices


def _model_run(
    source: TankRun, i: int, model: TankFitter, errors: Propagation, fractions: Floats
) -> ModelRun:
    run, history = model.runs[i], errors.solution.history
    times, gas = history.time[:, i], model.gas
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
        mass=gas.density(pressure, temperature) * model.volume,
        start_pressure=run.start_pressure,
        start_temperature=float(history.temperature[0, i]),
        coldest=errors.of_run(i, Outcome.LOWEST_TEMPERATURE, budget.MODEL_TEMPERATURE),
        effective_area=errors.of_run(i, Outcome.AREA, budget.MODEL_AREA),
        discharge_coefficient=coefficient,
        initial_mass=errors.of_run(i, Outcome.INITIAL_MASS),
        escaped=errors.of_run(i, Outcome.ESCAPED_MASS, budget.MODEL_MASS),
        escaped_fraction=errors.of_run(i, Outcome.ESCAPED_FRACTION, budget.MODEL_MASS),
        adiabatic_fraction=1 - ratio ** (1 / gas.gamma),
        isothermal_fraction=1 - ratio,
        fraction_90_to_30=float(fractions[0]),
        fraction_start_to_end=float(fractions[1]),
    )


def _fractions_over(span: tuple[float, float], model: TankFitter, solution: Solution) -> Floats:
    start, end = (gauge + model.room.pressure for gauge in span)
    parameters = solution.parameters.copy()
    parameters[:, Parameter.WARMTH] = 0
    decay = np.array([run.decay for run in model.runs])
    history = vent(
        model.tanks(parameters, np.full(len(decay), start)), 2 * math.log(start / end) / decay
    )
    columns = zip(history.log_pressure.T, history.temperature.T, strict=True)
    last = np.array([np.interp(-math.log(end), -log, kelvins) for log, kelvins in columns])
    fractions: Floats = 1 - end / start * model.room.temperature / last
    return fractions


def _check(fit: TankFit, solution: Solution) -> list[Notice]:
    notices = [
        Notice("poor-tank-fit", f"the tank model misses by {misfit:.1%}. {_CAUSES}").about(run.name)
        for run, misfit in zip(fit.runs, solution.misfit, strict=True)
        if misfit > _POOR_FIT
    ]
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
            "so its gas temperatures and each C_d are doubtful. Check the tank's volume, the unit "
            "of time, and that the gas had cooled after filling"
        )
        notices.append(Notice("unusual-heat-transfer", message))
    return notices
