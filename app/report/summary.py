"""The results that a reader wants first."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.display import DisplayUnits, format_estimate, format_value
from reduction.analysis import Results
from reduction.stats import Estimate

_MOST_ROWS = 4  # of sweeps or meter readings; more would push the rest off the first screen
_VERDICTS = {
    "met": "met: the nozzle stays choked beyond it",
    "consistent": "consistent with the measurements",
    "not met": "not met: the nozzle unchokes sooner",
    "undetermined": "cannot be judged from these sweeps",
}


@dataclass(frozen=True)
class Headline:
    """One result by the handout's method: an SI estimate or, with none, a `verdict` in words."""

    item: int  # of the handout's analysis
    name: str
    estimate: Estimate | None = None
    unit: str = ""
    refined: Estimate | None = None
    verdict: str = ""

    @property
    def handout_text(self) -> str:
        return format_estimate(self.estimate, self.unit) if self.estimate else self.verdict

    @property
    def refined_text(self) -> str:
        return format_estimate(self.refined, self.unit) if self.refined else ""

    @property
    def text(self) -> str:
        """The result with its unit and limits, and the refined one after it."""
        return self.handout_text + (f"  (refined: {self.refined_text})" if self.refined else "")


def headlines(results: Results, units: DisplayUnits = DisplayUnits()) -> list[Headline]:  # noqa: B008
    """The main results of the parts that were done, in the handout's order."""
    parts = (_nozzle, _orifice, _transducer, _tank)
    return [line for part in parts for line in part(results, units)]


def _nozzle(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    if nozzle := results.nozzle:
        for sweep in nozzle.sweeps if len(nozzle.sweeps) <= _MOST_ROWS else ():
            upstream = format_value(sweep.upstream_pressure.value or 0.0, units.gauge, 3)
            name = f"Critical back pressure at {upstream}"
            yield Headline(1, name, sweep.critical_back_pressure, units.gauge)
        yield Headline(1, "Critical pressure ratio r_c", nozzle.critical_ratio)
        yield Headline(1, "Maker's claim of P₁/P₂ = 1.2", verdict=_VERDICTS[nozzle.claim])
    if results.nozzle_calibration and (line := results.nozzle_calibration.line):
        yield Headline(2, "W_DFM against W_CFN, slope", line.slope_estimate)
        yield Headline(
            2, "W_DFM against W_CFN, intercept", line.intercept_estimate, units.mass_flow
        )


def _orifice(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    points = results.orifice.points if results.orifice else ()
    for point in points if len(points) <= _MOST_ROWS else (points[0], points[-1]):
        where = format_value(point.differential, units.differential, 3)
        name = f"C_d at {where}, Re = {float(f'{point.reynolds:.3g}'):,.0f}"
        yield Headline(3, name, Estimate(point.discharge_coefficient))


def _transducer(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    if results.calibration:
        line = results.calibration.line
        yield Headline(4, "Transducer slope", line.slope_estimate, units.gain)
        yield Headline(4, "Transducer intercept", line.intercept_estimate, units.gauge)


def _tank(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    if not (tank := results.tank):
        return
    yield Headline(5, "Air escaped, 90 to 30 psig", Estimate(tank.mass.escaped), units.mass)
    yield Headline(5, "Share of the air escaped", Estimate(tank.mass.escaped_fraction), "%")
    yield Headline(6, "Mean K′", tank.k_prime, units.k_prime)
    yield Headline(7, "Unknown diameter", tank.unknown_diameter, units.length)
    for combination in tank.combinations[:1]:
        for each in (combination.together, *combination.others[:1]):
            yield Headline(8, f"Slope, {each.label}", each.slope, "1/s")
