"""The rig's piping diagram, and the same with the valve positions that a step asks for."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QWidget

from app.gui.common.application import BLUE, GREEN, GREY, INK, RULE
from app.gui.common.widgets import ignore_double_click
from drivers.simulated import Regulator, Throttle, Valve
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
    Valve.B4: ((44.5, _B), _MANIFOLD_B),
    Valve.B5: ((52.5, _B), ("bleeddown",)),
}
_PIPES: list[tuple[list[Position], tuple[str, ...]]] = [
    ([(0, _MIDDLE), (10.5, _MIDDLE)], _MANIFOLD_A + _MANIFOLD_B),
    ([(10.5, _MIDDLE), (10.5, _A), (100, _A)], _MANIFOLD_A),
    ([(76, _A), (76, _MIDDLE), (92, _MIDDLE)], ("orifice",)),
    ([(10.5, _MIDDLE), (10.5, _B), (48, _B)], _MANIFOLD_B),
    ([(23, _B), (23, _MIDDLE), (39, _MIDDLE)], ("calibration",)),
    ([(48, _B), (68, _B)], ("bleeddown",)),
]
_VESSELS = [  # where each is, its name, the reading that it can show, and the parts that use it
    ((28, _A), "T₁", "inlet", ("nozzle",)),
    ((35.5, _A), "P₁", "upstream_pressure", ("nozzle",)),
    ((41, _A), "nozzle", "", ("nozzle",)),
    ((46.5, _A), "P₂", "back_pressure", ("nozzle",)),
    ((76, _A), "orifice meter", "", ("orifice",)),
    ((91, _A), "flow meter", "flow", _MANIFOLD_A),
    ((92, _MIDDLE), "water manometer", "water", ("orifice",)),
    ((39, _MIDDLE), "line manometer", "pressure", ("calibration",)),
    ((36.5, _B), "transducer", "signal", ("calibration",)),
    ((60.5, _B), "tank", "tank", ("bleeddown",)),
]
_FULL_WIDTH = 1000  # pixels; in a narrower diagram the text is smaller, so that no labels collide
_CENTRED = Qt.AlignmentFlag.AlignCenter


class ValveSymbol(QAbstractButton):
    """A bow tie on its pipe, filled while open, over its name and its position in words."""

    HEIGHT, PIPE = 38, 11  # the pipe runs PIPE pixels below the top

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setText(name)
        self.setAccessibleName(f"Valve {name}")
        self.setCheckable(True)
        ignore_double_click(self)

    @property
    def position(self) -> str:
        """Such as "open"; "" for a valve that does not matter now."""
        return "open" if self.isChecked() else "shut"

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            x, y, position = self.width() / 2, self.PIPE, self.position
            outline = BLUE if self.hasFocus() else INK if position else RULE
            painter.setPen(QPen(QColor(outline), 1 + self.hasFocus()))
            painter.setBrush(QColor({"open": GREEN, "set": BLUE}.get(position, "white")))
            corners = (-14, -9), (14, 9), (14, -9), (-14, 9)
            painter.drawPolygon([QPointF(x + dx, y + dy) for dx, dy in corners])
            painter.setPen(QColor(INK if position else GREY))
            words = f"{self.text()} {position}".strip()
            painter.drawText(QRectF(0, y + 10, self.width(), 16), _CENTRED, words)


class Diagram(QWidget):
    """The pipes and instruments that a procedure uses. A subclass puts a widget at each control."""

    def __init__(self, procedure: Procedure, hole_valves: Sequence[str]) -> None:
        super().__init__()
        self.widgets: dict[str, QWidget] = {}
        self.captions: Mapping[str, str] = {}  # under a control, by its name
        self.readings: Mapping[str, str] = {}  # under an instrument, by the names in _VESSELS
        self._parts = set(procedure.parts)
        self._holes: dict[str, Position] = {
            valve: (_HOLES_AT[n % len(_HOLES_AT)], _B + _ROW_HEIGHT * (n // len(_HOLES_AT)))
            for n, valve in enumerate(hole_valves)
        }
        used = {name: place for name, (place, parts) in _CONTROLS.items() if self._uses(parts)}
        self.places = used | self._holes
        self._full_font = QFont(self.font())
        self.setFixedHeight(round(max(_B, *(y for _, y in self.places.values()))) + 30)
        self.setMinimumWidth(round(0.72 * _FULL_WIDTH))

    def resizeEvent(self, event: QResizeEvent) -> None:
        font = QFont(self._full_font)
        font.setPointSizeF(font.pointSizeF() * min(self.width() / _FULL_WIDTH, 1.0))
        self.setFont(font)
        for control, (x, y) in self.places.items():
            widget = self.widgets[control]
            widget.setFont(font)
            if isinstance(widget, ValveSymbol):
                widget.setFixedSize(int(self._x(7.8)), widget.HEIGHT)
            widget.move(round(self._x(x) - widget.width() / 2), round(y - ValveSymbol.PIPE))

    def paintEvent(self, event: QPaintEvent) -> None:
        pipes = [points for points, parts in _PIPES if self._uses(parts)]
        for x, y in self._holes.values():
            pipes.append([(68, _B), (68, y - 15), (x - 3, y - 15), (x - 3, y), (x + 3, y)])
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor("#8a949e"), 3))
            for pipe in pipes:
                painter.drawPolyline([QPointF(self._x(x), y) for x, y in pipe])
            for (x, y), name, reading, parts in _VESSELS:
                if self._uses(parts):
                    _draw_vessel(painter, self._x(x), y, name)
                    _draw_caption(painter, self._x(x), y, self.readings.get(reading, ""), INK)
            for control, caption in self.captions.items():
                x, y = self.places[control]
                _draw_caption(painter, self._x(x), y + 2, caption, GREY)

    def _uses(self, parts: Sequence[str]) -> bool:
        return not self._parts.isdisjoint(parts)

    def _x(self, hundredths: float) -> float:
        return hundredths * self.width() / 100


class _WantedValve(ValveSymbol):
    """Shows a position, and cannot be clicked."""

    position = ""

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent, name)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)


class WantedPositions(Diagram):
    """For a real station, whose valves gaslab cannot see: how each should be set now."""

    def __init__(self, procedure: Procedure) -> None:
        super().__init__(procedure, [procedure.label((hole,)) for hole in procedure.holes])
        self.valves = {name: _WantedValve(self, short_name(name)) for name in self.places}
        self.widgets = dict(self.valves)

    def show_positions(self, wanted: Mapping[str, str]) -> None:
        """`wanted` has "open", "shut" or "set" by a control's name. The others are drawn faint."""
        for name, valve in self.valves.items():
            if valve.position != wanted.get(name, ""):
                valve.position = wanted.get(name, "")
                valve.update()


def short_name(control: str) -> str:
    """What fits under a valve: a hole's size without its unit."""
    return "?" if control == Valve.ORIFICE_UNKNOWN else control.partition(" ")[0]


def _draw_caption(painter: QPainter, x: float, y: float, text: str, colour: str) -> None:
    painter.setPen(QColor(colour))
    painter.drawText(QRectF(x - 90, y + 11, 180, 16), _CENTRED, text)


def _draw_vessel(painter: QPainter, x: float, y: float, text: str) -> None:
    width = painter.fontMetrics().horizontalAdvance(text) + 14
    box = QRectF(x - width / 2, y - 11, width, 22)
    painter.setPen(QColor(INK))
    painter.setBrush(QColor("white"))
    painter.drawRoundedRect(box, 11, 11)
    painter.drawText(box, _CENTRED, text)
