"""The Help menu: the manual with no network, the keys, the log and the version."""

import platform
from pathlib import Path
from typing import Any

from PySide6 import __version__ as qt_version
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QMainWindow, QMessageBox, QTextBrowser

import app
from app.gui.common.widgets import ask, button, column, row
from app.places import log_path

# The wheel carries docs/ as app/manual. A checkout has it beside app.
_PACKAGED = Path(app.__file__).parent / "manual"
MANUAL = _PACKAGED if _PACKAGED.is_dir() else _PACKAGED.parents[1] / "docs"
_WIDTH = 860


class _Pages(QTextBrowser):
    """Shows the manual's Markdown, and follows its links."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.document().setDocumentMargin(16)
        self.anchorClicked.connect(self.follow)

    def follow(self, link: QUrl) -> None:
        """Opens a page of the manual at a heading. Any other link goes to the system."""
        link = self.source().resolved(link)
        if not link.path().endswith(".md") or not link.isLocalFile():
            QDesktopServices.openUrl(link)
            return
        self.setSource(QUrl.fromLocalFile(link.toLocalFile()))
        self._scroll_to(link.fragment())

    def _scroll_to(self, anchor: str) -> None:
        block = self.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top))
                return
            block = block.next()

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Pictures are scaled to the page's width as they are loaded."""
        content = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource or not content:
            return content
        ratio = self.devicePixelRatioF()
        picture = QImage.fromData(content).scaledToWidth(
            round((_WIDTH - 80) * ratio), Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(ratio)
        return picture


class ManualWindow(QDialog):
    """The manual, in a window that does not block the station's."""

    def __init__(self, parent: QMainWindow) -> None:
        super().__init__(parent)
        self.setWindowTitle("gaslab manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.pages = _Pages()
        buttons = row(button("&Back", self.pages.backward), None, button("&Close", self.close))
        self.setLayout(layout := column(self.pages, buttons, grow=self.pages))
        layout.setContentsMargins(6, 6, 6, 6)
        self.resize(_WIDTH, min(680, parent.height()))


def add_help_menu(window: QMainWindow) -> None:
    """Adds the menu to the end of the window's bar."""

    def show_page(name: str, anchor: str = "") -> None:
        manual = window.findChild(ManualWindow) or ManualWindow(window)
        manual.show()
        manual.raise_()
        link = QUrl.fromLocalFile(MANUAL / name)
        link.setFragment(anchor)
        manual.pages.follow(link)

    def show_log() -> None:
        _inform(window, "The log", f"The log is kept in {log_path()}")
        if log_path().exists():
            QDesktopServices.openUrl(QUrl.fromLocalFile(log_path()))

    def show_version() -> None:
        versions = f"Python {platform.python_version()}, Qt {qt_version}, {platform.platform()}"
        _inform(window, "About gaslab", f"gaslab {app.__version__}\n{versions}")

    menu = window.menuBar().addMenu("&Help")
    menu.addAction("&Student's guide", "F1", lambda: show_page("students.md"))
    menu.addAction("&Keys", lambda: show_page("students.md", "keys"))
    menu.addSeparator()
    menu.addAction("Open the &log", show_log)
    menu.addAction("&About gaslab", show_version)


def _inform(window: QMainWindow, title: str, text: str) -> None:
    ask(window, title, text, {"Close": None}).setIcon(QMessageBox.Icon.Information)


def _anchor(heading: str) -> str:
    """A heading as a link names it."""
    return "".join(c for c in heading.lower() if c.isalnum() or c in " -_").replace(" ", "-")
