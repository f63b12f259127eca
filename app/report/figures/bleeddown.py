"""Figures of the bleed-downs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from app.display import DisplayUnits, format_estimate, format_setting, format_span
from app.envelope import decimate
from app.report.figures.lines import draw_rows, line_text, residual_band
from app.report.figures.tank_model import Drawn, draw_residuals, draw_temperatures
from app.report.plotting import ALERT, GREY, INK, Plot, label, legend, note
from app.report.runs import NamedRun, all_runs, modelled_runs, quickest, used_runs
from reduction.analysis import Results
from reduction.arrays import Floats
from reduction.parts import Run, TankResult
from reduction.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reduction.refined import ModelRun

_SINCE_START = ("Time since the window's start", "s")


def plots(results: Results, units: DisplayUnits) -> Iterator[Plot]:
    if traced := [run for run in all_runs(results) if run.outcome.trace]:
        yield Plot(
            "pressure-all-runs",
            "Tank pressure, all runs",
            "Every recorded row. Each curve is heavy within its fit window.",
            partial(_raw, traced, units),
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
    """t and ln P of every row in a span of seconds around the window's start."""
    time = run.trace.time - run.window[0]
    rows = (time >= -before) & (time <= after) & (run.trace.pressure > 0.5 * run.pressure.min())
    return time[rows], from_si(np.log(run.trace.pressure[rows]), units.log_pressure)


def _raw(runs: list[NamedRun], units: DisplayUnits, axes: Axes) -> None:
    for named in runs:
        trace, fitted = named.outcome.trace, named.outcome.fitted
        assert trace is not None
        time = trace.time - (fitted.run.window[0] if fitted else trace.time[0])
        gauge = from_si(trace.pressure - trace.ambient_pressure, units.gauge)
        if named.outcome.used:
            used = named.fit.run.used
            axes.plot(*decimate(time, gauge), color=named.colour, linewidth=0.7)
            axes.plot(
                *decimate(time[used], gauge[used]), color=named.colour, lw=1.8, label=named.label
            )
        else:
            name = f"{named.label}, left out"
            axes.plot(*decimate(time, gauge), ":", color=named.colour, linewidth=1, label=name)
    label(axes, _SINCE_START, ("Pressure", units.gauge))
    legend(axes, "upper right")


def _fit(named: NamedRun, units: DisplayUnits, axes: Axes, below: Axes) -> None:
    run, unit = named.fit.run, units.log_pressure
    line, time, level = run.line, run.time, np.log(run.pressure)
    draw_rows(axes, *_near(run, 0.15 * run.duration, 1.15 * run.duration, units), color=GREY, lw=1)
    draw_rows(axes, time, from_si(level, unit), color=named.colour, linewidth=2.6, label="readings")
    span = np.linspace(0, run.duration, 30)
    axes.plot(span, from_si(line.at(span), unit), "--", color=INK, lw=1, label="least squares")
    draw_rows(below, time, level - line.at(time), color=named.colour, linewidth=0.8)
    residual_band(below, line, span, span, 1.0)
    note(axes, line_text(line, "1/s", unit), 0.98, 0.97)
    label(axes, y=(f"ln P, P in {units.absolute}", ""))
    label(below, _SINCE_START, ("Residual", ""))
    legend(axes, "lower left")


def _model(
    runs: list[tuple[NamedRun, ModelRun]], units: DisplayUnits, axes: Axes, below: Axes
) -> None:
    drawn = [Drawn(model, named.colour, named.label) for named, model in runs]
    draw_temperatures(axes, drawn, units)
    draw_residuals(below, drawn, units)
    label(below, ("Time since the valve opened", "s"))
    legend(axes, "upper right", 2)


def _mass(tank: TankResult, runs: list[NamedRun], units: DisplayUnits, axes: Axes) -> None:
    for named in runs:
        slope, single = named.fit.run.line.slope, named.fit.known and len(named.fit.orifices) == 1
        time = np.linspace(0, tank.mass.duration(slope), 60)
        mass = from_si(tank.mass.remaining(slope, time), units.mass)
        style, width = ("-", 1.8) if single else ("--", 1.0)
        axes.plot(time, mass, style, color=named.colour, linewidth=width, label=named.label)
    axes.set_xlim(left=0)
    start = format_setting(runs[0].fit.procedure.start_pressure, units.gauge)
    label(axes, (f"Time since {start}", "s"), ("Mass m", units.mass))
    legend(axes, "upper right")


def _k_prime(tank: TankResult, runs: list[NamedRun], units: DisplayUnits, axes: Axes) -> None:
    mean = tank.k_prime.in_unit(units.k_prime)
    if mean.low is not None and mean.high is not None:
        axes.axhspan(mean.low, mean.high, color=INK, alpha=0.1, linewidth=0)
    text = format_estimate(tank.k_prime, units.k_prime).replace("-", "−")
    axes.axhline(mean.value or 0.0, color=INK, linewidth=1, label=f"mean {text}")
    for place, named in enumerate(runs):
        value = from_si(named.fit.k_prime or 0.0, units.k_prime)
        axes.plot(place, value, "o", color=named.colour, markersize=7)
    names = [run.label.replace(" (", "\n(") for run in runs]
    axes.set_xticks(range(len(runs)), names, size=min(9, 48 / len(runs)))
    axes.set_xlim(-0.5, len(runs) - 0.5)
    axes.margins(y=0.25)
    label(axes, y=("K′", units.k_prime))
    legend(axes, "upper right")


def _time_axis(named: NamedRun, units: DisplayUnits, axes: Axes) -> None:
    run, study = named.fit.run, named.study
    before = study.early.seconds if study.early else 0.0
    span = np.array([-before, 0.6 * run.duration])
    draw_rows(
        axes, *_near(run, before + 1e-9, span[1], units), color=GREY, lw=2.6, label="readings"
    )
    for line, style, colour, name in (
        (run.line, "-", INK, "proper fit"),
        (study.shifted.line, ":", INK, f"clock shifted by {study.shifted.seconds:g} s"),
        (study.late and study.late.line, "-.", named.colour, "started late"),
        (study.early and study.early.line, "--", ALERT, "baseline left in"),
    ):
        if line:
            level = from_si(line.at(span), units.log_pressure)
            axes.plot(span, level, style, color=colour, linewidth=1, label=name)
    label(axes, _SINCE_START, (f"ln P, P in {units.absolute}", ""))
    legend(axes, "upper right")
