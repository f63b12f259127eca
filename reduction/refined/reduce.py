"""The refined reduction of a whole experiment, or of one capture."""

import math
from collections.abc import Mapping, Sequence

from reduction.accuracies import Accuracy, for_unmeasured, with_assumed
from reduction.experiment.model import Conditions, Experiment
from reduction.experiment.procedure import default_procedure
from reduction.flow import AIR, Gas
from reduction.parts import (
    Calibration,
    NozzleResult,
    OrificeMeterResult,
    Run,
    TankResult,
    TankRun,
    calibrate_nozzle,
)
from reduction.problems import InputError, Notice
from reduction.refined.bleeddowns import refine_tank
from reduction.refined.budget import all_accuracies
from reduction.refined.meters import check_chart, recalibrate_nozzle, refine_meter_point
from reduction.refined.results import Refined
from reduction.refined.screening import Setup


def refine(
    experiment: Experiment,
    calibration: Calibration | None,
    tank: TankResult | None,
    nozzle: NozzleResult | None,
    orifice: OrificeMeterResult | None,
) -> Refined:
    """Refines the parts of an experiment that the handout's method has reduced.

    Parameters
    ----------
    experiment : Experiment
        Gives the room, the apparatus, the procedure and the lab's own accuracies.
    calibration : Calibration or None
        The transducer's line, whose scatter enters the limits.
    tank, nozzle, orifice : TankResult, NozzleResult, OrificeMeterResult
        The handout's results. Each is None if that part was not done.

    Returns
    -------
    Refined
        What the data cannot support is left out, with a warning.
    """
    room, apparatus = experiment.ambient, experiment.apparatus
    given = (*experiment.accuracies, *for_unmeasured(experiment.warnings))
    litre, accuracies = apparatus.flow_reference or room, with_assumed(given)
    fit, notices = None, list[Notice]()
    if tank is not None and tank.runs:
        setup = Setup(
            room=room,
            volume=apparatus.tank_volume,
            gas=AIR,
            calibration=calibration,
            procedure=experiment.procedure,
            accuracies=accuracies,
        )
        fit, notices = refine_tank(tank.runs, setup)
        if fit is not None and fit.unknown is None and not all(run.known for run in tank.runs):
            message = "A refined diameter needs modelled runs of the unknown hole and a known one"
            notices.append(Notice("no-refined-diameter", message))

    line = None
    if nozzle is not None:
        readings = orifice.readings if orifice else None
        line = recalibrate_nozzle(calibrate_nozzle(nozzle, readings, room, apparatus), litre)
    points = orifice.points if orifice else ()
    sizes = {"tank_volume": apparatus.tank_volume, "orifice_bore": apparatus.orifice_bore}
    notices += check_chart(points, apparatus) + _check_limits(given, sizes)
    return Refined(
        tank=fit,
        orifice=tuple(refine_meter_point(point, room, apparatus, accuracies) for point in points),
        nozzle_calibration=line,
        flow_reference=litre,
        warnings=tuple(notices),
        accuracies=all_accuracies(given),
    )


def refine_capture(
    runs: Sequence[Run],
    ambient: Conditions,
    volume: float,
    diameter: float | None = None,
    gas: Gas = AIR,
    calibration: Calibration | None = None,
    *,
    start_temperature: float | None = None,
    accuracies: Sequence[Accuracy] = (),
) -> Refined:
    """Fits the tank model to the bleed-downs of one capture.

    Parameters
    ----------
    runs : sequence of Run
        Bleed-downs of one tank through one hole.
    ambient : Conditions
        The room's pressure in Pa absolute, and its temperature in K, which is also the wall's.
    volume : float
        The tank's volume in m³.
    diameter : float, optional
        The hole's diameter in m. Without it there is an effective area but no C_d.
    gas : Gas
        The gas in the tank.
    calibration : Calibration, optional
        The transducer's line, whose scatter enters the limits.
    start_temperature : float, optional
        The gas's temperature in K at the start of each run, if it is known to 2 K.
    accuracies : sequence of Accuracy
        Limits that replace the assumed ones with the same keys.

    Returns
    -------
    Refined
        Its `tank` is None, with a warning, if no run suits the model.

    Raises
    ------
    InputError
        If the volume or the diameter is not above zero, or the start temperature is more than
        100 K from the room's.
    """
    for name, size in (("tank's volume", volume), ("hole's diameter", diameter)):
        if size is not None and not size > 0:
            raise InputError(f"the {name} must be above zero")
    if start_temperature is not None and not abs(start_temperature - ambient.temperature) <= 100:
        raise InputError(
            "the gas's start temperature must be within 100 K of the room's. Check its unit"
        )
    setup = Setup(
        room=ambient,
        volume=volume,
        gas=gas,
        calibration=calibration,
        procedure=default_procedure(),
        accuracies=with_assumed(accuracies),
        start_temperature=start_temperature,
    )
    fit, notices = refine_tank([TankRun(run, (diameter,)) for run in runs], setup)
    notices += _check_limits(accuracies, {"tank_volume": volume})
    return Refined(tank=fit, warnings=tuple(notices), accuracies=all_accuracies(accuracies))


def _check_limits(given: Sequence[Accuracy], sizes: Mapping[str, float]) -> list[Notice]:
    """Warns of a size that was typed in place of its error."""
    advice = "is half of the size itself or more. Give the limit of the error, not the size"
    return [
        Notice("implausible", f"The accuracy {each.key} = {each} {advice}")
        for each in given
        if each.unit != "%" and each.limit >= sizes.get(each.key or "", math.inf) / 2
    ]
