"""The page in view, and what the keys that work on every page do."""

from app.display import DisplayUnits
from app.workflow.bleeddown import BleeddownGuide
from app.workflow.controller import Controller
from app.workflow.finish import FinishGuide
from app.workflow.guide import Guide
from app.workflow.messages import Tone
from app.workflow.points import PointsGuide
from app.workflow.presses import PressFilter
from app.workflow.steps import TABLES, Step, parts_of


class Workflow:
    """Everything that a student can do with an open experiment. The window only draws it."""

    def __init__(self, controller: Controller, units: DisplayUnits) -> None:
        self.controller = controller
        self.step = Step.START
        self.guides: dict[Step, Guide] = {Step.FINISH: FinishGuide(controller, units)}
        self.bleeddown: BleeddownGuide | None = None
        for step in parts_of(controller.procedure):
            if step in TABLES:
                self.guides[step] = PointsGuide(controller, units, step)
            else:
                self.guides[step] = self.bleeddown = BleeddownGuide(controller, units)
        self._presses = PressFilter(controller.station.clock)

    @property
    def guide(self) -> Guide | None:
        """The guide of the page in view. The Start page has none."""
        return self.guides.get(self.step)

    def go_to(self, step: Step) -> None:
        """Changes the page. A Record that was waiting on the old one is cancelled."""
        if step is not self.step:
            old = self.guide
            was_waiting = old is not None and old.waiting
            self.cancel()
            self.poll()
            self.step = step
            if old is not None and was_waiting:
                text = (
                    f"Record was waiting on the {old.step} page. It is cancelled, since you left."
                )
                old.say(text, "wait")
                self._say(text, "wait")
            if self.bleeddown is not None:
                self.bleeddown.forget_stop()
            self._presses.reset()

    def type(self, name: str, text: str) -> None:
        """Takes the new text of a field on the page in view."""
        if isinstance(self.guide, PointsGuide):
            self.guide.type(name, text)
            self._presses.reset()

    def record(self) -> None:
        """F5: stops the run from any page, or else does what Record means on this one."""
        guide, logbook = self.guide, self.controller.logbook
        if self.controller.moving or not self._presses.accept():
            return
        if logbook.run is not None:
            logbook.stop_run()
            self._say("The run is stopped." * (guide is not self.bleeddown))
        elif self.bleeddown is not None and self.bleeddown.has_just_stopped:
            self.bleeddown.forget_stop()
            self._say("The run has already stopped by itself.")
        elif guide is not None:
            guide.attempt(guide.record)

    def enter(self) -> None:
        """Enter in the last field of a point: as F5, but it never stops a run."""
        if self.controller.logbook.run is None:
            self.record()
        else:
            self._say("No point can be recorded during a run. F5 stops the run.")

    def cancel(self) -> None:
        """Esc: forgets a Record that is waiting."""
        if self.guide is not None:
            self.guide.cancel()

    def undo(self) -> str:
        """Ctrl+Z: undoes the last entry or correction, and says which."""
        if self.controller.moving:
            return ""
        self.cancel()
        undone = self.controller.logbook.undo()
        self._say(text := f"Undone: {undone}." if undone else "There is nothing to undo.")
        return text

    def set_units(self, units: DisplayUnits) -> None:
        """Changes the units of every page."""
        for guide in self.guides.values():
            guide.set_units(units)

    def poll(self) -> None:
        """Lets each guide do what has become due. Call it after `Controller.poll`."""
        if not self.controller.moving:
            for step, guide in self.guides.items():
                guide.poll(step is self.step)

    def _say(self, text: str, tone: Tone = "info") -> None:
        if self.guide is not None:
            self.guide.say(text, tone)
