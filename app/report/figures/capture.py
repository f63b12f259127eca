"""The figure of one capture by itself, outside any experiment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from app.display import GREY, INK, PALETTE, DisplayUnits, format_estimate
from app.report.chart.panel import ACROSS, Panel
from app.report.figures.lines import draw_rows, log_pressure_title, residual_band
from app.report.figures.tank_model import Drawn, draw_residuals, draw_temperatures
from app.report.plotting import Plot
from app.report.summary import LAB_UNITS
from app.report.text import shortened, true_minus
from reduction import InputError
from reduction.parts import Run
from reduction.units import from_si

if TYPE_CHECKING:
    from reduction.refined import Refined, TankFit

_LATEST_CLOCK = 1e6  # s; a later one counts from some epoch, and is too long for a tick


def save_capture_plot(
    runs: Sequence[Run], path: Path, units: DisplayUnits = LAB_UNITS, refined: Refined | None = None
) -> None:
    """Draws the runs of one capture: P, ln P with each line, and the residuals.

    Parameters
    ----------
    runs : sequence of Run
        All from one capture.
    path : Path
        Ends in .png, .svg or .pdf.
    units : DisplayUnits
        The units to show: one of `app.display.UNIT_SYSTEMS`.
    refined : Refined, optional
        With a tank model, its pressure, its residuals and its gas temperature are drawn too.

    Raises
    ------
    InputError
        If there is no run, or `path` has another ending.
    OSError
        If the file cannot be written.
    """
    if not runs:
        raise InputError("There is no bleed-down to plot")
    draw, panels = partial(_draw, runs, units), tuple[float, ...]((1.7, 2.0, 0.9))
    if refined and refined.tank:
        draw, panels = partial(_draw_with_model, runs, refined.tank, units), (*panels, 1.7, 0.9)
    title = "Bleed-down: the coloured rows are fitted"
    Plot("capture", title, "", draw, panels, runs[0].trace.source.simulated).save(Path(path))


def _origin(run: Run) -> float:
    first = float(run.trace.time[0])
    return first if abs(first) > _LATEST_CLOCK else 0.0


def _draw_with_model(
    runs: Sequence[Run], fit: TankFit, units: DisplayUnits, *panels: Panel
) -> None:
    top, middle, below, gas, bottom = panels
    _draw(runs, units, top, middle, below)
    drawn = [
        Drawn(model, colour, None if n else "tank model", model.opened - _origin(run))
        for n, model in enumerate(fit.runs)
        for run, colour in zip(runs, cycle(PALETTE))
        if model.source.run is run
    ]
    for model, _, name, opened in drawn:
        pressure = from_si(model.model_pressure, units.absolute)
        top.line(opened + model.time, pressure, INK, 1.2, "dotted", label=name)
    draw_temperatures(gas, drawn, units)
    draw_residuals(bottom, drawn, units)
    # A long capture would leave the runs too narrow to judge the model by.
    first, last = drawn[0].opened, drawn[-1].opened + drawn[-1].model.time[-1]
    (left, right), margin = top.x.limits, (last - first) / 2
    top.x.low, top.x.high = max(left, first - margin), min(right, last + margin)


def _draw(
    runs: Sequence[Run], units: DisplayUnits, top: Panel, middle: Panel, below: Panel
) -> None:
    trace, unit, origin = runs[0].trace, units.log_pressure, _origin(runs[0])
    clock, pressure = trace.time - origin, from_si(trace.pressure, units.absolute)
    draw_rows(top, clock, pressure, GREY, 1, shortened(trace.source.name, 48))
    near = trace.pressure > 0.8 * min(run.pressure.min() for run in runs)
    level = np.log(pressure, out=np.full_like(pressure, np.nan), where=near)
    draw_rows(middle, clock, level, GREY, 1)
    for run, colour in zip(runs, cycle(PALETTE)):
        line, start, time = run.line, run.window[0] - origin, clock[run.used]
        top.band([start, start + run.duration], *ACROSS, colour, opacity=0.08)
        draw_rows(top, time, pressure[run.used], colour, 1.8)
        slope = true_minus(f"slope {format_estimate(line.slope_estimate, '1/s')}")
        own_colour = len(runs) <= len(PALETTE)
        draw_rows(middle, time, level[run.used], colour, 2.6, slope if own_colour else None)
        span = np.linspace(0, run.duration, 30)
        middle.line(start + span, from_si(line.at(span), unit), style="dashed")
        draw_rows(below, time, np.log(run.pressure) - line.at(run.time), colour, 0.8)
        residual_band(below, line, span, start + span, 1.0)
    top.y.label("Pressure", units.absolute)
    middle.y.label(log_pressure_title(units))
    below.y.label("Line residual")
    since = f"Time since {origin:.12g} s" if origin else "Time"
    below.x.label(f"{since} on the file's clock", "s")
