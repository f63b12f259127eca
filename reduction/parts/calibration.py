"""The transducer's line: gauge pressure against signal."""

from dataclasses import dataclass

import numpy as np

from reduction.arrays import Flags, Floats, Real
from reduction.experiment.procedure import Procedure
from reduction.files.records import CalibrationPoints
from reduction.problems import NotEnoughDataError, Notice
from reduction.stats import Line, fit_line
from reduction.units import PSI, from_si

_SMALLEST_DOUBT = 0.3 * PSI  # a manometer's last digits account for less
_FEWEST_POINTS = 5
_LARGEST_SCATTER = 0.01  # of the span


@dataclass(frozen=True)
class Calibration:
    """Gauge pressure in Pa = `line.at(signal in V)`, fitted to the points not excluded."""

    points: CalibrationPoints
    line: Line
    doubtful: Flags  # for each of the points: used, but far off the line of the others
    warnings: tuple[Notice, ...] = ()

    def gauge_pressure(self, signal: Real) -> Real:
        return self.line.at(signal)

    @property
    def residuals(self) -> Floats:
        """Measured less fitted pressure of every point, the excluded ones too."""
        return self.points.pressure - self.line.at(self.points.signal)

    @property
    def signal_range(self) -> tuple[float, float]:
        used = self.points.signal[~self.points.excluded]
        return float(used.min()), float(used.max())


def calibrate(points: CalibrationPoints, procedure: Procedure | None = None) -> Calibration:
    """Least squares of pressure on signal."""
    name, used = points.source.name, ~points.excluded
    signal, pressure = points.signal[used], points.pressure[used]
    if len(np.unique(signal)) < 2 or len(np.unique(pressure)) < 2:
        raise NotEnoughDataError(
            f"{name}: a calibration needs at least two points that differ in pressure and in signal"
        )
    line = fit_line(signal, pressure)
    doubtful = np.zeros_like(used)
    doubtful[used] = _off_the_line(line, signal, pressure)
    found = [*_check_count(line, procedure), *_check(line, pressure, points.pressure[doubtful])]
    notices = [notice.about(name) for notice in found]
    return Calibration(points, line, doubtful, (*points.warnings, *notices))


def _off_the_line(line: Line, signal: Floats, pressure: Floats) -> Flags:
    """Residuals, each against the scatter of the other points, at 1% for the whole table."""
    from scipy.special import stdtrit

    n = line.points
    if n < 5:
        return np.zeros(n, dtype=bool)
    residuals = pressure - line.at(signal)
    freedom = np.maximum(1 - 1 / n - (signal - line.x_mean) ** 2 / line.x_spread, 1e-12)
    others = np.maximum(np.sum(residuals**2) - residuals**2 / freedom, 0) / (n - 3)
    limit = stdtrit(n - 3, 1 - 0.005 / n) * np.sqrt(others * freedom)
    far: Flags = np.abs(residuals) > np.maximum(limit, _SMALLEST_DOUBT * freedom)
    return far


def _check_count(line: Line, procedure: Procedure | None) -> list[Notice]:
    wanted = len(procedure.calibration_pressures) if procedure else 0
    if line.points >= min(wanted or _FEWEST_POINTS, _FEWEST_POINTS):
        return []
    advice = f"the procedure asks for {wanted}" if wanted else f"take {_FEWEST_POINTS} or more"
    return [Notice("few-points", f"the line rests on {line.points} points; {advice}")]


def _check(line: Line, pressure: Floats, doubtful: Floats) -> list[Notice]:
    notices = []
    if len(doubtful):
        where = ", ".join(f"{from_si(float(p), 'psig'):.1f}" for p in doubtful)
        message = f"far off the line of the other points, but used: {where} psig. Check for a slip"
        notices.append(Notice("doubtful-point", message))
    elif line.scatter > _LARGEST_SCATTER * np.ptp(pressure):
        message = (
            f"the points scatter by {from_si(line.scatter, 'psi'):.1f} psi about the line. "
            "Let the pressure settle before each reading, and check the transducer's supply"
        )
        notices.append(Notice("poor-calibration", message))
    gain = from_si(line.slope, "psi/mV")
    if gain < 0:
        message = "the signal falls as pressure rises, so the transducer's leads may be swapped"
        notices.append(Notice("reversed-signal", message))
    if not 0.003 < abs(gain) < 200:  # from an amplified 10 V output to a 10,000 psi bridge
        wrong = "volts headed as mV" if abs(gain) > 1 else "millivolts headed as V"
        message = (
            f"a slope of {gain:.4g} psi/mV is implausible for a strain-gauge transducer, which "
            f"gives about 1. The signals may be {wrong}"
        )
        notices.append(Notice("implausible", message))
    return notices
