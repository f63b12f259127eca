"""The list of a part's points or runs, in which one can be noted, excluded, restored or redone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from app.gui.common.application import GREY, INK
from app.gui.common.widgets import button, column, row, tip

_REDONE = "redone"


@dataclass(frozen=True)
class Entry:
    cells: tuple[str, ...]
    excluded: bool = False
    note: str = ""
    remark: str = ""  # the program's own, shown before the note


class EntryList(QWidget):
    """`mark(row, excluded, note)` is called with each change. Its last column holds the notes."""

    chosen = Signal(int)  # a row, or -1 for none
    redone = Signal(int)

    def __init__(self, headings: Sequence[str], mark: Callable[[int, bool, str], None]) -> None:
        super().__init__()
        self._mark = mark
        self._entries: list[Entry] = []
        self._noted = -1  # the row that the note field belongs to
        self.table = _table([*headings, "Note"])
        self.table.itemSelectionChanged.connect(self._choose)
        self.note = QLineEdit(placeholderText="Note on the chosen row")
        self.note.setAccessibleName("Note")
        self.note.editingFinished.connect(self.keep_note)
        self.exclude = button("E&xclude", self._toggle)
        self.redo = button("Re&do", self._redo)
        self.exclude.setToolTip("Leaves it out of the results. Nothing is deleted.")
        self.redo.setToolTip("Excludes it, so that you are asked for it again.")
        tools = row(self.note, self.exclude, self.redo, grow=self.note)
        self.setLayout(column(self.table, tools, grow=self.table))
        self._choose()

    @property
    def current(self) -> int:
        rows = self.table.selectionModel().selectedRows()
        return rows[0].row() if rows else -1

    def choose(self, index: int) -> None:
        if index < 0:
            self.table.clearSelection()
        else:
            self.table.selectRow(index)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        before, self._entries = self._entries, list(entries)
        self.table.setRowCount(len(entries))
        for index, entry in enumerate(entries):
            if index >= len(before) or entry != before[index]:
                self._fill(index, entry)
        _fit_columns(self.table)
        if len(entries) > len(before):
            self.table.scrollToBottom()
        self._show_choice()

    def keep_note(self) -> None:
        """Stores a note that is still being typed."""
        if self._noted >= 0 and self.note.isModified():
            self.note.setModified(False)
            self._mark(self._noted, self._entries[self._noted].excluded, self.note.text().strip())

    def _fill(self, index: int, entry: Entry) -> None:
        remarks = ("excluded" if entry.excluded else entry.remark, entry.note)
        for place, text in enumerate([*entry.cells, "; ".join(filter(None, remarks))]):
            item = self.table.item(index, place)
            if item is None:
                self.table.setItem(index, place, item := QTableWidgetItem())
            is_note, font = place == len(entry.cells), item.font()
            font.setStrikeOut(entry.excluded and not is_note)
            item.setFont(font)
            item.setText(text)
            item.setForeground(QColor(GREY if entry.excluded else INK))
            if is_note:
                item.setToolTip(tip(text))
            elif place or text[-1:].isdigit():
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def _choose(self) -> None:
        self.keep_note()
        self._noted = self.current
        self._show_choice()
        self.chosen.emit(self._noted)

    def _show_choice(self) -> None:
        entry = self._entries[self._noted] if self._noted >= 0 else None
        for widget in (self.note, self.exclude, self.redo):
            widget.setEnabled(entry is not None)
        self.exclude.setText("Rest&ore" if entry and entry.excluded else "E&xclude")
        if not self.note.isModified():
            self.note.setText(entry.note if entry else "")

    def _toggle(self) -> None:
        note = self.note.text().strip()
        excluded = not self._entries[self._noted].excluded
        self._store(excluded, "" if note == _REDONE and not excluded else note)

    def _redo(self) -> None:
        index = self._noted
        self._store(True, self.note.text().strip() or _REDONE)
        self.redone.emit(index)

    def _store(self, excluded: bool, note: str) -> None:
        self.note.setModified(False)
        self._mark(self._noted, excluded, note)


def _table(headings: list[str]) -> QTableWidget:
    table = QTableWidget(0, len(headings))
    table.setHorizontalHeaderLabels(headings)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    table.setTabKeyNavigation(False)
    table.setWordWrap(False)
    table.setMinimumHeight(90)
    table.horizontalHeader().setStretchLastSection(True)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 5)
    _fit_columns(table)
    return table


def _fit_columns(table: QTableWidget) -> None:
    for place in range(table.columnCount() - 1):
        table.resizeColumnToContents(place)
