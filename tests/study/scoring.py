"""Reduces computed experiments as any folder is reduced, and sets the results against the truth."""

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from reduction.analysis import reduce_experiment
from reduction.stats import Estimate
from reduction.units import INCH, PSI
from tests.study.experiments import KNOWN, write_experiment

_MISSING = Estimate(None)


def score(seed, area_scatter, faults=None):
    """Rows of (quantity, error, whether the limits hold the truth, half-width), and the warnings.

    Errors and half-widths are relative, except those of back pressure (psi) and temperature (K).
    With `faults`, which are all the tank's, the nozzle is left out.
    """
    with tempfile.TemporaryDirectory() as folder:
        truth = write_experiment(Path(folder), seed, area_scatter, faults)
        results = reduce_experiment(folder)
    rows = [*tank_rows(results, truth), *(nozzle_rows(results, truth) if faults is None else ())]
    return rows, [notice.code for notice in results.refined.warnings]


def tank_rows(results, truth):
    """A hole or a run that has no refined result counts as a miss."""
    fit = results.refined.tank
    yield _row("diameter", results.refined.unknown_diameter, truth.unknown)
    yield _row("handout's diameter", results.tank.unknown_diameter, truth.unknown)
    holes = {round(h.orifices[0] / INCH, 3): h for h in fit.holes} if fit else {}
    for inches in KNOWN:
        if (hole := holes.get(inches)) is None or len(hole.orifices) > 1:
            yield _row("C_d", _MISSING, 1)
            continue
        actual = truth.area_factors[f"{inches:.3f}"] * truth.tank.contraction(fit.pressure_ratio)
        yield _row("C_d", hole.discharge_coefficient, actual)

    modelled = {run.name: run for run in fit.runs} if fit else {}
    for number, run in enumerate(truth.runs):
        if (found := modelled.get(f"run-{number}.csv")) is None:
            for name in ("initial mass", "mass escaped", "coldest gas"):
                yield _row(name, _MISSING, 1)
            continue
        end = found.time[-1] + found.opened
        initial, final = np.interp([run.opened, end], run.time, run.mass)
        yield _row("initial mass", found.initial_mass, initial)
        yield _row("mass escaped", found.escaped, initial - final)
        by_eq_18 = Estimate(found.adiabatic_fraction)
        yield _row("handout's share escaped", by_eq_18, 1 - final / initial)
        yield _row("coldest gas", found.coldest, run.temperature[run.time <= end].min(), 1.0)


def nozzle_rows(results, truth):
    room = truth.tank.room_pressure
    for sweep, ratio in zip(results.nozzle.sweeps, truth.critical_ratios, strict=True):
        actual = ratio * (sweep.upstream_pressure.value + room) - room
        yield _row(f"{truth.knee} knee", sweep.critical_back_pressure, actual, PSI)
    yield _row("mean r_c", results.nozzle.critical_ratio, np.mean(truth.critical_ratios))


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
