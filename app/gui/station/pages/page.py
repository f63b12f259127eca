"""What the pages of an open experiment share."""

from PySide6.QtWidgets import QLayout, QSplitter, QWidget

from app.display import DisplayUnits, plain_symbols
from app.gui.common.widgets import MessageLabel, column, panel
from app.workflow.messages import Message
from app.workflow.steps import Step
from app.workflow.workflow import Workflow

_CONTROLS_WIDTH = 450  # pixels, until the user drags the division


class Page(QWidget):
    """Draws one guide. `refresh` is called several times a second while the page is in view."""

    step: Step

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        super().__init__()
        self.workflow = workflow
        self.controller = workflow.controller
        self.procedure = workflow.controller.procedure
        self.units = units
        self.prompt = MessageLabel("cue", lines=2)
        self._shown_version: tuple[int, int] | None = None

    def refresh(self) -> None:
        """Redraws whatever has changed."""
        if self._shown_version != self.controller.version:
            self._shown_version = self.controller.version
            self.show_results()
        if (guide := self.workflow.guides.get(self.step)) is not None:
            show(self.prompt, guide.prompt())
        self.show_live()

    def show_results(self) -> None:
        """Redraws what depends on the experiment's contents."""

    def show_live(self) -> None:
        """Redraws what depends on the instruments."""

    def record(self) -> None:
        """F5, or the page's main button."""
        self.workflow.record()
        self.refresh()

    def arrange(self, plots: QLayout, controls: QLayout) -> None:
        """Puts the prompt on top, the plots at the left and the controls at the right."""
        if (first := plots.itemAt(0)) and (main_plot := first.widget()):
            main_plot.setMinimumHeight(180)  # on a small screen, scrolling is better than squeezing
        side = panel(controls)
        self.splitter = QSplitter(childrenCollapsible=False, handleWidth=10)
        for place, widget in enumerate((panel(plots), side)):
            self.splitter.addWidget(widget)
            self.splitter.setStretchFactor(place, 1 - place)
        self.splitter.setSizes([_CONTROLS_WIDTH * 2, _CONTROLS_WIDTH])
        self.splitter.handle(1).setToolTip("Drag to share the width")
        self.setLayout(column(self.prompt, self.splitter, grow=self.splitter))


def show(place: MessageLabel, message: Message) -> None:
    """Shows a guide's message."""
    place.show_message(plain_symbols(message.text), message.tone)
