"""The symbols of a piping diagram, some of which can be operated."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSpinBox, QWidget

from app.display import unit_label
from app.gui.common.application import BLUE, GREEN, GREY, INK
from app.gui.common.widgets import ignore_double_click
from reduction.units import from_si, to_si

_CENTRED = Qt.AlignmentFlag.AlignCenter


class ValveSymbol(QAbstractButton):
    """A bow tie on its pipe, filled while open, over its name and its state in words."""

    WIDTH, HEIGHT, PIPE = 84, 38, 11  # the pipe runs PIPE below the top

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setText(name)
        self.setAccessibleName(f"Valve {name}")
        self.setCheckable(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click to open or shut")
        self.setFixedSize(self.WIDTH, self.HEIGHT)
        ignore_double_click(self)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            x, y, is_open = self.width() / 2, self.PIPE, self.isChecked()
            painter.setPen(QPen(QColor(BLUE if self.hasFocus() else INK), 1 + self.hasFocus()))
            painter.setBrush(QColor(GREEN if is_open else "white"))
            corners = (-14, -9), (14, 9), (14, -9), (-14, 9)
            painter.drawPolygon([QPointF(x + dx, y + dy) for dx, dy in corners])
            painter.setPen(QColor(INK if is_open else GREY))
            words = f"{self.text()} {'open' if is_open else 'shut'}"
            painter.drawText(QRectF(0, y + 10, self.width(), 16), _CENTRED, words)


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


def draw_pipe(painter: QPainter, *points: tuple[float, float]) -> None:
    painter.setPen(QPen(QColor("#8a949e"), 3))
    painter.drawPolyline([QPointF(*point) for point in points])


def draw_caption(painter: QPainter, x: float, y: float, text: str) -> None:
    """Under the pipe at (`x`, `y`)."""
    painter.setPen(QColor(GREY))
    painter.drawText(QRectF(x - 90, y + 11, 180, 16), _CENTRED, text)


def draw_vessel(painter: QPainter, x: float, y: float, text: str, caption: str = "") -> None:
    """An instrument or a vessel on the pipe, just wide enough for `text`."""
    width = painter.fontMetrics().horizontalAdvance(text) + 14
    box = QRectF(x - width / 2, y - 11, width, 22)
    painter.setPen(QColor(INK))
    painter.setBrush(QColor("white"))
    painter.drawRoundedRect(box, 11, 11)
    painter.drawText(box, _CENTRED, text)
    draw_caption(painter, x, y, caption)
