"""Fields that edit the keys of a station file."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from app.acquisition.station_draft import StationDraft
from app.gui.common.widgets import label, row
from app.gui.setup.settings import Setting

FIELD_WIDTH = 320
_LABEL_WIDTH = 170
_RED = "#a84300"
_MARKED = "QLineEdit, QPlainTextEdit, QComboBox { background: #fbe0d0 }"


class Choice(QComboBox):
    """A list that the wheel does not change, so that scrolling a page changes no setting."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Field(QWidget):
    """Edits one key. The draft follows each keystroke; `committed` waits for the whole value."""

    edited = Signal()
    committed = Signal()

    def __init__(self, draft: StationDraft, key: str, setting: Setting) -> None:
        super().__init__()
        self.key, self.title = key, setting.title
        self.hint = label(setting.hint, "quiet", wrap=True)
        self.mistake = ""
        self._draft, self._setting = draft, setting
        self.editor = self._choice() if setting.choices else self._text_editor()
        self.editor.setAccessibleName(setting.title)
        self.editor.setFixedWidth(FIELD_WIDTH)
        self._layout = row(self.editor)
        self.setLayout(self._layout)
        self.setFocusProxy(self.editor)

    def show_mistakes(self, mistakes: Mapping[str, str]) -> None:
        """If one of these is about this key, mark the field and show it in place of the hint."""
        own = (text for key, text in mistakes.items() if f"{self.key}.".startswith(f"{key}."))
        self.mistake = next(own, "")
        sentence = self.mistake and f"{self.mistake[0].upper()}{self.mistake[1:].rstrip('.')}."
        self.hint.setText(sentence or self._setting.hint)
        self.hint.setStyleSheet(f"color: {_RED}; font-weight: 600" if self.mistake else "")
        self.editor.setStyleSheet(_MARKED if self.mistake else "")

    def add_button(self, button: QWidget) -> None:
        self._layout.addWidget(button)

    def suggest(self, titles: Mapping[str, str]) -> None:
        """List these values, each with its title, and keep what is typed."""
        assert isinstance(self.editor, QComboBox)
        text = self.editor.currentText()
        self.editor.clear()
        for value, title in titles.items():
            self.editor.addItem(title, value)
        self.editor.setCurrentIndex(-1)
        self.editor.setEditText(text)

    def set_text(self, text: str) -> None:
        """Enter a value as if it were typed."""
        if isinstance(self.editor, QComboBox):
            self.editor.setEditText(text)
        elif isinstance(self.editor, QLineEdit):
            self.editor.setText(text)
        self._store(text)
        self.committed.emit()

    def _choice(self) -> QComboBox:
        choices, current = dict(self._setting.choices), self._draft.get(self.key)
        if current is not None and current not in list(choices):
            choices[str(current)] = f"{current} (not valid)"
            current = str(current)
        values, box = list(choices), Choice()
        box.addItems(list(choices.values()))
        box.setCurrentIndex(values.index(current) if current in values else 0)

        def choose(index: int) -> None:
            self._draft.set(self.key, values[index])
            self.edited.emit()
            self.committed.emit()

        box.activated.connect(choose)
        return box

    def _text_editor(self) -> QWidget:
        setting, value = self._setting, self._draft.get(self.key)
        text = "" if value is None else setting.show(value)
        if setting.multiline:
            lines = QPlainTextEdit(text, tabChangesFocus=True)
            lines.setFixedHeight(5 * lines.fontMetrics().lineSpacing() + 12)
            lines.textChanged.connect(lambda: self._store(lines.toPlainText()))
            lines.textChanged.connect(self.committed)
            return lines
        line = QLineEdit(placeholderText=setting.default)
        editor: QWidget = line
        if setting.suggestions is not None:
            editor = box = Choice(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
            box.setLineEdit(line)
            box.setCompleter(None)  # type: ignore[arg-type]
            for each in setting.suggestions:
                box.addItem(each, each)
            box.setCurrentIndex(-1)
            box.activated.connect(lambda index: self.set_text(box.itemData(index)))
        line.setText(text)
        line.textEdited.connect(self._store)
        line.editingFinished.connect(self.committed)
        return editor

    def _store(self, text: str) -> None:
        self._draft.set(self.key, self._setting.parse(text.strip()) if text.strip() else None)
        self.edited.emit()


class Form(QWidget):
    """A column of fields, each with its title and hint. `fields` has them by key."""

    committed = Signal()

    def __init__(
        self, draft: StationDraft, settings: Mapping[str, Setting], table: str = ""
    ) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        for key, setting in settings.items():
            field = self.fields[key] = Field(draft, f"{table}.{key}".lstrip("."), setting)
            field.committed.connect(self.committed)
            self.add_row(setting.title, field, field.hint)

    def add_row(self, title: str, field: QWidget, beside: QWidget) -> None:
        """Add a row at the end, with `beside` to the right of its field."""
        name = label(title)
        name.setMinimumWidth(_LABEL_WIDTH)
        line = row(field, beside, grow=beside)
        line.setAlignment(field, Qt.AlignmentFlag.AlignTop)
        self._layout.addRow(name, line)
