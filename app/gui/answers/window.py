"""The answers form for an experiment that is not open at a station, such as a team's zip."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShortcut
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QWidget

from app.answers import save_answers
from app.disk import DiskError
from app.display import UNIT_SYSTEMS, DisplayUnits
from app.gui.answers.form import AnswersForm
from app.gui.common.application import run_window
from app.gui.common.widgets import MessageLabel, ask, column, fit_to_screen, panel
from reduction import InputError
from reduction.analysis import Results, reduce_experiment
from reduction.answers import saved_answers
from reduction.answers.marking import Checker, student_warnings

_SAVE_AFTER = 1500  # ms without typing


def show_answers(path: Path, results: Results, tolerances: Mapping[str, Any] | None) -> None:
    """Returns when the window is closed."""
    units = UNIT_SYSTEMS["si" if results.experiment.procedure.is_metric else "lab"]
    run_window(lambda: AnswersWindow(path, Checker(results, tolerances), units))


def choose_experiment(parent: QWidget, start: Path, units: DisplayUnits) -> None:
    """Asks for an experiment, and opens its answers in a window of their own."""
    dialog = QFileDialog(parent, "Choose your experiment's zip or workbook", str(start))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilter("Experiments (*.zip *.xlsx *.xls *.ods experiment.toml)")
    dialog.fileSelected.connect(lambda name: open_answers(parent, Path(name), units))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def open_answers(parent: QWidget, path: Path, units: DisplayUnits) -> None:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        checker = Checker(reduce_experiment(path, refined=False))
        AnswersWindow(path, checker, units, parent).show()
    except InputError as error:
        ask(parent, "The experiment cannot be read", f"{error}.", {"OK": None})
    finally:
        QApplication.restoreOverrideCursor()


class AnswersWindow(QMainWindow):
    """Saves shortly after each change, and when it checks or closes."""

    def __init__(
        self, path: Path, checker: Checker, units: DisplayUnits, parent: QWidget | None = None
    ) -> None:
        saved, experiment = saved_answers(path), checker.results.experiment
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, parent is not None)
        self._path, self._checker = path, checker
        self.form = AnswersForm(experiment.procedure, saved, units)
        self._saved = self.form.answers
        self.note, warnings = MessageLabel(), MessageLabel()
        self.setCentralWidget(
            panel(column(warnings, self.form, self.note, grow=self.form), margin=10)
        )
        notices = student_warnings(checker.results)
        warnings.show_message("\n".join(f"{each.message}." for each in notices), "wait")
        self.note.show_message(f"Your answers are saved with {path.resolve().name} as you type.")
        self.setWindowTitle(f"Answers of {experiment.team.replace('[*]', '[*][*]')} – gaslab")
        fit_to_screen(self, 980, 700)
        self._timer = QTimer(self, singleShot=True, interval=_SAVE_AFTER)
        self._timer.timeout.connect(self.save)
        self.form.edited.connect(self._timer.start)
        self.form.submitted.connect(self.check)
        QShortcut("F5", self, self.check)
        if application := QApplication.instance():
            application.aboutToQuit.connect(self.save)
        self.form.setFocus()

    def check(self) -> None:
        self.save()
        self.form.check(self._checker)

    def save(self) -> bool:
        """Whether the answers are now on the disk."""
        if (answers := self.form.answers) != self._saved:
            try:
                where = save_answers(self._path, answers)
            except (DiskError, InputError) as error:
                self.note.show_message(f"Your answers are not saved. {error}", "bad")
                return False
            self._saved = answers
            self.note.show_message(f"Saved in {where.resolve()}")
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.save():
            event.ignore()
            choices = {"Close and lose them": self._abandon, "Go back": None}
            ask(self, "Not saved", self.note.text(), choices)

    def _abandon(self) -> None:
        self._saved = self.form.answers
        QTimer.singleShot(0, self.close)
