"""Flow against pressure ratio, a curve for each model."""

from functools import partial
from pathlib import Path

import numpy as np

from app.cli.orifice.results import heading
from app.display import GREY, PALETTE, DisplayUnits
from app.report.chart.panel import ACROSS, Panel
from app.report.plotting import Plot
from reduction.flow import handout
from reduction.flow.comparison import Comparison
from reduction.flow.models import MODELS
from reduction.units import from_si

# Flow goes as √(1 − r) near r = 1, so the points crowd there.
_RATIOS = 1 - np.linspace(1e-3, 1, 101) ** 2


def save_plot(comparison: Comparison, units: DisplayUnits, path: Path) -> None:
    """Write the figure, in the format that the ending of `path` names."""
    title = "\n".join(heading(comparison.question, units))
    Plot("flow", title, "", partial(draw_flows, comparison, units), (3.6,)).save(path)


def draw_flows(comparison: Comparison, units: DisplayUnits, panel: Panel) -> None:
    """Each curve holds its model's upstream pressure and bore, and has a dot at its answer."""
    critical = handout.critical_ratio(comparison.question.orifice.gas.gamma)
    for answer in comparison.answers:
        colour = PALETTE[MODELS.index(answer.model) % len(PALETTE)]
        flow, inside = comparison.curve(answer, _RATIOS)
        shown = from_si(flow, units.mass_flow)
        panel.line(_RATIOS, shown, colour, 1.3, "dotted")
        panel.line(_RATIOS, np.where(inside, shown, np.nan), colour, 1.6, label=answer.model.name)
        panel.points(answer.orifice.ratio, from_si(answer.flow, units.mass_flow), colour, 5)
    panel.line([], [], GREY, 1.3, "dotted", label="outside the model's range")
    panel.points([], [], GREY, 5, label="this case")
    panel.line(critical, ACROSS, GREY, 0.8, "dashed", label=f"critical ratio {critical:.3f}")
    panel.x.low, panel.x.high, panel.y.low = 0, 1, 0
    panel.x.label("Pressure ratio r, downstream over upstream (upstream pressure held)")
    panel.y.label("Mass flow", units.mass_flow)
