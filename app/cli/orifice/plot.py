"""Flow against pressure ratio, a curve for each model."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from app.cli.orifice.results import heading
from app.display import PALETTE, DisplayUnits, unit_label
from app.report.plotting import save_figure
from reduction.flow import handout
from reduction.flow.comparison import Comparison
from reduction.flow.models import MODELS
from reduction.units import from_si

# Flow goes as √(1 − r) near r = 1, so the points crowd there.
_RATIOS = 1 - np.linspace(1e-3, 1, 101) ** 2


def flow_figure(comparison: Comparison, units: DisplayUnits) -> Figure:
    """Each curve holds its model's upstream pressure and bore, and has a dot at its answer."""
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    axes = figure.subplots()
    for answer in comparison.answers:
        colour = PALETTE[MODELS.index(answer.model) % len(PALETTE)]
        flow, inside = comparison.curve(answer, _RATIOS)
        shown = from_si(flow, units.mass_flow)
        axes.plot(_RATIOS, shown, ":", color=colour, linewidth=1.3)
        solid = np.where(inside, shown, np.nan)
        axes.plot(_RATIOS, solid, color=colour, linewidth=1.6, label=answer.model.name)
        point = answer.orifice.ratio, from_si(answer.flow, units.mass_flow)
        axes.plot(*point, "o", color=colour, markersize=5, clip_on=False, zorder=3)
    critical = handout.critical_ratio(comparison.question.orifice.gas.gamma)
    axes.axvline(critical, color="0.6", linewidth=0.8, zorder=0)
    axes.annotate(
        f"critical ratio {critical:.3f}",
        (critical, 0),
        xytext=(4, 5),
        textcoords="offset points",
        color="0.35",
    )
    keys = [
        Line2D([], [], color="0.35", linestyle=":", label="outside the model's range"),
        Line2D([], [], color="0.35", linestyle="", marker="o", markersize=5, label="this case"),
    ]
    axes.legend(handles=axes.get_legend_handles_labels()[0] + keys, loc="lower left")
    axes.set_title("\n".join(heading(comparison.question, units)), fontsize="medium")
    axes.set_xlabel("Pressure ratio r, downstream over upstream (upstream pressure held)")
    axes.set_ylabel(f"Mass flow ({unit_label(units.mass_flow)})")
    axes.set_xlim(0, 1)
    axes.set_ylim(bottom=0)
    axes.grid(color="0.92")
    return figure


def save_plot(comparison: Comparison, units: DisplayUnits, path: Path) -> None:
    """In the format that the name's ending asks for."""
    save_figure(flow_figure(comparison, units), path)
