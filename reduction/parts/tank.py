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
from reduction.problems import Notice
from reduction.stats import Estimate, mean_with_limits
from reduction.units import from_si


@dataclass(frozen=True)
class TankRun:
    """A bleed-down and the orifices that were open."""

    run: Run
    orifices: Orifices
    note: str = ""
    procedure: Procedure = field(default_factory=default_procedure)

    @property
    def label(self) -> str:
        return self.procedure.label(self.orifices)

    @property
    def known(self) -> bool:
        return None not in self.orifices

    @property
    def squared_diameters(self) -> float:
        """Σd² of the known orifices."""
        return sum(d**2 for d in self.orifices if d is not None)

    @property
    def k_prime(self) -> float | None:
        """Eq. 16: slope / Σd², in 1/(s m²). None when the unknown orifice was open."""
        return self.run.line.slope / self.squared_diameters if self.known else None


@dataclass(frozen=True)
class Comparison:
    """The slope of one run, or the sum of the slopes of several."""

    label: str
    slope: Estimate
    squared_diameters: float


@dataclass(frozen=True)
class Combination:
    """Two or more orifices open at once, beside what it should be compared with."""

    together: Comparison
    others: tuple[Comparison, ...]


@dataclass(frozen=True)
class Mass:
    """Air in the tank over the procedure's span, by Eqs. 14 and 18. It is the same for any hole."""

    initial: float  # kg
    pressure_ratio: float  # absolute, end over start

    @property
    def escaped_fraction(self) -> float:
        return float(1 - self.pressure_ratio ** (1 / AIR.gamma))

    @property
    def escaped(self) -> float:
        return self.initial * self.escaped_fraction

    def duration(self, slope: float) -> float:
        """Seconds from the start pressure to the end pressure, along a fitted line."""
        return math.log(self.pressure_ratio) / slope

    def remaining(self, slope: float, time: Floats) -> Floats:
        """The mass at each time since the start pressure, along a fitted line."""
        return self.initial * np.exp(slope * time / AIR.gamma)


@dataclass(frozen=True)
class TankResult:
    """The handout's items 4 to 8."""

    runs: tuple[TankRun, ...]
    k_prime: Estimate  # 1/(s m²), negative
    apparent_coefficient: float | None  # K′ over that of an ideal hole in an isothermal tank
    unknown_diameter: Estimate
    combinations: tuple[Combination, ...]
    mass: Mass
    warnings: tuple[Notice, ...] = ()


def ideal_k_prime(volume: float, temperature: float, gas: Gas = AIR) -> float:
    """K′ of Eq. 16 for C = 1 and a tank that stays at `temperature`."""
    flow_per_pressure = handout.nozzle_constant(1.0, gas=gas) / math.sqrt(temperature)
    return -flow_per_pressure * gas.gas_constant * temperature / volume


def reduce_tank(runs: Sequence[TankRun], ambient: Conditions, volume: float) -> TankResult:
    """Everything that the handout derives from the fitted slopes."""
    procedure = runs[0].procedure if runs else default_procedure()
    k_prime = mean_with_limits([run.k_prime for run in runs if run.k_prime is not None])
    ideal = ideal_k_prime(volume, ambient.temperature)
    apparent = None if k_prime.value is None else k_prime.value / ideal
    start = procedure.start_pressure + ambient.pressure
    end = procedure.end_pressure + ambient.pressure
    diameter = _unknown_diameter([run for run in runs if not run.known], k_prime)
    warnings = [n for run in runs for n in _check_run(run, runs, ideal)]
    warnings += _check_k_prime(k_prime, apparent, _highest_apparent(runs, volume))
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


def _check_run(tank_run: TankRun, runs: Sequence[TankRun], ideal: float) -> list[Notice]:
    """Where one run departs from the procedure, or from the other runs."""
    run, procedure, notices = tank_run.run, tank_run.procedure, []
    text, margin = procedure.pressure_text, procedure.margin
    pressure, ambient = run.pressure, run.trace.ambient_pressure
    ends = max(1, len(pressure) // 200)
    start, end = (float(np.mean(rows)) - ambient for rows in (pressure[:ends], pressure[-ends:]))
    if start < procedure.start_pressure - 2 * margin:
        message = (
            f"started too low, at {text(start)}. Fill to about {text(procedure.fill_pressure)}"
        )
        notices.append(Notice("started-low", message))
    if end > procedure.closing_pressure + 3 * margin:
        closing = text(procedure.closing_pressure)
        message = f"too short: it ends at {text(end)}. Go on to {closing} or less"
        notices.append(Notice("too-short", message))
    elif run.line.points < 10:
        message = f"too short: only {run.line.points} rows. Choose a faster collection rate"
        notices.append(Notice("too-short", message))
    if end < procedure.end_pressure - 2 * margin:
        message = (
            f"it runs on to {text(end)}. Since ln P curves, its slope is not quite that of a "
            f"run stopped at {text(procedure.end_pressure)}; end its window there"
        )
        notices.append(Notice("too-long", message))
    mismatch = _mismatch(tank_run, runs, ideal)
    if mismatch:
        notices.append(Notice("wrong-orifice", mismatch))
    return [notice.about(run.trace.source.name) for notice in notices]


def _mismatch(run: TankRun, runs: Sequence[TankRun], ideal: float) -> str | None:
    if run.k_prime is None:
        return None
    peers = [other.k_prime for other in runs if other.k_prime is not None]
    # Cooling spreads K′ by about 10% over the holes; the nearest wrong hole changes it by 21%.
    if len(peers) >= 3:
        usual, fits = float(np.median(peers)), (0.85, 1.17)
    else:
        usual, fits = 0.9 * ideal, (0.65, 1.35)
    if usual >= 0 or fits[0] < run.k_prime / usual < fits[1]:
        return None
    suggested = run.procedure.size_text(math.sqrt(max(run.run.line.slope / usual, 0.0)))
    return (
        f"the slope does not fit the stated orifice ({run.label}): it is that of one hole of about "
        f"{suggested}. Check which valves were open, and that 3B was closed"
    )


def _highest_apparent(runs: Sequence[TankRun], volume: float) -> float:
    """The largest apparent discharge coefficient that sound holes give in these runs.

    Cooling steepens a slope by up to 30% in a tank that takes in no heat. How near a run comes to
    that depends on its rate against the wall's, which warms the air in some 45 s for each metre
    of the tank's size, V^(1/3).
    """
    rates = [-run.run.line.slope for run in runs if run.known]
    quickness = 45.0 * math.cbrt(volume) * max(float(np.mean(rates or [0.0])), 0.0)
    return max(1.0, 0.91 * (1 + 0.3 * quickness / (quickness + 0.4)))


def _check_k_prime(k_prime: Estimate, apparent: float | None, highest: float) -> list[Notice]:
    if apparent is None or k_prime.value is None or 0.55 <= apparent <= highest:
        return []
    if apparent > 100 or 0 < apparent < 0.01:
        cause = (
            "That is implausible: the times are probably not in the unit that their header gives"
        )
    elif apparent > 1:
        cause = (
            "No hole passes more than 1: the gas cools as it expands, which steepens the slope, "
            "and a leak, worn holes or a smaller tank than stated add to that"
        )
    else:
        cause = "That is low: look for a partly blocked hole, a half-open valve or a fed tank"
    message = (
        f"K′ = {from_si(k_prime.value, '1/(s in^2)'):.4g} 1/(s in²) means an apparent discharge "
        f"coefficient of {apparent:.3g}. {cause}"
    )
    return [Notice("unusual-k-prime", message)]
