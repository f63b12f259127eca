"""What every figure of a least-squares line shows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from app.display import format_estimate
from app.envelope import decimate
from app.report.plotting import INK
from reduction.arrays import Floats
from reduction.stats import Line

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_rows(axes: Axes, x: Floats, y: Floats, **style: Any) -> None:
    """Dots while they can be facts apart, and then a line, which is far cheaper."""
    axes.plot(*decimate(x, y), "o" if len(x) <= 120 else "-", markersize=2.5, **style)


def residual_band(
    axes: Axes, line: Line, x: Floats, shown_x: Floats, scale: float | Floats
) -> None:
    """The line as zero, within its confidence band."""
    axes.axhline(0, color=INK, linewidth=0.8)
    if line.points > 2:
        band = line.band(x) * scale
        axes.fill_between(shown_x, -band, band, color=INK, alpha=0.14, linewidth=0)


def line_text(line: Line, slope_unit: str, intercept_unit: str) -> list[str]:
    return [
        f"slope = {format_estimate(line.slope_estimate, slope_unit)}",
        f"intercept = {format_estimate(line.intercept_estimate, intercept_unit)}",
        f"R² = {line.r_squared:.5f}, {line.points:,} points",
    ]
