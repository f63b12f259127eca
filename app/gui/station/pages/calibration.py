"""Part 3, first half: the transducer against the line manometer."""

import numpy as np

from app.display import DisplayUnits, format_estimate
from app.gui.common.application import BLUE, GREY, INK, ORANGE
from app.gui.common.plots import Plot
from app.gui.common.widgets import column, label
from app.gui.station.pages.points import PointsPage
from app.workflow.steps import Step
from app.workflow.workflow import Workflow
from reduction.units import PSI


class CalibrationPage(PointsPage):
    """The line and its residuals. A doubtful point is ringed, and one that is not used crossed."""

    step = Step.CALIBRATION

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        super().__init__(workflow, units)
        signal = "Transducer", "mV"
        self.plot = Plot(signal, ("Manometer", units.gauge), least_span=10 * PSI)
        self.plot.setLimits(minXRange=10)
        self.residuals = Plot(signal, ("Residual", units.pressure_step), least_span=0.4 * PSI)
        self.residuals.setXLink(self.plot)
        self.residuals.guide(0.0)
        self.line = self.plot.curve(BLUE, "fitted line")
        self._now = self.plot.dots(INK, symbol="ring")
        self._excluded = self.plot.dots(GREY, "not used", "x")
        self._used = [plot.dots(BLUE, "readings") for plot in (self.plot, self.residuals)]
        self._doubtful = [plot.dots(ORANGE, symbol="ring") for plot in (self.plot, self.residuals)]
        self.equation = label(role="quiet")
        plots = column(self.plot, self.residuals, self.equation)
        plots.setStretch(0, 5)
        plots.setStretch(1, 3)
        self.arrange(plots, self.controls())

    def show_live(self) -> None:
        super().show_live()
        signal, pressure = self.guide.reading("signal"), self.guide.reading("pressure")
        now = () if signal is None or pressure is None else ([signal], [pressure])
        self.plot.draw(self._now, *now)

    def show_results(self) -> None:
        super().show_results()
        points = self.controller.folder.points[self.guide.part]
        signal, pressure = (np.array([p.values[n] for p in points]) for n in ("signal", "pressure"))
        used = np.array(self.in_use(), dtype=bool)
        doubtful = [index for index, row in enumerate(self.guide.rows()) if row.tone == "wait"]
        calibration = self.controller.results.calibration if self.controller.results else None
        fitted = calibration.gauge_pressure(signal) if calibration else signal * np.nan
        self.plot.draw(self.line, signal[used], fitted[used])
        self.plot.draw(self._excluded, signal[~used], pressure[~used])
        for rows, (above, below) in ((used, self._used), (doubtful, self._doubtful)):
            self.plot.draw(above, signal[rows], pressure[rows])
            residuals = (signal[rows], (pressure - fitted)[rows]) if calibration else ()
            self.residuals.draw(below, *residuals)
        equation = ""
        if calibration and self.controller.show_answers:
            slope = format_estimate(calibration.line.slope_estimate, self.units.gain)
            intercept = format_estimate(calibration.line.intercept_estimate, self.units.gauge)
            equation = f"Slope {slope}, intercept {intercept}"
        self.equation.setText(equation)
