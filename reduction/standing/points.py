"""The standing of the calibration's points and the orifice meter's readings."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.experiment.procedure import Procedure
from reduction.files.records import CalibrationPoints, OrificePoints, Points
from reduction.problems import Notice
from reduction.standing.findings import (
    Finding,
    Standing,
    blunder,
    flagged,
    point_warning,
    set_aside,
    warning,
)
from reduction.standing.outliers import clusters, find_outliers, robust_span
from reduction.stats import Line, fit_line
from reduction.stats.distributions import t_quantile
from reduction.units import INCH_OF_WATER, PSI, STANDARD_ATMOSPHERE, from_si

# Of a calibration, as shares of its span.
_USUAL_SCATTER = 0.002
_LEAST_BLUNDER, _ALWAYS_A_BLUNDER = 0.015, 0.05
_POOR_SCATTER = 0.01
_USELESS_SCATTER = 0.03
_LEAST_SPAN = 0.1  # of the highest reading
_LEAST_DOUBT = 0.3 * PSI  # a manometer's last digits account for less
_HARMLESS_TILT = 0.003  # the change in the slope that a doubtful point may make
_PLAUSIBLE_GAINS = (0.003, 200)  # psi/mV: from an amplified 10 V output to a 10,000 psi bridge

# Of the orifice meter.
_USUAL_COEFFICIENTS = (0.55, 0.72)
_GROSS_DIFFERENCE, _DOUBTFUL_DIFFERENCE = 0.08, 0.02  # in ln C_d, beyond the manometer's share
_MANOMETER_STEP = 0.1 * INCH_OF_WATER


def pressure_text(pressure: float, procedure: Procedure | None) -> str:
    """A gauge reading in Pa with all its digits, in the procedure's unit."""
    unit = procedure.pressure_unit if procedure else "psig"
    return f"{from_si(pressure, unit):z.4g} {unit}"


def impossible(points: Points, indices: Sequence[int], reason: str) -> list[Finding]:
    """Sets aside points that no equation can take, whether or not they are marked `keep`."""
    rows = [points.row_numbers[index] for index in indices]
    return [set_aside(points.source, "impossible-point", reason, indices, rows)] * bool(rows)


def screen_calibration(points: CalibrationPoints, procedure: Procedure | None) -> list[Finding]:
    """Sets aside the points that lie grossly off the line of the others."""
    rows = np.flatnonzero(~points.excluded)
    signal, pressure = points.signal[rows], points.pressure[rows]
    span = robust_span(pressure)
    # Among many points, one must be further off to do any harm.
    share = np.clip(_LEAST_BLUNDER * len(rows) / 10, _LEAST_BLUNDER, _ALWAYS_A_BLUNDER)
    least = max(share * span, 2 * _LEAST_DOUBT)
    wild = find_outliers(signal, pressure, usual=_USUAL_SCATTER * span, least=least)
    # Repeats at one pressure agree with each other whatever the line is.
    if not wild.any() or len(clusters(pressure[~wild], 0.02 * span)) < 3:
        return []
    line = fit_line(signal[~wild], pressure[~wild])
    return [
        finding
        for row in rows[wild]
        for finding in blunder(
            points, [row], "doubtful-point", _off_line(points, row, line, procedure)
        )
    ]


def judge_calibration(
    points: CalibrationPoints, screened: Sequence[Finding], line: Line, procedure: Procedure | None
) -> list[Finding]:
    """Doubts about the line through the points that are left, and about those points."""
    name, size = points.source.label, len(points.signal)
    rows = np.flatnonzero(~points.excluded & ~flagged(screened, size))
    signal, pressure = points.signal[rows], points.pressure[rows]
    if flagged(screened, size, Standing.DOUBTFUL).any():
        return []  # a blunder that is kept explains whatever else is wrong
    found = []
    for index in np.flatnonzero(_fail_outlier_test(line, signal, pressure)):
        others = fit_line(np.delete(signal, index), np.delete(pressure, index))
        reason = f"{_off_line(points, rows[index], others, procedure)}. It is used; check it"
        matters = abs(others.slope - line.slope) > _HARMLESS_TILT * abs(line.slope)
        found.append(point_warning(points, [rows[index]], "doubtful-point", reason, doubt=matters))
    if not found and line.scatter > _POOR_SCATTER * np.ptp(pressure):
        unit = procedure.pressure_unit[:-1] if procedure else "psi"
        scatter = f"{float(f'{from_si(line.scatter, unit):.2g}'):g} {unit}"
        reason = (
            f"the points scatter by {scatter} about the line. Look for a mistyped number, let the "
            "pressure settle before each reading, and check the transducer's supply"
        )
        found.append(warning("poor-calibration", reason, name))
    if _is_scattered(line, pressure):
        return [replace(each, standing=Standing.DOUBTFUL) for each in found]
    return found + [each.about(name) for each in _check_units(line, pressure, procedure)]


def determines_line(signal: Floats, pressure: Floats) -> bool:
    """Whether the points lie far enough apart, in both pressure and signal, to give a slope."""
    spread = np.ptp(pressure) > _LEAST_SPAN * np.abs(pressure).max()
    line = fit_line(signal, pressure) if spread and np.ptp(signal) else None
    if line is None:
        return False
    dead = np.ptp(signal) < _LEAST_SPAN * np.abs(signal).max()
    return not (dead and line.points > 2 and line.slope_estimate.holds(0.0))


def misleads(line: Line, pressure: Floats, warnings: Sequence[Notice]) -> bool:
    """Whether a calibration is so far off that its pressures say nothing about a run."""
    return _is_scattered(line, pressure) or any(each.code == "implausible" for each in warnings)


def screen_orifice(
    readings: OrificePoints, rows: Sequence[int], coefficients: Floats, procedure: Procedure | None
) -> list[Finding]:
    """Compares the discharge coefficients of these rows with each other and with a usual one."""
    places, differential = np.array(rows), readings.differential[list(rows)]
    # The handout's C_d rises with p₁/p₂, which is taken out before they are compared.
    level = np.log(coefficients / (1 + differential / STANDARD_ATMOSPHERE))
    slack = np.minimum(_MANOMETER_STEP / differential / 2, 0.1)
    usual = (coefficients >= _USUAL_COEFFICIENTS[0]) & (coefficients <= _USUAL_COEFFICIENTS[1])
    unit = procedure.differential_unit if procedure else "inH2O"

    def text(index: int) -> str:
        return f"{coefficients[index]:.3f} at {from_si(differential[index], unit):.3g} {unit}"

    wild, found = _far_from_fellows(level, slack, usual), []
    for index in np.flatnonzero(wild).tolist():
        reason = (
            f"it gives C_d = {text(index)}, and the other readings give "
            f"{np.median(coefficients[~wild]):.3f}. Check the differential and the flow"
        )
        found += blunder(readings, [rows[index]], "unusual-discharge-coefficient", reason)
    for high in (True, False):
        odd = np.flatnonzero(~wild & ~usual & ((coefficients > _USUAL_COEFFICIENTS[1]) == high))
        if len(odd):
            values = ", ".join(map(text, odd[:4])) + ", …" * (len(odd) > 4)
            reason = f"C_d = {values}, where a sharp-edged orifice gives about 0.61. {_cause(high)}"
            found.append(
                point_warning(readings, places[odd], "unusual-discharge-coefficient", reason)
            )
    if usual[~wild].all():
        left = np.flatnonzero(~wild)
        for index in left[_stand_apart(level[left], slack[left])].tolist():
            others = np.median(coefficients[left[left != index]])
            reason = (
                f"it gives C_d = {text(index)}, against {others:.3f} from the rest. It is used; "
                "check the differential, and that the flow had settled"
            )
            found.append(point_warning(readings, [rows[index]], "doubtful-point", reason))
    return found


def _off_line(points: CalibrationPoints, row: int, line: Line, procedure: Procedure | None) -> str:
    signal = float(points.signal[row])
    return (
        f"{pressure_text(points.pressure[row], procedure)} at {from_si(signal, 'mV'):.4g} mV is "
        f"off the line of the other points, which gives {pressure_text(line.at(signal), procedure)}"
    )


def _is_scattered(line: Line, pressure: Floats) -> bool:
    return bool(line.scatter > _USELESS_SCATTER * np.ptp(pressure))


def _fail_outlier_test(line: Line, signal: Floats, pressure: Floats) -> Flags:
    """Each residual against the scatter of the other points, at 1% for the whole table."""
    n = line.points
    if n < 5 or len(np.unique(signal)) < 3:
        return np.zeros(n, dtype=bool)
    residuals = pressure - line.at(signal)
    freedom = np.maximum(1 - 1 / n - (signal - line.x_mean) ** 2 / line.x_spread, 1e-12)
    others = np.maximum(np.sum(residuals**2) - residuals**2 / freedom, 0) / (n - 3)
    limit = t_quantile(n - 3, 0.005 / n) * np.sqrt(others * freedom)
    far: Flags = np.abs(residuals) > np.maximum(limit, _LEAST_DOUBT * freedom)
    return far


def _check_units(line: Line, pressure: Floats, procedure: Procedure | None) -> list[Finding]:
    """Faults that all the points share."""
    gain, found = from_si(line.slope, "psi/mV"), []
    if gain < 0:
        reason = "the signal falls as pressure rises, so the transducer's leads may be swapped"
        found.append(warning("reversed-signal", reason, doubt=False))
    if not _PLAUSIBLE_GAINS[0] < abs(gain) < _PLAUSIBLE_GAINS[1]:
        wrong = "volts headed as mV" if abs(gain) > 1 else "millivolts headed as V"
        reason = (
            f"a slope of {gain:.4g} psi/mV is implausible for a strain-gauge transducer, which "
            f"gives about 1. The signals may be {wrong}"
        )
        found.append(warning("implausible", reason))
    elif procedure and pressure.max() > 3 * procedure.supply_pressure:
        reason = (
            f"pressures up to {pressure_text(pressure.max(), procedure)} are implausible with a "
            f"supply of {procedure.pressure_text(procedure.supply_pressure)}. Check their unit"
        )
        found.append(warning("implausible", reason))
    elif abs(line.intercept / STANDARD_ATMOSPHERE - 1) < 0.2:
        reason = (
            f"no signal means {pressure_text(line.intercept, procedure)}, which is about one "
            "atmosphere. Check that the pressures are gauge and not absolute"
        )
        found.append(warning("unusual-intercept", reason, doubt=False))
    return found


def _far_from_fellows(level: Floats, slack: Floats, usual: Flags) -> Flags:
    """The readings outside the group that agrees best.

    A group must be a majority, or else be the only one with a usual coefficient.
    """
    groups = clusters(level, _GROSS_DIFFERENCE + 2 * slack)
    likely = [group for group in groups if usual[group].any()]
    wild = np.ones(len(level), bool)
    if 2 * len(groups[0]) > len(level) and (usual[groups[0]].any() or not likely):
        sound = groups[0]
    elif len(likely) == 1 and all(len(each) == 1 for each in groups if each is not likely[0]):
        sound = likely[0]
    else:
        return ~wild
    wild[sound] = False
    distance = np.abs(level - np.median(level[sound]))
    # One reading alone shows nothing of the scatter, so only a far larger difference counts.
    least = 3 * np.ptp(level[sound]) if len(sound) > 1 else 2 * _GROSS_DIFFERENCE
    far: Flags = wild & (distance > min(least, math.log(2)))
    return far


def _stand_apart(level: Floats, slack: Floats) -> Flags:
    """Readings that differ from the rest by more than the rest's own spread explains."""
    apart = np.zeros(len(level), bool)
    if len(level) == 2:
        apart[:] = np.ptp(level) > 2 * _DOUBTFUL_DIFFERENCE + slack.sum()
    elif len(level) > 2:
        worst = int(np.argmax(np.abs(level - np.median(level))))
        others = np.delete(level, worst)
        limit = max(_DOUBTFUL_DIFFERENCE + slack[worst], 3 * np.ptp(others))
        apart[worst] = abs(level[worst] - np.median(others)) > min(limit, _GROSS_DIFFERENCE * 1.5)
    return apart


def _cause(high: bool) -> str:
    if high:
        return (
            "Reading one leg of the manometer instead of the difference of both gives 1.41 times "
            "too much; a half-closed tap valve, a leak or a rounded edge also raises it"
        )
    return "The flow meter may not have settled, or the differential is in another unit"
