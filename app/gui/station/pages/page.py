"""What the pages of an open experiment share."""

from collections.abc import Callable

from PySide6.QtWidgets import QLayout, QWidget

from app.display import DisplayUnits
from app.gui.common.widgets import MessageLabel, column, label, panel, row
from app.workflow.controller import Controller
from app.workflow.steps import Step, instructions
from reduction import InputError


class Page(QWidget):
    """`refresh` is called several times a second while the page is in view."""

    step: Step

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        super().__init__()
        self.controller = controller
        self.procedure = controller.procedure
        self.units = units
        self.prompt = MessageLabel("cue")
        self.error = MessageLabel()
        self._shown_version: tuple[int, int] | None = None

    def refresh(self) -> None:
        if self._shown_version != self.controller.version:
            self._shown_version = self.controller.version
            self.show_results()
        self.show_live()

    def show_results(self) -> None:
        """Redraws what depends on the experiment's contents."""

    def show_live(self) -> None:
        """Redraws what depends on the instruments."""

    def record(self) -> None:
        """Does what the one Record key means on this page."""

    def attempt(self, action: Callable[[], object]) -> bool:
        """Does `action`, or says why it is refused."""
        try:
            action()
        except InputError as error:
            self.error.show_message(str(error), "bad")
            return False
        self.error.show_message("")
        return True

    def arrange(self, plots: QLayout, controls: QLayout) -> None:
        """The valves to set and the next move on top; plots to the left, controls to the right."""
        if (first := plots.itemAt(0)) and (chief := first.widget()):
            chief.setMinimumHeight(180)  # on a small screen, better to scroll than to squeeze it
        side = panel(controls)
        side.setFixedWidth(max(400, side.minimumSizeHint().width()))
        body = row(plots, side, grow=plots)
        self.setLayout(
            column(
                label(instructions(self.procedure, self.step), wrap=True),
                self.prompt,
                body,
                grow=body,
            )
        )
