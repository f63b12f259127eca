"""Messages that must be seen whichever page is in view."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.acquisition import Station
from app.disk import unused_path
from app.display import DisplayUnits
from app.station.desk import Desk
from app.station.procedure import Step
from app.station.readings import alerts
from app.window.widgets import Note, Tone, button, choose_path, column, row
from reduction.parts import Calibration


class Banner(QWidget):
    """A message with at most one thing to do about it."""

    def __init__(self, words: str = "", action: Callable[[], object] = tuple) -> None:
        super().__init__()
        self.note = Note()
        self.button = button(words, action)
        self.setLayout(row(self.note, self.button, grow=self.note))
        self.button.setVisible(bool(words))

    def say(self, text: str, tone: Tone = "bad") -> None:
        self.note.say(text, tone)
        self.setVisible(bool(text))


class Banners(QWidget):
    def __init__(self, take_over: Callable[[], None], go_to_run: Callable[[], None]) -> None:
        super().__init__()
        self._desk: Desk | None = None
        self.disk = Banner("Save elsewhere…", self._choose_place)
        self.moved = Banner("Understood", self._dismiss)
        self.instruments = Banner()
        self.experiment = Banner()
        self.recording = Banner("Show the run", go_to_run)
        self.tour = Banner("Take over", take_over)
        self._all = self.disk, self.moved, self.instruments, self.experiment, self.recording
        self.setLayout(column(*self._all, self.tour))
        for banner in (*self._all, self.tour):
            banner.say("")

    def show_alerts(self, station: Station, calibration: Calibration, units: DisplayUnits) -> None:
        self.instruments.say("\n".join(alerts(station, calibration, units)))

    def show_desk(self, desk: Desk | None, step: Step, touring: bool) -> None:
        self._desk = desk
        self.tour.say("gaslab is working the valves, faster than real time." * touring, "info")
        if desk is not None:
            held = f"NOT SAVED. {desk.fault} Your data are held in memory; keep gaslab open."
            self.disk.say(held if desk.fault else "")
            self.moved.say("Saving the experiment elsewhere…" if desk.moving else desk.news, "wait")
            self.experiment.say(desk.keeper.problem or desk.logbook.obstacle or "")
            unseen = desk.logbook.recording and step is not Step.BLEEDDOWN
            self.recording.say("● A bleed-down is being recorded." * unseen, "wait")
        self.setVisible(not all(banner.isHidden() for banner in (*self._all, self.tour)))

    def _dismiss(self) -> None:
        if self._desk is not None:
            self._desk.news = ""

    def _choose_place(self) -> None:
        if (desk := self._desk) is not None:
            choose_path(
                self,
                "Choose a place for the experiment",
                Path.home(),
                lambda place: desk.move([unused_path(place / desk.folder.path.name)]),
            )
