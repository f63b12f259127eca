"""The nozzle's back-pressure sweeps and its critical pressure ratio: the handout's item 1."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.experiment.procedure import Procedure
from reduction.files.records import NozzlePoints, Source
from reduction.parts.critical import (
    CriticalPoint,
    SweepReadings,
    find_critical_points,
    mean_critical_ratio,
)
from reduction.problems import NotEnoughDataError, Notice
from reduction.stats import Estimate, mean_with_limits
from reduction.units import from_si

CLAIMED_RATIO = 1 / 1.2  # the maker: choked down to p1/p2 = 1.2
_SAME_PRESSURE = 0.03


@dataclass(frozen=True)
class Sweep:
    """Readings at one upstream pressure, and where among them the flow starts to fall."""

    rows: NDArray[np.intp]  # of the table of points
    readings: SweepReadings  # those rows, with absolute pressures
    critical: CriticalPoint
    ambient_pressure: float
    procedure: Procedure | None = None

    @property
    def upstream_pressure(self) -> Estimate:
        """The mean, gauge."""
        return mean_with_limits((self.readings.upstream - self.ambient_pressure).tolist())

    @property
    def label(self) -> str:
        pressure = self.upstream_pressure.value or 0.0
        if self.procedure:
            return self.procedure.pressure_text(pressure)
        return f"{from_si(pressure, 'psig'):.0f} psig"

    @property
    def back_pressure(self) -> Floats:
        """Of each reading, gauge."""
        return self.readings.back - self.ambient_pressure

    @property
    def critical_back_pressure(self) -> Estimate:
        """Gauge."""
        ratio, upstream = self.critical.ratio, float(self.readings.upstream.mean())
        limits = (ratio.value, ratio.low, ratio.high)
        return Estimate(*(r if r is None else r * upstream - self.ambient_pressure for r in limits))

    @property
    def bracket(self) -> tuple[float | None, float | None]:
        """The gauge back pressures of the last choked reading and the first fallen one."""
        last, first = self.critical.last_choked, self.critical.first_fallen
        return (
            None if last is None else float(self.back_pressure[last]),
            None if first is None else float(self.back_pressure[first]),
        )


@dataclass(frozen=True)
class NozzleResult:
    """The sweeps in the order of the table, and their mean critical ratio."""

    points: NozzlePoints
    sweeps: tuple[Sweep, ...]
    critical_ratio: Estimate
    warnings: tuple[Notice, ...] = ()

    @property
    def claim(self) -> Literal["met", "consistent", "not met", "undetermined"]:
        """The verdict on the maker's claim; "consistent" when it lies within the limits."""
        ratio = self.critical_ratio
        bounds = [sweep.critical.ratio.low or 0.0 for sweep in self.sweeps]
        if ratio.value is None:
            return "met" if min(bounds) >= CLAIMED_RATIO else "undetermined"
        if ratio.holds(CLAIMED_RATIO):
            return "consistent"
        return "met" if ratio.value > CLAIMED_RATIO else "not met"


def reduce_nozzle(
    points: NozzlePoints, ambient: Conditions, procedure: Procedure | None = None
) -> NozzleResult:
    """Groups the points into sweeps and finds the critical back pressure of each."""
    name = points.source.name
    upstream = points.upstream_pressure + ambient.pressure
    back = points.back_pressure + ambient.pressure
    usable = ~points.excluded & (back > 0) & (back <= 1.02 * upstream)
    if not usable.any():
        raise NotEnoughDataError(
            f"{name}: no usable point: each is excluded, or has a back pressure above its "
            "upstream pressure (are the two columns swapped?)"
        )
    temperature, assumed = inlet_temperature(
        points.temperature, usable, ambient.temperature, points.source
    )
    warnings = [*points.warnings, *assumed]
    if (impossible := np.flatnonzero(~usable & ~points.excluded)).size:
        message = f"left out for an impossible back pressure: point {_numbers(impossible)}"
        warnings.append(Notice("impossible-point", message).about(name))

    groups = _group(points, np.flatnonzero(usable))
    readings = [SweepReadings(upstream[r], back[r], points.flow[r], temperature[r]) for r in groups]
    found = zip(groups, readings, find_critical_points(readings), strict=True)
    sweeps = tuple(
        Sweep(rows, sweep, point, ambient.pressure, procedure) for rows, sweep, point in found
    )
    for sweep in sweeps:
        warnings += [n.about(f"{name}, sweep at {sweep.label}") for n in sweep.critical.warnings]

    mean = mean_critical_ratio([sweep.critical for sweep in sweeps])
    return NozzleResult(points, sweeps, mean, (*warnings, *_check_ratio(mean)))


def inlet_temperature(
    typed: Floats, used: NDArray[np.bool_], room: float, source: Source
) -> tuple[Floats, list[Notice]]:
    """T₁ of each point, with the room's temperature and a warning where none was typed."""
    missing = np.isnan(typed)
    count = int(np.sum(missing & used))
    message = f"the room's temperature stands for the nozzle's inlet temperature in {count} points"
    notices = [Notice("temperature-assumed", message).about(source.name)] if count else []
    return np.where(missing, room, typed), notices


def _group(points: NozzlePoints, rows: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Rows by their label or, with none, by upstream pressure; in order of first appearance."""
    groups: dict[str | int, list[int]] = {}
    labels = points.sweep or ("",) * len(points.flow)
    pressure, number, total = points.upstream_pressure, 0, 0.0
    for row in sorted(rows.tolist(), key=pressure.__getitem__):
        if labels[row]:
            groups.setdefault(labels[row], []).append(row)
            continue
        mean = total / len(groups[number]) if number in groups else pressure[row]
        if pressure[row] - mean > _SAME_PRESSURE * abs(pressure[row]):
            number, total = number + 1, 0.0
        groups.setdefault(number, []).append(row)
        total += pressure[row]
    return sorted((np.sort(group) for group in groups.values()), key=lambda group: group[0])


def _numbers(rows: NDArray[np.intp]) -> str:
    return ", ".join(str(row + 1) for row in rows[:10]) + (" and more" if len(rows) > 10 else "")


def _check_ratio(ratio: Estimate) -> list[Notice]:
    if ratio.value is None or 0.75 <= ratio.value <= 0.96:
        return []
    cause = (
        "The flow meter may not have settled, P₁ may have sagged, or the diffuser may be fouled"
        if ratio.value < 0.75
        else "The two manometers may disagree, or readings were taken before the flow had fallen"
    )
    message = (
        f"A critical ratio of {ratio.value:.3f} is outside the 0.80 to 0.95 that a nozzle with a "
        f"diffuser gives. {cause}"
    )
    return [Notice("unusual-critical-ratio", message)]
