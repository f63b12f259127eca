"""A whole experiment reduced, and results as JSON."""

from reduction.analysis.json_output import calibration_json, nozzle_json, results_json, run_json
from reduction.analysis.reduce import reduce_experiment
from reduction.analysis.results import Results, RunOutcome

__all__ = [
    "Results",
    "RunOutcome",
    "calibration_json",
    "nozzle_json",
    "reduce_experiment",
    "results_json",
    "run_json",
]
