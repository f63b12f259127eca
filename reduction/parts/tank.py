"""The bleed-downs together: K′, the unknown diameter, the combination and the mass escaped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.experiment.procedure import Orifices, Procedure, default_procedure
from reduction.flow import AIR, Gas, handout
from reduction.parts.bleeddown import Run
from reduction.parts.run_shape import measure_shape
from reduction.problems import Notice
from reduction.standing.assessment import verdict
from reduction.standing.findings import Finding, Standing, warning
from reduction.standing.runs import FittedRun, cooling_factor, explains_k_prime, judge_runs
from reduction.stats import Estimate, mean_with_limits
from reduction.units import from_si


@dataclass(frozen=True)
class TankRun:
    """A bleed-down and the orifices that were open.

    Attributes
    ----------
    run : Run
        The fitted line.
    orifices : tuple
        Their diameters in m, with None for the unknown one.
    note : str
        The team's own note.
    procedure : Procedure
        What the run is held to. It also names the holes.
    keep : bool
        Whether the run counts whatever is wrong with it.
    """

    run: Run
    orifices: Orifices
    note: str = ""
    procedure: Procedure = field(default_factory=default_procedure)
    keep: bool = False

    @property
    def label(self) -> str:
        """The names of the orifices."""
        return self.procedure.label(self.orifices)

    @property
    def known(self) -> bool:
        """Whether the diameter of every open orifice is known."""
        return None not in self.orifices

    @property
    def squared_diameters(self) -> float:
        """Σd² of the known orifices, m²."""
        return sum(d**2 for d in self.orifices if d is not None)

    @property
    def k_prime(self) -> float | None:
        """Eq. 16: slope / Σd², in 1/(s m²). None when the unknown orifice was open."""
        return self.run.line.slope / self.squared_diameters if self.known else None


@dataclass(frozen=True)
class Comparison:
    """The slope of one run, or the sum of the slopes of several.

    Attributes
    ----------
    label : str
        The orifices, in words.
    slope : Estimate
        Of ln P, 1/s.
    squared_diameters : float
        Σd², m².
    """

    label: str
    slope: Estimate
    squared_diameters: float


@dataclass(frozen=True)
class Combination:
    """Two or more orifices open at once, beside what it should be compared with.

    Attributes
    ----------
    together : Comparison
        The run with the orifices open at once.
    others : tuple of Comparison
        The sum of their own runs first, then sums and runs with other orifices.
    """

    together: Comparison
    others: tuple[Comparison, ...]


@dataclass(frozen=True)
class Mass:
    """The air in the tank over the procedure's span, by Eqs. 14 and 18, for any hole.

    Attributes
    ----------
    initial : float
        The mass at the start pressure, kg.
    pressure_ratio : float
        The end pressure over the start pressure, both absolute.
    """

    initial: float
    pressure_ratio: float

    @property
    def escaped_fraction(self) -> float:
        """The share of the air that leaves."""
        return float(1 - self.pressure_ratio ** (1 / AIR.gamma))

    @property
    def escaped(self) -> float:
        """The mass that leaves, kg."""
        return self.initial * self.escaped_fraction

    def duration(self, slope: float) -> float:
        """The time from the start pressure to the end pressure, along a fitted line.

        Parameters
        ----------
        slope : float
            Of ln P, 1/s.

        Returns
        -------
        float
            Seconds.
        """
        return math.log(self.pressure_ratio) / slope

    def remaining(self, slope: float, time: Floats) -> Floats:
        """The mass in the tank, along a fitted line.

        Parameters
        ----------
        slope : float
            Of ln P, 1/s.
        time : ndarray
            Seconds since the start pressure.

        Returns
        -------
        ndarray
            kg.
        """
        return self.initial * np.exp(slope * time / AIR.gamma)


@dataclass(frozen=True)
class TankResult:
    """The handout's items 4 to 8.

    Attributes
    ----------
    runs : tuple of TankRun
        The runs that count: those given, less any that are set aside.
    k_prime : Estimate
        The mean K′ of the runs with known orifices, in 1/(s m²). It is negative.
    apparent_coefficient : float or None
        K′ over that of an ideal hole in an isothermal tank.
    unknown_diameter : Estimate
        m.
    combinations : tuple of Combination
        One for each set of orifices that were open at once.
    mass : Mass
    warnings : tuple of Notice
        Those that the runs do not already have.
    findings : tuple of Finding
        All that is known against the runs. Each one's `run` is a place among the runs given.
    """

    runs: tuple[TankRun, ...]
    k_prime: Estimate
    apparent_coefficient: float | None
    unknown_diameter: Estimate
    combinations: tuple[Combination, ...]
    mass: Mass
    warnings: tuple[Notice, ...] = ()
    findings: tuple[Finding, ...] = ()


def ideal_k_prime(volume: float, temperature: float, gas: Gas = AIR) -> float:
    """K′ of Eq. 16 for C = 1 and a tank that stays at `temperature`."""
    flow_per_pressure = handout.nozzle_constant(1.0, gas=gas) / math.sqrt(temperature)
    return -flow_per_pressure * gas.gas_constant * temperature / volume


def reduce_tank(
    runs: Sequence[TankRun], ambient: Conditions, volume: float, *, judge: bool = True
) -> TankResult:
    """Everything that the handout derives from the fitted slopes.

    A run is set aside if its slope is grossly unlike what the other runs give for its holes, or if
    it has a fault and a sound run repeats it.

    Parameters
    ----------
    runs : sequence of TankRun
        The fitted runs of one tank.
    ambient : Conditions
        The room.
    volume : float
        The tank's volume, m³.
    judge : bool
        Give False if the pressures are known to be wrong. No run is then blamed or set aside.

    Returns
    -------
    TankResult
    """
    procedure = runs[0].procedure if runs else default_procedure()
    ideal = ideal_k_prime(volume, ambient.temperature)
    fitted = [_as_fitted(run, volume) for run in runs] if judge else []
    findings = judge_runs(fitted, procedure, volume, ideal)
    given = {(notice.code, notice.message) for run in fitted for notice in run.warnings}
    warnings = [n for each in findings for n in each.notices if (n.code, n.message) not in given]
    runs = [
        run
        for index, run in enumerate(runs)
        if verdict(f for f in findings if f.run == index).standing is not Standing.SET_ASIDE
    ]
    k_prime = mean_with_limits([run.k_prime for run in runs if run.k_prime is not None])
    apparent = None if k_prime.value is None else k_prime.value / ideal
    start = procedure.start_pressure + ambient.pressure
    end = procedure.end_pressure + ambient.pressure
    diameter = _unknown_diameter([run for run in runs if not run.known], k_prime)
    if not explains_k_prime(fitted, findings):
        rates = [-run.run.line.slope for run in runs if run.known]
        warnings += _check_k_prime(k_prime, apparent, float(np.mean(rates or [0.0])), volume)
    if diameter.value is None and not all(run.known for run in runs):
        message = "The unknown diameter needs K′, and so a usable run with known orifices alone"
        warnings.append(Notice("no-k-prime", message))
    return TankResult(
        runs=tuple(runs),
        k_prime=k_prime,
        apparent_coefficient=apparent,
        unknown_diameter=diameter,
        combinations=_combinations([run for run in runs if run.known], procedure),
        mass=Mass(AIR.density(start, ambient.temperature) * volume, end / start),
        warnings=tuple(warnings),
        findings=tuple(findings),
    )


def _mean_slope(runs: Sequence[TankRun]) -> Estimate:
    total = _summed([run.run.line.slope_estimate for run in runs])
    assert total.value is not None
    return Estimate.around(total.value / len(runs), (total.half_width or math.nan) / len(runs))


def _summed(slopes: Sequence[Estimate]) -> Estimate:
    """The sum, with limits added in quadrature."""
    half_width = math.hypot(*(slope.half_width or 0.0 for slope in slopes))
    return Estimate.around(sum(slope.value or 0.0 for slope in slopes), half_width)


def _unknown_diameter(runs: Sequence[TankRun], k_prime: Estimate) -> Estimate:
    """d = √(slope / K′), less any known orifice that was open beside it."""
    if not runs or not k_prime.value:
        return Estimate(None)
    slope = _mean_slope(runs)
    total = (slope.value or 0.0) / k_prime.value
    squared = total - float(np.mean([run.squared_diameters for run in runs]))
    if squared <= 0 or not slope.value:
        return Estimate(None)
    diameter = math.sqrt(squared)
    if k_prime.half_width is None:
        return Estimate(diameter)
    relative = math.hypot((slope.half_width or 0) / slope.value, k_prime.half_width / k_prime.value)
    return Estimate.around(diameter, total * relative / (2 * diameter))


def _combinations(known: Sequence[TankRun], procedure: Procedure) -> tuple[Combination, ...]:
    """Each combination beside the sum of its parts. For every single orifice not in it, also
    beside the sum with that orifice in place of the largest, and beside that orifice alone."""
    groups: dict[tuple[float, ...], list[TankRun]] = {}
    for run in known:
        holes = tuple(sorted(round(d, 7) for d in run.orifices if d is not None))
        groups.setdefault(holes, []).append(run)
    slopes = {holes: _mean_slope(runs) for holes, runs in groups.items()}

    def compare(*terms: tuple[float, ...]) -> Comparison:
        names = [procedure.label(term) for term in terms]
        label = f"sum of {' and '.join(names)}" if len(terms) > 1 else names[0]
        area = sum(d**2 for term in terms for d in term)
        return Comparison(label, _summed([slopes[term] for term in terms]), area)

    found = []
    for holes in (holes for holes in slopes if len(holes) > 1):
        parts = [(d,) for d in holes]
        candidates: list[list[tuple[float, ...]]] = [[*parts]]
        for other in sorted(h for h in slopes if len(h) == 1 and h not in parts):
            candidates += [[*parts[:-1], other], [other]]
        others = [compare(*terms) for terms in candidates if all(t in slopes for t in terms)]
        found.append(Combination(compare(holes), tuple(others)))
    return tuple(found)


def _as_fitted(tank_run: TankRun, volume: float) -> FittedRun:
    run = tank_run.run
    return FittedRun(
        source=run.trace.source,
        orifices=tank_run.orifices,
        slope=run.line.slope,
        rows=run.line.points,
        shape=measure_shape(run, tank_run.procedure, volume),
        keep=tank_run.keep,
        overrun=run.overrun,
        warnings=(*run.trace.warnings, *run.warnings),
    )


def _check_k_prime(
    k_prime: Estimate, apparent: float | None, rate: float, volume: float
) -> list[Notice]:
    """`rate` is the runs' mean, which tells how much cooling adds to K′."""
    highest = max(1.0, 0.91 * cooling_factor(rate, volume))
    if apparent is None or k_prime.value is None or 0.55 <= apparent <= highest:
        return []
    if apparent > 100 or 0 < apparent < 0.01:
        cause = (
            "That is implausible: the times are probably not in the unit that their header gives"
        )
    elif apparent > 1:
        cause = (
            "No hole passes more than 1: the gas cools as it expands, which steepens the slope, "
            "and gas still warm from filling, worn holes, a smaller tank than stated or a leak add "
            "to that"
        )
    else:
        cause = "That is low: look for a partly blocked hole, a half-open valve or a fed tank"
    message = (
        f"K′ = {from_si(k_prime.value, '1/(s in^2)'):.4g} 1/(s in²) means an apparent discharge "
        f"coefficient of {apparent:.3g}. {cause}"
    )
    # Real rigs reach 1.1, and their students can do nothing about it.
    return [warning("unusual-k-prime", message, doubt=not 0.55 <= apparent <= 1.2 * highest)]
