"""Decides whether each reading is used, doubtful or set aside, and which results can be trusted.

The parts call these rules while they fit. Everything else only shows the outcome.
"""

from reduction.standing.assessment import Assessment, Verdict
from reduction.standing.findings import UNSETTLED_NOTE, Finding, Standing
from reduction.standing.room import check_inlet_temperature, check_room
from reduction.standing.runs import cooling_time, is_cooling

__all__ = [
    "UNSETTLED_NOTE",
    "Assessment",
    "Finding",
    "Standing",
    "Verdict",
    "check_inlet_temperature",
    "check_room",
    "cooling_time",
    "is_cooling",
]
