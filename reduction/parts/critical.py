"""The back pressure at which a nozzle stops being choked, fitted to its sweeps.

The knee makes the likelihood asymmetric and often flat-topped, so it is summed on a grid and not
linearised. Past the knee (w/w*)² = 1 − fall(x), with x = (r − r_c)/(1 − r_c).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from reduction.arrays import Flags, Floats
from reduction.problems import Notice
from reduction.stats import Estimate, mean_with_limits
from reduction.units import PSI

_ALWAYS_CHOKED = 0.53  # a nozzle with no diffuser at all is choked below this ratio
_USUAL_NOISE = 0.004  # of a flow reading; counts as two readings beside the sweeps' own
_LEAST_FALL = 0.01
_MOST_POINTS = 60  # a logged sweep is averaged down to this many

_STEP = 0.003
_RATIOS = np.arange(0.3, 0.99, _STEP)
_EXPONENTS = np.linspace(0.8, 2.6, 19)  # fall = x^k: the fitted curve
# fall = (1 − c)·x + c·x² is a second family of curves from a sharp knee to a gentle one. Summing
# over both keeps the limits from depending on one curve's shape between the points.
_BLENDS = np.linspace(0.1, 0.9, 9)
_SHAPE_PRIOR = np.concatenate([np.full(len(x), 0.5 / len(x)) for x in (_EXPONENTS, _BLENDS)])

# (error of a pressure reading, misfit as a share of the fall): good gauges, and poor ones.
_GRADES = ((0.08 * PSI, 0.01), (0.35 * PSI, 0.04))
_WILD = 0.002  # chance that a reading is a slip and says nothing
_DRIFTS = np.linspace(-0.1, 0.1, 17)  # dr_c/d ln P₁
_USUAL_DRIFT = 0.04
_SCATTERS = ((0.003, 0.6), (0.012, 0.25), (0.05, 0.15))  # of r_c about its drift, and its chance


@dataclass(frozen=True)
class SweepReadings:
    """The readings of one sweep, in any order.

    Attributes
    ----------
    upstream, back : ndarray
        The pressures before and after the nozzle, Pa absolute.
    flow : ndarray
        In any one unit.
    temperature : ndarray
        Upstream of the nozzle, K.
    keep : ndarray of bool, optional
        The readings that count even if they are far off the curve.
    """

    upstream: Floats
    back: Floats
    flow: Floats
    temperature: Floats
    keep: Flags | None = None


@dataclass(frozen=True)
class CriticalPoint:
    """Where the flow of one sweep starts to fall. Rows are numbered as given, from 0.

    Attributes
    ----------
    ratio : Estimate
        The critical ratio p2/p1. It is only a bound if the sweep shows one side of the knee.
    choked : ndarray of bool
        The rows that are safely choked.
    last_choked, first_fallen : int or None
        The rows on either side of the knee.
    exponent : float
        k of the fitted curve: about 1 for a sharp knee, and 2 for a gentle one.
    choked_flow : float
        In the readings' unit, at the sweep's mean upstream pressure and temperature.
    curve_ratio : float or None
        The knee of the curve that `flow_at` gives; None if that curve is flat.
    warnings : tuple of Notice
    wild : ndarray of bool
        The rows that are far off the curve.
    """

    ratio: Estimate
    choked: Flags
    last_choked: int | None
    first_fallen: int | None
    exponent: float
    choked_flow: float
    curve_ratio: float | None
    warnings: tuple[Notice, ...] = ()
    wild: Flags = field(default_factory=lambda: np.zeros(0, bool))

    def flow_at(self, ratio: ArrayLike) -> Floats:
        """The fitted curve.

        Parameters
        ----------
        ratio : array_like
            p2/p1, both absolute.

        Returns
        -------
        ndarray
            The flow, in the readings' unit.
        """
        ratios = np.asarray(ratio, dtype=float)
        if self.curve_ratio is None:
            return np.full_like(ratios, self.choked_flow)
        return self.choked_flow * _flow_fraction(ratios, self.curve_ratio, self.exponent)


@dataclass(frozen=True)
class _ScaledSweep:
    """A sweep by rising r, its flow scaled by √T₁/P₁ and then to about 1 where choked."""

    ratio: Floats
    flow: Floats
    upstream: float  # Pa absolute


@dataclass(frozen=True)
class _Knee:
    """The distribution of one sweep's critical ratio, and the curve through its median."""

    cumulative: Floats  # probability up to the far edge of each cell of _RATIOS
    exponent: float
    plateau: float

    def quantile(self, probability: float) -> float:
        edges = np.append(_RATIOS, _RATIOS[-1] + _STEP) - _STEP / 2
        return round(float(np.interp(probability, np.append(0, self.cumulative), edges)), 6)


@dataclass(frozen=True)
class _Sorted:
    """A sweep's usable rows, sorted by ratio, and the factor that gives back their flows."""

    rows: list[int]
    size: int
    scale: float
    sweep: _ScaledSweep
    keep: Flags


def find_critical_points(sweeps: Sequence[SweepReadings]) -> tuple[CriticalPoint, ...]:
    """Fits w/w* = √(1 − ((r − r_c)/(1 − r_c))^k) to the sweeps of one nozzle, all together.

    Parameters
    ----------
    sweeps : sequence of SweepReadings
        One for each upstream pressure.

    Returns
    -------
    tuple of CriticalPoint
        One for each sweep, in the same order.
    """
    usable = {i: each for i, sweep in enumerate(sweeps) if (each := _sort(sweep)) is not None}
    noise = _noise([each.sweep for each in usable.values()])
    knees = _fit_knees([_thin(each.sweep) for each in usable.values()], noise) if usable else []
    found = {i: _locate(usable[i], knee, noise) for i, knee in zip(usable, knees, strict=True)}
    return tuple(found.get(i) or _without_flow(len(sweep.flow)) for i, sweep in enumerate(sweeps))


def mean_critical_ratio(points: Sequence[CriticalPoint]) -> Estimate:
    """The mean of the sweeps that show a knee, with limits that allow for their common error.

    Sweeps that are fitted together share errors, so their scatter alone gives too narrow limits.
    """
    found = [(r.value, r.low, r.high) for p in points if (r := p.ratio).value is not None]
    if not found:
        return Estimate(None)
    values, lows, highs = np.array(found, dtype=float).T
    mean, scatter = float(values.mean()), mean_with_limits(values.tolist()).half_width or 0.0
    below, above = (math.hypot(limits.mean() - mean, scatter) for limits in (lows, highs))
    return Estimate(mean, mean - below, mean + above)


def _without_flow(size: int) -> CriticalPoint:
    notice = Notice("sweep-no-flow", "no point has any flow, so there is no critical ratio")
    none = np.zeros(size, bool)
    return CriticalPoint(Estimate(None), none, None, None, 2, 0, None, (notice,), none)


def _sort(readings: SweepReadings) -> _Sorted | None:
    upstream, temperature = np.asarray(readings.upstream), np.asarray(readings.temperature)
    with np.errstate(all="ignore"):
        ratio = readings.back / upstream
        flow = readings.flow * np.sqrt(temperature) / upstream
    rows = np.flatnonzero(np.isfinite(ratio) & np.isfinite(flow) & (upstream > 0))
    rows = rows[np.lexsort((-flow[rows], ratio[rows]))]
    flowing = flow[rows][flow[rows] > 0]
    if not len(flowing):
        return None
    level = float(np.median(flowing[: len(flowing) // 3 | 1]))  # an odd count from the start
    pressure = float(upstream[rows].mean())
    scale = level * pressure / math.sqrt(temperature[rows].mean())
    with np.errstate(over="ignore"):
        relative = np.clip(flow[rows] / level, -1, 1e3)
    sweep = _ScaledSweep(np.clip(ratio[rows], 0, 2), relative, pressure)
    keep = np.zeros(len(rows), bool) if readings.keep is None else readings.keep[rows]
    return _Sorted(rows.tolist(), len(upstream), scale, sweep, keep)


def _thin(sweep: _ScaledSweep) -> _ScaledSweep:
    if len(sweep.ratio) <= _MOST_POINTS:
        return sweep
    groups = np.array_split(np.column_stack([sweep.ratio, sweep.flow]), _MOST_POINTS)
    ratio, flow = np.array([np.median(group, axis=0) for group in groups]).T
    return _ScaledSweep(ratio, flow, sweep.upstream)


def _noise(sweeps: Sequence[_ScaledSweep]) -> float:
    """The relative scatter of one reading, from the steps between neighbours on the plateaus."""
    steps = np.concatenate([[], *(np.diff(s.flow[abs(s.flow - 1) < 0.08]) for s in sweeps)])
    steps = abs(steps) / math.sqrt(2)
    steps = steps[steps < 4.5 * np.median(np.append(steps, [_USUAL_NOISE] * 2)) + 1e-3]
    return math.sqrt((float(np.sum(steps**2)) + 2 * _USUAL_NOISE**2) / (len(steps) + 2))


def _locate(each: _Sorted, knee: _Knee, noise: float) -> CriticalPoint:
    wild = _wild_points(each.sweep, knee, noise)
    if wild.all():
        wild = ~wild
    off_curve = np.isin(np.arange(each.size), np.array(each.rows)[wild])
    wild &= ~each.keep
    rows = np.array(each.rows)[~wild]
    ratio, flow = each.sweep.ratio[~wild], each.sweep.flow[~wild]
    low, value, high = (knee.quantile(p) for p in (0.025, 0.5, 0.975))
    held = _count_choked(flow, max(int(np.sum(ratio <= low)), 1), noise)
    warnings = [_wild_notice(each.sweep.ratio[wild])] if wild.any() else []

    plateau, curve_ratio = knee.plateau, None
    if ratio[0] > _ALWAYS_CHOKED and ratio[-1] - ratio[0] < 0.01:
        estimate, held, safe = Estimate(None), 0, 0
        warnings.append(Notice("sweep-too-short", "one back pressure cannot show a critical ratio"))
    elif held == len(rows):
        estimate, safe, plateau = Estimate(None, float(ratio[-1])), held, float(flow.mean())
        message = "the flow never falls, so only a lower bound is known; raise the back pressure"
        warnings.append(Notice("never-unchoked", message))
    elif ratio[0] > _ALWAYS_CHOKED and (ratio[held - 1] - ratio[0] < 0.01 or value < ratio[0]):
        estimate = Estimate(None, None, max(float(ratio[0]), high))
        held, safe, curve_ratio = 0, 0, value
        message = "the flow falls from the first point, so only an upper bound is known"
        warnings.append(Notice("never-choked", f"{message}; lower the back pressure"))
    else:
        estimate, curve_ratio = Estimate(value, low, high), value
        safe = min(max(int(np.sum(ratio <= low)), 1), held)

    choked = np.zeros(each.size, bool)
    choked[rows[:safe]] = True
    return CriticalPoint(
        ratio=estimate,
        choked=choked,
        last_choked=int(rows[held - 1]) if held else None,
        first_fallen=int(rows[held]) if curve_ratio is not None else None,
        exponent=knee.exponent,
        choked_flow=float(plateau * each.scale),
        curve_ratio=curve_ratio,
        warnings=tuple(warnings),
        wild=off_curve,
    )


def _count_choked(flow: Floats, surely_choked: int, noise: float) -> int:
    """How many points come before the flow's lasting fall."""
    fall = 1 - flow / max(float(np.median(flow[:surely_choked])), 1e-9)
    scatter = noise * math.sqrt(1 + 1 / surely_choked)
    if fall[-1] < max(4 * scatter, _LEAST_FALL):
        return len(flow)
    return int(np.flatnonzero(fall < 3 * scatter).max(initial=0)) + 1


def _wild_notice(ratios: Floats) -> Notice:
    places = ", ".join(f"{ratio:.2f}" for ratio in ratios[:5]) + (" ..." * (len(ratios) > 5))
    message = f"the flow at p2/p1 = {places} is far off the curve and counts for nothing"
    return Notice("sweep-wild-point", f"{message}; check the reading")


def _flow_fraction(ratio: Floats, critical: float, exponent: float) -> Floats:
    """w/w* = √(1 − ((r − r_c)/(1 − r_c))^k): 1 up to r_c, and 0 from r = 1."""
    return np.sqrt(1 - np.clip((ratio - critical) / (1 - critical), 0, 1) ** exponent)


def _fit_knees(sweeps: Sequence[_ScaledSweep], noise: float) -> list[_Knee]:
    """One knee a sweep. They share a shape, and r_c drifts smoothly with P₁ as far as they agree.

    `noise` is the relative scatter of one flow reading.
    """
    fits = [_likelihood(sweep, noise) for sweep in sweeps]
    likelihood = np.array([each for each, _ in fits])
    pressures = np.log([sweep.upstream for sweep in sweeps])
    knees = []
    for joint, (_, plateaus) in zip(
        _pool(likelihood, pressures - pressures.mean()), fits, strict=True
    ):
        cumulative = np.cumsum(joint.sum(axis=0))
        cumulative /= cumulative[-1]
        cell = int(np.searchsorted(cumulative, 0.5))
        by_shape = joint[:, cell].reshape(len(_GRADES), -1).sum(axis=0)
        shape = int(np.argmax(by_shape[: len(_EXPONENTS)]))
        knees.append(_Knee(cumulative, round(_EXPONENTS[shape].item(), 6), plateaus[shape, cell]))
    return knees


def _wild_points(sweep: _ScaledSweep, knee: _Knee, noise: float) -> Flags:
    """The points that lie far off the curve, wherever in its limits the knee may be."""
    lowest, highest = (
        knee.plateau
        * _flow_fraction(sweep.ratio + shift, knee.quantile(probability), knee.exponent)
        for probability, shift in ((0.025, 0.01), (0.975, -0.01))
    )
    margin = max(6 * noise, 0.02) * knee.plateau + 0.3 * (knee.plateau - lowest)
    return (sweep.flow < lowest - margin) | (sweep.flow > highest + margin)


def _likelihood(sweep: _ScaledSweep, noise: float) -> tuple[Floats, Floats]:
    """The likelihood by (grade and shape, r_c), and the choked flow by (shape, r_c)."""
    single = np.float32  # twice as fast, and the data have three digits
    reach = (1 - _RATIOS).astype(single)
    x = np.clip(1 - (1 - sweep.ratio[:, None, None]).astype(single) / reach, 1e-6, 1)
    k, c = _EXPONENTS[:, None].astype(single), _BLENDS[:, None].astype(single)
    power = np.exp(k * np.log(x))
    left = np.maximum(1 - np.concatenate([power, x * (1 - c + c * x)], axis=1), 1e-6)
    steepness = np.concatenate([k * power / x, 1 - c + 2 * c * x], axis=1) * (x > 1e-6) / reach
    curve = np.sqrt(left)
    flow = sweep.flow[:, None, None].astype(single)

    variances = []
    for pressure_error, misfit in _GRADES:
        shift = float(np.hypot(1.4 * pressure_error / sweep.upstream, _STEP / 4))
        from_pressure = np.sqrt(left + steepness * shift) - curve
        variances.append(noise**2 + from_pressure**2 + (misfit * (1 - curve)) ** 2)

    # The choked flow: a median that no slip can drag, then one reweighted least-squares step.
    leading = (len(flow) + 1) // 2 | 1
    plateau = np.sort(flow[:leading] / curve[:leading], axis=0)[(leading - 1) // 2]
    weight = curve / (variances[0] + (flow - plateau * curve) ** 2 / 4)
    plateau = np.maximum((weight * flow).sum(axis=0) / (weight * curve).sum(axis=0), 1e-3)
    squared = (flow / plateau - curve) ** 2

    logs = []
    for variance in variances:
        student = 0.38 / np.sqrt(variance) / (1 + np.minimum(squared / variance, 1e6) / 5) ** 3
        plateau_width = -0.5 * np.log((left / variance).sum(axis=0))
        logs.append(np.log(student + _WILD).sum(axis=0) + plateau_width)
    log = np.concatenate(logs) - (len(flow) - 1) * np.tile(np.log(plateau), (len(_GRADES), 1))
    return np.exp(np.maximum(log - log.max(), -80).astype(float)), plateau.astype(float)


def _pool(likelihood: Floats, log_pressure: Floats) -> Floats:
    """Each sweep's probability by (grade and shape, r_c), given all the sweeps."""
    from_shape = np.log(np.tile(_SHAPE_PRIOR, len(_GRADES)))
    evidence = from_shape + np.log(likelihood.sum(axis=2)).sum(axis=0)
    kept = evidence > evidence.max() - 14
    own = likelihood[:, kept]

    cells = np.arange(len(_RATIOS))
    shifts = np.rint(np.outer(_DRIFTS, log_pressure) / _STEP).astype(int)
    pooled, total = np.zeros_like(own), -np.inf
    for scatter, odds in _SCATTERS:
        kernel = np.exp(-0.5 * np.minimum(((_RATIOS[:, None] - _RATIOS) / scatter) ** 2, 100))
        kernel = kernel / kernel[len(cells) // 2].sum() + 1e-3 / len(cells)
        blurred = own @ kernel
        logs = np.log(blurred)
        trend = np.zeros_like(own)  # where the trend passes each sweep, given all of them
        for drift, shift in zip(_DRIFTS, shifts, strict=True):
            log = sum(_shifted(each, by) for each, by in zip(logs, shift, strict=True))
            log = log + from_shape[kept, None] + np.log(odds) - 0.5 * (drift / _USUAL_DRIFT) ** 2
            if (peak := log.max()) > total:
                rescale, total = np.exp(total - peak), peak
                pooled *= rescale
                trend *= rescale
            weight = np.exp(np.maximum(log - total, -200))
            for each, by in zip(trend, shift, strict=True):
                each += _shifted(weight, -by)
        pooled += own * ((trend / blurred) @ kernel)
    joint = np.zeros_like(likelihood)
    joint[:, kept] = pooled
    return joint


def _shifted(table: Floats, cells: int) -> Floats:
    return np.take(table, np.arange(len(_RATIOS)) + cells, axis=1, mode="clip")
