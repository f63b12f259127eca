"""The published models in one form, so that they can be set side by side.

Each gives a flow from an orifice and its incompressible C_d, and has a C_d of its own to offer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from reduction.flow import bean, cunningham, handout, iso, jobson
from reduction.flow.gases import AIR, Gas
from reduction.flow.geometry import TAPS, Taps, diameter_ratio, reynolds_number
from reduction.flow.ranges import check_range, collect_range_notices
from reduction.problems import InputError
from reduction.units import INCH

_CLOSE_TAPS: tuple[Taps, ...] = ("corner", "flange", "throat")
_ROUNDED = 0.9  # a C_d from here up is a nozzle's
_SMALL_PIPE = 1.5 * INCH  # between Cunningham's 0.527 in tube and his 2 in standard meter


@dataclass(frozen=True)
class Orifice:
    """A square-edged orifice at work. With no pipe it is a hole in the wall of a tank."""

    bore: float
    upstream: float
    downstream: float
    temperature: float
    pipe: float = math.inf
    taps: Taps = "flange"
    gas: Gas = AIR

    @property
    def beta(self) -> float:
        return float(diameter_ratio(self.bore, self.pipe))

    @property
    def ratio(self) -> float:
        return self.downstream / self.upstream

    @property
    def differential(self) -> float:
        return self.upstream - self.downstream

    @property
    def state(self) -> tuple[float, float, float, float]:
        """The four arguments with which every model's `mass_flow` begins."""
        return self.upstream, self.downstream, self.temperature, self.bore

    def liquid_flow(self, coefficient: float) -> float:
        """The kg/s that would pass if the gas kept its upstream density."""
        density = self.gas.density(self.upstream, self.temperature)
        return handout.meter_mass_flow(
            self.differential, density, 1.0, self.bore, self.pipe, coefficient
        )

    def reynolds(self, flow: float) -> float:
        """On the bore."""
        return reynolds_number(flow, self.bore, self.gas.viscosity(self.temperature))


@dataclass(frozen=True)
class Model:
    """`flow` takes C_d. `coefficient` offers one, and takes the flow if that is known."""

    key: str
    name: str
    flow: Callable[[Orifice, float], float]
    coefficient: Callable[[Orifice, float | None], float]
    taps: tuple[Taps, ...]
    largest_coefficient: float = 1e3


def _handout_flow(orifice: Orifice, coefficient: float) -> float:
    check_range("Handout", "β", orifice.beta, high=0.25, why="for leaving β out of Y")
    why = "for a square edge, whose flow a nozzle's Y then understates by over 1%"
    check_range("Handout", "r", orifice.ratio, 0.96, where=coefficient < _ROUNDED, why=why)
    with_approach = handout.flow_coefficient(coefficient, orifice.beta)
    return handout.mass_flow(*orifice.state, with_approach, orifice.gas)


def _iso_flow(orifice: Orifice, coefficient: float) -> float:
    expansion = iso.expansion_factor(orifice.ratio, orifice.gas.gamma, orifice.beta)
    return expansion * orifice.liquid_flow(coefficient)


def _iso_coefficient(orifice: Orifice, flow: float | None) -> float:
    if math.isinf(orifice.pipe):
        raise InputError("it needs a pipe")
    if flow is None:
        flow = iso.mass_flow(*orifice.state, orifice.pipe, orifice.taps, orifice.gas)
    pipe_reynolds = orifice.reynolds(flow) * orifice.beta
    return iso.orifice_coefficient(orifice.bore, orifice.pipe, pipe_reynolds, orifice.taps)


def _bean_flow(orifice: Orifice, coefficient: float) -> float:
    published = bean.mass_flow(*orifice.state, orifice.pipe, orifice.taps, orifice.gas)
    return published * coefficient / _bean_coefficient(orifice, None)


def _bean_coefficient(orifice: Orifice, _flow: float | None) -> float:
    return bean.c1(1.0, orifice.beta, "flange" if orifice.taps == "corner" else orifice.taps)


def _cunningham_flow(orifice: Orifice, coefficient: float, *, theory: bool = False) -> float:
    k = handout.flow_coefficient(coefficient, orifice.beta)
    return cunningham.mass_flow(
        *orifice.state, orifice.pipe, k, orifice.taps, orifice.gas, theory=theory
    )


def _cunningham_coefficient(orifice: Orifice, flow: float | None) -> float:
    if orifice.pipe < _SMALL_PIPE and orifice.taps != "pipe":
        return cunningham.small_pipe_coefficient(orifice.beta) * math.sqrt(1 - orifice.beta**4)
    # For standard meters he read K from the ASME tables, which Bean's limit at r = 1 stands for.
    return _bean_coefficient(orifice, flow)


def _jobson_flow(orifice: Orifice, coefficient: float, *, bosanquet: bool = False) -> float:
    why = "for leaving out the velocity of approach"  # which adds 0.5% to the flow there
    check_range("Jobson", "β", orifice.beta, high=0.4, why=why)
    return jobson.mass_flow(*orifice.state, coefficient, orifice.gas, bosanquet=bosanquet)


def _sharp_edge(_orifice: Orifice, _flow: float | None) -> float:
    return jobson.SHARP_EDGE


MODELS = (
    Model("handout", "Handout", _handout_flow, _sharp_edge, _CLOSE_TAPS),
    Model("iso-5167", "ISO 5167", _iso_flow, _iso_coefficient, _CLOSE_TAPS),
    Model("bean", "Bean et al.", _bean_flow, _bean_coefficient, ("flange", "throat", "pipe")),
    Model("cunningham", "Cunningham measured", _cunningham_flow, _cunningham_coefficient, TAPS),
    Model(
        "cunningham-theory",
        "Cunningham theory",
        partial(_cunningham_flow, theory=True),
        _cunningham_coefficient,
        _CLOSE_TAPS,
        1 - 1e-12,  # so that rounding cannot carry μ past 1
    ),
    Model("jobson", "Jobson", _jobson_flow, _sharp_edge, _CLOSE_TAPS, 1.0),
    Model(
        "bosanquet",
        "Jobson-Bosanquet",
        partial(_jobson_flow, bosanquet=True),
        _sharp_edge,
        _CLOSE_TAPS,
        1.0,
    ),
)


def tank_hole_coefficient(key: str, r: float, gas: Gas = AIR) -> float:
    """One model's flow through a sharp hole in a tank's wall, over an ideal nozzle's at that r."""
    (model,) = (each for each in MODELS if each.key == key)
    hole = Orifice(bore=1e-3, upstream=1e6, downstream=r * 1e6, temperature=300.0, gas=gas)
    with collect_range_notices():  # a prediction to compare with, wanted even outside its range
        flow = model.flow(hole, model.coefficient(hole, None))
    return flow / handout.mass_flow(*hole.state, gas=gas)
