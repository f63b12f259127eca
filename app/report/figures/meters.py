"""Figures of the nozzle, the orifice meter and the transducer."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np

from app.display import ALERT, GREY, INK, PALETTE, DisplayUnits, format_value, unit_label
from app.report.chart.panel import MARKERS, LineStyle, Marker, Panel
from app.report.figures.lines import draw_unused, line_notes, residual_band
from app.report.plotting import Plot
from app.report.published import CHART, across_readings
from reduction.analysis import Results
from reduction.arrays import Flags
from reduction.parts import Calibration, NozzleCalibration, NozzleResult, OrificeMeterResult
from reduction.units import from_si

_CURVES: dict[str, tuple[str, LineStyle, str, float]] = {
    "ISO 5167": ("ISO 5167, corner taps", "solid", INK, 1),
    "Bean": ("Bean (1929), flange taps", "dashed", INK, 1),
    "Miller": ("Miller (1996), flange taps", "dash-dot", GREY, 1),
    "Hollingshead": ("Hollingshead (2011), β 0.5 to 0.7", "dotted", GREY, 1.3),
    CHART: (CHART, "solid", PALETTE[2], 2),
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


def _sweeps(nozzle: NozzleResult, units: DisplayUnits, panel: Panel) -> None:
    for sweep, colour, marker in zip(nozzle.sweeps, cycle(PALETTE), cycle(MARKERS[:4])):
        critical = sweep.critical_back_pressure.in_unit(units.gauge)
        name = f"P₁ = {format_value(sweep.upstream_pressure.value or 0.0, units.gauge, 3)}"
        if critical.value is not None:
            name += f", critical P₂ = {critical.value:.1f} {unit_label(units.gauge)}"
        back = from_si(sweep.back_pressure, units.gauge)
        flow = from_si(sweep.readings.flow, units.flow)
        panel.points(back, flow, colour, 3.5, marker, label=name)
        upstream = sweep.readings.upstream.mean()
        ratios = np.linspace(sweep.readings.back.min(), sweep.readings.back.max(), 200) / upstream
        along = from_si(ratios * upstream - sweep.ambient_pressure, units.gauge)
        panel.line(along, from_si(sweep.critical.flow_at(ratios), units.flow), colour)
        if critical.value is not None:
            level = from_si(sweep.critical.choked_flow, units.flow)
            limits = np.array([critical.low, critical.high], float)
            panel.line(limits, level, width=1.3)
            panel.points(limits, level, marker="tick")
            panel.points(critical.value, level, marker="diamond", hollow=True)
    points = nozzle.points
    back, flow = from_si(points.back_pressure, units.gauge), from_si(points.flow, units.flow)
    panel.y.low = 0
    draw_unused(panel, back, flow, points.excluded, nozzle.set_aside)
    panel.x.label("Back pressure P₂", units.gauge)
    panel.y.label("Flow Q_DFM", units.flow)


def _flow_line(
    calibration: NozzleCalibration, units: DisplayUnits, panel: Panel, below: Panel
) -> None:
    scale, line = from_si(1.0, units.mass_flow), calibration.line
    x, y = np.array([(p.nozzle_mass_flow, p.meter_mass_flow) for p in calibration.points]).T
    span = np.linspace(0.92 * x.min(), 1.04 * x.max(), 50)
    panel.line(span * scale, span * scale, GREY, style="dashed", label="equal flows")
    if line:
        fitted = line.at(span) * scale
        panel.line(span * scale, fitted, label="least squares")
        if line.points > 2:
            band = line.band(span) * scale
            panel.band(span * scale, fitted - band, fitted + band)
        residual_band(below, line, span, span * scale, 100 / span)
        panel.notes += line_notes(line, "", units.mass_flow)
    residuals = 100 * (y - (line.at(x) if line else x)) / x
    for origin, colour, marker in zip(("sweep", "orifice meter"), PALETTE, MARKERS, strict=False):
        own = np.array([point.origin == origin for point in calibration.points])
        if own.any():
            flows, name = x[own] * scale, f"{origin} points"
            panel.points(flows, y[own] * scale, colour, marker=marker, label=name)
            below.points(flows, residuals[own], colour, marker=marker)
    panel.y.label("W_DFM", units.mass_flow)
    below.x.label("W_CFN", units.mass_flow)
    below.y.label("Residual", "%")


def _coefficients(meter: OrificeMeterResult, results: Results, panel: Panel) -> None:
    x, y = np.array([(point.reynolds, point.discharge_coefficient) for point in meter.points]).T
    published = across_readings(meter, results.experiment)
    for source, curve in published.curves.items():
        name, style, colour, width = _CURVES[source]
        panel.line(published.reynolds, curve, colour, width, style, label=name)
    panel.points(x, y, PALETTE[0], 6, label="by the handout's method")
    if results.refined and (refined := results.refined.orifice):
        x, colour = np.array([point.reynolds for point in refined]), PALETTE[1]
        limits = [point.discharge_coefficient for point in refined]
        low, y, high = np.array([(c.low, c.value, c.high) for c in limits], float).T
        panel.error_bars(x, low, high, colour)
        panel.points([*x, *x], [*low, *high], colour, marker="cap")
        panel.points(x, y, colour, marker="square", hollow=True, label="refined, with 95% limits")
    panel.y.include([0.59, 0.65])  # or a small difference would look large
    panel.x.label("Reynolds number on the bore")
    panel.y.label("Discharge coefficient C_d")


def _transducer(calibration: Calibration, units: DisplayUnits, panel: Panel, below: Panel) -> None:
    points, line, scale = calibration.points, calibration.line, from_si(1.0, units.pressure_step)
    span, signal = np.linspace(*calibration.signal_range, 50), from_si(points.signal, "mV")
    panel.line(from_si(span, "mV"), line.at(span) * scale, label="least squares")
    residual_band(below, line, span, from_si(span, "mV"), scale)
    pressure, residuals = points.pressure * scale, calibration.residuals * scale

    def draw(rows: Flags, colour: str, marker: Marker, name: str) -> None:
        if rows.any():
            panel.points(signal[rows], pressure[rows], colour, marker=marker, label=name)
            below.points(signal[rows], residuals[rows], colour, marker=marker)

    draw(calibration.used & ~calibration.doubtful, PALETTE[0], "circle", "readings")
    draw(calibration.used & calibration.doubtful, ALERT, "square", "doubtful, but used")
    draw_unused(panel, signal, pressure, points.excluded, calibration.set_aside)
    panel.notes += line_notes(line, units.gain, units.gauge)
    panel.y.label("Pressure", units.gauge)
    below.x.label("Signal", "mV")
    below.y.label("Residual", units.pressure_step)
