"""The review's window. It changes no file."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from app.display import DisplayUnits
from app.gui.common.application import run_window
from app.gui.common.widgets import MessageLabel, button, column, fit_to_screen, label, panel, row
from app.gui.review.details import Details
from app.gui.review.runs import RunPlots
from app.gui.review.teams import TeamList
from app.report.text import counted, shortened
from app.review.model import Review
from app.review.output import OVERVIEW


def show_review(review: Review, out: Path, units: DisplayUnits) -> None:
    """Returns when the window is closed. `out` is where the review was written."""
    run_window(lambda: ReviewWindow(review, out, units))


class ReviewWindow(QMainWindow):
    def __init__(
        self, review: Review, out: Path, units: DisplayUnits, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._out = out
        self.setWindowTitle(f"Review of {review.name} - gaslab")
        self.teams, self.details = TeamList(review, units), Details(review.has_answers)
        self.plots = RunPlots(review.teams, units)
        self.heading, self.note = label(role="heading"), MessageLabel()
        self.report = button("Open the re&port", self._open_report)
        self.overview = button("Open the &overview", lambda: self._open(OVERVIEW))
        self.feedback = button("Open the f&eedback", self._open_feedback)

        actions = row(self.heading, None, self.report, self.feedback, self.overview)
        both = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        below = QSplitter(childrenCollapsible=False, handleWidth=12)
        below.addWidget(panel(column(actions, self.note, self.details, grow=self.details)))
        below.addWidget(self.plots)
        below.setSizes([580, 700])
        both.addWidget(self.teams)
        both.addWidget(below)
        both.setSizes([320, 380])
        self.setCentralWidget(panel(column(both), margin=8))
        self.feedback.setVisible(review.has_answers)
        fit_to_screen(self, 1340, 800)

        table = self.teams.table
        table.itemSelectionChanged.connect(self._show_chosen)
        table.itemActivated.connect(self.report.click)
        QShortcut(QKeySequence.StandardKey.Find, self, self.teams.search.setFocus)
        table.setCurrentIndex(table.model().index(0, 0))
        table.setFocus()

    def _show_chosen(self) -> None:
        teams = self.teams.chosen
        alone = teams[0] if len(teams) == 1 else None
        name = shortened(alone.name, 40) if alone else f"{counted(len(teams), 'team')} chosen"
        self.heading.setText(name)
        self.report.setEnabled(bool(alone and alone.report))
        self.feedback.setEnabled(bool(alone and alone.feedback))
        self.note.show_message("")
        self.details.show_teams(teams)
        self.plots.show_teams(teams)

    def _open_report(self) -> None:
        for team in self.teams.chosen:
            if team.report:
                self._open(team.report)

    def _open_feedback(self) -> None:
        for team in self.teams.chosen:
            if team.feedback:
                self._open(team.feedback)

    def _open(self, page: str) -> None:
        path = (self._out / page).resolve()
        if not path.is_file():
            self.note.show_message(
                f"{path} is not there. Wait until the reports are written, or review again.", "bad"
            )
        elif not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self.note.show_message(f"No browser could be started. Open {path} in one.", "bad")
