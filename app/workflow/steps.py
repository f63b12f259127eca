"""The station's pages, what each asks for, and which valves to set for it."""

from enum import StrEnum

from app.acquisition.feasibility import run_duration
from app.folder import Part
from app.folder.tables import COLUMNS
from reduction.experiment import Experiment, Procedure
from reduction.experiment.procedure import Orifices

RATES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)  # Hz
_ROWS_IN_A_RUN = 450


class Step(StrEnum):
    """The station's pages, by their titles."""

    START = "Start"
    NOZZLE = "Nozzle"
    ORIFICE = "Orifice meter"
    CALIBRATION = "Calibration"
    BLEEDDOWN = "Bleed-down"
    FINISH = "Finish"
    ANSWERS = "Answers"

    @property
    def part(self) -> str:
        """Its name in `Procedure.parts`."""
        return self.name.lower()


TABLES = {Step.NOZZLE: Part.NOZZLE, Step.ORIFICE: Part.ORIFICE, Step.CALIBRATION: Part.CALIBRATION}

_INSTRUCTIONS = {
    Step.START: "Everything is saved as you go. Do the parts in any order.",
    Step.NOZZLE: (
        "Main valve and 3A open. Set the upstream pressure P₁ with regulator 1A, starting with 2A "
        "wide open. Then close 2A a little for each higher back pressure P₂."
    ),
    Step.ORIFICE: (
        "Main valve, 2A and 3A wide open, and the taps to the water manometer open. Turn regulator "
        "1A until the water levels differ by the height wanted. Afterwards shut 1A and the taps."
    ),
    Step.CALIBRATION: (
        "Switch on the transducer's 10 V supply. Main valve, 2B and 3B open; 4B closed, so that no "
        "air reaches the tank. Set each pressure with regulator 1B."
    ),
    Step.BLEEDDOWN: (
        "Orifice valves and 2B closed; main valve, 4B and 5B open. Fill the tank through regulator "
        "1B and valve 3B, and close 3B again before you open an orifice valve."
    ),
    Step.FINISH: "Read the warnings while there is still time to repeat a reading.",
    Step.ANSWERS: "Your answers are saved with the experiment. Save the zip again to hand them in.",
}


def parts_of(procedure: Procedure) -> list[Step]:
    """The pages on which this procedure takes readings, in order."""
    return [Step[part.upper()] for part in procedure.parts]


def steps_of(procedure: Procedure) -> list[Step]:
    """All the pages of this procedure, in order."""
    return [Step.START, *parts_of(procedure), Step.FINISH, Step.ANSWERS]


def instructions(procedure: Procedure, step: Step) -> str:
    """What to know on a page, such as which valves to set: the course's own text, or else ours."""
    return procedure.instructions.get(step.part, _INSTRUCTIONS.get(step, ""))


def columns_of(procedure: Procedure, part: Part) -> tuple[str, ...]:
    """The readings that make one point. The nozzle's are taken only where there is a nozzle."""
    if part is Part.ORIFICE and "nozzle" not in procedure.parts:
        return ("differential", "flow")
    return COLUMNS[part]


def readings_of(procedure: Procedure) -> set[str]:
    """The names of all the readings that this procedure takes."""
    parts = [Part(part) for part in procedure.parts if part != "bleeddown"]
    return {name for part in parts for name in columns_of(procedure, part)}


def expected_duration(experiment: Experiment, orifices: Orifices) -> float:
    """Roughly how long a run takes, in s. The unknown hole is taken to be a large one."""
    volume = experiment.apparatus.tank_volume
    return run_duration(experiment.procedure, volume, orifices, experiment.ambient)


def suggested_rate(experiment: Experiment, orifices: Orifices) -> int:
    """A collection rate in Hz that gives a run some 500 rows."""
    least = _ROWS_IN_A_RUN / expected_duration(experiment, orifices)
    return next((rate for rate in RATES if rate >= least), RATES[-1])
