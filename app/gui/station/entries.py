"""Tables of points, runs and typed readings, and the buttons that act on the chosen row."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from app.gui.common.application import GREY, INK
from app.gui.common.fields import LineEdit
from app.gui.common.widgets import button, column, row, tip
from app.workflow.guide import Row, TableGuide

_TINTS = {"wait": "#fcf1d8", "bad": "#fbe0d0"}


class RowTable(QTableWidget):
    """Its last column holds the notes. A double click on a typed cell edits it."""

    edited = Signal(int, int, str)  # the row, the column and the new text

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings) + 1)
        self.rows: list[Row] = []
        self.setHorizontalHeaderLabels([*headings, "Note"])
        self.setEditTriggers(self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setMinimumHeight(90)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().sectionResized.connect(self._fit_notes)
        self.itemChanged.connect(self._report_edit)
        self._fit_columns()

    def show_rows(self, rows: Sequence[Row]) -> None:
        """Redraws the rows that have changed."""
        before, self.rows = self.rows, list(rows)
        if before == self.rows:
            return
        at_bottom = self.verticalScrollBar().value() == self.verticalScrollBar().maximum()
        self.setRowCount(len(rows))
        for index, entry in enumerate(rows):
            if index >= len(before) or entry != before[index]:
                self._fill(index)
        self._fit_columns()
        self._fit_notes()
        if len(rows) > len(before) or at_bottom:
            self.scrollToBottom()

    def _fill(self, index: int) -> None:
        entry = self.rows[index]
        texts = [*entry.cells, "; ".join(filter(None, (entry.remark, entry.note)))]
        with QSignalBlocker(self):
            for place, text in enumerate(texts):
                item = self.item(index, place)
                if item is None:
                    self.setItem(index, place, item := QTableWidgetItem())
                is_note, font = place == len(entry.cells), item.font()
                font.setStrikeOut(entry.excluded and not is_note)
                item.setFont(font)
                item.setText(text)
                item.setForeground(QColor(GREY if entry.excluded else INK))
                item.setBackground(QColor(_TINTS.get(entry.tone, "white")))
                flags = item.flags() & ~Qt.ItemFlag.ItemIsEditable
                editable = place in entry.editable
                item.setFlags(flags | Qt.ItemFlag.ItemIsEditable if editable else flags)
                item.setToolTip(tip(text) if is_note else "Double-click to correct" * editable)
                if not is_note and (place or text[-1:].isdigit()):
                    sides = Qt.AlignmentFlag
                    item.setTextAlignment(sides.AlignRight | sides.AlignVCenter)

    def _report_edit(self, item: QTableWidgetItem) -> None:
        """The cell shows its old text until the experiment has taken the new one."""
        index, place, text = item.row(), item.column(), item.text()
        self._fill(index)
        self.edited.emit(index, place, text)

    def _fit_notes(self) -> None:
        """Makes each row as high as its wrapped note."""
        for index, entry in enumerate(self.rows[: self.rowCount()]):
            usual = self.verticalHeader().defaultSectionSize()
            wrapped = self.sizeHintForRow(index) if entry.remark or entry.note else usual
            self.setRowHeight(index, max(wrapped, usual))

    def _fit_columns(self) -> None:
        for place in range(self.columnCount() - 1):
            self.resizeColumnToContents(place)


class EntryList(QWidget):
    """A guide's table, in which a row can be given a note, kept, excluded, restored or redone."""

    chosen = Signal(int)  # a row, or -1 for none
    redone = Signal(int)

    def __init__(self, headings: Sequence[str], guide: TableGuide) -> None:
        super().__init__()
        self._guide = guide
        self._noted = -1  # the row that the note field belongs to
        self.table = RowTable(headings)
        self.table.itemSelectionChanged.connect(self._choose)
        self.note = LineEdit(placeholderText="Note on the row")
        self.note.setAccessibleName("Note")
        self.note.editingFinished.connect(self.keep_note)
        self.keep = button("&Keep", lambda: self._act(guide.keep))
        self.exclude = button("E&xclude", lambda: self._act(guide.exclude))
        self.redo = button("R&edo", self._redo)
        self.keep.setToolTip("Uses it although gaslab doubts it. The report says so.")
        self.exclude.setToolTip("Leaves it out of the results. Nothing is deleted.")
        self.redo.setToolTip("Excludes it, and asks you for it again.")
        tools = row(self.note, self.keep, self.exclude, self.redo, grow=self.note)
        self.setLayout(column(self.table, tools, grow=self.table))
        self._choose()

    @property
    def current(self) -> int:
        """The chosen row, or -1."""
        rows = self.table.selectionModel().selectedRows()
        return rows[0].row() if rows else -1

    def choose(self, index: int) -> None:
        """Chooses a row, or with -1 none."""
        if index < 0:
            self.table.clearSelection()
        else:
            self.table.selectRow(index)

    def show_rows(self, rows: Sequence[Row]) -> None:
        """Redraws the table and its buttons."""
        self.table.show_rows(rows)
        self._show_choice()

    def keep_note(self) -> None:
        """Stores a note that is still being typed."""
        if self._noted >= 0 and self.note.isModified():
            self.note.setModified(False)
            self._guide.set_note(self._noted, self.note.text())

    def _choose(self) -> None:
        self.keep_note()
        self._noted = self.current
        self._show_choice()
        self.chosen.emit(self._noted)

    def _show_choice(self) -> None:
        entry = self.table.rows[self._noted] if 0 <= self._noted < len(self.table.rows) else None
        for widget in (self.note, self.exclude, self.redo):
            widget.setEnabled(entry is not None)
        self.keep.setEnabled(entry is not None and not entry.excluded)
        self.keep.setText("Un&keep" if entry and entry.kept else "&Keep")
        self.exclude.setText("Rest&ore" if entry and entry.excluded else "E&xclude")
        if not self.note.isModified():
            self.note.setText(entry.note if entry else "")

    def _act(self, action: Callable[[int], None]) -> None:
        self.keep_note()
        self._guide.attempt(lambda: action(self._noted))

    def _redo(self) -> None:
        self._act(self._guide.redo)
        self.redone.emit(self._noted)
