"""One question about an orifice, put to every model."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.flow import real_gas
from reduction.flow.models import MODELS, Model, Orifice
from reduction.flow.ranges import collect_range_notices
from reduction.problems import InputError, Notice

Unknown = Literal["flow", "discharge_coefficient", "bore", "upstream", "downstream"]

_INVISCID = 10_000  # bore Re, at which ISO 5167 has C_d some 3% above its limit
_NEARLY_IDEAL = real_gas.Departure(density=0.02, flow=0.01)


@dataclass(frozen=True)
class Question:
    """`orifice` may hold anything in the place of the unknown. `coefficient` is a known C_d."""

    orifice: Orifice
    unknown: Unknown = "flow"
    flow: float | None = None
    coefficient: float | None = None

    def __post_init__(self) -> None:
        if (self.flow is None) != (self.unknown == "flow"):
            raise InputError("the flow must be either given or the unknown")


@dataclass(frozen=True)
class Answer:
    """One model's answer. `coefficient` is the C_d used or found; `predicted` is its own."""

    model: Model
    orifice: Orifice
    flow: float
    coefficient: float
    predicted: float
    notices: tuple[Notice, ...]

    @property
    def expansion(self) -> float:
        """The Y that this flow implies."""
        return self.flow / self.orifice.liquid_flow(self.coefficient)


@dataclass(frozen=True)
class NoAnswer:
    """A model that does not cover this orifice, or cannot give the flow that was asked of it."""

    model: Model
    reason: str


@dataclass(frozen=True)
class Comparison:
    """Every model's reply to `question`, in the order of MODELS."""

    question: Question
    replies: tuple[Answer | NoAnswer, ...]

    @property
    def answers(self) -> list[Answer]:
        return [reply for reply in self.replies if isinstance(reply, Answer)]

    @property
    def notices(self) -> list[Notice]:
        """What is doubtful about the gas, then each limit that was passed, once."""
        highest = max((a.orifice for a in self.answers), key=lambda orifice: orifice.upstream)
        passed = (n for answer in self.answers for n in answer.notices if n.code == "model-range")
        return [*_gas_notices(highest), *self._coefficient_notices(), *dict.fromkeys(passed)]

    def curve(self, answer: Answer, ratios: Floats) -> tuple[Floats, Flags]:
        """The flow at each r with the upstream pressure held, and whether it is in range there."""
        found = self.question.unknown == "discharge_coefficient"
        coefficient = answer.coefficient if found else self.question.coefficient
        points = [
            _reply(answer.model, Question(orifice, coefficient=coefficient))
            for orifice in (
                replace(answer.orifice, downstream=float(r) * answer.orifice.upstream)
                for r in ratios
            )
        ]
        return (
            np.array([point.flow if isinstance(point, Answer) else math.nan for point in points]),
            np.array([isinstance(point, Answer) and not point.notices for point in points]),
        )

    def _coefficient_notices(self) -> list[Notice]:
        notices = []
        if any(answer.coefficient > 1 for answer in self.answers):
            message = (
                "A C_d above 1 is more flow than an ideal nozzle passes: check the bore, the "
                "units of the flow and the pressures, and look for a leak"
            )
            notices.append(Notice("coefficient-above-one", message))
        if any(answer.orifice.reynolds(answer.flow) < _INVISCID for answer in self.answers):
            message = (
                f"Bore Re is below {_INVISCID:,}, where viscosity changes C_d; "
                "no model but ISO 5167 allows for that"
            )
            notices.append(Notice("low-reynolds", message))
        return notices


def compare(question: Question) -> Comparison:
    """Raises InputError if no model at all can answer."""
    replies = tuple(_reply(model, question) for model in MODELS)
    reasons = [f"{r.model.name}: {r.reason}" for r in replies if isinstance(r, NoAnswer)]
    if len(reasons) == len(replies):
        raise InputError("No model has an answer.\n  " + "\n  ".join(reasons))
    return Comparison(question, replies)


def _reply(model: Model, question: Question) -> Answer | NoAnswer:
    if question.orifice.taps not in model.taps:
        return NoAnswer(model, f"it has no equation for {question.orifice.taps} taps")
    try:
        with collect_range_notices():  # the search strays where the answer does not
            orifice, known = _solve(model, question)
        with collect_range_notices() as notices:
            predicted = model.coefficient(orifice, question.flow)
            coefficient = predicted if known is None else known
            flow = model.flow(orifice, coefficient)
    except InputError as error:
        return NoAnswer(model, str(error))
    if not (flow > 0 and coefficient > 0):
        return NoAnswer(model, "its equations break down this far outside their range")
    return Answer(model, orifice, flow, coefficient, predicted, (*_gas_notices(orifice), *notices))


def _solve(model: Model, question: Question) -> tuple[Orifice, float | None]:
    """The orifice with its unknown filled in, and C_d unless the model's own is to be used."""
    given, target = question.orifice, question.flow
    if target is None:
        return given, question.coefficient
    if question.unknown == "discharge_coefficient":
        trials = np.geomspace(1e-6, model.largest_coefficient, 30)
        return given, _first_root(lambda c: model.flow(given, c) / target, trials, "C_d")

    def changed(value: float) -> Orifice:
        if question.unknown == "bore":
            return replace(given, bore=value * min(given.pipe, 100.0))
        if question.unknown == "upstream":
            return replace(given, upstream=given.downstream * (1 + value))
        return replace(given, downstream=given.upstream * (1 - value))

    def share(value: float) -> float:
        orifice = changed(value)
        predicted = model.coefficient(orifice, target)
        return model.flow(orifice, question.coefficient or predicted) / target

    small = np.geomspace(1e-9, 0.03, 9)
    large = {
        "bore": np.linspace(0.05, 0.95, 19),
        "downstream": np.linspace(0.05, 1, 20),
        "upstream": np.geomspace(0.1, 1e9, 11),
    }[question.unknown]
    name = "bore" if question.unknown == "bore" else f"{question.unknown} pressure"
    return changed(_first_root(share, np.r_[small, large], name)), question.coefficient


def _first_root(share: Callable[[float], float], trials: Iterable[float], name: str) -> float:
    """The least value at which `share`, the model's flow over the wanted one, rises to 1.

    Fitted lines turn back far outside their range, so the ends alone may bracket nothing.
    """
    from scipy.optimize import brentq

    short, most = None, 0.0
    for trial in map(float, trials):
        reached = share(trial)
        if reached < 1:
            short, most = trial, max(most, reached)
        elif short is not None and reached >= 1:
            return float(brentq(lambda value: share(value) - 1, short, trial, xtol=1e-20))
    if short is None:
        raise InputError(f"that flow is too small to find a {name} for")
    raise InputError(f"no {name} gives more than {math.floor(1000 * most) / 10:g}% of that flow")


def _gas_notices(orifice: Orifice) -> list[Notice]:
    """Why the fluid upstream is not the ideal gas that every model assumes."""
    gas, pressure, temperature = orifice.gas, orifice.upstream, orifice.temperature
    boiling = real_gas.boiling_point(gas, pressure)
    if boiling is not None and temperature < boiling:
        below = f"below {boiling - 273.15:.0f} °C at this pressure"
        if gas.name == "steam":
            message = f"Steam condenses {below}; the models hold only for superheated steam"
            return [Notice("wet-steam", message)]
        return [Notice("real-gas", f"{gas.name} is a liquid {below}; the models hold only for gas")]
    found = real_gas.departure(gas, pressure, temperature)
    if abs(found.density) <= _NEARLY_IDEAL.density and abs(found.flow) <= _NEARLY_IDEAL.flow:
        return []
    message = f"Upstream, {real_gas.describe(gas, found)}, and every model takes it as ideal"
    if abs(found.flow) < abs(found.density) <= real_gas.ROUGH:
        side = "higher" if found.flow > 0 else "lower"
        message += f". The real flow is about {abs(found.flow):.1%} {side}"
    return [Notice("real-gas", message)]
