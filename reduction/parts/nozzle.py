"""The nozzle's back-pressure sweeps and its critical pressure ratio: the handout's item 1."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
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
from reduction.standing.findings import Finding, flagged, unsettled, warning
from reduction.standing.nozzle import FittedSweep, judge_sweep, screen_flows, screen_pressures
from reduction.standing.points import impossible, pressure_text
from reduction.standing.room import is_plausible_barometer, screen_temperatures
from reduction.stats import Estimate, mean_with_limits
from reduction.units import from_si

CLAIMED_RATIO = 1 / 1.2  # the maker: choked down to p1/p2 = 1.2
_SAME_PRESSURE = 0.03


@dataclass(frozen=True)
class Sweep:
    """The readings at one upstream pressure, and where among them the flow starts to fall.

    Attributes
    ----------
    rows : ndarray of int
        The readings' places in the table of points, from 0. None is excluded or set aside.
    readings : SweepReadings
        Those rows, with absolute pressures.
    critical : CriticalPoint
        The fit.
    ambient_pressure : float
        Pa absolute.
    procedure : Procedure or None
        Gives the unit of `label`.
    """

    rows: NDArray[np.intp]
    readings: SweepReadings
    critical: CriticalPoint
    ambient_pressure: float
    procedure: Procedure | None = None

    @property
    def upstream_pressure(self) -> Estimate:
        """The mean upstream pressure, Pa gauge."""
        return mean_with_limits((self.readings.upstream - self.ambient_pressure).tolist())

    @property
    def label(self) -> str:
        """The sweep's name: its upstream pressure as text."""
        pressure = self.upstream_pressure.value or 0.0
        if self.procedure:
            return self.procedure.pressure_text(pressure)
        return f"{from_si(pressure, 'psig'):.0f} psig"

    @property
    def back_pressure(self) -> Floats:
        """The back pressure of each reading, Pa gauge."""
        return self.readings.back - self.ambient_pressure

    @property
    def critical_back_pressure(self) -> Estimate:
        """The back pressure at which the flow starts to fall, Pa gauge."""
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
    """The nozzle's sweeps and their mean critical ratio.

    Attributes
    ----------
    points : NozzlePoints
        The table as it was read.
    sweeps : tuple of Sweep
        In the order of the table.
    critical_ratio : Estimate
        The mean p2/p1 of the sweeps that show a knee.
    warnings : tuple of Notice
        These name every reading that is set aside.
    """

    points: NozzlePoints
    sweeps: tuple[Sweep, ...]
    critical_ratio: Estimate
    warnings: tuple[Notice, ...] = ()

    @property
    def set_aside(self) -> Flags:
        """For each of the points, whether it is set aside."""
        return flagged(self.warnings, len(self.points.flow))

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
    """Groups the points into sweeps, and finds the critical back pressure of each.

    Gross blunders are set aside, unless the points are marked `keep`.

    Parameters
    ----------
    points : NozzlePoints
        The table of readings.
    ambient : Conditions
        The room. Its temperature stands in for any T₁ that is not given.
    procedure : Procedure, optional
        Tells which sweeps were asked for, and the unit for messages.

    Returns
    -------
    NozzleResult

    Raises
    ------
    NotEnoughDataError
        If no point can be used.
    """
    name, size = points.source.label, len(points.flow)
    upstream = points.upstream_pressure + ambient.pressure
    back = points.back_pressure + ambient.pressure
    usable = ~points.excluded & (back > 0) & (back <= 1.02 * upstream)
    if not usable.any():
        raise NotEnoughDataError(
            f"{name}: no usable point: each is excluded, or has a back pressure above its "
            "upstream pressure (are the two columns swapped?)"
        )
    typed, odd = screen_temperatures(points, usable, ambient.temperature, procedure)
    temperature, assumed = inlet_temperature(typed, usable, ambient.temperature, points.source)
    found = _impossible(points, np.flatnonzero(~usable & ~points.excluded).tolist(), procedure)
    found += screen_pressures(points, _group(points, np.flatnonzero(usable)), procedure)

    def fit() -> tuple[Sweep, ...]:
        groups = _group(points, np.flatnonzero(usable & ~flagged(found, size)))
        readings = [
            SweepReadings(upstream[r], back[r], points.flow[r], temperature[r], points.keep[r])
            for r in groups
        ]
        fits = zip(groups, readings, find_critical_points(readings), strict=True)
        return tuple(Sweep(*each, ambient.pressure, procedure) for each in fits)

    sweeps = fit()
    if is_plausible_barometer(ambient.pressure):
        found += (flows := screen_flows(points, [_as_fitted(s) for s in sweeps], procedure))
        sweeps = fit() if flagged(flows, size).any() else sweeps
    warnings: list[Notice] = [*points.warnings, *assumed, *odd, *found, *unsettled(points, found)]
    for sweep in sweeps:
        pressure = sweep.upstream_pressure.value or 0.0
        notices = (each.about(f"sweep at {sweep.label}") for each in sweep.critical.warnings)
        warnings += [judge_sweep(each.about(name), pressure, procedure) for each in notices]
    mean = mean_critical_ratio([sweep.critical for sweep in sweeps])
    return NozzleResult(points, sweeps, mean, (*warnings, *_check_ratio(mean)))


def inlet_temperature(
    typed: Floats, used: NDArray[np.bool_], room: float, source: Source
) -> tuple[Floats, list[Notice]]:
    """T₁ of each point, with the room's temperature and a warning where none was typed."""
    missing = np.isnan(typed)
    count = int(np.sum(missing & used))
    message = f"the room's temperature stands for the nozzle's inlet temperature in {count} points"
    notices = [Notice("temperature-assumed", message).about(source.label)] if count else []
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


def _impossible(
    points: NozzlePoints, rows: list[int], procedure: Procedure | None
) -> list[Finding]:
    if not rows:
        return []
    columns = (points.back_pressure, points.upstream_pressure)
    back, upstream = (pressure_text(column[rows[0]], procedure) for column in columns)
    reason = f"a back pressure of {back} is impossible with {upstream} upstream"
    return impossible(points, rows, reason + f" (the first of {len(rows)})" * (len(rows) > 1))


def _as_fitted(sweep: Sweep) -> FittedSweep:
    readings, critical = sweep.readings, sweep.critical
    upstream = float(readings.upstream.mean())
    scale = math.sqrt(readings.temperature.mean()) / upstream
    return FittedSweep(
        rows=sweep.rows,
        upstream=upstream,
        ratio=readings.back / readings.upstream,
        flux=readings.flow * np.sqrt(readings.temperature) / readings.upstream,
        choked_flux=critical.choked_flow * scale if critical.choked.any() else None,
        curve=lambda ratio: critical.flow_at(ratio) * scale,
        wild=critical.wild,
    )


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
    return [warning("unusual-critical-ratio", message, doubt=not 0.6 < ratio.value < 0.96)]
