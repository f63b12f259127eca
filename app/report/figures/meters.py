"""Figures of the nozzle, the orifice meter and the transducer."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from app.display import PALETTE, DisplayUnits, format_value
from app.report.figures.lines import line_text, residual_band
from app.report.plotting import ALERT, GREY, INK, Plot, label, legend, note
from app.report.published import CHART, across_readings
from reduction.analysis import Results
from reduction.parts import Calibration, NozzleCalibration, NozzleResult, OrificeMeterResult
from reduction.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES = {
    "ISO 5167": ("ISO 5167, corner taps", "-", INK, 1),
    "Bean": ("Bean (1929), flange taps", "--", INK, 1),
    "Miller": ("Miller (1996), flange taps", "-.", GREY, 1),
    "Hollingshead": ("Hollingshead (2011), β 0.5 to 0.7", ":", GREY, 1.3),
    CHART: (CHART, "-", PALETTE[2], 2),
}


def plots(results: Results, units: DisplayUnits) -> Iterator[Plot]:
    if results.nozzle:
        yield Plot(
            "nozzle-sweeps",
            "Flow against back pressure",
            "Readings and the fitted curve at each upstream pressure. A diamond marks the critical "
            "back pressure, and its bar the 95% limits.",
            partial(_sweeps, results.nozzle, units),
            (2.7,),
        )
    if results.nozzle_calibration and results.nozzle_calibration.points:
        yield Plot(
            "nozzle-calibration",
            "W_DFM against W_CFN",
            "The meter's mass flow against the nozzle's. The shaded 95% confidence band of the "
            "line is easier to see below, as a share of W_CFN with the line subtracted.",
            partial(_flow_line, results.nozzle_calibration, units),
            (2.0, 0.8),
        )
    if results.orifice:
        yield Plot(
            "orifice-coefficient",
            "C_d against Reynolds number",
            "Measured coefficients beside published curves, some carried beyond their ranges.",
            partial(_coefficients, results.orifice, results),
        )
    if results.calibration:
        yield Plot(
            "transducer-calibration",
            "Transducer calibration",
            "The manometer against the transducer's signal, with the residuals and the line's 95% "
            "confidence band below.",
            partial(_transducer, results.calibration, units),
            (1.6, 0.7),
        )


def _sweeps(nozzle: NozzleResult, units: DisplayUnits, axes: Axes) -> None:
    for sweep, colour, marker in zip(nozzle.sweeps, cycle(PALETTE), cycle("os^v"), strict=False):
        back = from_si(sweep.back_pressure, units.gauge)
        name = format_value(sweep.upstream_pressure.value or 0.0, units.gauge, 3)
        flow = from_si(sweep.readings.flow, units.flow)
        axes.plot(back, flow, marker, color=colour, markersize=3.5, label=f"P₁ = {name}")
        upstream = sweep.readings.upstream.mean()
        ratios = np.linspace(sweep.readings.back.min(), sweep.readings.back.max(), 200) / upstream
        along = from_si(ratios * upstream - sweep.ambient_pressure, units.gauge)
        axes.plot(along, from_si(sweep.critical.flow_at(ratios), units.flow), color=colour, lw=1)
        critical = sweep.critical_back_pressure.in_unit(units.gauge)
        if critical.value is not None:
            level = from_si(sweep.critical.choked_flow, units.flow)
            axes.plot(np.array([critical.low, critical.high], float), [level] * 2, "|-", color=INK)
            axes.plot(critical.value, level, "D", color=INK, markerfacecolor="white")
            place = (critical.value, level)
            axes.annotate(
                f"{critical.value:.1f}",
                place,
                (0, 6),
                textcoords="offset points",
                ha="center",
                size=8,
            )
    points = nozzle.points
    if points.excluded.any():
        back = from_si(points.back_pressure[points.excluded], units.gauge)
        flow = from_si(points.flow[points.excluded], units.flow)
        axes.plot(back, flow, "x", color=GREY, label="excluded")
    axes.set_ylim(0, 1.06 * max(axes.get_ylim()[1], 1e-9))
    label(axes, ("Back pressure P₂", units.gauge), ("Flow Q_DFM", units.flow))
    legend(axes, "lower left", 2)


def _flow_line(
    calibration: NozzleCalibration, units: DisplayUnits, axes: Axes, below: Axes
) -> None:
    scale, line = from_si(1.0, units.mass_flow), calibration.line
    x, y = np.array([(p.nozzle_mass_flow, p.meter_mass_flow) for p in calibration.points]).T
    span = np.linspace(0.92 * x.min(), 1.04 * x.max(), 50)
    axes.plot(span * scale, span * scale, "--", color=GREY, linewidth=1, label="equal flows")
    if line:
        fitted = line.at(span) * scale
        axes.plot(span * scale, fitted, color=INK, linewidth=1, label="least squares")
        if line.points > 2:
            band = line.band(span) * scale
            axes.fill_between(
                span * scale, fitted - band, fitted + band, color=INK, alpha=0.14, lw=0
            )
        residual_band(below, line, span, span * scale, 100 / span)
        note(axes, line_text(line, "", units.mass_flow), 0.98, 0.04)
    residuals = 100 * (y - (line.at(x) if line else x)) / x
    for origin, style, colour in (("sweep", "o", PALETTE[0]), ("orifice meter", "s", PALETTE[1])):
        own = np.array([point.origin == origin for point in calibration.points])
        if own.any():
            axes.plot(x[own] * scale, y[own] * scale, style, color=colour, label=f"{origin} points")
            below.plot(x[own] * scale, residuals[own], style, color=colour)
    label(axes, y=("W_DFM", units.mass_flow))
    label(below, ("W_CFN", units.mass_flow), ("Residual", "%"))
    legend(axes, "upper left")


def _coefficients(meter: OrificeMeterResult, results: Results, axes: Axes) -> None:
    published = across_readings(meter, results.experiment)
    for source, curve in published.curves.items():
        name, style, colour, width = _CURVES[source]
        axes.plot(published.reynolds, curve, style, color=colour, linewidth=width, label=name)
    x, y = np.array([(point.reynolds, point.discharge_coefficient) for point in meter.points]).T
    axes.plot(x, y, "o", color=PALETTE[0], markersize=6, label="by the handout's method")
    if results.refined and (better := results.refined.orifice):
        limits = [point.discharge_coefficient for point in better]
        low, y, high = np.array([(c.low, c.value, c.high) for c in limits], float).T
        axes.errorbar(
            [point.reynolds for point in better],
            y,
            (y - low, high - y),
            fmt="s",
            color=PALETTE[1],
            markerfacecolor="white",
            linewidth=1,
            capsize=2,
            label="refined, with 95% limits",
        )
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0.58), max(high + 0.45 * (high - low), 0.66))
    label(axes, ("Reynolds number on the bore", ""), ("Discharge coefficient C_d", ""))
    legend(axes, "upper left", 2)


def _transducer(calibration: Calibration, units: DisplayUnits, axes: Axes, below: Axes) -> None:
    points, line, scale = calibration.points, calibration.line, from_si(1.0, units.pressure_step)
    span, signal = np.linspace(*calibration.signal_range, 50), from_si(points.signal, "mV")
    axes.plot(from_si(span, "mV"), line.at(span) * scale, color=INK, lw=1, label="least squares")
    residual_band(below, line, span, from_si(span, "mV"), scale)
    for own, style, colour, name in (
        (~points.excluded & ~calibration.doubtful, "o", PALETTE[0], "readings"),
        (calibration.doubtful, "s", ALERT, "doubtful, but used"),
        (points.excluded, "x", GREY, "excluded"),
    ):
        if own.any():
            axes.plot(signal[own], points.pressure[own] * scale, style, color=colour, label=name)
            if name != "excluded":
                below.plot(signal[own], calibration.residuals[own] * scale, style, color=colour)
    note(axes, line_text(line, units.gain, units.gauge), 0.98, 0.04)
    label(axes, y=("Pressure", units.gauge))
    label(below, ("Signal", "mV"), ("Residual", units.pressure_step))
    legend(axes, "upper left")
