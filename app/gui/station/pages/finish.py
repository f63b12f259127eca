"""The last page: whether the data are good, and how to take them home."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHeaderView, QListWidget, QTreeWidget, QTreeWidgetItem

from app.display import DisplayUnits, plain_symbols
from app.gui.common.widgets import (
    MessageLabel,
    button,
    choose_path,
    column,
    label,
    row,
)
from app.gui.station.pages.page import Page, show
from app.workflow.finish import FinishGuide
from app.workflow.steps import Step
from app.workflow.workflow import Workflow

_ITEMS_OF_THE_TANK = range(5, 10)  # of the handout's analysis


class FinishPage(Page):
    """The main results beside the warnings, under the buttons for the report and the zip."""

    step = Step.FINISH

    def __init__(self, workflow: Workflow, units: DisplayUnits) -> None:
        super().__init__(workflow, units)
        guide = workflow.guides[self.step]
        assert isinstance(guide, FinishGuide)
        self.guide = guide
        self.headlines = QTreeWidget()
        self.headlines.setHeaderLabels(["Result", "By the handout's method, with 95% limits"])
        self.headlines.setRootIsDecorated(False)
        self.headlines.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.warnings = QListWidget()
        self.warnings.setWordWrap(True)
        self.warnings.setSpacing(3)
        self.build = button("Build the report (F5)", guide.record, "main")
        self.open = button("&Open the report", self._open_report)
        self.save = button("Save as &zip for a USB stick…", self.choose_zip)
        self.status = MessageLabel(lines=2)
        body = row(self.headlines, column(label("Warnings", "heading"), self.warnings))
        body.setStretch(0, 2)
        body.setStretch(1, 1)
        tools = row(self.build, self.open, self.save, None)
        self.setLayout(column(self.prompt, tools, self.status, body, grow=body))
        for widget in (self.headlines, self.build, self.open):
            widget.setVisible(self.controller.show_answers)

    def show_results(self) -> None:
        controller, results = self.controller, self.controller.results
        self.headlines.clear()
        self.warnings.clear()
        if results is None:
            return
        caveats = self.guide.caveats()
        calibrated = all(map(controller.is_final, results.outcomes))
        for line in controller.background.headlines[self.units] if controller.show_answers else ():
            if calibrated or line.item not in _ITEMS_OF_THE_TANK:
                caveat = f"   ⚠ {caveats[line.item]}" if line.item in caveats else ""
                cells = [plain_symbols(line.name), line.text + caveat]
                self.headlines.addTopLevelItem(QTreeWidgetItem(cells))
        self.warnings.addItems(
            list(map(plain_symbols, self.guide.warnings())) or ["Nothing looks wrong."]
        )

    def show_live(self) -> None:
        finished = self.controller.finished
        for widget in (self.build, self.save):
            widget.setEnabled(not self.controller.finishing)
        self.open.setEnabled(bool(finished and finished.report))
        show(self.status, self.guide.status())

    def choose_zip(self) -> None:
        """Asks where to save the zip, and then writes it."""

        def save(path: Path) -> None:
            self.controller.finish(self.units, path)

        folder = self.controller.folder.path.resolve()
        choose_path(self, "Save as zip", folder.with_name(f"{folder.name}.zip"), save, "zip")

    def _open_report(self) -> None:
        if self.controller.finished and self.controller.finished.report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.controller.finished.report.resolve()))
