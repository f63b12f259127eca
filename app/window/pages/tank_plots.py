"""The tank's pressure and its logarithm, side by side."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.display import PALETTE, DisplayUnits
from app.station.envelope import thinned
from app.station.readings import setting
from app.window.application import BLUE, INK
from app.window.plots import Plot
from app.window.widgets import row
from reduction.arrays import Floats
from reduction.parts import Run
from reduction.parts.tank import CLOSING_PRESSURE, END_PRESSURE, START_PRESSURE

_NEAR_VACUUM = 1e3  # Pa; a dead transducer can read below it, and has no logarithm there


class TankPlots(QWidget):
    window_moved = Signal(float, float)

    def __init__(self, units: DisplayUnits) -> None:
        super().__init__()
        self.pressure = Plot(("Time", "s"), ("Tank pressure", units.gauge))
        self.logarithm = Plot(("Time", "s"), ("ln P", units.log_pressure), least_span=0.2)
        self._plots = self.pressure, self.logarithm
        for level in (START_PRESSURE, CLOSING_PRESSURE, END_PRESSURE):
            self.pressure.guide(level, setting(level, units.gauge), above=level == CLOSING_PRESSURE)
        self.pressure.keep_in_view(0.85 * END_PRESSURE)  # room for the lowest guide's name
        self.curves = [plot.curve(BLUE) for plot in self._plots]
        for curve in self.curves:
            curve.setZValue(1)  # above the overlaid runs
        self.fit = self.logarithm.curve(INK, dashed=True)
        self.regions = [plot.band(0.0, 1.0) for plot in self._plots]
        for region in self.regions:
            region.setMovable(True)
            region.sigRegionChangeFinished.connect(self._dragged)
            region.hide()
        self._overlays: list[tuple[Plot, pg.PlotDataItem]] = []
        self._opening = 0.0
        self.setLayout(row(*self._plots))

    def show_trace(self, times: Floats, pressures: Floats, ambient: float) -> None:
        """`pressures` are absolute, and few enough to draw."""
        for plot, curve, values in zip(
            self._plots, self.curves, _both(pressures, ambient), strict=True
        ):
            plot.draw(curve, times, values)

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
        """Draws these runs, by name, from the moment at which their valves were opened."""
        while self._overlays:
            plot, curve = self._overlays.pop()
            plot.removeItem(curve)
        for (name, run), colour in zip(runs.items(), cycle(PALETTE[1:])):
            times, pressures = thinned(run.time, run.pressure)
            both = _both(pressures, run.trace.ambient_pressure)
            for plot, values in zip(self._plots, both, strict=True):
                curve = plot.curve(colour, name if plot is self.logarithm else "")
                plot.draw(curve, times, values)
                self._overlays.append((plot, curve))
        self.align(self._opening)

    def align(self, opening: float) -> None:
        """Starts the overlaid runs at this time."""
        self._opening = opening
        for plot, curve in self._overlays:
            if curve.pos().x() != opening:
                curve.setPos(opening, 0)
                plot.getViewBox().itemBoundsChanged(curve)

    def show_everything(self) -> None:
        for plot in self._plots:
            plot.enableAutoRange()

    def _dragged(self, region: pg.LinearRegionItem) -> None:
        self.window_moved.emit(*(round(time, 3) for time in region.getRegion()))


def _both(pressures: Floats, ambient: float) -> tuple[Floats, Floats]:
    return pressures - ambient, np.log(np.maximum(pressures, _NEAR_VACUUM))
