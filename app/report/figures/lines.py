"""What the figures of readings and fitted lines have in common."""

import numpy as np

from app.display import ALERT, GREY, INK, DisplayUnits, format_estimate, unit_label
from app.envelope import decimate
from app.report.chart.panel import ACROSS, Panel
from app.report.text import true_minus
from reduction.arrays import Flags, Floats
from reduction.stats import Line

_MOST_DOTS = 120  # more would run together


def draw_rows(
    panel: Panel, x: Floats, y: Floats, colour: str, width: float, label: str | None = None
) -> None:
    """Draw a few rows as dots, and many as a line of this `width`."""
    if len(x) <= _MOST_DOTS:
        panel.points(x, y, colour, 2.5, label=label)
    else:
        panel.line(*decimate(x, y), colour, width, label=label)


def draw_unused(panel: Panel, x: Floats, y: Floats, excluded: Flags, set_aside: Flags) -> None:
    """Draw the readings that no fit uses as crosses. Call it after all else is drawn.

    A wild one would squeeze the rest into a corner, so the legend only counts it.
    """
    near = np.ones(len(x), bool)
    for values, (low, high) in ((x, panel.x.limits), (y, panel.y.limits)):
        near &= np.abs(values - (low + high) / 2) <= high - low
    for name, rows, colour in (("excluded", excluded, GREY), ("set aside", set_aside, ALERT)):
        if rows.any():
            far = np.count_nonzero(rows & ~near)
            label = f"{name} ({far} off the scale)" if far else name
            panel.points(x[rows & near], y[rows & near], colour, marker="cross", label=label)


def residual_band(
    panel: Panel, line: Line, x: Floats, shown_x: Floats, scale: float | Floats
) -> None:
    """Draw the line as zero, within its confidence band."""
    panel.line(ACROSS, 0, INK, 0.8)
    if line.points > 2:
        band = line.band(x) * scale
        panel.band(shown_x, -band, band)


def line_notes(line: Line, slope_unit: str, intercept_unit: str) -> list[str]:
    """The line's results, to stand above its panel."""
    return [
        true_minus(f"slope = {format_estimate(line.slope_estimate, slope_unit)}"),
        true_minus(f"intercept = {format_estimate(line.intercept_estimate, intercept_unit)}"),
        f"R² = {line.r_squared:.5f}, {line.points:,} points",
    ]


def log_pressure_title(units: DisplayUnits) -> str:
    return f"ln P, P in {unit_label(units.absolute)}"
