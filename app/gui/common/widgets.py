"""Small widgets. Whatever text they are given stays text, and is never read as markup."""

import html
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QEvent, QMargins, QObject, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QFrame,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

Tone = Literal["info", "good", "wait", "bad"]
Child = QWidget | QLayout | None  # None takes up the spare room

_PADDING = QSize(26, 10)  # that the style sheet puts around a tinted message, with its indent
_FRAME = QMargins(0, 32, 0, 0)  # room for the title bar


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is one of the style sheet's: title, heading, quiet, reading, cue or badge."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


def fit_to_screen(window: QWidget, width: int, height: int) -> None:
    """Gives a window this size, or as much of it as its screen has room for."""
    window.resize(window.screen().availableSize().shrunkBy(_FRAME).boundedTo(QSize(width, height)))


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(tip(text))


def tip(text: str) -> str:
    """`text` for a tooltip, which Qt would otherwise search for markup."""
    return f"<p>{html.escape(text)}</p>".replace("\n", "<br>") if text else ""


class MessageLabel(QLabel):
    """A tinted message, hidden while it is empty.

    Given a number of `lines`, it keeps that height whatever it says, so that nothing near it moves.
    A text that is too long for them is set in the ordinary font, and is whole in the tooltip.
    """

    def __init__(self, role: str = "", lines: int = 0) -> None:
        super().__init__()
        self._role, self._lines = role, lines
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setProperty("role", role)
        self.setWordWrap(True)
        self.ensurePolished()
        self._metrics = self.fontMetrics()
        if lines:
            self.setFixedHeight(lines * self._metrics.lineSpacing() + _PADDING.height())
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        else:
            self.hide()

    @property
    def is_cut_off(self) -> bool:
        """Whether the end of the text is hidden."""
        return self._overflows(self.fontMetrics())

    def show_message(self, text: str, tone: Tone | None = "info") -> None:
        """With no tone, the text is not tinted."""
        if text != self.text():
            self.setText(text)
            self._fit()
        self._restyle("tone", tone if text else None)
        if self.parentWidget() is not None and not self._lines:
            self.setVisible(bool(text))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        self._restyle("role", "" if self._overflows(self._metrics) else self._role)
        cut_off, sides = self.is_cut_off, Qt.AlignmentFlag
        self.setAlignment(sides.AlignLeft | (sides.AlignTop if cut_off else sides.AlignVCenter))
        set_tip(self, self.text() * cut_off)

    def _overflows(self, metrics: QFontMetrics) -> bool:
        room = QRect(QPoint(), self.size() - _PADDING)
        needed = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self.text())
        return bool(self._lines) and needed.height() > room.height()

    def _restyle(self, name: str, value: str | None) -> None:
        if value != self.property(name):
            self.setProperty(name, value)
            self.style().unpolish(self)
            self.style().polish(self)


class _DoubleClickFilter(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return event.type() == QEvent.Type.MouseButtonDblClick


def ignore_double_click(widget: QWidget) -> None:
    """Makes a double click on a button count as one click."""
    widget.installEventFilter(_DoubleClickFilter(widget))


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    """A double click on it is one click. With the role "main", it is the page's large one."""
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: action())
    ignore_double_click(widget)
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
