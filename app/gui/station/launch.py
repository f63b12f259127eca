"""Opens the station's window, and runs it until it is closed."""

import gc
import importlib
import signal
import threading
from pathlib import Path

from PySide6.QtCore import QTimer

from app.acquisition import Station
from app.gui.common.application import application
from app.gui.station.errors import reporting_errors
from app.gui.station.main import StationWindow


def open_station(station: Station, folder: Path | None = None) -> None:
    """`folder` is an experiment to carry on with, or the place for a new one."""
    app = application()
    with station:
        window = StationWindow(station, folder)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: QTimer.singleShot(0, window.save_and_close))
        with reporting_errors(window):
            window.show()
            QTimer.singleShot(200, threading.Thread(target=warm_up, daemon=True).start)
            app.exec()


def warm_up() -> None:
    """Loads what the pages need later, so that no click has to wait for it."""
    for module in ("scipy.special", "app.report"):
        importlib.import_module(module)
    gc.freeze()  # or each full collection would walk every library's objects, and stall a plot
