"""What the procedure asks for, and which valves to set for it."""

from enum import StrEnum

from reduction.parts.tank import Orifices
from reduction.units import INCH, INCH_OF_WATER, PSI

SUPPLY_PRESSURE = 100 * PSI
FILL_PRESSURE = 95 * PSI
SWEEP_PRESSURES = tuple(psig * PSI for psig in (90, 70, 55, 40))
BACK_PRESSURE_STEP = 5 * PSI
WANTED_PRECISION = 2 * PSI  # of a critical back pressure
DIFFERENTIALS = tuple(inches * INCH_OF_WATER for inches in (3, 6, 9))
CALIBRATION_PRESSURES = tuple(psig * PSI for psig in range(20, 91, 10))

HOLES: Orifices = (0.030 * INCH, 0.040 * INCH, 0.055 * INCH, None)
RUNS: tuple[Orifices, ...] = (HOLES[:1], HOLES[1:2], HOLES[2:3], HOLES[:2], HOLES[3:])
RATES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)  # Hz


class Step(StrEnum):
    """The station's pages, by their titles."""

    START = "Start"
    NOZZLE = "Nozzle"
    ORIFICE = "Orifice meter"
    CALIBRATION = "Calibration"
    BLEEDDOWN = "Bleed-down"
    FINISH = "Finish"


VALVES = {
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


def suggested_rate(orifices: Orifices) -> int:
    """A rate that gives a run some 500 rows. The unknown hole is taken to be a large one."""
    area = sum((d or 0.06 * INCH) ** 2 for d in orifices) / INCH**2
    return next((rate for rate in RATES if rate >= 4500 * area), RATES[-1])


def same_holes(one: Orifices, other: Orifices) -> bool:
    def key(orifices: Orifices) -> list[float]:
        return sorted(round(d or 0.0, 6) for d in orifices)

    return key(one) == key(other)
