"""An unexpected error gets a log entry and a dialog, and stops nothing."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from app.gui.common.widgets import ask

_log = logging.getLogger("app")


def log_path() -> Path:
    return platformdirs.user_log_path("gaslab", appauthor=False) / "gaslab.log"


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
            f"Any recording goes on, and what was saved is safe. The details are in {log_path()}"
        )
        ask(self._window, "Unexpected error", text, {"Carry on": None})


@contextmanager
def reporting_errors(window: QWidget) -> Iterator[None]:
    """Logs the instruments' comings and goings too."""
    handler: logging.Handler = logging.StreamHandler()
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", 1_000_000, 2, "utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    loggers = [_log, logging.getLogger("drivers")]
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    reporter, hooks = _Reporter(window), (sys.excepthook, threading.excepthook)
    sys.excepthook = reporter.report
    threading.excepthook = lambda e: reporter.report(e.exc_type, e.exc_value, e.exc_traceback)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = hooks
        for logger in loggers:
            logger.removeHandler(handler)
        handler.close()
