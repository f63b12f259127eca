"""The bleed-downs so far, the verdict on the chosen one, and what can be done with it."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton, QWidget

from app.display import format_estimate, format_value
from app.gui.common.widgets import Tone, button, column, row
from app.gui.station.entries import Entry, EntryList
from app.workflow.advice import faults_of, remarks_on
from app.workflow.controller import Controller
from reduction import Notice
from reduction.analysis import RunOutcome
from reduction.experiment.procedure import Orifices
from reduction.parts import Run


class RunList(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        headings = ["Orifices", "Slope (1/s)" if controller.show_answers else "Rows"]
        self.entries = EntryList(headings, self._mark)
        self.overlay = QCheckBox("O&verlay runs")
        self.overlay.setToolTip("Draws the last runs that are not excluded, from their opening.")
        self.find_window = button("Find &window", self._find_window)
        self.find_window.setToolTip("Lets gaslab choose the rows to fit, after you dragged them.")
        self.correct = QPushButton("Orifices")
        self.correct.setToolTip("Corrects which valves were open in the chosen run.")
        self.correct.setMenu(menu := QMenu(self))
        for orifices in dict.fromkeys(controller.procedure.runs):
            menu.addAction(
                controller.procedure.label(orifices), partial(self._set_orifices, orifices)
            )
        tools = row(self.overlay, None, self.find_window, self.correct)
        self.setLayout(column(self.entries, tools, grow=self.entries))

    def show_runs(self) -> None:
        runs, chosen = self._controller.folder.runs, self.entries.current
        self.entries.show_entries([self._entry(index) for index in range(len(runs))])
        self.find_window.setEnabled(chosen >= 0 and runs[chosen].window is not None)
        self.correct.setEnabled(chosen >= 0)

    def overlaid(self, most: int = 6) -> dict[str, Run]:
        outcomes = map(self._controller.outcome, range(len(self._controller.folder.runs)))
        runs = [
            (f"{index + 1}: {outcome.fitted.label}", outcome.fitted.run)
            for index, outcome in enumerate(outcomes)
            if outcome and outcome.fitted and outcome.used and index != self.entries.current
        ]
        return dict(runs[-most:]) if self.overlay.isChecked() else {}

    def verdict(self, index: int) -> tuple[str, Tone]:
        controller, name = self._controller, f"Run {index + 1}"
        outcome = controller.outcome(index)
        if outcome is None or controller.results is None:
            return f"{name}: working it out…", "info"
        if outcome.entry.exclude:
            return f"{name} is excluded.", "info"
        if faults := faults_of(controller.results, outcome):
            text = f"{name} should be done again: {_reasons(faults, outcome)}."
            if [fault.code for fault in faults] == ["wrong-orifice"]:
                text += " If you ticked the wrong ones, just correct them under Orifices."
            return text + " It counts until you repeat or exclude it." * outcome.used, "bad"
        assert outcome.fitted is not None
        run = outcome.fitted.run
        text = f"✓ {name} is good: {run.line.points} rows over {run.duration:.0f} s"
        if controller.show_answers:
            rough = "" if controller.is_final(outcome) else ", until the transducer is calibrated"
            text += f", slope {format_estimate(run.line.slope_estimate, '1/s')}{rough}"
        if remarks := remarks_on(controller.results, outcome):
            return f"{text}. But {_reasons(remarks, outcome)}.", "wait"
        return f"{text}.", "good"

    def _entry(self, index: int) -> Entry:
        controller, run = self._controller, self._controller.folder.runs[index]
        outcome, result, remark = controller.outcome(index), "", ""
        if outcome is not None and controller.results is not None:
            remark = "⚠ do again" if faults_of(controller.results, outcome) else "✓ good"
            remark += ", window moved" * bool(run.window)
            if outcome.fitted is not None:
                line = outcome.fitted.run.line
                slope = "≈ " * (not controller.is_final(outcome)) + format_value(line.slope)
                result = slope if controller.show_answers else str(line.points)
        return Entry(
            (controller.procedure.label(run.orifices), result), run.excluded, run.note, remark
        )

    def _mark(self, index: int, excluded: bool, note: str) -> None:
        self._controller.logbook.mark_run(index, excluded=excluded, note=note)

    def _set_orifices(self, orifices: Orifices) -> None:
        self._controller.logbook.set_orifices(self.entries.current, orifices)

    def _find_window(self) -> None:
        self._controller.logbook.set_window(self.entries.current, None)


def _reasons(notices: list[Notice], outcome: RunOutcome) -> str:
    return ". ".join(n.message.removeprefix(f"{outcome.entry.file}: ").rstrip(".") for n in notices)
