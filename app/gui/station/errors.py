"""An unexpected error gets a log entry and a dialog, and stops nothing."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from app.gui.common.widgets import ask
from app.logs import logging_to_file
from app.places import log_path

_log = logging.getLogger("app")


class _Reporter(QObject):
    """Takes errors from any thread. One that repeats with each redraw is reported once."""

    failed = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[tuple[type, str, int]] = set()
        self.failed.connect(self._show)

    def report(self, kind: type, error: BaseException | None, trace: TracebackType | None) -> None:
        while trace is not None and trace.tb_next is not None:
            trace = trace.tb_next
        place = (trace.tb_frame.f_code.co_filename, trace.tb_lineno) if trace else ("", 0)
        if (kind, *place) not in self._seen:
            self._seen.add((kind, *place))
            _log.error("Unexpected error", exc_info=error)
            self.failed.emit(f"{kind.__name__}: {error}")

    def _show(self, error: str) -> None:
        text = (
            f"gaslab met an error that it did not expect:\n{error}\n\n"
            "Any recording continues, and what was saved earlier is safe. The details are in "
            f"{log_path()}"
        )
        ask(self._window, "Unexpected error", text, {"Continue": None})


@contextmanager
def reporting_errors(window: QWidget) -> Iterator[None]:
    """Log to the log file, and show any uncaught error in a dialog over `window`."""
    reporter, hooks = _Reporter(window), (sys.excepthook, threading.excepthook)
    sys.excepthook = reporter.report
    threading.excepthook = lambda e: reporter.report(e.exc_type, e.exc_value, e.exc_traceback)
    try:
        with logging_to_file():
            yield
    finally:
        sys.excepthook, threading.excepthook = hooks
