"""A page on which readings are set, left to settle, and recorded as a point."""

from PySide6.QtWidgets import QFormLayout, QLayout

from app.display import DisplayUnits, unit_label
from app.folder import Part
from app.gui.common.application import BLUE
from app.gui.common.fields import QuantityField
from app.gui.common.plots import Plot
from app.gui.common.widgets import MessageLabel, button, column, row
from app.gui.station.entries import Entry, EntryList
from app.gui.station.pages.page import Page
from app.workflow.controller import PARTS, Controller
from app.workflow.live import NOMINAL_CALIBRATION
from app.workflow.prompts import prompt_for
from app.workflow.readings import TITLES, digits, unit_of
from reduction import InputError
from reduction.units import PSI, to_si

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
        self._flow = self.curve(BLUE)
        self.setXRange(-120, 0, padding=0.01)
        if controller.station.flow_meter.manual:
            self.hide()

    def refresh(self) -> None:
        times, flows = self._station.flow_meter.history(120.0)
        self.draw(self._flow, times - self._station.clock.now(), flows)


class PointsPage(Page):
    """A field appears for each reading that no instrument is giving."""

    carried_forward: tuple[str, ...] = ("temperature",)

    def __init__(
        self, controller: Controller, units: DisplayUnits, results: tuple[str, ...] = ()
    ) -> None:
        """`results` are the headings of the columns that `results_of` fills."""
        super().__init__(controller, units)
        self.part = PARTS[self.step]
        self._units = {name: unit_of(name, units) for name in controller.logbook.columns(self.part)}
        self.fields = {name: QuantityField(TITLES[name], [u]) for name, u in self._units.items()}
        self._form = QFormLayout()
        for name, field in self.fields.items():
            self._form.addRow(TITLES[name], field)
            field.edit.returnPressed.connect(self._enter)
        self.steadiness = MessageLabel("heading")
        self.record_button = button("Record (F5)", self.record, "main")
        headings = [
            f"{_HEADINGS.get(name, TITLES[name])}\n{unit_label(unit)}"
            for name, unit in self._units.items()
        ]
        self.entries = EntryList([*headings, *results], self._mark)
        self._temperature: float | None = None

    def controls(self) -> QLayout:
        record = row(self.steadiness, self.record_button, grow=self.steadiness)
        return column(self._form, record, self.error, self.entries, grow=self.entries)

    def results_of(self, index: int) -> tuple[str, ...]:
        return ()

    def remark_on(self, index: int) -> str:
        return ""

    def record(self) -> None:
        if self.attempt(self._record):
            for name, field in self.fields.items():
                field.edit.setModified(False)
                if name not in self.carried_forward:
                    field.edit.clear()
        self._focus_on_empty()

    def show_results(self) -> None:
        self.entries.show_entries(
            [
                Entry(
                    (
                        *(digits(point.values[name], unit) for name, unit in self._units.items()),
                        *self.results_of(index),
                    ),
                    point.excluded,
                    point.note,
                    self.remark_on(index),
                )
                for index, point in enumerate(self.controller.folder.points[self.part])
            ]
        )
        last, field = self.controller.logbook.last_temperature(), self.fields.get("temperature")
        if field is not None and last is not None and last != self._temperature:
            self._temperature = last
            if not field.edit.isModified():
                field.edit.setText(digits(last, field.unit))

    def show_live(self) -> None:
        typed = self._typed_fields()
        for name, field in self.fields.items():
            if field.isHidden() == (name in typed):
                self._form.setRowVisible(field, name in typed)
        prompt = prompt_for(
            self.part, self.controller, self.units, self.reading("upstream_pressure")
        )
        self.prompt.show_message(prompt.text, "good" if prompt.done else "info")
        live = [name for name in self.fields if name not in typed]
        if not live or "flow" in typed:
            self.steadiness.show_message("Type the readings once they are steady", "info")
        elif self._no_air():
            words = "No air" if prompt.done else "No air yet: open the main valve and the regulator"
            self.steadiness.show_message(words, "info" if prompt.done else "wait")
        elif self.part is Part.CALIBRATION and self._transducer_is_cut_off():
            self.steadiness.show_message("The transducer shows little of this: is 3B open?", "wait")
        elif self.controller.logbook.is_steady(self.part):
            self.steadiness.show_message("✓ Steady", "good")
        else:
            self.steadiness.show_message("Settling: wait", "wait")

    def reading(self, name: str) -> float | None:
        """From the instrument, or else as typed so far."""
        value = self.controller.logbook.reading(name)
        if value is not None or name not in self.fields:
            return value
        try:
            return self.fields[name].value()
        except InputError:
            return None

    def _no_air(self) -> bool:
        name = "pressure" if self.part is Part.CALIBRATION else "upstream_pressure"
        pressure = self.controller.logbook.reading(name)
        return pressure is not None and pressure < PSI

    def _transducer_is_cut_off(self) -> bool:
        pressure, signal = map(self.controller.logbook.reading, ("pressure", "signal"))
        if pressure is None or signal is None or pressure < 0.15 * self.procedure.supply_pressure:
            return False
        return abs(NOMINAL_CALIBRATION.gauge_pressure(signal)) < 0.15 * pressure

    def _typed_fields(self) -> dict[str, QuantityField]:
        reading = self.controller.logbook.reading
        return {name: field for name, field in self.fields.items() if reading(name) is None}

    def _record(self) -> None:
        typed = {name: field.value() for name, field in self._typed_fields().items()}
        self.controller.logbook.record_point(self.part, typed)

    def _enter(self) -> None:
        """Enter moves to the next empty field, and from the last one records a steady point."""
        if not self._focus_on_empty() and self.controller.logbook.is_steady(self.part):
            self.record()

    def _focus_on_empty(self) -> bool:
        empty = next((field for field in self._typed_fields().values() if field.empty), None)
        if empty is not None:
            empty.setFocus()
        return empty is not None

    def _mark(self, index: int, excluded: bool, note: str) -> None:
        self.controller.logbook.mark_point(self.part, index, excluded=excluded, note=note)
