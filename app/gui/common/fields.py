"""Places to type a reading."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from app.display import unit_label
from app.gui.common.widgets import column, label, row
from app.workflow.readings import parse_reading, with_unit


class LineEdit(QLineEdit):
    """Leaves Ctrl+Z to the window when it has no typing of its own to undo."""

    def event(self, event: QEvent) -> bool:
        is_undo = isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Undo)
        if is_undo and event.type() == QEvent.Type.ShortcutOverride and not self.isUndoAvailable():
            event.ignore()
            return True
        return super().event(event)


class QuantityField(QWidget):
    """A number with its unit, or a choice of units. A unit typed after the number overrides it."""

    def __init__(self, title: str, units: Sequence[str], heading: str = "") -> None:
        """With a `heading`, that and the unit stand above the number."""
        super().__init__()
        self.title = title
        self.edit = LineEdit()
        self.edit.setAccessibleName(title)
        self.edit.setMinimumWidth(60)
        self._units = units
        self.choice = QComboBox()
        self.choice.addItems([unit_label(unit) for unit in units])
        self.choice.setAccessibleName(f"Unit of {title}")
        if heading:
            self.setLayout(
                layout := column(label(f"{heading} ({unit_label(units[0])})"), self.edit)
            )
            layout.setSpacing(1)
        else:
            unit = self.choice if len(units) > 1 else label(unit_label(units[0]))
            unit.setMinimumWidth(44)
            self.setLayout(row(self.edit, unit, grow=self.edit))
        self.setFocusProxy(self.edit)

    @property
    def unit(self) -> str:
        """The unit of a bare number."""
        return self._units[self.choice.currentIndex()]

    @property
    def empty(self) -> bool:
        """Whether nothing is typed."""
        return not self.edit.text().strip()

    def text(self) -> str:
        """What was typed, with its unit. Raises InputError if it is empty."""
        return with_unit(self.edit.text(), self.unit, self.title)

    def set_text(self, text: str) -> None:
        """Shows a number with its unit, such as "22 degC"."""
        number, _, unit = text.partition(" ")
        if unit in self._units:
            self.choice.setCurrentIndex(self._units.index(unit))
        self.edit.setText(number if unit in self._units else text)

    def value(self) -> float:
        """In SI; a pressure is gauge. Raises InputError for text that is no such reading."""
        return parse_reading(self.edit.text(), self.unit, self.title)

    def set_doubtful(self, doubtful: bool) -> None:
        """Tints the field, or takes the tint away."""
        style = "QLineEdit { background: #fbe0d0; }" * doubtful
        if style != self.edit.styleSheet():
            self.edit.setStyleSheet(style)
