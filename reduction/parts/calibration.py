"""The transducer's line: gauge pressure against signal."""

from dataclasses import dataclass

import numpy as np

from reduction.arrays import Flags, Floats, Real
from reduction.experiment.procedure import Procedure
from reduction.files.records import CalibrationPoints
from reduction.problems import NotEnoughDataError, Notice
from reduction.standing.findings import Finding, flagged, unsettled
from reduction.standing.points import (
    determines_line,
    judge_calibration,
    misleads,
    screen_calibration,
)
from reduction.stats import Line, fit_line

_FEWEST_POINTS = 5


@dataclass(frozen=True)
class Calibration:
    """The transducer's line, fitted to the points that are neither excluded nor set aside.

    Attributes
    ----------
    points : CalibrationPoints
        The table as it was read.
    line : Line
        Pressure in Pa gauge against signal in V.
    doubtful : ndarray of bool
        For each of the points, whether it is used but is far off the line of the others.
    warnings : tuple of Notice
        These name every point that is set aside.
    """

    points: CalibrationPoints
    line: Line
    doubtful: Flags
    warnings: tuple[Notice, ...] = ()

    def gauge_pressure(self, signal: Real) -> Real:
        """Converts the transducer's signal.

        Parameters
        ----------
        signal : float or ndarray
            V.

        Returns
        -------
        float or ndarray
            Pa gauge.
        """
        return self.line.at(signal)

    @property
    def set_aside(self) -> Flags:
        """For each of the points, whether it is set aside."""
        return flagged(self.warnings, len(self.points.signal))

    @property
    def used(self) -> Flags:
        """For each of the points, whether the line is fitted to it."""
        return ~self.points.excluded & ~self.set_aside

    @property
    def residuals(self) -> Floats:
        """Measured less fitted pressure of every point, used or not, Pa."""
        return self.points.pressure - self.line.at(self.points.signal)

    @property
    def signal_range(self) -> tuple[float, float]:
        """The lowest and highest signal of the points that are used, V."""
        signal = self.points.signal[self.used]
        return float(signal.min()), float(signal.max())

    @property
    def misleading(self) -> bool:
        """Whether the line is so far off that its pressures say nothing about a run."""
        return misleads(self.line, self.points.pressure[self.used], self.warnings)


def calibrate(points: CalibrationPoints, procedure: Procedure | None = None) -> Calibration:
    """Fits pressure to signal by least squares.

    Points that are grossly off the line of the others are set aside, unless marked `keep`.

    Parameters
    ----------
    points : CalibrationPoints
        The table of readings.
    procedure : Procedure, optional
        Gives the number of points to expect, the supply's pressure and the unit for messages.

    Returns
    -------
    Calibration

    Raises
    ------
    NotEnoughDataError
        If the points are too close together, in pressure or in signal, to give a slope.
    """
    name, size, given = points.source.label, len(points.signal), ~points.excluded
    if not given.any() or not determines_line(points.signal[given], points.pressure[given]):
        raise NotEnoughDataError(
            f"{name}: a calibration needs at least two points that differ in pressure and in "
            "signal, by more than their scatter and a tenth of the pressure"
        )
    found = screen_calibration(points, procedure)
    used = given & ~flagged(found, size)
    line = fit_line(points.signal[used], points.pressure[used])
    found += judge_calibration(points, found, line, procedure)
    few = [notice.about(name) for notice in _check_count(line, procedure)]
    warnings = (*points.warnings, *few, *found, *unsettled(points, found))
    return Calibration(points, line, _named(found, size) & used, warnings)


def _named(findings: list[Finding], size: int) -> Flags:
    return np.isin(np.arange(size), [index for each in findings for index in each.indices])


def _check_count(line: Line, procedure: Procedure | None) -> list[Notice]:
    wanted = len(procedure.calibration_pressures) if procedure else 0
    if line.points >= min(wanted or _FEWEST_POINTS, _FEWEST_POINTS):
        return []
    advice = f"the procedure asks for {wanted}" if wanted else f"take {_FEWEST_POINTS} or more"
    return [Notice("few-points", f"the line rests on {line.points} points; {advice}")]
