"""Small widgets. Whatever text they are given stays text, and is never read as markup."""

import html
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QFrame,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QWidget,
)

Tone = Literal["info", "good", "wait", "bad"]
Child = QWidget | QLayout | None  # None takes up the spare room


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is one of the style sheet's: title, heading, quiet, reading, cue or badge."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(tip(text))


def tip(text: str) -> str:
    """`text` for a tooltip, which Qt would otherwise search for markup."""
    return f"<p>{html.escape(text)}</p>".replace("\n", "<br>") if text else ""


class MessageLabel(QLabel):
    """A tinted message, hidden while it has nothing to say."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setProperty("role", role)
        self.setProperty("tone", "info")
        self.setWordWrap(True)
        self.hide()

    def show_message(self, text: str, tone: Tone = "info") -> None:
        if tone != self.property("tone"):
            self.setProperty("tone", tone)
            self.style().unpolish(self)
            self.style().polish(self)
        self.setText(text)
        if self.parentWidget() is not None:
            self.setVisible(bool(text))


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: action())
    return widget


def row(*children: Child, grow: Child = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, children, grow)


def column(*children: Child, grow: Child = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, children, grow)


def _box(direction: QBoxLayout.Direction, children: tuple[Child, ...], grow: Child) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    for child in children:
        if child is None:
            layout.addStretch(1)
        elif isinstance(child, QLayout):
            layout.addLayout(child, child is grow)
        else:
            layout.addWidget(child, child is grow)
    return layout


def panel(layout: QLayout, role: str = "", margin: int = 0) -> QFrame:
    """A widget around `layout`; with the role "card", a white one with a border."""
    frame = QFrame()
    frame.setProperty("role", role)
    layout.setContentsMargins(margin, margin, margin, margin)
    frame.setLayout(layout)
    return frame


class _Squeezable(QWidget):
    """Around wrapped text, a scroll area would grant every plot the height it prefers."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        self._layout = column(widget)
        self._widget = widget
        self.setLayout(self._layout)

    def heightForWidth(self, width: int) -> int:
        return (self._widget.layout() or self._layout).minimumHeightForWidth(width)


def scrolling(widget: QWidget) -> QScrollArea:
    """Scroll bars for a screen that is too small for `widget`."""
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setWidget(_Squeezable(widget))
    return area


def ask(
    parent: QWidget | None,
    title: str,
    text: str,
    choices: Mapping[str, Callable[[], object] | None],
) -> QMessageBox:
    """Opens a question and returns at once. The last choice is the safe one, taken by Escape."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    for words, action in choices.items():
        choice = box.addButton(words, QMessageBox.ButtonRole.ActionRole)
        box.setDefaultButton(choice)
        box.setEscapeButton(choice)
        if action is not None:
            choice.clicked.connect(lambda _=False, action=action: action())
    box.finished.connect(box.deleteLater)
    box.open()
    return box


def choose_path(
    parent: QWidget, title: str, start: Path, then: Callable[[Path], object], save_as: str = ""
) -> None:
    """Opens a dialog for a folder or, given a suffix to `save_as`, for a new file."""
    dialog = QFileDialog(parent, title, str(start.parent if save_as else start))
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(save_as)
        dialog.setNameFilter(f"*.{save_as}")
        dialog.selectFile(start.name)
    else:
        dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
