"""Reduces computed experiments as any folder is reduced, and sets the results against the truth."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from reduction.analysis import reduce_experiment
from reduction.stats import Estimate
from reduction.units import INCH, PSI
from tests.study.experiments import write_experiment


def score(seed, area_scatter):
    """Rows of (quantity, error, whether the limits hold the truth, half-width), and the warnings.

    Errors and half-widths are relative, except those of back pressure (psi) and temperature (K).
    """
    with tempfile.TemporaryDirectory() as folder:
        truth = write_experiment(Path(folder), seed, area_scatter)
        results = reduce_experiment(folder)
    fit = results.refined.tank
    rows = [
        _row("diameter", results.refined.unknown_diameter, truth.unknown),
        _row("handout's diameter", results.tank.unknown_diameter, truth.unknown),
    ]
    for hole in fit.holes:
        factor = truth.area_factors[f"{hole.orifices[0] / INCH:.3f}"]
        actual = factor * truth.tank.contraction(fit.pressure_ratio)
        rows.append(_row("C_d", hole.discharge_coefficient, actual))
    for found, run in zip(fit.runs, truth.runs, strict=True):
        clock = found.time + found.opened
        escaped = run.mass[0] - np.interp(clock[-1], run.time, run.mass)
        rows.append(_row("mass escaped", found.escaped, escaped))
        by_eq_18 = Estimate(found.adiabatic_fraction)
        rows.append(_row("handout's share escaped", by_eq_18, escaped / run.mass[0]))
        coldest = run.temperature[run.time <= clock[-1]].min()
        rows.append(_row("coldest gas", found.coldest, coldest, 1.0))
    for sweep, ratio in zip(results.nozzle.sweeps, truth.critical_ratios, strict=True):
        room = truth.tank.room_pressure
        actual = ratio * (sweep.upstream_pressure.value + room) - room
        rows.append(_row(f"{truth.knee} knee", sweep.critical_back_pressure, actual, PSI))
    mean = np.mean(truth.critical_ratios)
    rows.append(_row("mean r_c", results.nozzle.critical_ratio, mean))
    return rows, [notice.code for notice in results.refined.warnings]


def _row(name, estimate, actual, unit=None):
    unit = unit or actual
    if estimate.value is None:  # a bound alone counts as a miss, however near it is
        return name, np.inf, False, np.inf
    error = (estimate.value - actual) / unit
    if estimate.half_width is None:
        return name, error, np.nan, np.nan
    return name, error, estimate.holds(actual), estimate.half_width / unit


def gather(scores):
    """For each quantity, the arrays of absolute errors, of hits and of half-widths."""
    columns = defaultdict(list)
    for rows, _ in scores:
        for name, error, held, half_width in rows:
            columns[name].append((abs(error), held, half_width))
    return {name: np.array(rows).T for name, rows in columns.items()}
