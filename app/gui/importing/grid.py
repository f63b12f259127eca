"""A table's cells, shown where they stand in their sheet."""

import re
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableView

from app.gui.common.application import BLUE, GREY
from reduction.experiment.importing.plan import Entry
from reduction.files.tables.ranges import CellRange, column_letters

_Index = QModelIndex | QPersistentModelIndex
_MOST_ROWS = 2000
_ROOT = QModelIndex()


class _Cells(QAbstractTableModel):
    """The first rows of a sheet. The table's range is tinted, and the columns in use more so."""

    def __init__(self, entry: Entry, used: set[int]) -> None:
        super().__init__()
        table = entry.table
        self.area = table.range or CellRange(1, 1, 1, 1)
        self._used = set() if table.transposed else used
        self._rows = dict(entry.sheet.cells)
        if not any(self.area.top <= number <= self.area.bottom for number in self._rows):
            self._rows = {self.area.top: [column.heading.text for column in table.columns]}
            for index in range(min(table.rows, _MOST_ROWS)):
                cells = [
                    f"{column.values[index]:.8g}".replace("nan", "") for column in table.columns
                ]
                self._rows[self.area.top + 1 + index] = cells
            self._rows = {n: [""] * (self.area.left - 1) + cells for n, cells in self._rows.items()}
        self._size = max(self._rows), max(map(len, self._rows.values()))

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return self._size[0]

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return self._size[1]

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        return (
            f"{column_letters(section + 1)} ({section + 1})"
            if orientation == Qt.Orientation.Horizontal
            else section + 1
        )

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        row, column = index.row() + 1, index.column() + 1
        inside = self.area.holds(row, column)
        if role == Qt.ItemDataRole.DisplayRole:
            return _shortened("".join(self._rows.get(row, [])[column - 1 : column]))
        if role == Qt.ItemDataRole.BackgroundRole and inside:
            tint = QColor(BLUE)
            tint.setAlpha(60 if column in self._used else 20)
            return tint
        return QColor(GREY) if role == Qt.ItemDataRole.ForegroundRole and not inside else None


def _shortened(text: str) -> str:
    """A cell's text, with no more digits than a column has room for."""
    return f"{float(text):.9g}" if re.fullmatch(r"-?\d{1,8}\.\d{4,}", text) else text[:200]


class GridView(QTableView):
    """Shows one entry's sheet, scrolled to its table."""

    def __init__(self) -> None:
        super().__init__()
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().averageCharWidth() * 18)
        self.setAccessibleName("The table's cells")
        self._cells: _Cells | None = None

    def show_entry(self, entry: Entry, used: set[int]) -> None:
        """`used` are the numbers of the columns that are read."""
        self.setModel(cells := _Cells(entry, used))
        self._cells = cells
        self.doItemsLayout()
        self.verticalScrollBar().setValue(max(cells.area.top - 3, 0))
        self.horizontalScrollBar().setValue(cells.area.left - 1)
