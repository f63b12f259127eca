"""What to tell a student while the tank bleeds."""

from enum import Enum, auto

import numpy as np

from reduction.arrays import Floats
from reduction.experiment import Procedure
from reduction.files import CalibrationPoints, Source
from reduction.flow import AIR, handout
from reduction.parts import Calibration
from reduction.parts.fall_detection import find_falls
from reduction.stats import fit_line
from reduction.units import PSI


def _nominal() -> Calibration:
    pressure = np.linspace(0.0, 1e6, 5)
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


def cue_before_run(procedure: Procedure, gauge_pressure: float) -> Cue:
    return Cue.RECORD if gauge_pressure >= procedure.start_pressure - procedure.margin else Cue.FILL


def cue_during_run(
    procedure: Procedure, duration: float, times: Floats, gauge_pressures: Floats
) -> Cue:
    """`duration` is how long the run is expected to take, in s."""
    if len(times) < 2 or gauge_pressures[-1] > gauge_pressures.max() - 0.4 * procedure.margin:
        return Cue.OPEN
    lowest = int(np.argmin(gauge_pressures))
    if gauge_pressures[lowest] > procedure.closing_pressure:
        # In a tenth of a run the pressure falls by some 0.7 margins, even near its end.
        earlier = times[-1] - max(0.1 * duration, 10.0)
        fall = np.interp(earlier, times, gauge_pressures) - gauge_pressures[-1]
        return Cue.WAIT if fall > 0.2 * procedure.margin else Cue.STALLED
    return Cue.STOP if times[-1] - times[lowest] > 2.0 else Cue.CLOSE


def running_fit(times: Floats, pressures: Floats, ambient: float) -> tuple[float, float] | None:
    """When the bleed-down began and its slope of ln P so far, from absolute pressures."""
    falls = find_falls(times, pressures, ambient / handout.critical_ratio(AIR.gamma))
    if not falls:
        return None
    rows = slice(falls[-1].first, falls[-1].last + 1)
    line = fit_line(times[rows], np.log(np.maximum(pressures[rows], 1.0)))
    return float(times[rows.start]), line.slope
