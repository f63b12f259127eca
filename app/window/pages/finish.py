"""The last page: is the data good, and how to take it home."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHeaderView, QListWidget, QTreeWidget, QTreeWidgetItem

from app.display import DisplayUnits
from app.station.desk import Desk
from app.station.procedure import Step
from app.window.pages.page import Page
from app.window.widgets import Note, Tone, button, choose_path, column, label, row


class FinishPage(Page):
    step = Step.FINISH

    def __init__(self, desk: Desk, units: DisplayUnits) -> None:
        super().__init__(desk, units)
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
        self.status = Note()
        body = row(self.headlines, column(label("Worth a look", "heading"), self.warnings))
        body.setStretch(0, 3)
        body.setStretch(1, 2)
        tools = row(self.build, self.open, self.save, None)
        self.setLayout(column(self.prompt, tools, self.status, body, grow=body))
        for widget in (self.headlines, self.build, self.open):
            widget.setVisible(desk.show_answers)

    def record(self) -> None:
        if self.desk.show_answers and not self.desk.finishing:
            self.desk.finish(self.units)

    def show_results(self) -> None:
        from app.report import headlines

        desk, results = self.desk, self.desk.results
        left = [
            f"{step} ({done} of {n})" for step, (done, n) in desk.progress().items() if done < n
        ]
        if left:
            self.prompt.say(f"Still to do before you leave: {', '.join(left)}.", "wait")
        else:
            self.prompt.say("✓ Every part is done. Shut the main valve before you leave.", "good")
        self.headlines.clear()
        self.warnings.clear()
        if results is None:
            return
        if not all(map(desk.is_final, results.outcomes)):
            results = replace(results, tank=None)
            self.warnings.addItem("The bleed-downs give no result until you calibrate.")
        for line in headlines(results, self.units) if desk.show_answers else ():
            self.headlines.addTopLevelItem(QTreeWidgetItem([line.name, line.text]))
        self.warnings.addItems(desk.told(results.warnings) or ["Nothing looks wrong."])

    def show_live(self) -> None:
        desk, finished = self.desk, self.desk.finished
        for widget in (self.build, self.save):
            widget.setEnabled(not desk.finishing)
        self.open.setEnabled(bool(finished and finished.report))
        if desk.finishing and (desk.logbook.recording or desk.fault):
            self.status.say("Waiting until the last run is stopped and all is saved.", "wait")
        elif desk.finishing:
            self.status.say("Working… You can use the other pages meanwhile.")
        elif finished is None:
            self.status.say(f"Your data are in {desk.folder.path}")
        elif desk.changed_since_finish:
            again = "build the report and " * desk.show_answers + "save the zip again"
            self.status.say(f"The experiment has changed since: {again}.", "wait")
        else:
            written = {"The report": finished.report, "The zip": finished.archive}
            lines = [f"{name} is {path}" for name, path in written.items() if path]
            tone: Tone = "bad" if finished.problem else "good"
            self.status.say("\n".join(filter(None, [*lines, finished.problem])), tone)

    def _open_report(self) -> None:
        if self.desk.finished and self.desk.finished.report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.desk.finished.report.resolve()))

    def _choose_zip(self) -> None:
        def save(path: Path) -> None:
            self.desk.finish(self.units, path)

        folder = self.desk.folder.path.resolve()
        choose_path(self, "Save as zip", folder.with_name(f"{folder.name}.zip"), save, "zip")
