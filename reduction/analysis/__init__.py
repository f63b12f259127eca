"""A whole experiment reduced, and results as JSON."""

from reduction.analysis.capture import CaptureResults, capture_json, reduce_capture
from reduction.analysis.json_output import (
    calibration_json,
    nozzle_json,
    results_json,
    run_json,
)
from reduction.analysis.reduce import reduce_experiment, with_kept
from reduction.analysis.results import Results, RunOutcome

__all__ = [
    "CaptureResults",
    "Results",
    "RunOutcome",
    "calibration_json",
    "capture_json",
    "nozzle_json",
    "reduce_capture",
    "reduce_experiment",
    "results_json",
    "run_json",
    "with_kept",
]
