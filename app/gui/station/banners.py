"""The strip above every page: which valves to set or, while there is one, an urgent message."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QStackedLayout, QWidget

from app.gui.common.widgets import MessageLabel, Tone, ask, button, choose_path, row
from app.workflow.controller import Controller
from app.workflow.steps import Step


class Banner(QWidget):
    """A message with at most one thing to do about it."""

    def __init__(self, tone: Tone | None, words: str = "", action: Callable[[], object] = tuple):
        super().__init__()
        self._tone = tone
        self.note = MessageLabel(lines=2)
        self.button = button(words, action)
        self.setLayout(row(self.note, self.button, grow=self.note))
        self.button.setVisible(bool(words))

    def show_message(self, text: str) -> None:
        """With no text, it gives way to the next banner."""
        self.note.show_message(text, self._tone)


class Banners(QWidget):
    """Its height never changes, so nothing moves. It shows the most urgent message."""

    def __init__(self, take_over: Callable[[], None], go_to_run: Callable[[], None]) -> None:
        super().__init__()
        self._controller: Controller | None = None
        self.disk = Banner("bad", "Save elsewhere…", self._choose_place)
        self.moved = Banner("wait", "OK", self._dismiss)
        self.tour = Banner("info", "Take over", take_over)
        self.recording = Banner("wait", "Show the run", go_to_run)
        self.instruments = Banner("bad")
        self.experiment = Banner("bad")
        self.instructions = Banner(None)
        self._by_urgency = (
            *(self.disk, self.moved, self.tour, self.recording),
            *(self.instruments, self.experiment),
        )
        self.more = button("Read all…", self._show_all)
        self._stack = QStackedLayout()
        self.setLayout(row(self._stack, self.more, grow=self._stack))
        for banner in (self.instructions, *self._by_urgency):
            self._stack.addWidget(banner)
        self.setFixedHeight(self.instructions.note.height())

    def refresh(
        self,
        instructions: str,
        alerts: Sequence[str],
        controller: Controller | None,
        step: Step,
        *,
        touring: bool,
    ) -> None:
        """`alerts` are the instruments' messages, and `step` is the page in view."""
        self._controller = controller
        self.instructions.show_message(instructions)
        self.instruments.show_message(" ".join(alerts))
        self.tour.show_message("gaslab is turning the valves, faster than real time." * touring)
        if controller is not None:
            held = f"NOT SAVED. {controller.fault} Your data are held in memory; keep gaslab open."
            self.disk.show_message(held if controller.fault else "")
            moving = "Saving the experiment elsewhere…"
            self.moved.show_message(moving if controller.moving else controller.notice)
            problem = controller.background.problem or controller.logbook.refusal
            self.experiment.show_message(problem or "")
            unseen = controller.logbook.recording and step is not Step.BLEEDDOWN
            self.recording.show_message("● A bleed-down is being recorded. F5 stops it." * unseen)
        urgent = [banner for banner in self._by_urgency if banner.note.text()]
        shown = next(iter(urgent), self.instructions)
        self._stack.setCurrentWidget(shown)
        self.more.setVisible(len(urgent) > 1 or shown.note.is_cut_off)

    def _show_all(self) -> None:
        texts = (banner.note.text() for banner in (*self._by_urgency, self.instructions))
        ask(self, "Messages", "\n\n".join(filter(None, texts)), {"Close": None})

    def _dismiss(self) -> None:
        if self._controller is not None:
            self._controller.notice = ""

    def _choose_place(self) -> None:
        if (controller := self._controller) is not None:
            choose_path(
                self, "Choose a place for the experiment", Path.home(), controller.move_into
            )
