"""The list of steps: it shows what is left, and leads to each page."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QListWidget

from app.workflow.controller import Controller
from app.workflow.progress import State, progress
from app.workflow.steps import Step, steps_of
from reduction.experiment import Procedure

_COUNTED = {
    Step.NOZZLE: "sweep",
    Step.ORIFICE: "point",
    Step.CALIBRATION: "point",
    Step.BLEEDDOWN: "run",
}


class Checklist(QListWidget):
    """A tick means that a part is complete and that its result can be trusted."""

    def __init__(self, procedure: Procedure) -> None:
        super().__init__()
        self.setProperty("role", "steps")
        self.setAccessibleName("Steps")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("      0 of 4 sweeps") + 40)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps: list[Step] = []
        self.set_procedure(procedure)

    def set_procedure(self, procedure: Procedure) -> None:
        """Lists this procedure's steps, and goes to the first."""
        with QSignalBlocker(self):
            self.steps = steps_of(procedure)
            self.clear()
            self.addItems(self.steps)
            self.show_progress(None)
            self.setCurrentRow(0)

    @property
    def step(self) -> Step:
        """The page that is chosen."""
        return self.steps[self.currentRow()]

    def go_to(self, step: Step) -> None:
        """Chooses a page, if it can be chosen now."""
        if (
            step in self.steps
            and self.item(self.steps.index(step)).flags() & Qt.ItemFlag.ItemIsEnabled
        ):
            self.setCurrentRow(self.steps.index(step))

    def show_progress(self, controller: Controller | None) -> None:
        """With no experiment open, only Start can be chosen."""
        parts = progress(controller) if controller else {}
        for index, step in enumerate(self.steps):
            item, text = self.item(index), str(step)
            if (part := parts.get(step)) is not None:
                count = f"{part.done} of {part.wanted} {_COUNTED[step]}" + "s" * (part.wanted > 1)
                words = {State.LOADING: "loading", State.IN_DOUBT: "in doubt"}
                text = f"{part.state} {step}\n    {words.get(part.state, count)}"
            item.setText(text)
            item.setSizeHint(
                QSize(0, (1 + (step in _COUNTED)) * self.fontMetrics().lineSpacing() + 16)
            )
            item.setToolTip(f"Ctrl+{index + 1}")
            usable = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
            item.setFlags(usable if controller or step is Step.START else Qt.ItemFlag.NoItemFlags)
