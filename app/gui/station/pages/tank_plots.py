"""The tank's pressure and its logarithm, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.display import PALETTE, DisplayUnits, format_setting
from app.envelope import decimate
from app.gui.common.application import BLUE, INK
from app.gui.common.plots import Legend, Plot
from app.gui.common.widgets import column, row
from reduction.arrays import Floats
from reduction.experiment import Procedure
from reduction.parts import Run

_NEAR_VACUUM = 1e3  # Pa; a dead transducer can read below it, and has no logarithm there


@dataclass
class _Overlay:
    colour: str
    curves: Sequence[pg.PlotDataItem]
    fit: object = None  # of the run as it was last drawn


class TankPlots(QWidget):
    window_moved = Signal(float, float)

    def __init__(self, procedure: Procedure, units: DisplayUnits) -> None:
        super().__init__()
        self.pressure = Plot(("Time", "s"), ("Tank pressure", units.gauge))
        self.logarithm = Plot(("Time", "s"), ("ln P", units.log_pressure), least_span=0.2)
        self._plots = self.pressure, self.logarithm
        closing, end = procedure.closing_pressure, procedure.end_pressure
        for level in (procedure.start_pressure, closing, end):  # each named where no curve passes
            name = format_setting(level, units.gauge)
            self.pressure.guide(level, name, above=level == closing, right=level > closing)
        self.pressure.keep_in_view(end - procedure.margin)  # room for the lowest guide's name
        self.curves = [plot.curve(BLUE, "tank") for plot in self._plots]
        for curve in self.curves:
            curve.setZValue(1)  # above the overlaid runs
        self.fit = self.logarithm.curve(INK, "fitted line", dashed=True)
        self.regions = [plot.band(0.0, 1.0) for plot in self._plots]
        for region in self.regions:
            region.setMovable(True)
            region.sigRegionChangeFinished.connect(self._dragged)
            region.hide()
        self._overlays: dict[str, _Overlay] = {}
        self._opening = 0.0
        self.legend = Legend(*self._plots)
        self.legend.hide()
        plots = row(*self._plots)
        self.setLayout(column(plots, self.legend, grow=plots))

    def show_trace(self, times: Floats, pressures: Floats, ambient: float) -> None:
        """`pressures` are absolute, and few enough to draw."""
        self._draw(self.curves, times, pressures, ambient)

    def show_fit(self, run: Run | None, window: tuple[float, float] | None) -> None:
        """Shades `window`, unless it is in the middle of being dragged."""
        ends = np.array(run.window if run else ())
        self.logarithm.draw(self.fit, ends, run.line.at(ends - ends[0]) if run else ())
        for region in self.regions:
            region.setVisible(window is not None)
            if window and not (region.moving or any(line.moving for line in region.lines)):
                region.blockSignals(True)
                region.setRegion(window)
                region.blockSignals(False)

    def overlay(self, runs: Mapping[str, Run]) -> None:
        """Draws these runs, by name, from the moment at which their valves were opened.

        One that is already there keeps its curves and its colour: making them takes long.
        """
        for name in self._overlays.keys() - runs.keys():
            for plot, curve in zip(self._plots, self._overlays.pop(name).curves, strict=True):
                plot.removeItem(curve)
        for name, run in runs.items():
            if name not in self._overlays:
                taken = [overlay.colour for overlay in self._overlays.values()]
                colour = min(PALETTE[1:], key=taken.count)
                curves = [plot.curve(colour, name) for plot in self._plots]
                self._overlays[name] = _Overlay(colour, curves)
            overlay = self._overlays[name]
            if overlay.fit != (fit := (run.window, run.line.intercept, run.line.slope)):
                overlay.fit = fit
                times, pressures = decimate(run.time, run.pressure)
                self._draw(overlay.curves, times, pressures, run.trace.ambient_pressure)
        self.legend.show_series({name: (self._overlays[name].colour, "") for name in runs})
        self.legend.setVisible(bool(runs))
        self.align(self._opening)

    def align(self, opening: float) -> None:
        """Starts the overlaid runs at this time."""
        self._opening = opening
        for overlay in self._overlays.values():
            for plot, curve in zip(self._plots, overlay.curves, strict=True):
                if curve.pos().x() != opening:
                    curve.setPos(opening, 0)
                    plot.getViewBox().itemBoundsChanged(curve)

    def show_everything(self) -> None:
        for plot in self._plots:
            plot.enableAutoRange()

    def _dragged(self, region: pg.LinearRegionItem) -> None:
        self.window_moved.emit(*(round(time, 3) for time in region.getRegion()))

    def _draw(
        self, curves: Sequence[pg.PlotDataItem], times: Floats, pressures: Floats, ambient: float
    ) -> None:
        self.pressure.draw(curves[0], times, pressures - ambient)
        self.logarithm.draw(curves[1], times, np.log(np.maximum(pressures, _NEAR_VACUUM)))
