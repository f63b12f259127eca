"""The Qt application, and how gaslab's windows look."""

import ctypes
import os
import signal
import sys
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from app.display import PALETTE
from app.places import ICON

INK, GREY, RULE = "#1c2630", "#5d6873", "#cfd6dc"
BLUE, ORANGE, GREEN = PALETTE[:3]

# A tone is never the only sign of a state: its words say the same.
_STYLE = f"""
QLabel[role="title"] {{ font-size: 14pt; font-weight: 600; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="quiet"] {{ color: {GREY}; }}
QLabel[role="reading"] {{ font-size: 18pt; font-weight: 600; }}
QLabel[role="cue"] {{ font-size: 12pt; font-weight: 600; }}
QLabel[role="badge"] {{
    background: #a84300; color: white; font-weight: 700; padding: 8px; border-radius: 4px;
}}
MessageLabel {{ padding: 4px 6px; border-left: 4px solid transparent; }}
QLabel[tone="info"] {{ background: #e3eff7; border-color: {BLUE}; }}
QLabel[tone="good"] {{ background: #def3ec; border-color: {GREEN}; }}
QLabel[tone="wait"] {{ background: #fcf1d8; border-color: #e69f00; }}
QLabel[tone="bad"] {{ background: #fbe0d0; border-color: {ORANGE}; }}
QFrame[role="card"] {{ background: white; border: 1px solid {RULE}; border-radius: 4px; }}
QPushButton[role="main"] {{
    background: {BLUE}; color: white; font-weight: 600; padding: 7px 14px;
    border: 2px solid {BLUE}; border-radius: 4px;
}}
QPushButton[role="main"]:focus {{ border-color: {INK}; }}
QPushButton[role="main"]:pressed {{ background: #00507d; }}
QPushButton[role="main"]:disabled {{ background: #9fb0bc; border-color: #9fb0bc; }}
QListWidget[role="steps"] {{ border: none; outline: none; }}
QListWidget[role="steps"]::item {{ padding: 6px 8px; }}
QListWidget[role="steps"]::item:selected {{ background: {BLUE}; color: white; }}
"""


def application() -> QApplication:
    """The one QApplication, made and styled on the first call."""
    running = QApplication.instance()
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if running is None and sys.platform == "linux" and not any(map(os.environ.get, screens)):
        # Qt would abort the process.
        raise OSError("There is no display for a window. Every other command works without one.")
    app = running if isinstance(running, QApplication) else QApplication(["gaslab"])
    if not app.styleSheet():
        app.setApplicationName("gaslab")
        app.setWindowIcon(QIcon(str(ICON)))
        if sys.platform == "win32":  # or the taskbar shows Python's icon
            ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("gaslab")
        app.setStyle("Fusion")
        app.styleHints().setColorScheme(Qt.ColorScheme.Light)
        app.setPalette(_palette())
        app.setStyleSheet(_STYLE)
    return app


def run_window(make: Callable[[], QWidget]) -> None:
    """Shows the window that `make` gives, and returns when it is closed."""
    app = application()
    window = make()
    window.show()
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would swallow Ctrl+C
    try:
        app.exec()
    finally:
        signal.signal(signal.SIGINT, before)


def _palette() -> QPalette:
    """Light on any desktop, since the plots' colours are chosen for white."""
    palette = QPalette(QColor("#eef1f4"), QColor("#f3f5f7"))
    palette.setColor(QPalette.ColorRole.Highlight, BLUE)
    palette.setColor(QPalette.ColorRole.HighlightedText, "white")
    palette.setColor(QPalette.ColorRole.PlaceholderText, "#7c8791")
    return palette
