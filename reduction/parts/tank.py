"""The bleed-downs together: K′, the unknown diameter, the combination and the mass escaped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.flow import AIR, Gas, handout
from reduction.parts.bleeddown import Run
from reduction.problems import Notice
from reduction.stats import Estimate, mean_with_limits
from reduction.units import INCH, PSI, from_si

START_PRESSURE = 90 * PSI  # gauge; the procedure's runs go from here...
CLOSING_PRESSURE = 35 * PSI  # ...past here, where the hand goes to the valve...
END_PRESSURE = 30 * PSI  # ...to here

Orifices = tuple[float | None, ...]  # diameters in m; None for the unknown orifice


def orifice_label(orifices: Orifices) -> str:
    """The holes by the names stamped on them.

    >>> orifice_label((0.000762, 0.001016))
    '0.030 in + 0.040 in'
    """
    return " + ".join(
        "unknown" if d is None else f"{d / INCH:.4f}".removesuffix("0") + " in" for d in orifices
    )


@dataclass(frozen=True)
class TankRun:
    """A bleed-down and the orifices that were open."""

    run: Run
    orifices: Orifices
    note: str = ""

    @property
    def label(self) -> str:
        return orifice_label(self.orifices)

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
    """Air in the tank from 90 down to 30 psig by Eqs. 14 and 18, whichever orifice is open."""

    initial: float  # kg
    pressure_ratio: float  # absolute, end over start

    @property
    def escaped_fraction(self) -> float:
        return float(1 - self.pressure_ratio ** (1 / AIR.gamma))

    @property
    def escaped(self) -> float:
        return self.initial * self.escaped_fraction

    def duration(self, slope: float) -> float:
        """Seconds from 90 to 30 psig along a fitted line."""
        return math.log(self.pressure_ratio) / slope

    def remaining(self, slope: float, time: Floats) -> Floats:
        """The mass at each time since 90 psig, along a fitted line."""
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
    k_prime = mean_with_limits([run.k_prime for run in runs if run.k_prime is not None])
    ideal = ideal_k_prime(volume, ambient.temperature)
    apparent = None if k_prime.value is None else k_prime.value / ideal
    start, end = START_PRESSURE + ambient.pressure, END_PRESSURE + ambient.pressure
    diameter = _unknown_diameter([run for run in runs if not run.known], k_prime)
    warnings = [n for run in runs for n in _check_run(run, runs, ideal)]
    warnings += _check_k_prime(k_prime, apparent)
    if diameter.value is None and not all(run.known for run in runs):
        message = "The unknown diameter needs K′, and so a usable run with known orifices alone"
        warnings.append(Notice("no-k-prime", message))
    return TankResult(
        runs=tuple(runs),
        k_prime=k_prime,
        apparent_coefficient=apparent,
        unknown_diameter=diameter,
        combinations=_combinations([run for run in runs if run.known]),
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


def _combinations(known: Sequence[TankRun]) -> tuple[Combination, ...]:
    """Each combination beside the sum of its parts. For every single orifice not in it, also
    beside the sum with that orifice in place of the largest, and beside that orifice alone."""
    groups: dict[tuple[float, ...], list[TankRun]] = {}
    for run in known:
        holes = tuple(sorted(round(d, 7) for d in run.orifices if d is not None))
        groups.setdefault(holes, []).append(run)
    slopes = {holes: _mean_slope(runs) for holes, runs in groups.items()}

    def compare(*terms: tuple[float, ...]) -> Comparison:
        names = [orifice_label(term) for term in terms]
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
    run, notices = tank_run.run, []
    pressure, ambient = run.pressure, run.trace.ambient_pressure
    ends = max(1, len(pressure) // 200)
    start, end = np.mean(pressure[:ends]) - ambient, np.mean(pressure[-ends:]) - ambient
    if start < START_PRESSURE - 10 * PSI:
        message = f"started too low, at {from_si(start, 'psig'):.0f} psig. Fill to about 95 psig"
        notices.append(Notice("started-low", message))
    if end > CLOSING_PRESSURE + 15 * PSI:
        message = f"too short: it ends at {from_si(end, 'psig'):.0f} psig. Go on to 35 psig or less"
        notices.append(Notice("too-short", message))
    elif run.line.points < 10:
        message = f"too short: only {run.line.points} rows. Choose a faster collection rate"
        notices.append(Notice("too-short", message))
    if end < END_PRESSURE - 10 * PSI:
        message = (
            f"it runs on to {from_si(end, 'psig'):.0f} psig. Since ln P curves, its slope is not "
            "quite that of a run stopped at 30 psig; end its window there"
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
    suggested = math.sqrt(max(run.run.line.slope / usual, 0.0))
    return (
        f"the slope does not fit the stated orifice ({run.label}): it is that of one hole of about "
        f"{suggested / INCH:.3f} in. Check which valves were open, and that 3B was closed"
    )


def _check_k_prime(k_prime: Estimate, apparent: float | None) -> list[Notice]:
    if apparent is None or k_prime.value is None or 0.55 <= apparent <= 1.0:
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
