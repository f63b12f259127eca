"""The results that a reader wants first."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

from app.display import DisplayUnits, format_estimate, format_span, format_value
from app.report.runs import quickest, used_runs
from reduction.analysis import Results
from reduction.stats import Estimate

LAB_UNITS = DisplayUnits()
_MOST_ROWS = 4  # of sweeps or meter readings; more would push the rest off the first screen
_VERDICTS = {
    "met": "met: the nozzle stays choked beyond it",
    "consistent": "consistent with the measurements",
    "not met": "not met: the nozzle unchokes sooner",
    "undetermined": "cannot be judged from these sweeps",
}


@dataclass(frozen=True)
class Headline:
    """One line of the summary: a result by the handout's method, or a verdict in words.

    Attributes
    ----------
    item : int
        Its number in the handout's analysis.
    name : str
    estimate, refined : Estimate or None
        By the handout's method and by the refined one, in SI. A pressure is on the basis of `unit`.
    unit : str
        The unit to show them in.
    verdict : str
        Shown where there is no estimate.
    condition : str
        What the result takes for granted, if its limits cannot allow for that.
    """

    item: int
    name: str
    estimate: Estimate | None = None
    unit: str = ""
    refined: Estimate | None = None
    verdict: str = ""
    condition: str = ""

    @property
    def handout_text(self) -> str:
        return self._rounded(self.estimate) if self.estimate else self.verdict

    @property
    def refined_text(self) -> str:
        return self._rounded(self.refined) if self.refined else ""

    @property
    def text(self) -> str:
        """The result with its unit and limits, and the refined one after it."""
        refined = f"  (refined: {self.refined_text})" if self.refined else ""
        return self.handout_text + refined + (f", {self.condition}" if self.condition else "")

    def _rounded(self, estimate: Estimate) -> str:
        """Without limits, to the three digits that the lab's instruments can support."""
        if estimate.value is not None and estimate.half_width is None:
            return format_value(estimate.value, self.unit, 3)
        return format_estimate(estimate, self.unit)


def headlines(results: Results, units: DisplayUnits = LAB_UNITS) -> list[Headline]:
    """The main results of the parts that were done, in the handout's order.

    Parameters
    ----------
    results : Results
    units : DisplayUnits
        The units to show: one of `app.display.UNIT_SYSTEMS`.

    Returns
    -------
    list of Headline
    """
    parts = (_nozzle, _orifice, _transducer, _tank)
    return [line for part in parts for line in part(results, units)]


def _nozzle(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    if nozzle := results.nozzle:
        sweeps = [sweep for sweep in nozzle.sweeps if len(sweep.rows) > 1]
        for sweep in sweeps if len(sweeps) <= _MOST_ROWS else ():
            upstream = format_value(sweep.upstream_pressure.value or 0.0, units.gauge, 3)
            name = f"Critical back pressure at {upstream}"
            yield Headline(1, name, sweep.critical_back_pressure, units.gauge)
        yield Headline(1, "Critical pressure ratio r_c", nozzle.critical_ratio)
        yield Headline(1, "Maker's claim of P₁/P₂ = 1.2", verdict=_VERDICTS[nozzle.claim])
    if results.nozzle_calibration and (line := results.nozzle_calibration.line):
        refined = results.refined and results.refined.nozzle_calibration
        better, name = refined.line if refined else None, "W_DFM against W_CFN"
        yield Headline(
            2, f"{name}, slope", line.slope_estimate, "", better.slope_estimate if better else None
        )
        intercept = better.intercept_estimate if better else None
        yield Headline(2, f"{name}, intercept", line.intercept_estimate, units.mass_flow, intercept)


def _orifice(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    points = results.orifice.points if results.orifice else ()
    refined = results.refined.orifice if results.refined else ()
    better = {point.handout.row: point.discharge_coefficient for point in refined}
    for point in points if len(points) <= _MOST_ROWS else (points[0], points[-1]):
        where = format_value(point.differential, units.differential, 3)
        name = f"C_d at {where}, Re = {float(f'{point.reynolds:.3g}'):,.0f}"
        yield Headline(3, name, Estimate(point.discharge_coefficient), "", better.get(point.row))


def _transducer(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    if results.calibration:
        line = results.calibration.line
        yield Headline(4, "Transducer slope", line.slope_estimate, units.gain)
        yield Headline(4, "Transducer intercept", line.intercept_estimate, units.gauge)


def _tank(results: Results, units: DisplayUnits) -> Iterator[Headline]:
    if not (tank := results.tank):
        return
    procedure = results.experiment.procedure
    model = results.refined.tank if results.refined else None
    share = fmean(run.fraction_start_to_end for run in model.runs) if model else None
    for name, whole, unit in (("Air", tank.mass.initial, units.mass), ("Share", 1.0, "%")):
        escaped = Estimate(whole * tank.mass.escaped_fraction)
        better = Estimate(whole * share) if share else None
        yield Headline(5, f"{name} escaped, {format_span(procedure, units)}", escaped, unit, better)
    yield Headline(6, "Mean K′", tank.k_prime, units.k_prime)
    diameter = model.unknown.estimate if model and model.unknown else None
    if procedure.has_unknown_hole or not all(run.known for run in tank.runs):
        name = "Unknown diameter"
        condition = "if shaped like the others" if tank.unknown_diameter.value else ""
        yield Headline(7, name, tank.unknown_diameter, units.length, diameter, condition=condition)
    for combination in tank.combinations[:1]:
        for each in (combination.together, *combination.others[:1]):
            yield Headline(8, f"Slope, {each.label}", each.slope, "1/s")
    fastest = quickest(used_runs(results))
    if early := fastest.study.early:
        name = f"Slope error with the baseline left in, {fastest.label}"
        yield Headline(9, name, Estimate(early.slope_change), "%")
