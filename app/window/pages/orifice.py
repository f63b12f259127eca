"""Part 2: the orifice meter."""

from app.display import DisplayUnits
from app.station.desk import Desk
from app.station.procedure import Step
from app.window.application import BLUE
from app.window.pages.points import FlowStrip, PointsPage
from app.window.plots import Plot
from app.window.widgets import Note, column
from reduction.parts import MeterPoint


class OrificePage(PointsPage):
    step = Step.ORIFICE

    def __init__(self, desk: Desk, units: DisplayUnits) -> None:
        super().__init__(desk, units, ("C_d", "Re") if desk.show_answers else ())
        if desk.show_answers:
            axes = ("Reynolds number", ""), ("Discharge coefficient", "")
            self.plot = Plot(*axes, least_span=0.1)
            self.plot.setLimits(minXRange=4000)
        else:
            self.plot = Plot(("Water manometer ΔP", units.differential), ("Flow", units.flow))
        self.dots = self.plot.dots(BLUE)
        self.strip = FlowStrip(desk, units)
        self.doubts = Note()
        self._points: dict[int, MeterPoint] = {}
        self.arrange(column(self.plot, self.strip, self.doubts), self.controls())

    def results_of(self, index: int) -> tuple[str, ...]:
        if not self.desk.show_answers:
            return ()
        point = self._points.get(index)
        return (
            (f"{point.discharge_coefficient:.3f}", f"{point.reynolds:.0f}") if point else ("", "")
        )

    def show_live(self) -> None:
        super().show_live()
        self.strip.refresh()

    def show_results(self) -> None:
        meter = self.desk.results.orifice if self.desk.results else None
        points = meter.points if meter else ()
        self._points = {point.row: point for point in points}
        super().show_results()
        if self.desk.show_answers:
            pairs = [(point.reynolds, point.discharge_coefficient) for point in points]
        else:
            pairs = [(point.differential, point.flow) for point in points]
        self.plot.draw(self.dots, *zip(*pairs, strict=True))
        self.doubts.say("\n".join(self.desk.told(meter.warnings if meter else ())[-2:]), "wait")
