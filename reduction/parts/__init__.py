"""The handout's analysis, one module for each part of the experiment."""

from reduction.parts.bleeddown import (
    Run,
    Trace,
    find_runs,
    fit_window,
    pressure_trace,
)
from reduction.parts.calibration import Calibration, calibrate
from reduction.parts.critical import CriticalPoint, SweepReadings, find_critical_points
from reduction.parts.nozzle import NozzleResult, Sweep, reduce_nozzle
from reduction.parts.nozzle_calibration import ChokedPoint, NozzleCalibration, calibrate_nozzle
from reduction.parts.orifice_meter import MeterPoint, OrificeMeterResult, reduce_orifice_meter
from reduction.parts.tank import Combination, Comparison, Mass, TankResult, TankRun, reduce_tank
from reduction.parts.time_axis import Refit, TimeAxisStudy, study_time_axis

__all__ = [
    "Calibration",
    "ChokedPoint",
    "Combination",
    "Comparison",
    "CriticalPoint",
    "Mass",
    "MeterPoint",
    "NozzleCalibration",
    "NozzleResult",
    "OrificeMeterResult",
    "Refit",
    "Run",
    "Sweep",
    "SweepReadings",
    "TankResult",
    "TankRun",
    "TimeAxisStudy",
    "Trace",
    "calibrate",
    "calibrate_nozzle",
    "find_critical_points",
    "find_runs",
    "fit_window",
    "pressure_trace",
    "reduce_nozzle",
    "reduce_orifice_meter",
    "reduce_tank",
    "study_time_axis",
]
