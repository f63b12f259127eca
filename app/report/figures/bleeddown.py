"""Figures of the bleed-downs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from app.display import ALERT, GREY, INK, DisplayUnits, format_estimate, format_setting, format_span
from app.envelope import decimate
from app.report.chart.panel import ACROSS, LineStyle, Panel
from app.report.figures.lines import draw_rows, line_notes, log_pressure_title, residual_band
from app.report.figures.tank_model import Drawn, draw_residuals, draw_temperatures
from app.report.plotting import Plot
from app.report.runs import NamedRun, all_runs, modelled_runs, quickest, used_runs
from app.report.text import true_minus
from reduction.analysis import Results
from reduction.arrays import Floats
from reduction.parts import Run, TankResult
from reduction.stats import Line
from reduction.units import from_si

if TYPE_CHECKING:
    from reduction.refined import ModelRun

_SINCE_START = ("Time since the window's start", "s")


def plots(results: Results, units: DisplayUnits) -> Iterator[Plot]:
    if traced := [run for run in all_runs(results) if run.outcome.trace]:
        yield Plot(
            "pressure-all-runs",
            "Tank pressure, all runs",
            "Every recorded row that is not set aside. Each curve is heavy within its fit window.",
            partial(_pressures, traced, units),
        )
    if not (tank := results.tank):
        return
    runs, procedure = used_runs(results), results.experiment.procedure
    for run in runs:
        yield Plot(
            run.stem,
            f"ln P against t, {run.label}",
            "Grey rows are not fitted. Below: the residuals, and the line's 95% confidence band.",
            partial(_fit, run, units),
            (1.55, 0.6),
        )
    if modelled := modelled_runs(results):
        measured = any(model.thermometer for _, model in modelled)
        yield Plot(
            "tank-model",
            "The refined tank model",
            "The air's mean temperature by the model, "
            + ("beside the thermometer's readings" if measured else "which is not measured")
            + ". Below: the measured pressure less the model's.",
            partial(_model, modelled, units),
            (1.8, 0.9),
        )
    if falling := [run for run in runs if run.fit.run.line.slope < 0]:
        yield Plot(
            "mass",
            "Air left in the tank",
            f"From each run's fitted line and Eq. 18, from {format_span(procedure, units)}. "
            "The single known orifices are solid.",
            partial(_mass, tank, falling, units),
        )
    if known := [run for run in runs if run.fit.known]:
        yield Plot(
            "k-prime",
            "K′ by run",
            "Each run's K′, and their mean within its 95% limits.",
            partial(_k_prime, tank, known, units),
            (1.6,),
        )
    fastest = quickest(runs)
    yield Plot(
        "time-axis",
        f"Mistakes on the time axis, {fastest.label}",
        "The start of the quickest run, and the line that each mistake gives.",
        partial(_time_axis, fastest, units),
        (2.0,),
    )


def _near(run: Run, before: float, after: float, units: DisplayUnits) -> tuple[Floats, Floats]:
    """t and ln P of the rows in a span of seconds around the window's start, less wild ones."""
    time = run.trace.time - run.window[0]
    rows = (time >= -before) & (time <= after) & (run.trace.pressure > 0.5 * run.pressure.min())
    rows &= ~run.set_aside
    return time[rows], from_si(np.log(run.trace.pressure[rows]), units.log_pressure)


def _pressures(runs: list[NamedRun], units: DisplayUnits, panel: Panel) -> None:
    for named in runs:
        trace, fitted, colour = named.outcome.trace, named.outcome.fitted, named.colour
        assert trace is not None
        time = trace.time - (fitted.run.window[0] if fitted else trace.time[0])
        gauge = from_si(trace.pressure - trace.ambient_pressure, units.gauge)
        if named.outcome.used:
            used, shown = named.fit.run.used, ~named.fit.run.set_aside
            panel.line(*decimate(time[shown], gauge[shown]), colour, 0.7)
            panel.line(*decimate(time[used], gauge[used]), colour, 1.8, label=named.label)
        else:
            panel.line(
                *decimate(time, gauge), colour, 1, "dotted", label=f"{named.label}, left out"
            )
    panel.x.label(*_SINCE_START)
    panel.y.label("Pressure", units.gauge)


def _fit(named: NamedRun, units: DisplayUnits, panel: Panel, below: Panel) -> None:
    run, unit = named.fit.run, units.log_pressure
    line, time, level = run.line, run.time, np.log(run.pressure)
    draw_rows(panel, *_near(run, 0.15 * run.duration, 1.15 * run.duration, units), GREY, 1)
    draw_rows(panel, time, from_si(level, unit), named.colour, 2.6, "readings")
    span = np.linspace(0, run.duration, 30)
    panel.line(span, from_si(line.at(span), unit), style="dashed", label="least squares")
    panel.notes += line_notes(line, "1/s", unit)
    panel.y.label(log_pressure_title(units))
    draw_rows(below, time, level - line.at(time), named.colour, 0.8)
    residual_band(below, line, span, span, 1.0)
    below.x.label(*_SINCE_START)
    below.y.label("Residual")


def _model(
    runs: list[tuple[NamedRun, ModelRun]], units: DisplayUnits, panel: Panel, below: Panel
) -> None:
    drawn = [Drawn(model, named.colour, named.label) for named, model in runs]
    draw_temperatures(panel, drawn, units)
    draw_residuals(below, drawn, units)
    below.x.label("Time since the valve opened", "s")


def _mass(tank: TankResult, runs: list[NamedRun], units: DisplayUnits, panel: Panel) -> None:
    for named in runs:
        slope = named.fit.run.line.slope
        time = np.linspace(0, tank.mass.duration(slope), 60)
        mass = from_si(tank.mass.remaining(slope, time), units.mass)
        if named.fit.known and len(named.fit.orifices) == 1:
            panel.line(time, mass, named.colour, 1.8, label=named.label)
        else:
            panel.line(time, mass, named.colour, 1, "dashed", label=named.label)
    start = format_setting(runs[0].fit.procedure.start_pressure, units.gauge)
    panel.x.low = 0
    panel.x.label(f"Time since {start}", "s")
    panel.y.label("Mass m", units.mass)


def _k_prime(tank: TankResult, runs: list[NamedRun], units: DisplayUnits, panel: Panel) -> None:
    mean = tank.k_prime.in_unit(units.k_prime)
    if mean.low is not None and mean.high is not None:
        panel.band(ACROSS, mean.low, mean.high)
    text = true_minus(format_estimate(tank.k_prime, units.k_prime))
    panel.line(ACROSS, mean.value or 0.0, label=f"mean {text}")
    for place, named in enumerate(runs):
        panel.points(place, from_si(named.fit.k_prime or 0.0, units.k_prime), named.colour, 7)
    panel.x.ticks = {place: _in_lines(run.label) for place, run in enumerate(runs)}
    panel.x.low, panel.x.high = -0.5, len(runs) - 0.5
    panel.y.label("K′", units.k_prime)


def _in_lines(label: str) -> str:
    """A run's label with each hole, and the run's number, on a line of its own."""
    return label.replace(" + ", "\n+ ").replace(" (", "\n(")


def _time_axis(named: NamedRun, units: DisplayUnits, panel: Panel) -> None:
    run, study = named.fit.run, named.study
    before = study.early.seconds if study.early else 0.0
    span = np.array([-before, 0.6 * run.duration])

    def draw(line: Line, colour: str, style: LineStyle, name: str) -> None:
        panel.line(span, from_si(line.at(span), units.log_pressure), colour, 1, style, label=name)

    draw_rows(panel, *_near(run, before + 1e-9, span[1], units), GREY, 2.6, "readings")
    draw(run.line, INK, "solid", "proper fit")
    draw(study.shifted.line, INK, "dotted", f"clock shifted by {study.shifted.seconds:g} s")
    if study.late:
        draw(study.late.line, named.colour, "dash-dot", "started late")
    if study.early:
        draw(study.early.line, ALERT, "dashed", "baseline left in")
    panel.x.label(*_SINCE_START)
    panel.y.label(log_pressure_title(units))
