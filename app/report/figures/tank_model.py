"""The panels that show the refined tank model, in the report and for one capture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from app.display import DisplayUnits
from app.report.plotting import GREY, label
from reduction.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reduction.refined import ModelRun


class Drawn(NamedTuple):
    """A run to draw, with the time on the axis at which its valve opened."""

    model: ModelRun
    colour: str
    name: str | None = None
    opened: float = 0.0


def draw_temperatures(axes: Axes, runs: Sequence[Drawn], units: DisplayUnits) -> None:
    """The model's gas temperature, and any thermometer's readings beside what it should read."""
    unit = units.temperature
    for model, colour, name, opened in runs:
        axes.plot(opened + model.time, from_si(model.temperature, unit), color=colour, label=name)
        if probe := model.thermometer:
            time, every = opened + probe.time, 1 + len(probe.time) // 60
            axes.plot(time[::every], from_si(probe.reading[::every], unit), ".", color=colour, ms=3)
            if probe.model_reading is not None:
                axes.plot(time, from_si(probe.model_reading, unit), "--", color=colour, lw=0.8)
    probes = [run.model.thermometer for run in runs if run.model.thermometer]
    if probes:
        unused = "" if any(probe.used for probe in probes) else ", not used"
        axes.plot([], [], ".", color=GREY, ms=3, label=f"thermometer{unused}")
    if any(probe.used for probe in probes):
        axes.plot([], [], "--", color=GREY, lw=0.8, label="model of the thermometer")
    label(axes, y=("Gas in the tank", unit))


def draw_residuals(axes: Axes, runs: Sequence[Drawn], units: DisplayUnits) -> None:
    """Measured less modelled pressure."""
    for model, colour, _, opened in runs:
        residuals = from_si(model.residuals, units.pressure_step)
        style = "-" if len(residuals) > 60 else ".-"
        axes.plot(opened + model.time, residuals, style, color=colour, lw=0.5, alpha=0.8)
    label(axes, y=("Less model", units.pressure_step))
