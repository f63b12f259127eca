"""The panel under the pages: the simulated rig to operate, or a real rig's valves to set."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLayout, QSpinBox, QWidget

from app.acquisition import Station
from app.acquisition.simulation import hole_valves
from app.display import DisplayUnits, format_value, unit_label
from app.gui.common.widgets import column, label, panel, row
from app.gui.station.schematic import Diagram, ValveSymbol, WantedPositions, short_name
from app.workflow.readings import instruments, shown, unit_of, whole_units
from app.workflow.simulated_operator import displays
from drivers.simulated import Regulator, Rig, Throttle
from reduction.experiment import Procedure
from reduction.units import from_si, to_si

_CAPTIONS: dict[str, str] = {
    Regulator.A1: "regulator 1A",
    Regulator.B1: "regulator 1B",
    Throttle.A2: "2A: sets P₂",
}
_SPEEDS = (1, 2, 5, 10, 20, 50, 100)


class Dial(QSpinBox):
    """A regulator or a throttle, turned in whole units."""

    def __init__(
        self, parent: QWidget, unit: str, highest: float, step: int, turn: Callable[[float], None]
    ) -> None:
        """`highest` and the argument of `turn` are in SI."""
        super().__init__(parent)
        self._unit = unit
        self.setSuffix(f" {unit_label(unit)}")
        self.setRange(0, round(from_si(highest, unit)))
        self.setSingleStep(step)
        self.setKeyboardTracking(False)
        self.setFixedSize(84, 24)
        self.valueChanged.connect(lambda value: turn(to_si(float(value), unit)))

    def follow(self, value: float) -> None:
        """Shows the rig's value, unless a new value is being typed."""
        shown = round(from_si(value, self._unit))
        if shown != self.value() and not (self.hasFocus() and self.lineEdit().isModified()):
            self.blockSignals(True)
            self.setValue(shown)
            self.blockSignals(False)


class Manifolds(Diagram):
    """The simulated rig's diagram, whose controls can be operated."""

    def __init__(
        self, rig: Rig, procedure: Procedure, units: DisplayUnits, typed: Collection[str]
    ) -> None:
        """The instruments of the `typed` readings show their displays."""
        super().__init__(procedure, hole_valves(rig, procedure, procedure.holes))
        self._rig, self._units, self._typed = rig, units, typed
        step = 5 if units == DisplayUnits() else 25
        self.valves: dict[str, ValveSymbol] = {}
        self.dials: dict[str, Dial] = {}
        for control in self.places:
            sets_back_pressure = control is Throttle.A2 and "nozzle" in procedure.parts
            if isinstance(control, Regulator) or sets_back_pressure:
                turn = partial(self._turn, control)
                dial = Dial(self, units.gauge, rig.settings.supply_pressure, step, turn)
                dial.setAccessibleName(_CAPTIONS[control])
                self.dials[control] = dial
            else:
                self.valves[control] = valve = ValveSymbol(self, short_name(control))
                valve.setCursor(Qt.CursorShape.PointingHandCursor)
                valve.setToolTip("Click to open or shut")
                valve.clicked.connect(partial(self._turn, control))
        if throttle := self.dials.get(Throttle.A2):
            throttle.setToolTip("Turns 2A until P₂ is this. 0 opens it wide.")
            throttle.setSpecialValueText("wide open")
        self.widgets = {**self.valves, **self.dials}
        self.captions = {control: _CAPTIONS[control] for control in self.dials}

    def refresh(self) -> None:
        """Shows the rig as it is now."""
        rig, view, units = self._rig, self._rig.view(), self._units
        for control, valve in self.valves.items():
            valve.setChecked(rig.setting(control) > 0)
        back = 0.0 if rig.setting(Throttle.A2) == 1 else rig.state().back_pressure
        for control, dial in self.dials.items():
            dial.follow(back if control is Throttle.A2 else rig.setting(control))
        readings = {
            "inlet": shown(view.inlet_temperature, units.temperature),
            "water": f"ΔP {shown(view.water_manometer, units.differential)}",
            "tank": whole_units(view.tank_gauge, units.gauge),
        }
        for name, value in displays(rig).items():
            readings[name] = shown(value, unit_of(name, units)) * (name in self._typed)
        if readings != self.readings:
            self.readings = readings
            self.update()

    def _turn(self, control: str, value: float = 0.0) -> None:
        rig = self._rig
        if isinstance(control, Regulator):
            rig.set_pressure(control, value)
        elif isinstance(control, Throttle) and control in self.dials:
            rig.set_opening(control, rig.opening_for(value) if value else 1.0)
        elif isinstance(control, Throttle):
            rig.set_opening(control, float(self.valves[control].isChecked()))
        else:
            (rig.open if self.valves[control].isChecked() else rig.close)(control)


class ValvePanel(QWidget):
    """A real rig's diagram, with the positions that the page in view asks for."""

    def __init__(self, procedure: Procedure) -> None:
        super().__init__()
        self.diagram = WantedPositions(procedure)
        note = label("gaslab cannot\nsee or turn them.", "quiet")
        _lay_out(
            self, column(label("Set the valves\nlike this", "heading"), note, None), self.diagram
        )

    def refresh(self, wanted: Mapping[str, str]) -> None:
        """`wanted` has each control's position by its name."""
        self.diagram.show_positions(wanted)


class RigPanel(QWidget):
    """The diagram, beside the room's readings and the choice of speed."""

    def __init__(self, station: Station, units: DisplayUnits) -> None:
        super().__init__()
        assert station.rig is not None
        self._station = station
        typed = [name for name, worker in instruments(station).items() if worker.manual]
        self.manifolds = Manifolds(station.rig, station.config.procedure, units, typed)
        self.speed = QComboBox()
        self.speed.setAccessibleName("Speed")
        for speed in _SPEEDS:
            self.speed.addItem(f"{speed}×", speed)
        self.speed.setEnabled(not station.config.has_hardware)
        self.speed.activated.connect(lambda _: station.set_speed(self.speed.currentData()))
        room = station.rig.view()
        barometer = format_value(room.room_pressure, units.absolute)
        wall = f"Room {barometer}\nand {shown(room.room_temperature, units.temperature)}"
        speed_row = row(label("Speed"), self.speed, None)
        side = column(label("Simulated rig", "heading"), label(wall), speed_row, None)
        _lay_out(self, side, self.manifolds)

    def refresh(self) -> None:
        self.manifolds.refresh()
        speed = self._station.clock.speed
        if speed != self.speed.currentData() and not self.speed.view().isVisible():
            self.speed.setPlaceholderText(f"{speed:g}×" if math.isfinite(speed) else "—")
            self.speed.setCurrentIndex(_SPEEDS.index(int(speed)) if speed in _SPEEDS else -1)


def _lay_out(widget: QWidget, side: QLayout, diagram: Diagram) -> None:
    widget.setLayout(layout := column(panel(row(side, diagram, grow=diagram), "card", 5)))
    layout.setContentsMargins(6, 0, 6, 6)
    widget.setFixedHeight(layout.sizeHint().height())
