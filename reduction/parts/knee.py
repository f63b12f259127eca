"""How probable each critical ratio is, given a nozzle's sweeps.

The knee makes the likelihood lopsided and often flat-topped, so it is summed on a grid and no
linearised error is taken. Past the knee (w/w*)² = 1 − fall(x), with x = (r − r_c)/(1 − r_c).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.units import PSI

STEP = 0.003
RATIOS = np.arange(0.3, 0.99, STEP)
EXPONENTS = np.linspace(0.8, 2.6, 19)  # fall = x^k: the fitted curve
# fall = (1 − c)·x + c·x² joins the same two knees by another road. Summing over both families
# keeps the limits from resting on one curve's behaviour between the points.
_BLENDS = np.linspace(0.1, 0.9, 9)
_SHAPE_PRIOR = np.concatenate([np.full(len(x), 0.5 / len(x)) for x in (EXPONENTS, _BLENDS)])

# (error of a pressure reading, misfit as a share of the fall): good gauges, and poor ones.
_GRADES = ((0.08 * PSI, 0.01), (0.35 * PSI, 0.04))
_WILD = 0.002  # chance that a reading is a slip and says nothing
_DRIFTS = np.linspace(-0.1, 0.1, 17)  # dr_c/d ln P₁
_USUAL_DRIFT = 0.04
_SCATTERS = ((0.003, 0.6), (0.012, 0.25), (0.05, 0.15))  # of r_c about its drift, and the odds


@dataclass(frozen=True)
class ScaledSweep:
    """A sweep by rising r, its flow scaled by √T₁/P₁ and then to about 1 where choked."""

    ratio: Floats
    flow: Floats
    upstream: float  # Pa absolute


@dataclass(frozen=True)
class Knee:
    """The distribution of one sweep's critical ratio, and the curve through its median."""

    cumulative: Floats  # probability up to the far edge of each cell of RATIOS
    exponent: float
    plateau: float

    def quantile(self, probability: float) -> float:
        edges = np.append(RATIOS, RATIOS[-1] + STEP) - STEP / 2
        return round(float(np.interp(probability, np.append(0, self.cumulative), edges)), 6)


def flow_fraction(ratio: Floats, critical: float, exponent: float) -> Floats:
    """w/w* = √(1 − ((r − r_c)/(1 − r_c))^k): 1 up to r_c, and 0 from r = 1."""
    return np.sqrt(1 - np.clip((ratio - critical) / (1 - critical), 0, 1) ** exponent)


def fit_knees(sweeps: Sequence[ScaledSweep], noise: float) -> list[Knee]:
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
        shape = int(np.argmax(by_shape[: len(EXPONENTS)]))
        knees.append(Knee(cumulative, round(EXPONENTS[shape].item(), 6), plateaus[shape, cell]))
    return knees


def wild_points(sweep: ScaledSweep, knee: Knee, noise: float) -> Flags:
    """The points that lie far off the curve, wherever in its limits the knee may be."""
    lowest, highest = (
        knee.plateau * flow_fraction(sweep.ratio + shift, knee.quantile(probability), knee.exponent)
        for probability, shift in ((0.025, 0.01), (0.975, -0.01))
    )
    margin = max(6 * noise, 0.02) * knee.plateau + 0.3 * (knee.plateau - lowest)
    return (sweep.flow < lowest - margin) | (sweep.flow > highest + margin)


def _likelihood(sweep: ScaledSweep, noise: float) -> tuple[Floats, Floats]:
    """The likelihood by (grade and shape, r_c), and the choked flow by (shape, r_c)."""
    single = np.float32  # twice as fast, and the data have three digits
    reach = (1 - RATIOS).astype(single)
    x = np.clip(1 - (1 - sweep.ratio[:, None, None]).astype(single) / reach, 1e-6, 1)
    k, c = EXPONENTS[:, None].astype(single), _BLENDS[:, None].astype(single)
    power = np.exp(k * np.log(x))
    left = np.maximum(1 - np.concatenate([power, x * (1 - c + c * x)], axis=1), 1e-6)
    steepness = np.concatenate([k * power / x, 1 - c + 2 * c * x], axis=1) * (x > 1e-6) / reach
    curve = np.sqrt(left)
    flow = sweep.flow[:, None, None].astype(single)

    variances = []
    for pressure_error, misfit in _GRADES:
        shift = float(np.hypot(1.4 * pressure_error / sweep.upstream, STEP / 4))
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

    cells = np.arange(len(RATIOS))
    shifts = np.rint(np.outer(_DRIFTS, log_pressure) / STEP).astype(int)
    pooled, total = np.zeros_like(own), -np.inf
    for scatter, odds in _SCATTERS:
        kernel = np.exp(-0.5 * np.minimum(((RATIOS[:, None] - RATIOS) / scatter) ** 2, 100))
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
    return np.take(table, np.arange(len(RATIOS)) + cells, axis=1, mode="clip")
