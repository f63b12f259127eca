"""The refined results as JSON."""

from reduction.documents import Json, estimate_json, number_json
from reduction.parts import NozzleCalibration
from reduction.refined.budget import Budget
from reduction.refined.results import (
    LIKE_THE_OTHERS,
    Hole,
    ModelRun,
    Refined,
    RefinedMeterPoint,
    TankFit,
    Thermometer,
)


def refined_json(refined: Refined) -> Json:
    """The object that the JSON documents hold under "refined".

    Parameters
    ----------
    refined : Refined
        The results.

    Returns
    -------
    dict
        In the lab's units. Every key is there, with None or an empty list if it has no value.
    """
    tank, litre = refined.tank, refined.flow_reference
    return {
        "unknown_diameter": estimate_json(refined.unknown_diameter, "in"),
        "unknown_diameter_budget": _budget(tank.unknown) if tank and tank.unknown else None,
        "unknown_diameter_assumption": LIKE_THE_OTHERS if tank and tank.unknown else None,
        "tank": tank and _tank(tank),
        "orifice": {"points": [_meter_point(point) for point in refined.orifice]},
        "nozzle_calibration": _nozzle(refined.nozzle_calibration),
        "flow_reference": litre
        and {
            "pressure": estimate_json(litre.pressure, "psia"),
            "temperature": estimate_json(litre.temperature, "degF"),
        },
        "assumed_accuracies": [
            {
                "name": each.name,
                "limit": estimate_json(each.limit, each.unit),
                "key": each.key,
                "given": each.given,
            }
            for each in refined.accuracies
        ],
    }


def _budget(budget: Budget) -> Json:
    return {
        "standard_percent": number_json(100 * budget.standard),
        "degrees_of_freedom": number_json(budget.degrees_of_freedom),
        "contributions": [
            {
                "name": each.name,
                "standard_percent": number_json(100 * each.standard),
                "degrees_of_freedom": number_json(each.degrees_of_freedom),
                "share": number_json(each.share),
            }
            for each in budget.contributions
        ],
    }


def _tank(tank: TankFit) -> Json:
    return {
        "pressure_ratio": estimate_json(tank.pressure_ratio),
        "heat_transfer_factor": estimate_json(tank.heat_transfer_factor),
        "holes": [_hole(hole, tank) for hole in tank.holes],
        "runs": [_run(run) for run in tank.runs],
    }


def _hole(hole: Hole, tank: TankFit) -> Json:
    return {
        "diameters": [estimate_json(diameter, "in") for diameter in hole.orifices],
        "discharge_coefficient": estimate_json(hole.discharge_coefficient),
        "jobson": estimate_json(tank.jobson),
        "cunningham": estimate_json(tank.cunningham),
        "incompressible_coefficient": estimate_json(hole.incompressible),
        "budget": _budget(hole.budget),
    }


def _run(run: ModelRun) -> Json:
    return {
        "file": run.name,
        "window": [number_json(time) for time in run.source.run.window],
        "effective_diameter": estimate_json(run.effective_diameter, "in"),
        "discharge_coefficient": estimate_json(run.discharge_coefficient),
        "start_temperature": estimate_json(run.start_estimate, "K"),
        "start_temperature_from": run.start_evidence,
        "thermometer": run.thermometer and _thermometer(run.thermometer),
        "lowest_temperature": estimate_json(run.coldest, "K"),
        "rms_residual": estimate_json(run.rms_residual, "psi"),
        "mass": {
            "initial": estimate_json(run.initial_mass, "lb"),
            "escaped": estimate_json(run.escaped, "lb"),
            "escaped_percent": estimate_json(run.escaped_fraction, "%"),
            "adiabatic_percent": estimate_json(run.adiabatic_fraction, "%"),
            "isothermal_percent": estimate_json(run.isothermal_fraction, "%"),
            "percent_90_to_30_psig": estimate_json(run.fraction_90_to_30, "%"),
            "percent_start_to_end": estimate_json(run.fraction_start_to_end, "%"),
        },
    }


def _thermometer(thermometer: Thermometer) -> Json:
    return {
        "used": thermometer.used,
        "lag": estimate_json(thermometer.lag, "s"),
        "lowest_reading": estimate_json(float(thermometer.reading.min()), "K"),
        "rms_residual": estimate_json(thermometer.rms_residual, "K"),
    }


def _meter_point(point: RefinedMeterPoint) -> Json:
    return {
        "differential": estimate_json(point.handout.differential, "inH2O"),
        "mass_flow": estimate_json(point.mass_flow, "lb/min"),
        "expansion_factor": estimate_json(point.expansion_factor),
        "discharge_coefficient": estimate_json(point.discharge_coefficient),
        "reynolds": estimate_json(point.reynolds),
        "budget": _budget(point.budget),
    }


def _nozzle(calibration: NozzleCalibration | None) -> Json:
    line = calibration.line if calibration else None
    return {
        "slope": estimate_json(line.slope_estimate if line else None),
        "intercept": estimate_json(line.intercept_estimate if line else None, "lb/min"),
    }
