"""Opens the station's window, and runs it until it is closed."""

import gc
import importlib
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from app.acquisition import Station
from app.gui.common.application import application
from app.gui.station.errors import reporting_errors
from app.gui.station.main import StationWindow


def open_station(station: Station, folder: Path | None = None) -> bool:
    """Run the window, and return whether it was closed in order to open the set-up.

    `folder` is an experiment to resume, or the place for a new one.
    """
    app = application()
    with station:
        window = StationWindow(station, folder)
        log_off = app.commitDataRequest.connect(lambda _: window.save_before_log_off())
        with _closing_on_signal(window), reporting_errors(window):
            window.show()
            QTimer.singleShot(200, threading.Thread(target=warm_up, daemon=True).start)
            app.exec()
        QObject.disconnect(log_off)
    window.deleteLater()
    return window.setup_wanted


@contextmanager
def _closing_on_signal(window: StationWindow) -> Iterator[None]:
    def close(*_: object) -> None:
        QTimer.singleShot(0, window.save_and_close)

    before = {number: signal.signal(number, close) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def warm_up() -> None:
    """Loads what the pages need later, so that no click has to wait for it."""
    importlib.import_module("app.report")
    gc.freeze()  # or each full collection would walk every library's objects, and stall a plot
