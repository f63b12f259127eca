"""The figure of one capture by itself, outside any experiment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from app.display import PALETTE, DisplayUnits, format_estimate
from app.report.figures.lines import draw_rows, residual_band
from app.report.figures.tank_model import Drawn, draw_residuals, draw_temperatures
from app.report.plotting import GREY, INK, Plot, label, legend, legend_name
from app.report.summary import LAB_UNITS
from reduction import InputError
from reduction.parts import Run
from reduction.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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


def _draw_with_model(runs: Sequence[Run], fit: TankFit, units: DisplayUnits, *panels: Axes) -> None:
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
        top.plot(opened + model.time, pressure, ":", color=INK, lw=1.2, label=name)
    draw_temperatures(gas, drawn, units)
    draw_residuals(bottom, drawn, units)
    label(below, y=("Less line", ""))
    label(bottom, (_clock_name(runs[0]), "s"))
    below.set_xlabel("")
    legend(top, "best")
    legend(gas, "best")
    # A long capture would leave the runs too narrow to judge the model by.
    first, last = drawn[0].opened, drawn[-1].opened + drawn[-1].model.time[-1]
    left, right = top.get_xlim()
    top.set_xlim(max(left, first - (last - first) / 2), min(right, last + (last - first) / 2))


def _clock_name(run: Run) -> str:
    since = f"Time since {_origin(run):.12g} s" if _origin(run) else "Time"
    return f"{since} on the file's clock"


def _draw(runs: Sequence[Run], units: DisplayUnits, top: Axes, middle: Axes, below: Axes) -> None:
    trace, unit = runs[0].trace, units.log_pressure
    origin = _origin(runs[0])
    clock, pressure = trace.time - origin, from_si(trace.pressure, units.absolute)
    draw_rows(top, clock, pressure, color=GREY, lw=1, label=legend_name(trace.source.name))
    near = trace.pressure > 0.8 * min(run.pressure.min() for run in runs)
    level = np.log(pressure, out=np.full_like(pressure, np.nan), where=near)
    draw_rows(middle, clock, level, color=GREY, lw=1)
    for run, colour in zip(runs, cycle(PALETTE)):
        line, start, time = run.line, run.window[0] - origin, clock[run.used]
        top.axvspan(start, start + run.duration, color=colour, alpha=0.08, linewidth=0)
        draw_rows(top, time, pressure[run.used], color=colour, lw=1.8)
        slope = f"slope {format_estimate(line.slope_estimate, '1/s')}".replace("-", "−")
        draw_rows(middle, time, level[run.used], color=colour, lw=2.6, label=slope)
        span = np.linspace(0, run.duration, 30)
        middle.plot(start + span, from_si(line.at(span), unit), "--", color=INK, lw=1)
        draw_rows(below, time, np.log(run.pressure) - line.at(run.time), color=colour, lw=0.8)
        residual_band(below, line, span, start + span, 1.0)
    label(top, y=("Pressure", units.absolute))
    label(middle, y=(f"ln P, P in {units.absolute}", ""))
    label(below, (_clock_name(runs[0]), "s"), ("Residual", ""))
    legend(top, "best")
    if len(runs) <= len(PALETTE):
        legend(middle, "best")
