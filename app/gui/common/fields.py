"""Places to type a reading."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from app.display import unit_label
from app.gui.common.widgets import label, row
from reduction import InputError
from reduction.units import find_unit, parse_quantity


class QuantityField(QWidget):
    """A number, and beside it its unit or a choice of units. A unit typed after the number wins."""

    def __init__(self, title: str, units: Sequence[str]) -> None:
        super().__init__()
        self.title = title
        self.edit = QLineEdit()
        self.edit.setAccessibleName(title)
        self.edit.setMinimumWidth(60)
        self._units = units
        self.choice = QComboBox()
        self.choice.addItems([unit_label(unit) for unit in units])
        self.choice.setAccessibleName(f"Unit of {title}")
        unit = self.choice if len(units) > 1 else label(unit_label(units[0]))
        unit.setMinimumWidth(44)
        self.setLayout(row(self.edit, unit, grow=self.edit))
        self.setFocusProxy(self.edit)

    @property
    def unit(self) -> str:
        return self._units[self.choice.currentIndex()]

    @property
    def empty(self) -> bool:
        return not self.edit.text().strip()

    def text(self) -> str:
        """What was typed, with its unit."""
        typed = self.edit.text().strip()
        if not typed:
            raise InputError(f"{self.title}: type the reading first.")
        bare = not any(character.isalpha() for character in typed)
        return f"{typed} {self.unit}" if bare else typed

    def value(self) -> float:
        """In SI. A pressure must not be absolute, since every gauge on the rig reads gauge."""
        text, unit = self.text(), find_unit(self.unit)
        assert unit is not None
        try:
            quantity = parse_quantity(text, unit.kind)
            if quantity.unit.basis == "absolute":
                raise InputError(f"'{text}' is absolute; type what the gauge shows")
        except InputError as error:
            raise InputError(f"{self.title}: {error}.") from error
        return quantity.si
