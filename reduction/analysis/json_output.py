"""Results as JSON. Keys and units here are a promise to scripts: add, but never change."""

from collections.abc import Iterable

from reduction.analysis.results import Results
from reduction.documents import Json, document, estimate_json, number_json
from reduction.experiment import Procedure
from reduction.parts import (
    Calibration,
    Comparison,
    NozzleCalibration,
    NozzleResult,
    OrificeMeterResult,
    Refit,
    Run,
    Sweep,
    TankResult,
    TankRun,
    study_time_axis,
)
from reduction.parts.nozzle_calibration import LAB_K
from reduction.problems import Notice
from reduction.standing import Finding, Standing
from reduction.units import from_si

_K_PRIME = "1/(s in^2)"


def results_json(results: Results) -> Json:
    """The document of `gaslab reduce`. A part that was not done has no key.

    Parameters
    ----------
    results : Results
        As `reduce_experiment` gave them.

    Returns
    -------
    dict
    """
    experiment, standing = results.experiment, results.standing
    body: Json = {
        "team": experiment.team,
        "station": experiment.station,
        "date": experiment.date,
        "simulated": results.simulated,
        "ambient": {
            "pressure": estimate_json(experiment.ambient.pressure, "psia"),
            "temperature": estimate_json(experiment.ambient.temperature, "degF"),
        },
    }
    body["procedure"] = _procedure_json(experiment.procedure)
    if results.calibration:
        body["calibration"] = calibration_json(results.calibration)
    if results.tank:
        body["bleeddown"] = _tank_json(results.tank)
    if results.nozzle and results.nozzle_calibration:
        body["nozzle"] = nozzle_json(results.nozzle)
        body["nozzle"]["calibration"] = _flow_line_json(results.nozzle_calibration)
    if results.orifice:
        body["orifice"] = _orifice_json(results.orifice)
    if results.refined:
        from reduction.refined import refined_json

        body["refined"] = refined_json(results.refined)
    body["runs_left_out"] = [
        {
            "file": outcome.entry.file,
            "excluded": outcome.entry.exclude,
            "reason": (
                outcome.entry.note
                if outcome.entry.exclude
                else outcome.problem or standing.of_run(index).reason
            ),
        }
        for index, outcome in enumerate(results.outcomes)
        if not outcome.used
    ]
    body["set_aside"] = set_aside_json(standing.findings)
    body["trusted"] = {part: standing.trusted(part) for part in standing.rests_on}
    body["inputs"] = [{"file": source.name, "sha256": source.sha256} for source in results.sources]
    return document(body, results.warnings)


def set_aside_json(warnings: Iterable[Notice]) -> list[Json]:
    """What is set aside, one entry for each `set-aside` warning.

    Parameters
    ----------
    warnings : iterable of Notice
        The warnings of one part's result, or `Results.standing.findings`.

    Returns
    -------
    list of dict
    """
    return [
        {
            "file": each.file,
            "row": each.row,
            "reason": each.reason,
            "cause": each.cause,
            "rows": list(each.rows),
            "column": each.column or None,
        }
        for each in warnings
        if isinstance(each, Finding) and each.standing is Standing.SET_ASIDE
    ]


def _procedure_json(procedure: Procedure) -> Json:
    body: Json = {"title": procedure.title, "parts": list(procedure.parts)}
    if procedure.runs:
        body["runs"] = [procedure.label(run) for run in procedure.runs]
        body["start_pressure"] = estimate_json(procedure.start_pressure, "psig")
        body["end_pressure"] = estimate_json(procedure.end_pressure, "psig")
    return body


def calibration_json(calibration: Calibration) -> Json:
    """The transducer's line, in the lab's units.

    Parameters
    ----------
    calibration : Calibration
        The fitted line.

    Returns
    -------
    dict
    """
    line = calibration.line
    return {
        "slope": estimate_json(line.slope_estimate, "psi/mV"),
        "intercept": estimate_json(line.intercept_estimate, "psig"),
        "points": line.points,
        "r_squared": number_json(line.r_squared),
    }


def run_json(run: Run) -> Json:
    """One bleed-down's line, in the lab's units.

    Parameters
    ----------
    run : Run
        The fitted bleed-down.

    Returns
    -------
    dict
    """
    return {
        "file": run.trace.source.name,
        "window": [number_json(time) for time in run.window],
        "window_by_hand": run.by_hand,
        "points": run.line.points,
        "slope": estimate_json(run.line.slope_estimate, "1/s"),
        "intercept": estimate_json(run.line.intercept_estimate, "ln(psia)"),
        "r_squared": number_json(run.line.r_squared),
        "durbin_watson": number_json(run.line.durbin_watson),
    }


def nozzle_json(nozzle: NozzleResult) -> Json:
    """The sweeps, their mean critical ratio and the verdict on the maker's claim.

    Parameters
    ----------
    nozzle : NozzleResult
        The fitted sweeps.

    Returns
    -------
    dict
    """
    return {
        "sweeps": [_sweep_json(sweep) for sweep in nozzle.sweeps],
        "critical_ratio": estimate_json(nozzle.critical_ratio),
        "makers_claim": nozzle.claim,
    }


def _sweep_json(sweep: Sweep) -> Json:
    return {
        "upstream_pressure": estimate_json(sweep.upstream_pressure, "psig"),
        "critical_back_pressure": estimate_json(sweep.critical_back_pressure, "psig"),
        "critical_ratio": estimate_json(sweep.critical.ratio),
        "bracket": [p if p is None else number_json(from_si(p, "psig")) for p in sweep.bracket],
        "points": len(sweep.rows),
    }


def _tank_json(tank: TankResult) -> Json:
    return {
        "runs": [_tank_run_json(run) for run in tank.runs],
        "k_prime": estimate_json(tank.k_prime, _K_PRIME),
        "unknown_diameter": estimate_json(tank.unknown_diameter, "in"),
        "combinations": [
            _comparison_json(each.together) | {"beside": list(map(_comparison_json, each.others))}
            for each in tank.combinations
        ],
        "mass": {
            "initial": estimate_json(tank.mass.initial, "lb"),
            "escaped": estimate_json(tank.mass.escaped, "lb"),
            "escaped_percent": estimate_json(tank.mass.escaped_fraction, "%"),
        },
    }


def _tank_run_json(run: TankRun) -> Json:
    study = study_time_axis(run.run)
    return run_json(run.run) | {
        "orifices": run.label,
        "k_prime": estimate_json(run.k_prime, _K_PRIME),
        "time_axis": {
            "shifted": _refit_json(study.shifted),
            "late": study.late and _refit_json(study.late),
            "early": study.early and _refit_json(study.early),
        },
    }


def _refit_json(refit: Refit) -> Json:
    return {
        "seconds": number_json(refit.seconds),
        "slope": estimate_json(refit.line.slope_estimate, "1/s"),
        "intercept": estimate_json(refit.line.intercept_estimate, "ln(psia)"),
    }


def _comparison_json(comparison: Comparison) -> Json:
    return {"orifices": comparison.label, "slope": estimate_json(comparison.slope, "1/s")}


def _flow_line_json(calibration: NozzleCalibration) -> Json:
    line = calibration.line
    return {
        "slope": estimate_json(line.slope_estimate if line else None),
        "intercept": estimate_json(line.intercept_estimate if line else None, "lb/min"),
        "k_source": calibration.k_source,
        "points": [
            {
                "origin": point.origin,
                "upstream_pressure": estimate_json(point.upstream_pressure, "psia"),
                "k": number_json(point.k / LAB_K),
                "nozzle_flow": estimate_json(point.nozzle_mass_flow, "lb/min"),
                "meter_flow": estimate_json(point.meter_mass_flow, "lb/min"),
            }
            for point in calibration.points
        ],
    }


def _orifice_json(orifice: OrificeMeterResult) -> Json:
    return {
        "points": [
            {
                "differential": estimate_json(point.differential, "inH2O"),
                "discharge_coefficient": estimate_json(point.discharge_coefficient),
                "expansion_factor": estimate_json(point.expansion_factor),
                "reynolds": estimate_json(point.reynolds),
            }
            for point in orifice.points
        ]
    }
