"""File > Review a class: asks for the class and the key, and shows the review's progress."""

import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QProgressBar,
    QWidget,
)

from app.display import DisplayUnits
from app.gui.common.widgets import MessageLabel, button, choose_path, column, label, row
from app.gui.review.main import ReviewWindow
from app.review import Review, review_class
from app.review.pipeline import default_out
from reduction import InputError

_INTRODUCTION = (
    "Every experiment in and below the folder, or in the zip, is reduced and compared. Nothing in "
    "it is changed: the overview and the reports go into a new folder beside it."
)


class _ReviewTask:
    """A review that runs on a thread of its own. The window reads its attributes."""

    def __init__(self, folder: Path, key: Path | None, units: DisplayUnits) -> None:
        self.out = default_out(folder)
        self.steps = 0, 0  # done, and in all
        self.review: Review | None = None  # once the overview is written
        self.cancelled = threading.Event()
        thread = ThreadPoolExecutor(1, thread_name_prefix="review")
        self.future: Future[Review] = thread.submit(
            review_class,
            folder,
            key=key,
            units=units,
            progress=self._on_progress,
            overview_ready=self._on_overview,
        )
        thread.shutdown(wait=False)

    def _on_progress(self, done: int, total: int) -> None:
        if self.cancelled.is_set():
            raise CancelledError
        self.steps = done, total

    def _on_overview(self, review: Review) -> None:
        self.review = review


class ReviewDialog(QDialog):
    """The review's window opens as soon as the overview is written. The reports follow."""

    def __init__(self, parent: QWidget, start: Path, units: DisplayUnits) -> None:
        super().__init__(parent)
        self.setWindowTitle("Review a class")
        self._start, self._units = start, units
        self._task: _ReviewTask | None = None
        self.review_window: ReviewWindow | None = None
        self.folder = QLineEdit(placeholderText="A folder, or the course site's zip")
        self.key = QLineEdit(placeholderText="Optional: your true values and tolerances")
        self.folder.setAccessibleName("Class")
        self.key.setAccessibleName("Key file")
        self.bar, self.message = QProgressBar(), MessageLabel()
        self.bar.hide()
        self.begin = button("&Review", self._begin, "main")
        self.cancel = button("Close", self.reject)
        self._inputs, form = QWidget(), QFormLayout()
        zip_button = button("&Zip…", lambda: self._choose_file(self.folder, "*.zip"))
        form.addRow("Class", row(self.folder, button("&Folder…", self._choose_folder), zip_button))
        key_button = button("&Choose…", lambda: self._choose_file(self.key, "*.toml"))
        form.addRow("Key file", row(self.key, key_button))
        form.setContentsMargins(0, 0, 0, 0)
        self._inputs.setLayout(form)
        layout = column(
            label(_INTRODUCTION, wrap=True),
            *(self._inputs, self.bar, self.message, None),
            row(None, self.begin, self.cancel),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.begin.setDefault(True)
        self.resize(640, 240)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._poll)
        if application := QApplication.instance():
            application.aboutToQuit.connect(self.reject)

    def reject(self) -> None:
        """Cancels a review that is running, and otherwise closes."""
        if self._task is None:
            super().reject()
            return
        self._task.cancelled.set()
        self.cancel.setEnabled(False)
        self.message.show_message("Stopping…", "wait")

    def _choose_folder(self) -> None:
        title = "Choose the folder that holds the class's experiments"
        choose_path(self, title, self._start, lambda path: self.folder.setText(str(path)))

    def _choose_file(self, field: QLineEdit, pattern: str) -> None:
        dialog = QFileDialog(self, "Choose a file", str(self._start), pattern)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(field.setText)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _begin(self) -> None:
        folder, key = (field.text().strip().strip('"') for field in (self.folder, self.key))
        if not folder:
            self.message.show_message("Choose the class's folder or zip first.", "bad")
            return
        self._task = _ReviewTask(Path(folder), Path(key) if key else None, self._units)
        self.review_window = None
        self.message.show_message("Reducing the experiments…")
        self._show_state()

    def _show_state(self) -> None:
        running = self._task is not None
        for widget in (self._inputs, self.begin):
            widget.setEnabled(not running)
        self.bar.setRange(0, 0)
        self.bar.setVisible(running)
        self.cancel.setText("Cancel" if running else "Close")
        self.cancel.setEnabled(True)
        (self._timer.start if running else self._timer.stop)()

    def _poll(self) -> None:
        if (task := self._task) is None:
            return
        finished, (done, total) = task.future.done(), task.steps
        self.bar.setRange(0, total)
        self.bar.setValue(done)
        if task.review and self.review_window is None and not task.cancelled.is_set():
            self.review_window = ReviewWindow(
                task.review, task.out, self._units, self.parentWidget()
            )
            self.review_window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.review_window.show()
            self.message.show_message("The overview is ready. Writing the teams' reports…")
        if not finished:
            return
        self._task = None
        self._show_state()
        try:
            warnings = task.future.result().warnings
        except CancelledError:
            self.message.show_message("Stopped. The next review goes on from here.", "wait")
        except (InputError, OSError) as error:
            self.message.show_message(str(error), "bad")
        else:
            lines = [f"The review is in {task.out}", *(f"{each.message}." for each in warnings[:8])]
            self.message.show_message("\n".join(lines), "wait" if warnings else "good")
            if not warnings:
                self.accept()
