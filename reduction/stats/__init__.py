"""Estimates with 95% limits, and the straight-line fit."""

from reduction.stats.estimate import Estimate, mean_with_limits, student_t
from reduction.stats.line import Line, fit_line

__all__ = ["Estimate", "Line", "fit_line", "mean_with_limits", "student_t"]
