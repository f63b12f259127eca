"""The simulated rig: both manifolds drawn with their controls, the room, and the clock's speed."""

from collections import defaultdict
from collections.abc import Collection
from functools import partial

from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QComboBox, QWidget

from app.acquisition import Station
from app.acquisition.simulation import hole_valves
from app.display import DisplayUnits, format_value
from app.gui.common.widgets import column, label, panel, row
from app.gui.station.schematic import Dial, ValveSymbol, draw_caption, draw_pipe, draw_vessel
from app.workflow.readings import instruments, shown, unit_of, whole_units
from app.workflow.simulated_operator import displays
from drivers.simulated import Regulator, Rig, Throttle, Valve
from reduction.experiment import Procedure

Position = tuple[float, float]  # x in hundredths of the width, y in pixels

_A, _MIDDLE, _B = 16, 54, 104  # the heights of the pipes
_HOLES_AT = (71.0, 79.0, 87.0, 95.0)  # more holes than these go into further rows
_ROW_HEIGHT = 50
_MANIFOLD_A, _MANIFOLD_B = ("nozzle", "orifice"), ("calibration", "bleeddown")

# Where each control is, and the parts that use it.
_CONTROLS: dict[str, tuple[Position, tuple[str, ...]]] = {
    Valve.MAIN: ((5, _MIDDLE), _MANIFOLD_A + _MANIFOLD_B),
    Regulator.A1: ((17, _A), _MANIFOLD_A),
    Throttle.A2: ((54, _A), _MANIFOLD_A),
    Throttle.A3: ((64, _A), _MANIFOLD_A),
    Valve.TAPS: ((81, _MIDDLE), ("orifice",)),
    Regulator.B1: ((17, _B), _MANIFOLD_B),
    Valve.B2: ((28, _MIDDLE), ("calibration",)),
    Valve.B3: ((28, _B), _MANIFOLD_B),
    Valve.B4: ((45, _B), _MANIFOLD_B),
    Valve.B5: ((52, _B), ("bleeddown",)),
}
_PIPES: list[tuple[list[Position], tuple[str, ...]]] = [
    ([(0, _MIDDLE), (10.5, _MIDDLE)], _MANIFOLD_A + _MANIFOLD_B),
    ([(10.5, _MIDDLE), (10.5, _A), (100, _A)], _MANIFOLD_A),
    ([(76, _A), (76, _MIDDLE), (92, _MIDDLE)], ("orifice",)),
    ([(10.5, _MIDDLE), (10.5, _B), (48, _B)], _MANIFOLD_B),
    ([(23, _B), (23, _MIDDLE), (39, _MIDDLE)], ("calibration",)),
    ([(48, _B), (68, _B)], ("bleeddown",)),
]
_CAPTIONS: dict[str, str] = {
    Regulator.A1: "regulator 1A",
    Regulator.B1: "regulator 1B",
    Throttle.A2: "2A: sets P₂",
}
_SPEEDS = (1, 2, 5, 10, 20, 50, 100)


class Manifolds(QWidget):
    """The piping diagram, with only what the procedure uses."""

    def __init__(
        self, rig: Rig, procedure: Procedure, units: DisplayUnits, typed: Collection[str]
    ) -> None:
        """The instruments of the `typed` readings show their displays."""
        super().__init__()
        self._typed = typed
        self._rig, self._units, self._parts = rig, units, set(procedure.parts)
        self._readings: defaultdict[str, str] = defaultdict(str)
        self._holes: dict[str, Position] = {
            valve: (_HOLES_AT[n % len(_HOLES_AT)], _B + _ROW_HEIGHT * (n // len(_HOLES_AT)))
            for n, valve in enumerate(hole_valves(rig, procedure, procedure.holes))
        }
        used = {c: place for c, (place, parts) in _CONTROLS.items() if self._parts & set(parts)}
        self._places = used | self._holes
        self.setFixedHeight(round(max(_B, *(y for _, y in self._places.values()))) + 30)
        self.setMinimumWidth(720)
        step = 5 if units == DisplayUnits() else 25
        self.valves: dict[str, ValveSymbol] = {}
        self.dials: dict[str, Dial] = {}
        for control in self._places:
            if isinstance(control, Regulator) or (
                control is Throttle.A2 and "nozzle" in self._parts
            ):
                turn = partial(self._turn, control)
                dial = Dial(self, units.gauge, rig.settings.supply_pressure, step, turn)
                dial.setAccessibleName(_CAPTIONS[control])
                self.dials[control] = dial
            else:
                valve = ValveSymbol(self, "?" if control is Valve.ORIFICE_UNKNOWN else control)
                valve.clicked.connect(partial(self._turn, control))
                self.valves[control] = valve
        if throttle := self.dials.get(Throttle.A2):
            throttle.setToolTip("Turns 2A until P₂ is this. 0 opens it wide.")
            throttle.setSpecialValueText("wide open")

    def refresh(self) -> None:
        rig, view, units = self._rig, self._rig.view(), self._units
        for control, valve in self.valves.items():
            valve.setChecked(rig.setting(control) > 0)
        state = rig.state()
        back = 0.0 if rig.setting(Throttle.A2) == 1 else state.back_pressure
        for control, dial in self.dials.items():
            dial.follow(back if control is Throttle.A2 else rig.setting(control))
        readings = defaultdict(
            str,
            inlet=f"T₁ {shown(view.inlet_temperature, units.temperature)}",
            water=f"ΔP {shown(view.water_manometer, units.differential)}",
            tank=whole_units(view.tank_gauge, units.gauge),
        )
        for name, value in displays(rig).items():
            readings[name] = shown(value, unit_of(name, units)) * (name in self._typed)
        if readings != self._readings:
            self._readings = readings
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

    def resizeEvent(self, event: QResizeEvent) -> None:
        for control, (x, y) in self._places.items():
            widget = self.valves.get(control) or self.dials[control]
            widget.move(round(self._x(x) - widget.width() / 2), round(y - ValveSymbol.PIPE))

    def paintEvent(self, event: QPaintEvent) -> None:
        readings = self._readings
        pipes = [points for points, parts in _PIPES if self._parts & set(parts)]
        for x, y in self._holes.values():
            pipes.append([(68, _B), (68, y - 15), (x - 3, y - 15), (x - 3, y), (x + 3, y)])
        vessels = [
            (28, _A, readings["inlet"], "thermometer", ("nozzle",)),
            (35.5, _A, "P₁", readings["upstream_pressure"], ("nozzle",)),
            (41, _A, "nozzle", "", ("nozzle",)),
            (46.5, _A, "P₂", readings["back_pressure"], ("nozzle",)),
            (76, _A, "orifice meter", "", ("orifice",)),
            (91, _A, "flow meter", readings["flow"], _MANIFOLD_A),
            (92, _MIDDLE, readings["water"], "", ("orifice",)),
            (39, _MIDDLE, "line manometer", readings["pressure"], ("calibration",)),
            (36.5, _B, "transducer", readings["signal"], ("calibration",)),
            (60.5, _B, readings["tank"], "tank", ("bleeddown",)),
        ]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for pipe in pipes:
                draw_pipe(painter, *((self._x(x), y) for x, y in pipe))
            for x, y, text, caption, parts in vessels:
                if self._parts & set(parts):
                    draw_vessel(painter, self._x(x), y, text, caption)
            for control in self.dials:
                x, y = self._places[control]
                draw_caption(painter, self._x(x), y + 2, _CAPTIONS[control])

    def _x(self, hundredths: float) -> float:
        return hundredths * self.width() / 100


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
