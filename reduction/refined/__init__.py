"""The results that mend the handout's methods, with limits that carry every known error."""

from reduction.refined.budget import ASSUMED_ACCURACIES, Accuracy, Budget, Contribution
from reduction.refined.json_output import refined_json
from reduction.refined.reduce import refine, refine_capture
from reduction.refined.results import Hole, ModelRun, Refined, RefinedMeterPoint, TankFit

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
    "refine",
    "refine_capture",
    "refined_json",
]
