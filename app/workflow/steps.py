"""The station's pages, what each asks for, and which valves to set for it."""

import math
from enum import StrEnum

from app.folder import Part
from app.folder.tables import COLUMNS
from reduction.experiment import Experiment, Procedure
from reduction.experiment.procedure import Orifices
from reduction.parts.tank import ideal_k_prime

RATES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)  # Hz
_ROWS_IN_A_RUN = 450
_USUAL_COEFFICIENT = 0.88  # a real hole's K′ over an ideal one's


class Step(StrEnum):
    """The station's pages, by their titles."""

    START = "Start"
    NOZZLE = "Nozzle"
    ORIFICE = "Orifice meter"
    CALIBRATION = "Calibration"
    BLEEDDOWN = "Bleed-down"
    FINISH = "Finish"

    @property
    def part(self) -> str:
        """Its name in `Procedure.parts`."""
        return self.name.lower()


_INSTRUCTIONS = {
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
        "1B and valve 3B, and close 3B again before you record."
    ),
}


def steps_of(procedure: Procedure) -> list[Step]:
    """The pages of this procedure, in order."""
    return [Step.START, *(Step[part.upper()] for part in procedure.parts), Step.FINISH]


def instructions(procedure: Procedure, step: Step) -> str:
    """Which valves to set for a part: the course's own text, or else ours."""
    return procedure.instructions.get(step.part, _INSTRUCTIONS[step])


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
    procedure, room = experiment.procedure, experiment.ambient
    unknown = 1.1 * max(filter(None, (*procedure.holes, *orifices)))
    area = sum((hole or unknown) ** 2 for hole in orifices)
    k_prime = _USUAL_COEFFICIENT * ideal_k_prime(experiment.apparatus.tank_volume, room.temperature)
    ratio = (procedure.end_pressure + room.pressure) / (procedure.start_pressure + room.pressure)
    return math.log(ratio) / (k_prime * area)


def suggested_rate(experiment: Experiment, orifices: Orifices) -> int:
    """A collection rate in Hz that gives a run some 500 rows."""
    least = _ROWS_IN_A_RUN / expected_duration(experiment, orifices)
    return next((rate for rate in RATES if rate >= least), RATES[-1])
