"""The panels that show the refined tank model, in the report and for one capture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from app.display import GREY, DisplayUnits
from app.report.chart.panel import Panel
from reduction.units import from_si

if TYPE_CHECKING:
    from reduction.refined import ModelRun


class Drawn(NamedTuple):
    """A run to draw, with the time on the axis at which its valve opened."""

    model: ModelRun
    colour: str
    name: str | None = None
    opened: float = 0.0


def draw_temperatures(panel: Panel, runs: Sequence[Drawn], units: DisplayUnits) -> None:
    """The model's gas temperature, and any thermometer's readings beside what it should read."""
    unit = units.temperature
    for model, colour, name, opened in runs:
        panel.line(opened + model.time, from_si(model.temperature, unit), colour, 1.3, label=name)
        if probe := model.thermometer:
            time, every = opened + probe.time, 1 + len(probe.time) // 60
            panel.points(time[::every], from_si(probe.reading[::every], unit), colour, 1.5)
            if probe.model_reading is not None:
                panel.line(time, from_si(probe.model_reading, unit), colour, 0.8, "dashed")
    probes = [run.model.thermometer for run in runs if run.model.thermometer]
    if probes:
        unused = "" if any(probe.used for probe in probes) else ", not used"
        panel.points([], [], GREY, 1.5, label=f"thermometer{unused}")
    if any(probe.used for probe in probes):
        panel.line([], [], GREY, 0.8, "dashed", label="model of the thermometer")
    panel.y.label("Gas in the tank", unit)


def draw_residuals(panel: Panel, runs: Sequence[Drawn], units: DisplayUnits) -> None:
    """Measured less modelled pressure."""
    for model, colour, _, opened in runs:
        time, residuals = opened + model.time, from_si(model.residuals, units.pressure_step)
        panel.line(time, residuals, colour, 0.5, opacity=0.8)
        if len(residuals) <= 60:
            panel.points(time, residuals, colour, 2)
    panel.y.label("Model residual", units.pressure_step)
