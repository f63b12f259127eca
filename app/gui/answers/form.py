"""A row for each question: its name, a field, the unit, and the verdict."""

import html
from collections.abc import Iterable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from app.display import DisplayUnits, format_setting, unit_label
from app.gui.common.widgets import MessageLabel, Tone, button, column, label, row, scrolling
from reduction.answers import Mark, Question, questions_of
from reduction.answers.files import Entry, by_key, is_bare
from reduction.answers.marking import Checker, Verdict, summary_text
from reduction.answers.questions import LISTS, TOPICS, settings_of
from reduction.experiment import Procedure

_INTRODUCTION = (
    "Work out your results from your own data, and type any of them here. gaslab says whether each "
    "is right, and names the mistake if it is a usual one. It never shows the value. "
    "For another unit, type it after the number."
)
_VERDICTS: dict[Verdict, tuple[str, Tone]] = {
    "right": ("✓ Right", "good"),
    "wrong": ("✗ Wrong. ", "bad"),
    "follows": ("→ Follows. ", "wait"),
    "unchecked": ("? Not checked: ", "info"),
}


class _AnswerRow:
    """`shown_unit` is that of a bare number in the field, and `unit` that of one in the file."""

    def __init__(self, title: str, unit: str, shown_unit: str, saved: str) -> None:
        self._unit, self._shown_unit = unit, shown_unit
        self.title, self.verdict = QLabel(), MessageLabel()
        for widget in (self.title, self.verdict):
            widget.setTextFormat(Qt.TextFormat.RichText)
        self.title.setText(_with_subscripts(title))
        self.unit = label(unit_label(shown_unit))
        self.field = QLineEdit(maxLength=200)
        self.field.setAccessibleName(title)
        self.field.setFixedWidth(self.field.fontMetrics().horizontalAdvance("0") * 18)
        if saved and is_bare(saved) and unit != shown_unit:
            saved = f"{saved} {unit}"
        self.field.setText(saved.removesuffix(f" {shown_unit}") if shown_unit else saved)
        self.field.textChanged.connect(self._show_unit)
        self._show_unit()

    @property
    def text(self) -> str:
        """The answer as the file has it."""
        typed = self.field.text().strip()
        needs_unit = typed and is_bare(typed) and self._unit != self._shown_unit
        return f"{typed} {self._shown_unit}" if needs_unit else typed

    def show_mark(self, mark: Mark | None, as_above: bool = False) -> None:
        if mark is None:
            self.verdict.show_message("")
            return
        words, tone = _VERDICTS[mark.verdict]
        if mark.verdict != "right":
            words += "See the comment above." if as_above else mark.message
        self.verdict.show_message(_with_subscripts(words), tone)

    def _show_unit(self) -> None:
        self.unit.setEnabled(is_bare(self.field.text()))


class AnswersForm(QWidget):
    """Its owner saves `answers` on `edited`, and calls `check` on `submitted`."""

    edited = Signal()
    submitted = Signal()

    def __init__(self, procedure: Procedure, saved: Iterable[Entry], units: DisplayUnits) -> None:
        super().__init__()
        texts, metric = by_key(saved, procedure), units != DisplayUnits()
        self.rows = {
            q.key: _AnswerRow(
                _title(q, procedure, units),
                q.unit,
                q.metric_unit if metric else q.unit,
                texts.get(q.key, ""),
            )
            for q in questions_of(procedure)
        }
        # Saved answers that the procedure does not ask for are shown too, so that none is lost.
        self.rows |= {k: _AnswerRow(k, "", "", v) for k, v in texts.items() if k not in self.rows}
        self.status = MessageLabel()
        self.submit = button("Check my answers (F5)", self.submitted.emit, "main")
        grid, page = QGridLayout(), QWidget()
        grid.setVerticalSpacing(3)
        for number, each in enumerate(self.rows.values()):
            for place, widget in enumerate((each.title, each.field, each.unit, each.verdict)):
                grid.addWidget(widget, number, place)
            each.field.textEdited.connect(lambda _, each=each: self._on_edit(each))
            each.field.returnPressed.connect(lambda each=each: self._go_on(each))
        grid.setColumnStretch(3, 1)
        grid.setColumnMinimumWidth(3, 260)
        page.setLayout(column(grid, None))
        self._area = scrolling(page)
        top = row(self.submit, self.status, None)
        top.setStretch(1, 1000)
        self.setLayout(column(label(_INTRODUCTION, wrap=True), top, self._area, grow=self._area))
        self.setFocusProxy(next(iter(self.rows.values())).field)

    @property
    def answers(self) -> dict[str, str]:
        """The text of each answer that is not blank, by its question's key."""
        return {key: each.text for key, each in self.rows.items() if each.text}

    def check(self, checker: Checker) -> None:
        marks = checker.check(self.answers.items(), strict=False)
        self._show_marks(marks)
        if not marks:
            self.status.show_message("Type at least one answer first.", "wait")
            return
        all_right = all(mark.verdict == "right" for mark in marks)
        self.status.show_message(f"{summary_text(marks)}.", "good" if all_right else "info")

    def forget_verdicts(self, reason: str) -> None:
        """For when the data have changed."""
        if any(each.verdict.text() for each in self.rows.values()):
            self._show_marks([])
            self.status.show_message(reason, "wait")

    def _show_marks(self, marks: Sequence[Mark]) -> None:
        by_row, above = dict(zip(self.answers if marks else (), marks, strict=True)), None
        for key, each in self.rows.items():
            mark = by_row.get(key)
            each.show_mark(mark, bool(mark and above and mark.message == above.message))
            above = mark

    def _on_edit(self, edited: _AnswerRow) -> None:
        edited.show_mark(None)
        self.status.show_message("")
        self.edited.emit()

    def _go_on(self, current: _AnswerRow) -> None:
        """Enter goes to the next field, and from the last one checks."""
        rows = list(self.rows.values())
        if following := rows[rows.index(current) + 1 :]:
            following[0].field.setFocus()
            self._area.ensureWidgetVisible(following[0].field)
        else:
            self.submitted.emit()


def _title(question: Question, procedure: Procedure, units: DisplayUnits) -> str:
    """With its pressure in the units that the window shows."""
    if question.topic not in LISTS:
        return question.title
    setting = settings_of(question.topic, procedure)[question.index]
    unit = units.gauge if question.unit else units.differential
    return f"{TOPICS[question.topic].title} at {format_setting(setting, unit)}"


def _with_subscripts(text: str) -> str:
    """Escaped text, with the subscript of C_d and its like set as one."""
    from app.report.text import SUBSCRIPT

    return SUBSCRIPT.sub(r"<sub>\1</sub>", html.escape(text))
