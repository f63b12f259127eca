"""Seconds from starting the process until `--help` ends, and until the window is first painted.

    python -m tests.benchmarks.startup

The yardstick is a bare pyqtgraph window. Needs a display.
"""

import statistics
import subprocess
import sys
import time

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


def seconds(arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


if __name__ == "__main__":
    for name, arguments in COMMANDS.items():
        print(f"{name:<26}{statistics.median(seconds(arguments) for _ in range(REPEATS)):5.2f} s")
