"""The first page: a new experiment, or an earlier one."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QWidget

from app.acquisition import Station
from app.disk import DiskError
from app.display import DisplayUnits
from app.folder import ExperimentFolder
from app.gui.common.fields import QuantityField
from app.gui.common.widgets import MessageLabel, button, choose_path, column, label, panel, row
from app.workflow.logbook import Logbook, start_experiment
from app.workflow.recent import RecentExperiment, newer_copy, recent_experiments
from app.workflow.room import RoomCheck, data_folder, new_folder
from app.workflow.simulated_operator import can_tour, room_readings
from reduction import InputError

_BAROMETERS = ("psia", "inHg", "kPa", "hPa", "mmHg")
_THERMOMETERS = ("degF", "degC")


class StartPage(QWidget):
    """With an experiment open, its form shows that experiment, whose room can be edited."""

    opened = Signal(object, bool)  # an ExperimentFolder, and whether to play the tour in it

    def __init__(self, station: Station, units: DisplayUnits, place: Path | None) -> None:
        """The first new experiment goes into `place` itself, if one is given."""
        super().__init__()
        self._station = station
        self._place = place
        self._parent = data_folder(station.config)
        self._logbook: Logbook | None = None  # of the open experiment
        self._editing = False  # the form shows the open experiment, and not a new one
        self._room_check = RoomCheck(station.clock)
        self._recent: list[RecentExperiment] = []
        self._warned_of: Path | None = None  # an old copy, which a second try opens
        self.heading = label("", "title")
        self.team = QLineEdit(placeholderText="Your names, or your team's")
        self.pressure = QuantityField("Room pressure", _BAROMETERS)
        self.temperature = QuantityField("Room temperature", _THERMOMETERS)
        if units != DisplayUnits():
            self.pressure.choice.setCurrentText("kPa")
            self.temperature.choice.setCurrentIndex(1)
        self.where = QLineEdit(readOnly=True)
        self.change_place = button("Change…", self._choose_parent)
        self.start = button("Start a new experiment", self.start_experiment, "main")
        self.save_room = button("Save room conditions", self._save_room, "main")
        self.another = button("Start another experiment…", lambda: self._show_form(editing=False))
        self.back = button("Cancel", lambda: self._show_form(editing=True))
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
        form.addRow("Save in", row(self.where, self.change_place))
        for edit in (self.team, self.pressure.edit, self.temperature.edit):
            edit.returnPressed.connect(self._enter)
        for field in (self.pressure, self.temperature):
            field.edit.editingFinished.connect(lambda: self._save_room(pressed=False))
            field.choice.activated.connect(lambda _: self._save_room(pressed=False))
        buttons = row(self.start, self.save_room, None, self.another, self.back)
        course = label(self._station.config.procedure.title, "quiet", wrap=True)
        new = column(self.heading, course, form, buttons, self.message, None)
        other = button("&Other folder…", self.choose_experiment)
        old = column(label("Resume", "title"), self.recent, row(self.reopen_button, other, None))
        cards = row()
        cards.addWidget(panel(new, "card", 12), 3)
        cards.addWidget(panel(old, "card", 12), 2)
        page = column(cards, grow=cards)
        if can_tour(self._station):
            words = "This rig is simulated. Watch it run, or start an experiment and turn the "
            welcome = label(words + "valves below yourself.", wrap=True)
            page.insertWidget(0, panel(row(self.tour, welcome, grow=welcome), "card", 12))
        self.setLayout(page)
        self.setFocusProxy(self.team)

    def show_experiment(self, logbook: Logbook | None) -> None:
        """Shows the experiment that has just been opened, or an empty form."""
        self._logbook = logbook
        self._list_recent()
        self._show_form(editing=logbook is not None)

    def show_room(self, message: str = "") -> None:
        """Shows the open experiment's room conditions as they are saved."""
        if self._editing and self._logbook is not None:
            pressure, temperature = self._logbook.folder.ambient_text
            self.pressure.set_text(pressure)
            self.temperature.set_text(temperature)
            self.message.show_message(message)

    def start_experiment(self) -> None:
        """Starts a new experiment with what is in the form."""
        self._attempt(self._start)

    def choose_experiment(self) -> None:
        """Asks for an experiment's folder, and opens it."""
        choose_path(self, "Choose an experiment's folder", self._parent, self.reopen)

    def reopen(self, path: Path) -> None:
        """Opens an earlier experiment."""
        if self._logbook is not None and path.resolve() == self._logbook.folder.path.resolve():
            self.message.show_message("That experiment is open already.")
        elif path != self._warned_of and (newer := newer_copy(path)) is not None:
            self._warned_of = path
            self.message.show_message(
                f"This is an old copy. After a disk fault the experiment was continued in {newer}. "
                "Reopen that one, or choose this one again if you are sure.",
                "wait",
            )
        else:
            self._attempt(lambda: self._open(path))

    def _list_recent(self) -> None:
        self._recent = recent_experiments(self._parent)
        self.recent.clear()
        self.recent.addItems([each.title for each in self._recent])
        self.recent.setCurrentRow(0)
        self.reopen_button.setEnabled(bool(self._recent))

    def _show_form(self, *, editing: bool) -> None:
        folder = self._logbook.folder if self._logbook and editing else None
        self._editing = editing
        self.heading.setText("This experiment" if editing else "New experiment")
        self.team.setText(folder.experiment.team if folder else "")
        self.team.setEnabled(not editing)
        self.where.setText(str(folder.path if folder else self._place or self._parent))
        self.change_place.setEnabled(not editing)
        self.start.setVisible(not editing)
        self.save_room.setVisible(editing)
        self.another.setVisible(editing)
        self.back.setVisible(not editing and self._logbook is not None)
        self.message.show_message("")
        self.show_room()

    def _check_idle(self) -> None:
        if self._logbook is not None and self._logbook.run is not None:
            raise InputError("A run is being recorded. Stop it before you change the experiment.")

    def _open(self, path: Path) -> None:
        self._check_idle()
        self.opened.emit(ExperimentFolder(path), False)

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (InputError, DiskError) as error:
            self.message.show_message(str(error), "bad")

    def _enter(self) -> None:
        edits = (self.team, self.pressure.edit, self.temperature.edit)
        if (empty := next((edit for edit in edits if not edit.text().strip()), None)) is not None:
            empty.setFocus()
        elif self._editing:
            self._save_room()
        else:
            self.start_experiment()

    def _room(self, *, pressed: bool = True) -> tuple[str, str] | None:
        """The room's readings, unless they have to be questioned first."""
        room = self.pressure.text(), self.temperature.text()
        if question := self._room_check.question(*room, pressed=pressed):
            self.message.show_message(question, "wait")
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
        self._check_idle()
        path = self._place or new_folder(self._parent, team, date.today())
        folder = start_experiment(path, self._station, team, *room)
        self._place = None
        self.opened.emit(folder, tour)

    def _save_room(self, *, pressed: bool = True) -> None:
        def save(logbook: Logbook) -> None:
            unchanged = (
                self.pressure.text(),
                self.temperature.text(),
            ) == logbook.folder.ambient_text
            if not unchanged and (room := self._room(pressed=pressed)):
                logbook.set_room(*room)
                self.message.show_message(f"Saved: the room is at {room[0]}, {room[1]}.", "good")

        if self._editing and self._logbook is not None and self.isEnabled():
            self._attempt(partial(save, self._logbook))

    def _reopen_chosen(self) -> None:
        if self.recent.currentRow() >= 0:
            self.reopen(self._recent[self.recent.currentRow()].path)

    def _choose_parent(self) -> None:
        def use(path: Path) -> None:
            self._parent, self._place = path, None
            self.where.setText(str(path))
            self._list_recent()

        choose_path(self, "Choose where experiments are kept", self._parent, use)
