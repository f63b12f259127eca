"""The bleed-downs so far, and what can be done with the chosen one."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QWidget

from app.gui.common.widgets import button, column, ignore_double_click, row
from app.gui.station.entries import EntryList
from app.workflow.bleeddown import BleeddownGuide
from reduction.experiment.procedure import Orifices
from reduction.parts import Run


class RunList(QWidget):
    """The table of runs, with the buttons that only runs have."""

    def __init__(self, guide: BleeddownGuide) -> None:
        super().__init__()
        self._guide = guide
        self._controller = controller = guide.controller
        headings = ["Orifices", "Slope (1/s)" if controller.show_answers else "Rows"]
        self.entries = EntryList(headings, guide)
        self.overlay = QCheckBox("O&verlay runs")
        self.overlay.setToolTip("Draws the last runs that are in use, from their opening.")
        ignore_double_click(self.overlay)
        self.find_window = button("Find &window", self._find_window)
        self.find_window.setToolTip("Lets gaslab choose the rows to fit, after you dragged them.")
        self.correct = QPushButton("Orifices")
        self.correct.setToolTip("Corrects which valves were open in the chosen run.")
        self.correct.setMenu(menu := QMenu(self))
        for orifices in dict.fromkeys(guide.procedure.runs):
            menu.addAction(guide.procedure.label(orifices), partial(self._set_orifices, orifices))
        tools = row(self.overlay, None, self.find_window, self.correct)
        self.setLayout(column(self.entries, tools, grow=self.entries))

    def show_runs(self) -> None:
        """Redraws the table and its buttons."""
        runs, chosen = self._controller.folder.runs, self.entries.current
        self.entries.show_rows(self._guide.rows())
        self.find_window.setEnabled(chosen >= 0 and runs[chosen].window is not None)
        self.correct.setEnabled(chosen >= 0)

    def overlaid(self, most: int = 6) -> dict[str, Run]:
        """The other runs to draw behind the chosen one, by their names."""
        outcomes = map(self._controller.outcome, range(len(self._controller.folder.runs)))
        runs = [
            (f"{index + 1}: {outcome.fitted.label}", outcome.fitted.run)
            for index, outcome in enumerate(outcomes)
            if outcome and outcome.fitted and outcome.used and index != self.entries.current
        ]
        return dict(runs[-most:]) if self.overlay.isChecked() else {}

    def _set_orifices(self, orifices: Orifices) -> None:
        if self.entries.current >= 0:  # a run may have started by itself while the menu was open
            self._controller.logbook.set_orifices(self.entries.current, orifices)

    def _find_window(self) -> None:
        if self.entries.current >= 0:
            self._controller.logbook.mark_run(self.entries.current, window=None)
