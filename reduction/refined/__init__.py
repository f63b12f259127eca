"""Results without the handout's biases, with limits that carry every known error."""

from reduction.accuracies import Accuracy
from reduction.refined.budget import ASSUMED_ACCURACIES, Budget, Contribution
from reduction.refined.json_output import refined_json
from reduction.refined.reduce import refine, refine_capture
from reduction.refined.results import (
    Hole,
    ModelRun,
    Refined,
    RefinedMeterPoint,
    TankFit,
    Thermometer,
)

__all__ = [
    "ASSUMED_ACCURACIES",
    "Accuracy",
    "Budget",
    "Contribution",
    "Hole",
    "ModelRun",
    "Refined",
    "RefinedMeterPoint",
    "TankFit",
    "Thermometer",
    "refine",
    "refine_capture",
    "refined_json",
]
