"""The Import window: a list of tables, one of them beside its plot, and the room's readings."""

import datetime
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from app import importing
from app.acquisition import StationFile
from app.disk import DiskError
from app.display import DisplayUnits
from app.gui.common.application import BLUE, GREY
from app.gui.common.plots import Plot
from app.gui.common.widgets import (
    MessageLabel,
    Tone,
    button,
    column,
    fit_to_screen,
    label,
    panel,
    row,
    tip,
)
from app.gui.importing.choices import Choices
from app.gui.importing.grid import GridView
from app.workflow.room import data_folder, new_folder
from reduction import InputError
from reduction.experiment.importing.plan import Entry, ImportPlan
from reduction.files import Capture
from reduction.files.errors import without_options

_MARKS = {"bad": "✗", "wait": "?", "good": "✓", "info": "–"}
_TICK = 50  # ms
_TYPED_ROWS = 100  # a longer capture is drawn as a line


class ImportWindow(QDialog):
    """Reads some files in the background, and then lets each of their tables be checked."""

    imported = Signal(object)  # the new experiment's folder

    def __init__(
        self,
        parent: QWidget | None,
        paths: Sequence[Path],
        station: StationFile,
        units: DisplayUnits,
    ) -> None:
        """The station gives the procedure, the rig, and the place for new experiments."""
        super().__init__(parent)
        self.plan: ImportPlan | None = None
        self._place, self._units = data_folder(station), units
        self.tables = QListWidget()
        self.tables.setAccessibleName("Tables")
        self.tables.setFixedWidth(270)
        self.tables.setSpacing(2)
        self.tables.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tables.currentRowChanged.connect(self._show_entry)
        self.grid, self.remarks, self.message = GridView(), MessageLabel(), MessageLabel(lines=2)
        self.plot: QWidget = QWidget()
        self.choices: QWidget = QWidget()
        self.team, self.pressure, self.temperature = QLineEdit(), QLineEdit(), QLineEdit()
        self.accept_button = button("Import", self._accept, "main")
        self.accept_button.setEnabled(False)
        for message in (self.message, self.remarks):  # Qt pads a label by its style when placed
            message.show_message("Reading…")
        self._arrange()
        pool = ThreadPoolExecutor(1)
        self._reading = pool.submit(importing.plan_for, paths, station)
        pool.shutdown(wait=False)
        self._timer = QTimer(self, interval=_TICK)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # these end a typed value
            super().keyPressEvent(event)

    def _arrange(self) -> None:
        self.setWindowTitle("Import")
        self._views = row(self.grid, self.plot)
        self._views.setStretch(0, 1)
        self._below = row(self.choices, column(self.remarks, None))
        self._below.setStretch(1, 1)
        detail = column(self._views, self._below, grow=self._views)
        form = row()
        for name, edit, hint in (
            ("Team", self.team, "Its name or number"),
            ("Barometer", self.pressure, "Such as 29.24 inHg"),
            ("Room temperature", self.temperature, "Such as 72 F"),
        ):
            edit.setAccessibleName(name)
            edit.setPlaceholderText(hint)
            form.addWidget(label(name))
            form.addWidget(edit, 1)
        body = row(self.tables, detail, grow=detail)
        end = row(
            self.message, button("Cancel", self.reject), self.accept_button, grow=self.message
        )
        self.setLayout(column(panel(column(body, form, end, grow=body), margin=10)))
        fit_to_screen(self, 1280, 760)

    def _poll(self) -> None:
        if not self._reading.done():
            return
        self._timer.stop()
        try:
            plan = self._reading.result()
        except InputError as error:
            self.message.show_message(str(error), "bad")
            return
        self.team.setText(plan.team or plan.name)
        self.pressure.setText(plan.pressure)
        self.temperature.setText(plan.temperature)
        self._show_plan(plan)
        doubtful = (n for n, entry in enumerate(plan.entries) if entry.questions)
        self.tables.setCurrentRow(next(doubtful, 0))

    def _show_plan(self, plan: ImportPlan) -> None:
        self.plan = plan
        for index, entry in enumerate(plan.entries):
            if index == self.tables.count():
                self.tables.addItem(QListWidgetItem())
            item, (tone, remarks) = self.tables.item(index), _remarks(entry)
            name = importing.entry_name(entry, plan.procedure)
            place = entry.label.removeprefix(f"{entry.file}: sheet ")
            item.setText(f"{_MARKS[tone]}  {name}\n     {place}")
            item.setToolTip(tip(f"{entry.label}\n{remarks}"))
            item.setForeground(QColor(GREY) if entry.part is None else self.palette().text())
        questions = plan.questions()
        self.accept_button.setEnabled(bool(plan.used) and not questions)
        self.message.show_message(*_summary(plan, questions, self._place))
        self._show_entry(self.tables.currentRow())

    def _show_entry(self, index: int) -> None:
        if self.plan is None or index < 0:
            return
        entry = self.plan.entries[index]
        readings = importing.READINGS[entry.part]
        self.grid.show_entry(
            entry, {n for each in readings for n in importing.in_use(entry, each)[0]}
        )
        series = importing.series_of(entry, self._units.gauge)
        plot = Plot(series.x_axis, series.y_axis)
        as_line = isinstance(entry.outcome, Capture) and len(series.x) > _TYPED_ROWS
        plot.draw(plot.curve(BLUE) if as_line else plot.dots(BLUE), series.x, series.y)
        choices = Choices(self.plan, index)
        choices.changed.connect(self._show_plan, Qt.ConnectionType.QueuedConnection)
        focused = self.focusWidget()
        for layout, old, new in (
            (self._views, self.plot, plot),
            (self._below, self.choices, choices),
        ):
            layout.replaceWidget(old, new)
            layout.setStretchFactor(new, 1)
            old.hide()
            old.deleteLater()
        if focused is not None and self.choices.isAncestorOf(focused):
            same = [
                w
                for w in choices.findChildren(QWidget)
                if w.accessibleName() == focused.accessibleName()
            ]
            (same[0] if same else self.tables).setFocus()
        self.plot, self.choices = plot, choices
        tone, remarks = _remarks(entry)
        self.remarks.show_message(remarks, tone)

    def _accept(self) -> None:
        if self.plan is None:
            return
        try:
            typed = (edit.text() for edit in (self.team, self.pressure, self.temperature))
            plan = importing.with_room(self.plan, *typed)
            folder = new_folder(self._place, plan.team, datetime.date.today())
            importing.create_experiment(plan, folder)
        except (InputError, DiskError) as error:
            self.message.show_message(str(error), "bad")
        else:
            self.imported.emit(folder)
            self.accept()


def _remarks(entry: Entry) -> tuple[Tone, str]:
    """How sure the reading of a table is, and why."""
    if entry.part is None:
        return "info", f"Not used, since {entry.reason or 'its columns fit no part of the lab'}."
    tone: Tone = "bad"
    lines = entry.questions
    if not lines:
        holes = [f"the holes were taken from {entry.holes_from}"] * bool(
            entry.holes_from and entry.part == "bleeddown"
        )
        warnings = [notice.message for notice in getattr(entry.outcome, "warnings", ())]
        lines = [*entry.guesses, *warnings, *holes]
        tone = "wait" if entry.guesses or warnings else "good"
    plain = (
        without_options(
            x.removeprefix(f"{entry.label}: ").removeprefix(f"{entry.table.source.label}: ")
        )
        for x in lines
    )
    return tone, "\n".join(
        f"{line[:1].upper()}{line[1:]}." for line in plain
    ) or "Nothing was guessed."


def _summary(plan: ImportPlan, questions: list[str], place: Path) -> tuple[str, Tone]:
    if any(entry.questions for entry in plan.entries):
        return (
            "Choose what is missing for each table that is marked ✗, or set it to Not used.",
            "bad",
        )
    if questions:
        return questions[0], "bad"
    if not (plan.pressure and plan.temperature):
        return "The files do not give all the room's readings. Type them above.", "wait"
    if doubts := [*plan.guesses, *plan.unreadable.values()]:
        return "\n".join(doubts), "wait"
    return (
        f"Import makes a new experiment in {place}. Your files are copied, and never changed.",
        "info",
    )
