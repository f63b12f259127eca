"""A page on which readings are set, left to settle, and recorded as a point."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QLayout

from app.display import DisplayUnits, unit_label
from app.gui.common.application import BLUE
from app.gui.common.fields import QuantityField
from app.gui.common.plots import Plot
from app.gui.common.widgets import MessageLabel, button, column, row
from app.gui.station.entries import EntryList
from app.gui.station.pages.page import Page, show
from app.workflow.controller import Controller
from app.workflow.points import PointsGuide
from app.workflow.progress import points_in_use
from app.workflow.readings import TITLES, unit_of
from app.workflow.workflow import Workflow
from reduction.units import to_si

_HEADINGS = {
    "upstream_pressure": "P₁",
    "back_pressure": "P₂",
    "temperature": "T₁",
    "differential": "ΔP",
    "pressure": "Manometer",
}


class FlowStrip(Plot):
    """The last two minutes of the flow meter."""

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        super().__init__(("Time", "s"), ("Flow", units.flow), least_span=to_si(2.0, "L/min"))
        self._station = controller.station
        self._flow = self.curve(BLUE, "flow meter")
        self.setXRange(-120, 0, padding=0.01)
        if controller.station.flow_meter.manual:
            self.hide()

    def refresh(self) -> None:
        """Draws the latest readings."""
        times, flows = self._station.flow_meter.history(120.0)
        self.draw(self._flow, times - self._station.clock.now(), flows)


class PointsPage(Page):
    """Each reading has a field, which can be typed in while no instrument gives the reading."""

    def __init__(self, workflow: Workflow, units: DisplayUnits, results: tuple[str, ...] = ()):
        """`results` are the headings of the columns that `results_of` fills."""
        super().__init__(workflow, units)
        guide = workflow.guides[self.step]
        assert isinstance(guide, PointsGuide)
        self.guide = guide
        self.fields: dict[str, QuantityField] = {}
        headings = []
        for name in guide.columns:
            heading, unit = _HEADINGS.get(name, TITLES[name]), unit_of(name, units)
            headings.append(f"{heading}\n{unit_label(unit)}")
            self.fields[name] = field = QuantityField(TITLES[name], [unit], heading)
            field.edit.textChanged.connect(partial(self._type, name))
            field.edit.returnPressed.connect(self._enter)
        self.steadiness = MessageLabel("heading", lines=1)
        self.status = MessageLabel(lines=3)
        self.record_button = button("Record (F5)", self.record, "main")
        self.entries = EntryList([*headings, *results], guide)
        self.entries.table.edited.connect(self._edit)
        self.entries.chosen.connect(self._explain)

    def controls(self) -> QLayout:
        """The right-hand side of the page."""
        record = row(self.steadiness, self.record_button, grow=self.steadiness)
        fields = row(*self.fields.values())
        return column(fields, record, self.status, self.entries, grow=self.entries)

    def results_of(self, index: int) -> tuple[str, ...]:
        """The cells of a point that follow its readings."""
        return ()

    def in_use(self) -> list[bool]:
        """For each point, whether it is neither excluded nor set aside."""
        used = set(map(id, points_in_use(self.controller, self.guide.part)))
        return [id(point) in used for point in self.controller.folder.points[self.guide.part]]

    def record(self) -> None:
        super().record()
        self._focus_on_empty()

    def show_results(self) -> None:
        rows = self.guide.rows()
        if len(rows) > len(self.entries.table.rows):
            for name, field in self.fields.items():  # so that Ctrl+Z undoes the point
                field.edit.setText(self.guide.texts[name])
        self.entries.show_rows(
            [replace(each, cells=each.cells + self.results_of(n)) for n, each in enumerate(rows)]
        )

    def show_live(self) -> None:
        typed, doubts = self.guide.typed_names(), self.guide.doubts()
        for name, field in self.fields.items():
            field.setEnabled(name in typed)
            field.edit.setPlaceholderText("" if name in typed else "automatic")
            field.set_doubtful(name in doubts)
            if field.edit.text() != self.guide.texts[name]:
                field.edit.setText(self.guide.texts[name])
        show(self.steadiness, self.guide.readiness())
        show(self.status, self.guide.status())

    def _type(self, name: str, text: str) -> None:
        if text != self.guide.texts[name]:
            self.workflow.type(name, text)

    def _enter(self) -> None:
        """Enter moves to the next empty field, and from the last one records."""
        if not self._focus_on_empty():
            self.workflow.enter()
            self.refresh()
            self._focus_on_empty()

    def _focus_on_empty(self) -> bool:
        if (name := self.guide.next_empty()) is not None:
            self.fields[name].setFocus()
        return name is not None

    def _edit(self, index: int, place: int, text: str) -> None:
        self.guide.attempt(lambda: self.guide.edit(index, place, text))

    def _explain(self, index: int) -> None:
        if index >= 0:
            self.guide.explain(index)
