"""Read-only lists whose cells are always plain text."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from app.gui.common.widgets import tip

RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class ListView(QTreeWidget):
    """A flat table. Its last column takes the spare room."""

    def __init__(self, name: str, headings: Sequence[str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(list(headings))
        self.setRootIsDecorated(False)
        self.setAlternatingRowColors(True)
        self.setAllColumnsShowFocus(True)
        self.setUniformRowHeights(True)

    def fill(self, rows: Iterable[QTreeWidgetItem], widest: int = 260) -> None:
        self.clear()
        self.addTopLevelItems(list(rows))
        self.header().resizeSections(QHeaderView.ResizeMode.ResizeToContents)
        for column in range(self.columnCount() - 1):
            self.setColumnWidth(column, min(self.columnWidth(column) + 8, widest))


class Row(QTreeWidgetItem):
    """A cell that is cut short shows all its text in a tooltip."""

    def __init__(self, texts: Sequence[str], numbers: Iterable[int] = ()) -> None:
        """The columns in `numbers` are set to the right."""
        super().__init__(list(texts))
        for column, text in enumerate(texts):
            self.setToolTip(column, tip(text))
        for column in numbers:
            self.setTextAlignment(column, RIGHT)
