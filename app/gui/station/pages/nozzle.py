"""Part 1: the nozzle's back-pressure sweeps."""

import math
from itertools import cycle

import numpy as np
import pyqtgraph as pg

from app.display import PALETTE, DisplayUnits, format_estimate
from app.gui.common.application import GREY, INK
from app.gui.common.plots import Legend, Plot
from app.gui.common.widgets import column
from app.gui.station.pages.points import FlowStrip, PointsPage
from app.workflow.readings import whole_units
from app.workflow.steps import Step
from app.workflow.workflow import Workflow
from reduction.flow import AIR, handout
from reduction.parts import Sweep

_SYMBOLS = ("o", "s", "t1", "d")


class NozzlePage(PointsPage):
    """Flow against back pressure, with each sweep's fitted curve and critical back pressure."""

    step = Step.NOZZLE

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        super().__init__(workflow, units)
        controller = self.controller
        self.plot = Plot(("Back pressure P₂", units.gauge), ("Flow", units.flow))
        self.legend = Legend(self.plot)
        # An invisible frame around the whole procedure, so that the axes stay still as points come.
        highest, room = max(self.procedure.sweep_pressures), controller.folder.experiment.ambient
        k = handout.nozzle_constant(controller.folder.experiment.apparatus.nozzle_throat)
        mass_flow = k * (highest + room.pressure) / math.sqrt(room.temperature)
        frame = [0.0, highest], [0.0, mass_flow / AIR.density(room.pressure, room.temperature)]
        self.plot.draw(self.plot.curve("#00000000"), *frame)
        self.strip = FlowStrip(controller, units)
        self._now = self.plot.dots(INK, symbol="ring")
        self._excluded = self.plot.dots(GREY, "not used", "x")
        self._sweeps: list[tuple[pg.PlotDataItem, pg.PlotDataItem]] = []
        self.critical_marks: list[pg.GraphicsObject] = []
        self._styles = zip(cycle(PALETTE), cycle(_SYMBOLS))
        plots = column(self.plot, self.legend, self.strip)
        plots.setStretch(0, 5)
        plots.setStretch(2, 2)
        self.arrange(plots, self.controls())

    def show_live(self) -> None:
        super().show_live()
        self.strip.refresh()
        back, flow = self.guide.reading("back_pressure"), self.guide.reading("flow")
        self.plot.draw(self._now, *(() if back is None or flow is None else ([back], [flow])))

    def show_results(self) -> None:
        super().show_results()
        points, in_use = self.controller.folder.points[self.guide.part], self.in_use()
        left_out = [point.values for point, used in zip(points, in_use, strict=True) if not used]
        backs, flows = ([values[name] for values in left_out] for name in ("back_pressure", "flow"))
        self.plot.draw(self._excluded, backs, flows)
        results = self.controller.results
        sweeps = results.nozzle.sweeps if results and results.nozzle else ()
        while self.critical_marks:
            self.plot.removeItem(self.critical_marks.pop())
        while len(self._sweeps) < len(sweeps):
            colour, symbol = next(self._styles)
            self._sweeps.append((self.plot.dots(colour, symbol=symbol), self.plot.curve(colour)))
        legend = {}
        for index, (dots, curve) in enumerate(self._sweeps):
            if index < len(sweeps):
                style = dots.opts["symbolBrush"], dots.opts["symbol"]
                legend[self._draw(sweeps[index], dots, curve)] = style
            else:
                self.plot.draw(dots)
                self.plot.draw(curve)
        self.legend.show_series(legend)

    def _draw(self, sweep: Sweep, dots: pg.PlotDataItem, curve: pg.PlotDataItem) -> str:
        """Draws a sweep, and returns its entry in the legend."""
        upstream = sweep.upstream_pressure.value or 0.0
        self.plot.draw(dots, sweep.back_pressure, sweep.readings.flow)
        name = dots.opts["name"] = f"P₁ {whole_units(upstream, self.units.gauge)}"
        back = np.linspace(sweep.back_pressure.min(), sweep.back_pressure.max(), 300)
        ratio = (back + sweep.ambient_pressure) / (upstream + sweep.ambient_pressure)
        self.plot.draw(curve, back, sweep.critical.flow_at(ratio))
        critical = sweep.critical_back_pressure
        if self.controller.show_answers and critical.value is not None:
            colour = curve.opts["pen"].color().name()
            low, high = critical.low or critical.value, critical.high or critical.value
            self.critical_marks.append(self.plot.band(low, high, colour))
            return f"{name}: critical P₂ {format_estimate(critical, self.units.gauge)}"
        return name
