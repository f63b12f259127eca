"""Where a result's uncertainty comes from, and what is assumed of the instruments."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from reduction.stats import Estimate, student_t
from reduction.units import INCH, INCH_OF_WATER, PSI


@dataclass(frozen=True)
class Accuracy:
    """An assumed 95% limit, in SI, and the unit that it reads best in ("%" for a relative one)."""

    name: str
    limit: float
    unit: str

    @property
    def standard(self) -> float:
        return self.limit / student_t(math.inf)


BAROMETER = Accuracy("barometer", 0.05 * PSI, "psi")
ROOM_TEMPERATURE = Accuracy("room temperature", 1.0, "K")
MANOMETER = Accuracy("manometer", 0.25 * PSI, "psi")
TRANSDUCER = Accuracy("transducer span", 0.005, "%")
TANK_VOLUME = Accuracy("tank volume", 0.02, "%")
MODEL_AREA = Accuracy("tank model, for one hole's area", 0.02, "%")
MODEL_DIAMETER = Accuracy("tank model, for one diameter from others", 0.003, "%")
MODEL_MASS = Accuracy("tank model, for the mass escaped", 0.02, "%")
MODEL_TEMPERATURE = Accuracy("tank model, for the absolute gas temperature", 0.01, "%")
LONE_HOLE = Accuracy("hole-to-hole scatter of C_d, with one known hole", 0.05, "%")
FLOW_METER = Accuracy("flow meter", 0.015, "%")
WATER_COLUMN = Accuracy("water manometer", 0.1 * INCH_OF_WATER, "inH2O")
ORIFICE_BORE = Accuracy("orifice meter's bore", 0.001 * INCH, "in")
EXPANSION = Accuracy("expansion factor, as a share of 1 − Y", 0.12, "%")

ASSUMED_ACCURACIES = (
    BAROMETER,
    ROOM_TEMPERATURE,
    MANOMETER,
    TRANSDUCER,
    TANK_VOLUME,
    MODEL_AREA,
    MODEL_DIAMETER,
    MODEL_MASS,
    MODEL_TEMPERATURE,
    LONE_HOLE,
    FLOW_METER,
    WATER_COLUMN,
    ORIFICE_BORE,
    EXPANSION,
)


@dataclass(frozen=True)
class Term:
    """One independent source of error, as a standard uncertainty relative to the result."""

    name: str
    standard: float
    degrees_of_freedom: float = math.inf


@dataclass(frozen=True)
class Contribution(Term):
    """A term with its share of the squared 95% limit."""

    share: float = 0.0


@dataclass(frozen=True)
class Budget:
    """A positive result with its limits, and their sources from the largest down."""

    estimate: Estimate
    contributions: tuple[Contribution, ...]
    standard: float  # relative
    degrees_of_freedom: float  # Welch and Satterthwaite's


def combine(value: float, terms: Iterable[Term]) -> Budget:
    """Limits from each term's own Student factor, added in quadrature (Banerjee, 1961).

    One factor for the effective degrees of freedom would hold the truth too seldom: when three
    holes happen to agree, it takes their small scatter for well known.
    """
    present = [term for term in terms if term.standard]
    standard = math.hypot(*(term.standard for term in present))
    doubt = sum((term.standard / standard) ** 4 / term.degrees_of_freedom for term in present)
    squares = [(student_t(term.degrees_of_freedom) * term.standard) ** 2 for term in present]
    contributions = [
        Contribution(term.name, abs(term.standard), term.degrees_of_freedom, square / sum(squares))
        for term, square in zip(present, squares, strict=True)
    ]
    # Errors are factors, so even limits from one degree of freedom stay above zero.
    factor = math.exp(min(math.sqrt(sum(squares)), 50))
    return Budget(
        Estimate(float(value), float(value / factor), float(value * factor)),
        tuple(sorted(contributions, key=lambda each: -each.share)),
        standard,
        1 / doubt if doubt else math.inf,
    )
