"""A station window on the simulated rig, at its bleed-down page, for the benchmarks to work."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop

from app.gui.common.application import application
from app.gui.station.launch import warm_up
from app.gui.station.main import StationWindow
from app.workflow.logbook import start_experiment
from app.workflow.steps import Step


@contextmanager
def open_window(station):
    app = application()
    with station, tempfile.TemporaryDirectory() as place:
        folder = Path(place, "experiment")
        start_experiment(folder, station, "Benchmark", "14.45 psia", "73 degF").close()
        window = StationWindow(station, folder)
        window.resize(1366, 700)
        window.show()
        warm_up()
        window.go_to(Step.BLEEDDOWN)
        wait(lambda: window.controller.background.up_to_date)
        window.tick()  # the page chooses its own rate once, and a benchmark then changes it
        yield window
        window.save_and_close()
        wait(window.isHidden)
        app.processEvents()


def wait(condition):
    """Runs the event loop, which the window's own timer wakes, at least once."""
    application().processEvents()
    while not condition():
        application().processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def resident_megabytes():
    """Of this process, on Linux."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6
