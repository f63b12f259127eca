"""The refined reduction of a whole experiment, or of one capture."""

from collections.abc import Sequence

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
from reduction.refined.meters import recalibrate_nozzle, refine_meter_point
from reduction.refined.results import Refined


def refine(
    experiment: Experiment,
    calibration: Calibration | None,
    tank: TankResult | None,
    nozzle: NozzleResult | None,
    orifice: OrificeMeterResult | None,
) -> Refined:
    """Refines the parts that are given. What the data cannot support is left out with a warning."""
    room, apparatus = experiment.ambient, experiment.apparatus
    litre = apparatus.flow_reference or room
    fit, notices = None, list[Notice]()
    if tank is not None and tank.runs:
        fit, notices = refine_tank(
            tank.runs, room, apparatus.tank_volume, AIR, calibration, experiment.procedure
        )
        if fit is not None and fit.unknown is None and not all(run.known for run in tank.runs):
            message = "A refined diameter needs modelled runs of the unknown hole and a known one"
            notices.append(Notice("no-refined-diameter", message))

    line = None
    if nozzle is not None:
        readings = orifice.readings if orifice else None
        line = recalibrate_nozzle(calibrate_nozzle(nozzle, readings, room, apparatus), litre)
    points = orifice.points if orifice else ()
    return Refined(
        tank=fit,
        orifice=tuple(refine_meter_point(point, room, apparatus) for point in points),
        nozzle_calibration=line,
        flow_reference=litre,
        warnings=tuple(notices),
    )


def refine_capture(
    runs: Sequence[Run],
    ambient: Conditions,
    volume: float,
    diameter: float | None = None,
    gas: Gas = AIR,
    calibration: Calibration | None = None,
) -> Refined:
    """The tank model for one capture: each run's effective area, and C_d given `diameter`."""
    for name, size in (("tank's volume", volume), ("hole's diameter", diameter)):
        if size is not None and not size > 0:
            raise InputError(f"the {name} must be above zero")
    tank_runs = [TankRun(run, (diameter,)) for run in runs]
    fit, notices = refine_tank(tank_runs, ambient, volume, gas, calibration, default_procedure())
    return Refined(tank=fit, warnings=tuple(notices))
