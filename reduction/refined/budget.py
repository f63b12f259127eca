"""Adds a result's sources of error into its limits, and lists the errors of the models."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from reduction.accuracies import Accuracy, with_assumed
from reduction.stats import Estimate, student_t

MODEL_AREA = Accuracy("tank model, for one hole's area", 0.02, "%")
MODEL_DIAMETER = Accuracy("tank model, for one diameter from others", 0.003, "%")
MODEL_INITIAL_MASS = Accuracy("tank model, for the initial mass", 0.005, "%")
MODEL_MASS = Accuracy("tank model, for the mass escaped", 0.02, "%")
MODEL_TEMPERATURE = Accuracy("tank model, for the absolute gas temperature", 0.01, "%")
UNMIXED = Accuracy("unmixed gas, as a share of its cooling", 0.15, "%")
LEAK = Accuracy("leak, as a share of the smallest run's flow", 0.01, "%")
PIPING = Accuracy("loss in the piping, as a share of the largest known run's flow", 0.01, "%")
LONE_HOLE = Accuracy("hole-to-hole scatter of C_d, with one known hole", 0.05, "%")
EXPANSION = Accuracy("expansion factor, as a share of 1 − Y", 0.12, "%")
# The air is taken as dry. At 21 °C it is 0.45% lighter at 50% humidity, and 0.9% when saturated.
HUMIDITY = Accuracy("humidity, as a share of the room air's density", 0.009, "%")


def all_accuracies(given: Iterable[Accuracy] = ()) -> tuple[Accuracy, ...]:
    """Every limit that a budget may use: the instruments', then the models'."""
    instruments = with_assumed(given)
    return (
        *instruments.values(),
        _lone_hole(instruments["hole_to_hole"]),
        MODEL_AREA,
        MODEL_DIAMETER,
        MODEL_INITIAL_MASS,
        MODEL_MASS,
        MODEL_TEMPERATURE,
        UNMIXED,
        LEAK,
        PIPING,
        EXPANSION,
        HUMIDITY,
    )


def result_of(accuracy: Accuracy) -> str | None:
    """The result that it bears on: "meter", "tank" or "diameter"; None for every one."""
    if accuracy.key in ("barometer", "room_temperature"):
        return None
    if accuracy.key in ("flow_meter", "water_manometer", "orifice_bore"):
        return "meter"
    if accuracy.key == "hole_to_hole" or accuracy.name in (LONE_HOLE.name, MODEL_DIAMETER.name):
        return "diameter"
    return "meter" if accuracy in (EXPANSION, HUMIDITY) else "tank"


def _lone_hole(hole_to_hole: Accuracy) -> Accuracy:
    """The scatter to allow when no second known hole can show it."""
    return replace(hole_to_hole, name=LONE_HOLE.name, key=None) if hole_to_hole.given else LONE_HOLE


ASSUMED_ACCURACIES = all_accuracies()


@dataclass(frozen=True)
class Term:
    """One independent source of error, as a standard uncertainty relative to the result."""

    name: str
    standard: float
    degrees_of_freedom: float = math.inf
    sides: tuple[float, float] = field(default=(1.0, 1.0), kw_only=True)

    @classmethod
    def spanning(cls, name: str, *changes: float) -> "Term":
        """Makes the term whose 95% limits reach each of some changes of the result.

        Parameters
        ----------
        name : str
            The source of the error.
        *changes : float
            As fractions of the result, of either sign.

        Returns
        -------
        Term
        """
        down, up = -min(0.0, *changes), max(0.0, *changes)
        limit = max(down, up, 1e-300)
        return cls(name, max(down, up) / student_t(math.inf), sides=(down / limit, up / limit))


@dataclass(frozen=True)
class Contribution(Term):
    """One source of error in a budget.

    Attributes
    ----------
    name : str
        The source.
    standard : float
        Its standard uncertainty, as a fraction of the result.
    degrees_of_freedom : float
        Infinite for a limit that is given or assumed.
    share : float
        Its fraction of the squared 95% limit.
    sides : tuple of float
        The fractions of `standard` that apply below and above the result. They differ from 1 for
        an error that goes mainly one way, such as that of warm gas.
    """

    share: float = 0.0


@dataclass(frozen=True)
class Budget:
    """A positive result, with its limits and their sources.

    Attributes
    ----------
    estimate : Estimate
        The result and its 95% limits, in SI units.
    contributions : tuple of Contribution
        The sources, largest first.
    standard : float
        The combined standard uncertainty, as a fraction of the result.
    degrees_of_freedom : float
        Its effective number, by Welch and Satterthwaite's formula.
    """

    estimate: Estimate
    contributions: tuple[Contribution, ...]
    standard: float
    degrees_of_freedom: float


def combine(value: float, terms: Iterable[Term]) -> Budget:
    """Limits from each term's own Student factor, added in quadrature (Banerjee, 1961).

    One factor for the effective degrees of freedom would hold the truth too seldom: when three
    holes happen to agree, it takes their small scatter as well known.
    """
    present = [term for term in terms if abs(term.standard) > 1e-12]
    standard = math.hypot(*(term.standard for term in present))
    inverse = sum((term.standard / standard) ** 4 / term.degrees_of_freedom for term in present)
    limits = [student_t(term.degrees_of_freedom) * term.standard for term in present]
    total = sum(limit**2 for limit in limits)
    contributions = [
        Contribution(t.name, abs(t.standard), t.degrees_of_freedom, limit**2 / total, sides=t.sides)
        for t, limit in zip(present, limits, strict=True)
    ]
    # Errors are factors, so even limits from one degree of freedom stay above zero.
    below, above = (
        min(math.hypot(*(x * t.sides[side] for t, x in zip(present, limits, strict=True))), 50)
        for side in (0, 1)
    )
    return Budget(
        Estimate(float(value), float(value * math.exp(-below)), float(value * math.exp(above))),
        tuple(sorted(contributions, key=lambda each: -each.share)),
        standard,
        1 / inverse if inverse else math.inf,
    )
