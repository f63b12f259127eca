"""The simulated rig: both manifolds drawn with their controls, the room, and the clock's speed."""

from functools import partial

from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QComboBox, QWidget

from app.acquisition import Station
from app.display import DisplayUnits, format_value
from app.gui.common.widgets import column, label, panel, row
from app.gui.station.schematic import Dial, ValveSymbol, draw_caption, draw_pipe, draw_vessel
from app.workflow.readings import setting, shown
from drivers.simulated import Control, Regulator, Rig, Throttle, Valve
from drivers.simulated.controls import ORIFICES

_A, _MIDDLE, _B = 16, 54, 104  # the heights of the pipes
_ORIFICES_AT = (71.0, 79.0, 87.0, 95.0)
# Where each control is, with x in hundredths of the width.
_PLACES: dict[Control, tuple[float, float]] = {
    Valve.MAIN: (5, _MIDDLE),
    Regulator.A1: (17, _A),
    Throttle.A2: (54, _A),
    Throttle.A3: (64, _A),
    Valve.TAPS: (81, _MIDDLE),
    Regulator.B1: (17, _B),
    Valve.B2: (28, _MIDDLE),
    Valve.B3: (28, _B),
    Valve.B4: (45, _B),
    Valve.B5: (52, _B),
    **{valve: (x, _B) for x, valve in zip(_ORIFICES_AT, ORIFICES, strict=True)},
}
_CAPTIONS: dict[Control, str] = {
    Regulator.A1: "regulator 1A",
    Regulator.B1: "regulator 1B",
    Throttle.A2: "2A: sets P₂",
}
_SPEEDS = (1, 2, 5, 10, 20, 50, 100)


class Manifolds(QWidget):
    def __init__(self, rig: Rig, units: DisplayUnits) -> None:
        super().__init__()
        self._rig, self._units = rig, units
        self._readings = ("", "", "")
        self.setFixedHeight(_B + 30)
        self.setMinimumWidth(720)
        step = 5 if units == DisplayUnits() else 25
        self.valves: dict[Control, ValveSymbol] = {}
        self.dials: dict[Control, Dial] = {}
        for control in _PLACES:
            if isinstance(control, Regulator) or control is Throttle.A2:
                turn = partial(self._turn, control)
                dial = Dial(self, units.gauge, rig.settings.supply_pressure, step, turn)
                dial.setAccessibleName(_CAPTIONS[control])
                self.dials[control] = dial
            else:
                valve = ValveSymbol(self, "?" if control is Valve.ORIFICE_UNKNOWN else control)
                valve.clicked.connect(partial(self._turn, control))
                self.valves[control] = valve
        self.dials[Throttle.A2].setToolTip("Turns 2A until P₂ is this. 0 opens it wide.")
        self.dials[Throttle.A2].setSpecialValueText("wide open")

    def refresh(self) -> None:
        rig, view, units = self._rig, self._rig.view(), self._units
        for control, valve in self.valves.items():
            valve.setChecked(rig.setting(control) > 0)
        back = 0.0 if rig.setting(Throttle.A2) == 1 else rig.state().back_pressure
        for control, dial in self.dials.items():
            dial.follow(back if control is Throttle.A2 else rig.setting(control))
        readings = (
            f"T₁ {shown(view.inlet_temperature, units.temperature)}",
            f"ΔP {shown(view.water_manometer, units.differential)}",
            setting(view.tank_gauge, units.gauge),
        )
        if readings != self._readings:
            self._readings = readings
            self.update()

    def _turn(self, control: Control, value: float = 0.0) -> None:
        rig = self._rig
        if isinstance(control, Regulator):
            rig.set_pressure(control, value)
        elif control is Throttle.A2:
            rig.set_opening(control, rig.opening_for(value) if value else 1.0)
        elif isinstance(control, Throttle):
            rig.set_opening(control, float(self.valves[control].isChecked()))
        else:
            (rig.open if self.valves[control].isChecked() else rig.close)(control)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for control, (x, y) in _PLACES.items():
            widget = self.valves.get(control) or self.dials[control]
            widget.move(round(self._x(x) - widget.width() / 2), round(y - ValveSymbol.PIPE))

    def paintEvent(self, event: QPaintEvent) -> None:
        inlet, water, tank = self._readings
        pipes: list[list[tuple[float, float]]] = [
            [(0, _MIDDLE), (10.5, _MIDDLE)],
            [(100, _A), (10.5, _A), (10.5, _B), (68, _B), (68, _B - 15), (92, _B - 15)],
            [(23, _B), (23, _MIDDLE), (39, _MIDDLE)],
            [(76, _A), (76, _MIDDLE), (92, _MIDDLE)],
        ]
        for at in _ORIFICES_AT:
            pipes.append([(at - 3, _B - 15), (at - 3, _B), (at + 3, _B)])
        vessels = [
            (28, _A, inlet, "thermometer"),
            (35.5, _A, "P₁", ""),
            (41, _A, "nozzle", ""),
            (46.5, _A, "P₂", ""),
            (76, _A, "orifice meter", ""),
            (91, _A, "flow meter", ""),
            (92, _MIDDLE, water, ""),
            (39, _MIDDLE, "line manometer", ""),
            (36.5, _B, "transducer", ""),
            (60.5, _B, tank, "tank"),
        ]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for pipe in pipes:
                draw_pipe(painter, *((self._x(x), y) for x, y in pipe))
            for x, y, text, caption in vessels:
                draw_vessel(painter, self._x(x), y, text, caption)
            for control, caption in _CAPTIONS.items():
                draw_caption(
                    painter, self._x(_PLACES[control][0]), _PLACES[control][1] + 2, caption
                )

    def _x(self, hundredths: float) -> float:
        return hundredths * self.width() / 100


class RigPanel(QWidget):
    def __init__(self, station: Station, units: DisplayUnits) -> None:
        super().__init__()
        assert station.rig is not None
        self._station = station
        self.manifolds = Manifolds(station.rig, units)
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
        card = panel(row(side, self.manifolds, grow=self.manifolds), "card", 5)
        self.setLayout(layout := column(card))
        layout.setContentsMargins(6, 0, 6, 6)
        self.setFixedHeight(layout.sizeHint().height())

    def refresh(self) -> None:
        self.manifolds.refresh()
        speed = self._station.clock.speed
        if speed != self.speed.currentData() and not self.speed.view().isVisible():
            self.speed.setPlaceholderText(f"{speed:g}×")
            self.speed.setCurrentIndex(_SPEEDS.index(int(speed)) if speed in _SPEEDS else -1)
