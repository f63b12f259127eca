"""Part 2: the orifice meter."""

from app.display import DisplayUnits
from app.gui.common.application import BLUE
from app.gui.common.plots import Plot
from app.gui.common.widgets import column
from app.gui.station.pages.points import FlowStrip, PointsPage
from app.workflow.steps import Step
from app.workflow.workflow import Workflow
from reduction.parts import MeterPoint


class OrificePage(PointsPage):
    """C_d against Reynolds number or, with the answers hidden, flow against ΔP."""

    step = Step.ORIFICE

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        controller = workflow.controller
        super().__init__(workflow, units, ("Cd", "Re") if controller.show_answers else ())
        if controller.show_answers:
            axes = ("Reynolds number", ""), ("Discharge coefficient", "")
            self.plot = Plot(*axes, least_span=0.1)
            self.plot.setLimits(minXRange=4000)
        else:
            self.plot = Plot(("Water manometer ΔP", units.differential), ("Flow", units.flow))
        self.dots = self.plot.dots(BLUE, "readings")
        self.strip = FlowStrip(controller, units)
        self._points: dict[int, MeterPoint] = {}
        self.arrange(column(self.plot, self.strip), self.controls())

    def results_of(self, index: int) -> tuple[str, ...]:
        if not self.controller.show_answers:
            return ()
        point = self._points.get(index)
        return (
            (f"{point.discharge_coefficient:.3f}", f"{point.reynolds:.0f}") if point else ("", "")
        )

    def show_live(self) -> None:
        super().show_live()
        self.strip.refresh()

    def show_results(self) -> None:
        meter = self.controller.results.orifice if self.controller.results else None
        points = meter.points if meter else ()
        self._points = {point.row: point for point in points}
        super().show_results()
        if self.controller.show_answers:
            pairs = [(point.reynolds, point.discharge_coefficient) for point in points]
        else:
            pairs = [(point.differential, point.flow) for point in points]
        self.plot.draw(self.dots, *zip(*pairs, strict=True))
