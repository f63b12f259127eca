"""Messages that must be seen whichever page is in view."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.acquisition import Station
from app.display import DisplayUnits
from app.gui.common.widgets import MessageLabel, Tone, button, choose_path, column, row
from app.workflow.controller import Controller
from app.workflow.readings import alerts
from app.workflow.steps import Step
from reduction.parts import Calibration


class Banner(QWidget):
    """A message with at most one thing to do about it."""

    def __init__(self, words: str = "", action: Callable[[], object] = tuple) -> None:
        super().__init__()
        self.note = MessageLabel()
        self.button = button(words, action)
        self.setLayout(row(self.note, self.button, grow=self.note))
        self.button.setVisible(bool(words))

    def show_message(self, text: str, tone: Tone = "bad") -> None:
        self.note.show_message(text, tone)
        self.setVisible(bool(text))


class Banners(QWidget):
    def __init__(self, take_over: Callable[[], None], go_to_run: Callable[[], None]) -> None:
        super().__init__()
        self._controller: Controller | None = None
        self.disk = Banner("Save elsewhere…", self._choose_place)
        self.moved = Banner("Understood", self._dismiss)
        self.instruments = Banner()
        self.experiment = Banner()
        self.recording = Banner("Show the run", go_to_run)
        self.tour = Banner("Take over", take_over)
        self._all = self.disk, self.moved, self.instruments, self.experiment, self.recording
        self.setLayout(column(*self._all, self.tour))
        for banner in (*self._all, self.tour):
            banner.show_message("")

    def show_alerts(self, station: Station, calibration: Calibration, units: DisplayUnits) -> None:
        self.instruments.show_message("\n".join(alerts(station, calibration, units)))

    def show_controller(self, controller: Controller | None, step: Step, touring: bool) -> None:
        self._controller = controller
        self.tour.show_message(
            "gaslab is working the valves, faster than real time." * touring, "info"
        )
        if controller is not None:
            held = f"NOT SAVED. {controller.fault} Your data are held in memory; keep gaslab open."
            self.disk.show_message(held if controller.fault else "")
            self.moved.show_message(
                "Saving the experiment elsewhere…" if controller.moving else controller.notice,
                "wait",
            )
            self.experiment.show_message(
                controller.background.problem or controller.logbook.refusal or ""
            )
            unseen = controller.logbook.recording and step is not Step.BLEEDDOWN
            self.recording.show_message("● A bleed-down is being recorded." * unseen, "wait")
        self.setVisible(not all(banner.isHidden() for banner in (*self._all, self.tour)))

    def _dismiss(self) -> None:
        if self._controller is not None:
            self._controller.notice = ""

    def _choose_place(self) -> None:
        if (controller := self._controller) is not None:
            choose_path(
                self, "Choose a place for the experiment", Path.home(), controller.move_into
            )
