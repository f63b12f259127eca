"""Guides the last page: what is left, what is in doubt, and the report."""

from app.display import DisplayUnits
from app.workflow.controller import Controller
from app.workflow.guide import CHECKING, Guide
from app.workflow.messages import Message, describe
from app.workflow.progress import State, progress
from app.workflow.steps import Step
from reduction.standing import Standing

# The items of the handout's analysis that each part gives.
_ITEMS = {
    Step.NOZZLE: (1, 2),
    Step.ORIFICE: (3,),
    Step.CALIBRATION: (4,),
    Step.BLEEDDOWN: (5, 6, 7, 8, 9),
}


class FinishGuide(Guide):
    """Says that the work is done only when every result can be trusted."""

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        super().__init__(controller, units, Step.FINISH)

    def prompt(self) -> Message:
        if self.logbook.run is not None:
            return Message("A bleed-down is being recorded. Finish it first.", "wait")
        if self.controller.checking:
            return CHECKING
        if self.controller.fault is not None:
            return Message("Some readings are not saved: see the message above.", "bad")
        parts = progress(self.controller)
        left = [f"{s} ({p.done} of {p.wanted})" for s, p in parts.items() if p.state is State.TO_DO]
        doubted = [step for step, part in parts.items() if part.state is State.IN_DOUBT]
        texts = [f"Still to do before you leave: {', '.join(left)}."] * bool(left)
        texts += [f"In doubt, so look again: {', '.join(doubted)}."] * bool(doubted)
        if texts:
            return Message(" ".join(texts), "wait")
        return Message("✓ Every part is done. Shut the main valve before you leave.", "good")

    def record(self) -> None:
        """Builds the report."""
        if self.controller.show_answers and not self.controller.finishing:
            self.controller.finish(self.units)

    def poll(self, in_view: bool) -> None:
        """Nothing on this page happens by itself."""

    def caveats(self) -> dict[int, str]:
        """Why the results of a handout's item cannot be trusted yet, by the item's number."""
        words = {State.IN_DOUBT: "in doubt", State.TO_DO: "part not finished"}
        return {
            item: words[part.state]
            for step, part in progress(self.controller).items()
            if part.state in words
            for item in _ITEMS[step]
        }

    def warnings(self) -> list[str]:
        """What deserves a look, and then what was set aside. None gives a hidden answer away."""
        controller, results = self.controller, self.controller.results
        if results is None:
            return []
        open_doubts, set_aside = [], []
        if not all(map(controller.is_final, results.outcomes)):
            open_doubts.append("The bleed-downs give no result until you calibrate.")
        for notice in results.standing.findings:
            if notice.code.startswith("unusual-") and not controller.show_answers:
                continue
            if (
                notice.run is not None
                and notice.standing is Standing.USED
                and self._is_unused(notice.run)
            ):
                continue
            text = describe(notice, results.experiment, self.units)
            if notice.standing is Standing.SET_ASIDE:
                set_aside.append(f"Set aside, with nothing more to do. {text}")
            else:
                open_doubts.append(text)
        counted = [
            str(index + 1)
            for index, outcome in enumerate(results.outcomes)
            if outcome.used and (verdict := controller.run_verdict(index)) and not verdict.sound
        ]
        if counted:
            runs = "Run" + "s" * (len(counted) > 1)
            open_doubts.insert(
                0,
                f"{runs} {', '.join(counted)} should be done again. Until you repeat or exclude "
                "a run, it counts in the results.",
            )
        return list(dict.fromkeys([*open_doubts, *set_aside]))

    def _is_unused(self, index: int) -> bool:
        """Whether a run is not used, so that remarks on it no longer matter."""
        verdict = self.controller.run_verdict(index)
        return verdict is not None and verdict.standing in (Standing.LEFT_OUT, Standing.SET_ASIDE)

    def status(self) -> Message:
        """How the report and the zip stand."""
        controller, finished = self.controller, self.controller.finished
        if self.reply is not None:
            return self.reply
        if controller.finishing and (self.logbook.recording or controller.fault):
            return Message("Waiting until the last run is stopped and all is saved.", "wait")
        if controller.finishing:
            return Message("Working… You can use the other pages meanwhile.")
        if finished is None:
            return Message(f"Your data are in {controller.folder.path}")
        if controller.changed_since_finish:
            again = "build the report and " * controller.show_answers + "save the zip again"
            return Message(f"The experiment has changed since: {again}.", "wait")
        written = {"The report": finished.report, "The zip": finished.archive}
        lines = [f"{name} is {path}" for name, path in written.items() if path]
        text = "\n".join(filter(None, [*lines, finished.problem]))
        return Message(text, "bad" if finished.problem else "good")
