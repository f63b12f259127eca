"""What the guides of all pages share. A guide holds a page's state and says what to do next."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from app.display import DisplayUnits
from app.workflow.controller import Controller
from app.workflow.messages import Message, Tone, describe, in_units, sentence, with_table_names
from app.workflow.presses import real_time
from app.workflow.progress import REDO
from app.workflow.steps import Step
from reduction import InputError

CHECKING = Message("Checking the readings…")
_REPLY_SECONDS = 20.0


@dataclass(frozen=True)
class Row:
    """A point, a run or a typed reading, as its table shows it."""

    cells: tuple[str, ...]
    excluded: bool = False
    note: str = ""  # the team's
    remark: str = ""  # the program's, shown before the note
    tone: Tone = "info"  # "wait" if it is doubtful, "bad" if it is set aside
    kept: bool = False
    editable: tuple[int, ...] = ()  # the cells that were typed


class Guide(ABC):
    """One page of an open experiment, without its widgets."""

    def __init__(self, controller: Controller, units: DisplayUnits, step: Step) -> None:
        self.controller = controller
        self.logbook = controller.logbook
        self.procedure = controller.procedure
        self.units = units
        self.step = step
        self.waiting = False  # Record was pressed too early, and takes effect by itself
        self._reply, self._replied_at = Message(), 0.0

    @abstractmethod
    def prompt(self) -> Message:
        """What to do next."""

    @abstractmethod
    def record(self) -> None:
        """Does what Record means on this page. Raises InputError to refuse."""

    @abstractmethod
    def poll(self, in_view: bool) -> None:
        """Does whatever has become due. It is called several times a second."""

    def set_units(self, units: DisplayUnits) -> None:
        """Changes the units of its messages and fields."""
        self.units = units

    def cancel(self) -> None:
        """Forgets a Record that is waiting, and any question."""
        self.waiting = False
        self.say("")

    @property
    def reply(self) -> Message | None:
        """The answer to the student's last action, for as long as it is recent."""
        recent = real_time(self.controller.station.clock) - self._replied_at < _REPLY_SECONDS
        return self._reply if recent and self._reply.text else None

    def say(self, text: str, tone: Tone = "info") -> None:
        """Answers the student's last action."""
        self._reply = Message(text, tone)
        self._replied_at = real_time(self.controller.station.clock)

    def attempt(self, action: Callable[[], object]) -> bool:
        """Does `action`, or says why it is refused."""
        self.say("")
        try:
            action()
        except InputError as error:
            self.waiting = False
            self.say(str(error), "bad")
            return False
        return True

    def reason(self, text: str) -> str:
        """A reason of the reduction's, as a sentence in the window's names and units."""
        experiment = (self.controller.results or self.controller.folder).experiment
        return sentence(in_units(with_table_names(text, experiment), self.units))

    def doubt_about_part(self) -> Message | None:
        """Why this part's result cannot be trusted as a whole, if it cannot."""
        results, problem = self.controller.results, self.controller.background.problem
        if problem or results is None:
            return Message("The results cannot be worked out: see the message above.", "bad")
        for part in (self.step.part, *results.standing.waits_for(self.step.part)):
            for fault in results.standing.faults(part):
                text = describe(fault, results.experiment, self.units)
                if "T₁" in text:
                    text += " To correct T₁ in all points, double-click it in one."
                if part == "room":
                    text += " The room conditions are on the Start page."
                elif part != self.step.part:
                    page = Step[part.upper()]
                    text = f"This part is read, but its result rests on {page}, which is in doubt."
                return Message(text, "wait")
        return None


class TableGuide(Guide):
    """A page with a table of points or runs."""

    @abstractmethod
    def rows(self) -> list[Row]:
        """The table."""

    @abstractmethod
    def _mark(self, row: int, **marks: Any) -> None: ...

    def set_note(self, row: int, note: str) -> None:
        """Gives a row the team's note."""
        self._mark(row, note=note.strip())

    def exclude(self, row: int) -> None:
        """Leaves a row out of the results, or restores one that is left out."""
        entry = self.rows()[row]
        self._mark(row, excluded=not entry.excluded, note=_without_redo(entry.note))

    def keep(self, row: int) -> None:
        """Overrules the doubt about a row, or takes that back."""
        self._mark(row, keep=not self.rows()[row].kept)

    def redo(self, row: int) -> None:
        """Excludes a row, and asks for its setting again."""
        note = "; ".join(filter(None, [_without_redo(self.rows()[row].note), REDO]))
        self._mark(row, excluded=True, note=note)


def _without_redo(note: str) -> str:
    return note.removesuffix(REDO).rstrip("; ") if note.split("; ")[-1] == REDO else note
