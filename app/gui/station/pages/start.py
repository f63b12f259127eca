"""The first page: a new experiment, or an earlier one."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QWidget

from app.acquisition import Station
from app.disk import DiskError
from app.display import DisplayUnits, format_value
from app.folder import ExperimentFolder
from app.gui.common.fields import QuantityField
from app.gui.common.widgets import MessageLabel, button, choose_path, column, label, panel, row
from app.workflow.logbook import start_experiment
from app.workflow.recent import RecentExperiment, newer_copy, recent_experiments
from app.workflow.room import data_folder, doubts_about_room, new_folder
from app.workflow.simulated_operator import can_tour, room_readings
from reduction import InputError

_BAROMETERS = ("psia", "inHg", "kPa", "hPa", "mmHg")
_THERMOMETERS = ("degF", "degC")


class StartPage(QWidget):
    opened = Signal(object, bool)  # an ExperimentFolder, and whether to play the tour in it

    def __init__(self, station: Station, units: DisplayUnits, place: Path | None) -> None:
        """The first new experiment goes into `place` itself, if one is given."""
        super().__init__()
        self._station = station
        self._place = place
        self._parent = data_folder(station.config)
        self._current: ExperimentFolder | None = None
        self._questioned: tuple[str, str] | None = None
        self._recent: list[RecentExperiment] = []
        self._warned_of: Path | None = None  # an old copy, which a second try opens
        self.team = QLineEdit(placeholderText="Your names, or your team's")
        self.pressure = QuantityField("Room pressure", _BAROMETERS)
        self.temperature = QuantityField("Room temperature", _THERMOMETERS)
        if units != DisplayUnits():
            self.pressure.choice.setCurrentText("kPa")
            self.temperature.choice.setCurrentIndex(1)
        self.where = QLineEdit(readOnly=True)
        self.start = button("Start a new experiment", self.record, "main")
        self.correct = button("Correct the room", lambda: self._attempt(self._correct))
        self.correct.setToolTip("Gives the open experiment these room readings.")
        self.message = MessageLabel()
        self.recent = QListWidget()
        self.recent.itemActivated.connect(self._reopen_chosen)
        self.reopen_button = button("&Reopen", self._reopen_chosen)
        self.tour = button("&Watch the experiment being done", self._start_tour, "main")
        self._arrange()
        self.show_experiment(None)

    def _arrange(self) -> None:
        form = QFormLayout()
        form.addRow("&Team", self.team)
        form.addRow("Room &pressure", self.pressure)
        form.addRow("Room t&emperature", self.temperature)
        form.addRow("Save in", row(self.where, button("Change…", self._choose_parent)))
        for edit in (self.team, self.pressure.edit, self.temperature.edit):
            edit.returnPressed.connect(self._enter)
        note = label("Everything is saved as you go. Do the parts in any order.", "quiet")
        buttons = row(self.start, self.correct, None)
        new = column(
            label("New experiment", "title"),
            label(self._station.config.procedure.title, "quiet", wrap=True),
            form,
            buttons,
            self.message,
            None,
            note,
        )
        other = button("&Other folder…", self.choose_experiment)
        old = column(label("Carry on", "title"), self.recent, row(self.reopen_button, other, None))
        cards = row()
        cards.addWidget(panel(new, "card", 12), 3)
        cards.addWidget(panel(old, "card", 12), 2)
        page = column(cards, grow=cards)
        if can_tour(self._station):
            words = "This rig is simulated. Watch it run, or start an experiment and work the "
            welcome = label(words + "valves below yourself.", wrap=True)
            page.insertWidget(0, panel(row(self.tour, welcome, grow=welcome), "card", 12))
        self.setLayout(page)
        self.setFocusProxy(self.team)

    def show_experiment(self, current: ExperimentFolder | None) -> None:
        self._current = current
        self.correct.setVisible(current is not None)
        self.where.setText(str(self._place or self._parent))
        self._recent = recent_experiments(self._parent)
        self.recent.clear()
        self.recent.addItems([each.title for each in self._recent])
        self.recent.setCurrentRow(0)
        self.reopen_button.setEnabled(bool(self._recent))
        self.message.show_message(self._describe(current) if current else "")

    def record(self) -> None:
        self._attempt(self._start)

    def choose_experiment(self) -> None:
        choose_path(self, "Choose an experiment's folder", self._parent, self.reopen)

    def reopen(self, path: Path) -> None:
        if self._current is not None and path.resolve() == self._current.path.resolve():
            self.message.show_message("That experiment is open already.")
        elif path != self._warned_of and (newer := newer_copy(path)) is not None:
            self._warned_of = path
            self.message.show_message(
                f"This is an old copy. After a disk fault the experiment was continued in {newer}. "
                "Reopen that one, or choose this one again if you are sure.",
                "wait",
            )
        else:
            self._attempt(lambda: self.opened.emit(ExperimentFolder(path), False))

    def _describe(self, folder: ExperimentFolder) -> str:
        room = folder.experiment.ambient
        pressure = format_value(room.pressure, self.pressure.unit)
        temperature = format_value(room.temperature, self.temperature.unit, 3)
        return (
            f"Open now: {folder.experiment.team}, at {pressure} and {temperature}, in {folder.path}"
        )

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (InputError, DiskError) as error:
            self.message.show_message(str(error), "bad")

    def _enter(self) -> None:
        edits = (self.team, self.pressure.edit, self.temperature.edit)
        if (empty := next((edit for edit in edits if not edit.text().strip()), None)) is not None:
            empty.setFocus()
        elif self._current is None:
            self.record()

    def _room(self) -> tuple[str, str] | None:
        """The room's readings, unless they have to be questioned first."""
        room = self.pressure.text(), self.temperature.text()
        doubts = doubts_about_room(*room)
        if doubts and room != self._questioned:
            self._questioned = room
            again = "Check the number and its unit. If it is right, press the button again."
            self.message.show_message(" ".join([*doubts, again]), "wait")
            return None
        return room

    def _start(self) -> None:
        team = " ".join(self.team.text().split())
        if not team:
            self.team.setFocus()
            raise InputError("Type your team's name first.")
        if room := self._room():
            self._begin(team, room, tour=False)

    def _start_tour(self) -> None:
        assert self._station.rig is not None
        room = room_readings(self._station.rig)
        self._attempt(lambda: self._begin("Demo", room, tour=True))

    def _begin(self, team: str, room: tuple[str, str], *, tour: bool) -> None:
        path = self._place or new_folder(self._parent, team, date.today())
        folder = start_experiment(path, self._station, team, *room)
        self._place = None
        self.opened.emit(folder, tour)

    def _correct(self) -> None:
        if self._current is not None and (room := self._room()):
            self._current.set_ambient(*room)
            self.message.show_message(
                f"The open experiment's room is now {room[0]}, {room[1]}.", "good"
            )

    def _reopen_chosen(self) -> None:
        if self.recent.currentRow() >= 0:
            self.reopen(self._recent[self.recent.currentRow()].path)

    def _choose_parent(self) -> None:
        def use(path: Path) -> None:
            self._parent, self._place = path, None
            self.show_experiment(self._current)

        choose_path(self, "Choose where experiments are kept", self._parent, use)
