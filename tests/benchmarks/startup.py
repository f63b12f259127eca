"""Seconds from starting the process until `--help` ends, and until the window is first painted.

    python -m tests.benchmarks.startup

The yardstick is a bare pyqtgraph window. Needs a display.
"""

import sys

from tests.benchmarks.process import compare, show

REPEATS = 7
AT_FIRST_PAINT = """
import os
from PySide6.QtWidgets import QApplication

def run(app=None):
    QApplication.processEvents()
    window = next(w for w in QApplication.topLevelWidgets() if w.isVisible())
    while not window.windowHandle().isExposed():
        QApplication.processEvents()
    window.repaint()
    os._exit(0)

QApplication.exec = run
"""
COMMANDS = {
    "gaslab --help": ["-m", "app", "--help"],
    "gaslab's window": [
        "-c",
        f"{AT_FIRST_PAINT}from app.cli import main; main(['station', '--simulate'])",
    ],
    "a bare pyqtgraph window": [
        "-c",
        f"{AT_FIRST_PAINT}import pyqtgraph; w = pyqtgraph.plot(); run()",
    ],
}


if __name__ == "__main__":
    commands = {name: [sys.executable, *arguments] for name, arguments in COMMANDS.items()}
    show("until it is ready", compare(commands, REPEATS))
