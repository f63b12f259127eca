"""The menus that say what one table is."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from app import importing
from app.display import unit_label
from app.gui.common.widgets import row
from reduction.experiment.importing.plan import Entry, ImportPlan
from reduction.experiment.procedure import same_holes
from reduction.files.tables.ranges import column_letters


class Choices(QWidget):
    """A table's part, holes, columns and units. Each choice gives a new plan."""

    changed = Signal(object)  # an ImportPlan

    def __init__(self, plan: ImportPlan, index: int) -> None:
        super().__init__()
        self._plan, self._index = plan, index
        entry = plan.entries[index]
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        parts = [(name, part) for part, name in importing.PART_NAMES.items()]
        self._form.addRow("Part", self._menu("Part", parts, entry.part, self._choose_part))
        if entry.part == "bleeddown":
            self._add_holes(entry)
        for reading in importing.READINGS[entry.part]:
            self._add_reading(entry, reading)

    def _menu(
        self,
        name: str,
        items: Sequence[tuple[str, Any]],
        current: Any,
        choose: Callable[[Any], None],
    ) -> QComboBox:
        menu = QComboBox()
        menu.setAccessibleName(name)
        menu.addItems([text for text, _ in items])
        menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        menu.setMinimumContentsLength(9)
        values = [value for _, value in items]
        menu.setCurrentIndex(values.index(current) if current in values else -1)
        menu.setPlaceholderText("Choose…")
        menu.activated.connect(lambda index: choose(values[index]))
        return menu

    def _add_holes(self, entry: Entry) -> None:
        procedure = self._plan.procedure
        runs = list(dict.fromkeys(procedure.runs))
        others = [(hole,) for hole in procedure.holes] + list(combinations(procedure.holes, 2))
        for holes in [entry.holes, *others]:
            runs += [holes] * bool(holes and not any(same_holes(holes, run) for run in runs))
        current = next((run for run in runs if same_holes(run, entry.holes)), None)
        menu = self._menu(
            "Holes", [(procedure.label(run), run) for run in runs], current, self._choose_holes
        )
        excluded = QCheckBox("Exclude this run")
        excluded.setChecked(entry.exclude)
        excluded.clicked.connect(
            lambda on: self.changed.emit(importing.with_exclusion(self._plan, self._index, on))
        )
        self._form.addRow("Holes", row(menu, excluded, grow=menu))

    def _add_reading(self, entry: Entry, reading: importing.Reading) -> None:
        numbers, unit = importing.in_use(entry, reading)
        place = str if entry.table.transposed else column_letters
        names = {
            c.number: f"{place(c.number)}: {c.heading.text[:40] or 'no name'}"
            for c in entry.table.columns
            if c.count
        }
        found = (
            "Each of " + ", ".join(names[n].partition(":")[0] for n in numbers if n in names)
            if len(numbers) > 1
            else "No column"
        )
        unread = "none" if reading.column_key == "temperature_column" else None
        items: list[tuple[str, Any]] = [(found, unread), *((name, n) for n, name in names.items())]
        choose = partial(self._choose, reading.column_key)
        columns = self._menu(
            f"{reading.title} column", items, numbers[0] if len(numbers) == 1 else unread, choose
        )
        known = dict.fromkeys(filter(None, [*reading.units, unit]))
        choose = partial(self._choose, reading.unit_key)
        units = self._menu(
            f"{reading.title} unit", [(unit_label(u), u) for u in known], unit, choose
        )
        units.setEnabled(bool(numbers) or not unread)
        line = row(columns, units, grow=columns)
        if not numbers and reading.column_key == "time_column":
            line.insertWidget(1, self._typed("rate", "Samples a second", entry.options.rate))
        elif not numbers and reading.column_key == "upstream_column" and entry.part == "nozzle":
            hint = "As in its title" if not entry.questions else "Pressure, with its unit"
            line.insertWidget(
                1, self._typed("upstream_pressure", hint, entry.options.upstream_pressure)
            )
        self._form.addRow(reading.title, line)

    def _typed(self, key: str, hint: str, value: object) -> QLineEdit:
        def enter() -> None:
            if edit.isModified():
                edit.setModified(False)
                text = edit.text().strip()
                self._choose(key, (_as_rate(text) if key == "rate" else text) if text else None)

        edit = QLineEdit("" if value is None else str(value), placeholderText=hint)
        edit.setAccessibleName(key.replace("_", " ").capitalize())
        edit.editingFinished.connect(enter)
        return edit

    def _choose_part(self, part: Any) -> None:
        if part != self._plan.entries[self._index].part:
            self.changed.emit(importing.with_part(self._plan, self._index, part))

    def _choose_holes(self, holes: Any) -> None:
        self.changed.emit(importing.with_holes(self._plan, self._index, holes))

    def _choose(self, key: str, value: Any) -> None:
        self.changed.emit(importing.with_option(self._plan, self._index, key, value))


def _as_rate(text: str) -> float:
    """Anything but a number gives zero, which the reader refuses with its reason."""
    try:
        return float(text.lower().removesuffix("hz").replace(",", "."))
    except ValueError:
        return 0.0
