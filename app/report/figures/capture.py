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
from app.report.plotting import GREY, INK, Plot, label, legend, legend_name
from app.report.summary import LAB_UNITS
from reduction import InputError
from reduction.parts import Run
from reduction.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LATEST_CLOCK = 1e6  # s; a later one counts from some epoch, and is too long for a tick


def save_capture_plot(runs: Sequence[Run], path: Path, units: DisplayUnits = LAB_UNITS) -> None:
    """Draws the runs of one capture: P, ln P with each line, and the residuals.

    Parameters
    ----------
    runs : sequence of Run
        All from one capture.
    path : Path
        Ends in .png, .svg or .pdf.
    units : DisplayUnits
        The units to show: one of `app.display.UNIT_SYSTEMS`.

    Raises
    ------
    InputError
        If there is no run, or `path` has another ending.
    OSError
        If the file cannot be written.
    """
    if not runs:
        raise InputError("There is no bleed-down to plot")
    draw, simulated = partial(_draw, runs, units), runs[0].trace.source.simulated
    title = "Bleed-down: the coloured rows are fitted"
    Plot("capture", title, "", draw, (1.7, 2.0, 0.9), simulated).save(Path(path))


def _draw(runs: Sequence[Run], units: DisplayUnits, top: Axes, middle: Axes, below: Axes) -> None:
    trace, unit = runs[0].trace, units.log_pressure
    origin = float(trace.time[0]) if abs(trace.time[0]) > _LATEST_CLOCK else 0.0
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
    since = f"Time since {origin:.12g} s" if origin else "Time"
    label(below, (f"{since} on the file's clock", "s"), ("Residual", ""))
    legend(top, "best")
    if len(runs) <= len(PALETTE):
        legend(middle, "best")
