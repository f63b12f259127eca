"""Decides whether each reading is used, doubtful or set aside, and which results can be trusted.

The parts call these rules while they fit. Everything else only shows the outcome.
"""

from reduction.standing.assessment import Assessment, Verdict
from reduction.standing.findings import Finding, Standing

__all__ = [
    "Assessment",
    "Finding",
    "Standing",
    "Verdict",
]
