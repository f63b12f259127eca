"""The results, flags and fit windows of the chosen teams."""

from collections.abc import Sequence

from PySide6.QtWidgets import QPlainTextEdit, QTabWidget

from app.display import format_estimate, plain_symbols
from app.gui.review.list_view import ListView, Row
from app.review.grading import cause_name
from app.review.model import FLAGS, RunOutline, Team
from reduction.answers import Mark


class Details(QTabWidget):
    def __init__(self, with_answers: bool) -> None:
        super().__init__()
        self.results = ListView("Results", ["No.", "Result", "Value, with 95% limits"])
        self.runs = ListView(
            "Runs", ["No.", "Orifices", "Window", "Span (s)", "Slope (1/s)", "File"]
        )
        self.flags = QPlainTextEdit(readOnly=True)
        self.flags.setAccessibleName("Flags and warnings")
        self.addTab(self.results, "&Results")
        self.addTab(self.runs, "Runs and fit &windows")
        self.addTab(self.flags, "")
        self.answers = ListView("Answers", ["No.", "Question", "Answer", "Verdict", "Mistake"])
        self.setTabVisible(self.addTab(self.answers, "&Answers"), with_answers)

    def show_teams(self, teams: Sequence[Team]) -> None:
        self.results.fill((Row([str(t.number), *line]) for t in teams for line in _results(t)), 360)
        self.runs.fill(_run(team, run) for team in teams for run in team.summary.runs)
        self.answers.fill(_answer(team, mark) for team in teams for mark in team.summary.marks)
        for view in (self.results, self.runs, self.answers):
            view.setColumnHidden(0, len(teams) < 2)
        self.flags.setPlainText("\n\n".join(map(_notices, teams)))
        count = sum(len(team.flags) for team in teams)
        self.setTabText(self.indexOf(self.flags), f"F&lags ({count}), warnings and history")


def _results(team: Team) -> Sequence[tuple[str, str]]:
    problem = team.summary.problem
    lines = [(plain_symbols(name), text) for name, text in team.summary.headlines]
    return [(FLAGS["broken"].capitalize(), problem)] if problem else lines


def _run(team: Team, run: RunOutline) -> Row:
    span = "{:.1f} to {:.1f}".format(*run.window) if run.window else ""
    slope = format_estimate(run.slope).replace("-", "−") if run.slope else ""
    return Row([str(team.number), run.label, run.state, span, slope, run.file])


def _answer(team: Team, mark: Mark) -> Row:
    notes = {"wrong": cause_name(mark.cause), "unchecked": mark.message}
    return Row(
        [
            str(team.number),
            plain_symbols(mark.title),
            mark.answer,
            mark.verdict,
            notes.get(mark.verdict, ""),
        ]
    )


def _notices(team: Team) -> str:
    shown = {each.message for each in (*team.flags, *team.summary.history)}
    warnings = dict.fromkeys(each.message for each in team.summary.warnings)
    lines = [f"• {FLAGS[flag.code].capitalize()}: {flag.message}" for flag in team.flags]
    lines += [f"• Warning: {message}" for message in warnings if message not in shown]
    lines += [f"• History: {entry.message}" for entry in team.summary.history]
    return "\n".join([f"{team.number}. {team.name} ({team.path})", *(lines or ["None."])])
