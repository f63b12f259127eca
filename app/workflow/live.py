"""What to tell a student while the tank bleeds."""

from enum import Enum, auto

import numpy as np

from app.workflow import steps
from reduction.arrays import Floats
from reduction.files import CalibrationPoints, Source
from reduction.flow import AIR, handout
from reduction.parts import Calibration
from reduction.parts.fall_detection import find_falls
from reduction.parts.tank import CLOSING_PRESSURE, START_PRESSURE
from reduction.stats import fit_line
from reduction.units import PSI


def _nominal() -> Calibration:
    pressure = np.array(steps.CALIBRATION_PRESSURES)
    signal, none = pressure / PSI * 1e-3, np.zeros(len(pressure), dtype=bool)
    points = CalibrationPoints(
        source=Source("nominal"), excluded=none, notes=(), pressure=pressure, signal=signal
    )
    return Calibration(points, fit_line(signal, pressure), none)


# 1 mV for each psi: near enough to steer by until the team has calibrated, and never reported.
NOMINAL_CALIBRATION = _nominal()


class Cue(Enum):
    FILL = auto()
    RECORD = auto()
    OPEN = auto()
    WAIT = auto()
    STALLED = auto()
    CLOSE = auto()
    STOP = auto()


def cue_before_run(gauge_pressure: float) -> Cue:
    return Cue.RECORD if gauge_pressure >= START_PRESSURE - 5 * PSI else Cue.FILL


def cue_during_run(times: Floats, gauge_pressures: Floats) -> Cue:
    if len(times) < 2 or gauge_pressures[-1] > gauge_pressures.max() - 2 * PSI:
        return Cue.OPEN
    lowest = int(np.argmin(gauge_pressures))
    if gauge_pressures[lowest] > CLOSING_PRESSURE:
        # The smallest hole that is likely drops the pressure by 2 psi in 10 s.
        fall = np.interp(times[-1] - 10.0, times, gauge_pressures) - gauge_pressures[-1]
        return Cue.WAIT if fall > 1 * PSI else Cue.STALLED
    return Cue.STOP if times[-1] - times[lowest] > 2.0 else Cue.CLOSE


def running_fit(times: Floats, pressures: Floats, ambient: float) -> tuple[float, float] | None:
    """When the bleed-down began and its slope of ln P so far, from absolute pressures."""
    falls = find_falls(times, pressures, ambient / handout.critical_ratio(AIR.gamma))
    if not falls:
        return None
    rows = slice(falls[-1].first, falls[-1].last + 1)
    line = fit_line(times[rows], np.log(np.maximum(pressures[rows], 1.0)))
    return float(times[rows.start]), line.slope
