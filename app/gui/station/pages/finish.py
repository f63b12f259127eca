"""The last page: is the data good, and how to take it home."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHeaderView, QListWidget, QTreeWidget, QTreeWidgetItem

from app.display import DisplayUnits
from app.gui.common.widgets import MessageLabel, Tone, button, choose_path, column, label, row
from app.gui.station.pages.page import Page
from app.workflow.controller import Controller
from app.workflow.steps import Step


class FinishPage(Page):
    step = Step.FINISH

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        super().__init__(controller, units)
        self.headlines = QTreeWidget()
        self.headlines.setHeaderLabels(["Result", "By the handout's method, with 95% limits"])
        self.headlines.setRootIsDecorated(False)
        self.headlines.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.warnings = QListWidget()
        self.warnings.setWordWrap(True)
        self.warnings.setSpacing(3)
        self.build = button("Build the report (F5)", self.record, "main")
        self.open = button("&Open the report", self._open_report)
        self.save = button("Save as &zip for a USB stick…", self._choose_zip)
        self.status = MessageLabel()
        body = row(self.headlines, column(label("Worth a look", "heading"), self.warnings))
        body.setStretch(0, 3)
        body.setStretch(1, 2)
        tools = row(self.build, self.open, self.save, None)
        self.setLayout(column(self.prompt, tools, self.status, body, grow=body))
        for widget in (self.headlines, self.build, self.open):
            widget.setVisible(controller.show_answers)

    def record(self) -> None:
        if self.controller.show_answers and not self.controller.finishing:
            self.controller.finish(self.units)

    def show_results(self) -> None:
        from app.report import headlines

        controller, results = self.controller, self.controller.results
        left = [
            f"{step} ({done} of {n})"
            for step, (done, n) in controller.progress().items()
            if done < n
        ]
        if left:
            self.prompt.show_message(f"Still to do before you leave: {', '.join(left)}.", "wait")
        else:
            self.prompt.show_message(
                "✓ Every part is done. Shut the main valve before you leave.", "good"
            )
        self.headlines.clear()
        self.warnings.clear()
        if results is None:
            return
        if not all(map(controller.is_final, results.outcomes)):
            results = replace(results, tank=None)
            self.warnings.addItem("The bleed-downs give no result until you calibrate.")
        for line in headlines(results, self.units) if controller.show_answers else ():
            self.headlines.addTopLevelItem(QTreeWidgetItem([line.name, line.text]))
        self.warnings.addItems(
            controller.visible_messages(results.warnings) or ["Nothing looks wrong."]
        )

    def show_live(self) -> None:
        controller, finished = self.controller, self.controller.finished
        for widget in (self.build, self.save):
            widget.setEnabled(not controller.finishing)
        self.open.setEnabled(bool(finished and finished.report))
        if controller.finishing and (controller.logbook.recording or controller.fault):
            self.status.show_message(
                "Waiting until the last run is stopped and all is saved.", "wait"
            )
        elif controller.finishing:
            self.status.show_message("Working… You can use the other pages meanwhile.")
        elif finished is None:
            self.status.show_message(f"Your data are in {controller.folder.path}")
        elif controller.changed_since_finish:
            again = "build the report and " * controller.show_answers + "save the zip again"
            self.status.show_message(f"The experiment has changed since: {again}.", "wait")
        else:
            written = {"The report": finished.report, "The zip": finished.archive}
            lines = [f"{name} is {path}" for name, path in written.items() if path]
            tone: Tone = "bad" if finished.problem else "good"
            self.status.show_message("\n".join(filter(None, [*lines, finished.problem])), tone)

    def _open_report(self) -> None:
        if self.controller.finished and self.controller.finished.report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.controller.finished.report.resolve()))

    def _choose_zip(self) -> None:
        def save(path: Path) -> None:
            self.controller.finish(self.units, path)

        folder = self.controller.folder.path.resolve()
        choose_path(self, "Save as zip", folder.with_name(f"{folder.name}.zip"), save, "zip")
