"""One bleed-down: ln P against t over the choked rows between valve open and valve closed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.files.records import Capture, Source
from reduction.flow import AIR, Gas, handout
from reduction.parts.calibration import Calibration
from reduction.parts.fall_detection import FEWEST_ROWS, LEVELS_OFF, Fall, find_falls
from reduction.problems import InputError, NotEnoughDataError, Notice
from reduction.stats import Line, fit_line
from reduction.units import from_si

_PLAUSIBLE_RATES = (1e-4, 5.0)  # 1/s: from hours to a fraction of a second
_FEW_ROWS = 200


@dataclass(frozen=True)
class Trace:
    """A capture as absolute pressure against time."""

    source: Source
    time: Floats  # s on the file's clock
    pressure: Floats  # Pa absolute
    ambient_pressure: float
    choke_pressure: float  # the lowest tank pressure at which the orifice is choked
    warnings: tuple[Notice, ...] = ()
    from_signal: bool = False  # the file holds volts, and so the pressures rest on a calibration
    temperature: Floats | None = None  # K of the gas, NaN in a row that has none


@dataclass(frozen=True)
class Run:
    """The line of ln(Pa absolute) on seconds since the window's start."""

    trace: Trace
    used: Flags  # for each row of the trace
    window: tuple[float, float]  # first and last row used, on the file's clock
    line: Line
    by_hand: bool = False  # the window was given, not found
    warnings: tuple[Notice, ...] = ()

    @property
    def time(self) -> Floats:
        """Seconds since the window's start, for the rows used."""
        return self.trace.time[self.used] - self.window[0]

    @property
    def pressure(self) -> Floats:
        """Absolute pressure of the rows used."""
        return self.trace.pressure[self.used]

    @property
    def duration(self) -> float:
        return self.window[1] - self.window[0]


def pressure_trace(
    capture: Capture,
    ambient_pressure: float,
    calibration: Calibration | None = None,
    gas: Gas = AIR,
) -> Trace:
    """`capture` in absolute pascals. A signal needs the transducer's `calibration`."""
    warnings = capture.warnings
    if from_signal := capture.basis == "signal":
        if calibration is None:
            raise NotEnoughDataError(
                f"{capture.source.name} holds the transducer's signal, and turning that into "
                "pressure needs a calibration: give --calibration FILE, or [calibration] in "
                "experiment.toml"
            )
        warnings += _check_signal(capture, calibration)
        pressure = calibration.gauge_pressure(capture.values) + ambient_pressure
    else:
        pressure = capture.values + (ambient_pressure if capture.basis == "gauge" else 0.0)
    choke_pressure = ambient_pressure / handout.critical_ratio(gas.gamma)
    return Trace(
        capture.source,
        capture.time,
        pressure,
        ambient_pressure,
        choke_pressure,
        warnings,
        from_signal,
        capture.temperature,
    )


def find_runs(trace: Trace) -> tuple[Run, ...]:
    """Every bleed-down in `trace`, in order of time. With none, the error says why."""
    falls = find_falls(trace.time, trace.pressure, trace.choke_pressure)
    runs = tuple(_fit_fall(trace, fall) for fall in falls if not fall.droop)
    if not runs:
        hints = "".join(f". {n.message}" for n in trace.warnings if n.code == "implausible")
        raise NotEnoughDataError(
            f"{trace.source.name}: no bleed-down in it: {_why_none(trace, falls)}{hints}"
        )
    return runs


def fit_window(trace: Trace, start: float, end: float) -> Run:
    """The bleed-down between two times on the file's clock, less any unchoked rows."""
    name, time = trace.source.name, trace.time
    if not start < end:
        raise InputError(
            f"{name}: the window {start:.12g} to {end:.12g} s must start before it ends"
        )
    slack = 4 * float(np.spacing(max(abs(time[0]), abs(time[-1])))) + 1e-9
    inside = (time >= start - slack) & (time <= end + slack)
    used = inside & (trace.pressure >= trace.choke_pressure)
    if used.sum() < FEWEST_ROWS or np.ptp(time[used]) == 0:
        raise NotEnoughDataError(
            f"{name}: the window {start:.12g} to {end:.12g} s holds {used.sum()} choked rows, "
            f"and a fit needs {FEWEST_ROWS}. The file runs from {time[0]:.12g} to {time[-1]:.12g} s"
        )
    return replace(_fit(trace, used, int(inside.sum())), by_hand=True)


def _fit_fall(trace: Trace, fall: Fall) -> Run:
    used = np.zeros(len(trace.time), dtype=bool)
    rows = slice(fall.first, fall.last + 1)
    used[rows] = trace.pressure[rows] >= trace.choke_pressure
    # Noise carries single rows across the choking limit; only a dropout is worth a warning.
    dropouts = int(np.sum(trace.pressure[rows] < 0.9 * trace.choke_pressure))
    run = _fit(trace, used, int(used.sum()) + dropouts)
    if fall.slowing <= LEVELS_OFF:
        return run
    message = (
        f"the fall slows to {1 / fall.slowing:.0%} of its first rate, more than cooling explains. "
        "The tank may still have been fed (valve 3B open)"
    )
    return replace(run, warnings=(*run.warnings, Notice("fed", message).about(trace.source.name)))


def _fit(trace: Trace, used: Flags, rows_in_window: int) -> Run:
    time, level = trace.time[used], np.log(trace.pressure[used])
    window = float(time[0]), float(time[-1])
    time -= window[0]
    line = fit_line(time, level)
    notices = _check_slope(line)
    if (spikes := time[_far_off(time, level, line)] + window[0]).size:
        times = ", ".join(f"{each:.12g}" for each in spikes[:5]) + ", …" * (spikes.size > 5)
        message = (
            f"{_rows(spikes.size)} more than 5% off the line, at {times} s, and fitted all the "
            "same. Check for a slip or a loose lead"
        )
        notices.append(Notice("spikes", message))
    if rows_in_window > line.points:
        message = f"{_rows(rows_in_window - line.points)} unchoked within the window, and left out"
        notices.append(Notice("unchoked-rows", message))
    warnings = tuple(notice.about(trace.source.name) for notice in notices)
    return Run(trace, used, window, line, warnings=warnings)


def _rows(count: int) -> str:
    return "1 row is" if count == 1 else f"{count:,} rows are"


def _far_off(time: Floats, level: Floats, line: Line) -> Flags:
    """Among few rows one slip drags the fitted line along, so Theil's median slope stands in."""
    if line.points > _FEW_ROWS:
        residuals = level - line.at(time)
    else:
        steps, rises = (np.subtract.outer(each, each) for each in (time, level))
        residuals = level - np.median(rises[steps > 0] / steps[steps > 0]) * time
        residuals -= np.median(residuals)
    distance = np.abs(residuals)
    return distance > max(0.05, 12 * float(np.median(distance)))


def _check_slope(line: Line) -> list[Notice]:
    notices = []
    slowest, fastest = _PLAUSIBLE_RATES
    if line.slope >= 0:
        notices.append(Notice("not-falling", "the pressure does not fall over this window"))
    elif not slowest < -line.slope < fastest:
        wrong = "seconds headed as ms" if -line.slope > 1 else "milliseconds headed as seconds"
        message = (
            f"a slope of {line.slope:.4g} 1/s is implausible: the pressure would halve in "
            f"{math.log(2) / -line.slope:.3g} s. The times may be {wrong}; --time-unit settles it"
        )
        notices.append(Notice("implausible", message))
    return notices


def _check_signal(capture: Capture, calibration: Calibration) -> tuple[Notice, ...]:
    """Warns of a signal far outside what was calibrated, which is most often a wrong unit."""
    largest = max(map(abs, calibration.signal_range))
    peak = float(np.percentile(np.abs(capture.values[:: len(capture.values) // 10_000 + 1]), 99))
    if peak > 100 * largest:
        code, cause = "implausible", "is implausible: the values may be millivolts headed as V"
    elif largest / 3000 < peak < largest / 300:
        code, cause = "implausible", "is implausible: the values may be volts headed as mV"
    elif peak > 1.5 * largest:
        code, cause = "beyond-calibration", "stretches the line far past its last point"
    else:
        return ()
    message = (
        f"a signal of {from_si(peak, 'mV'):.4g} mV, against a calibration up to "
        f"{from_si(largest, 'mV'):.4g} mV, {cause}"
    )
    return (Notice(code, message).about(capture.source.name),)


def _why_none(trace: Trace, falls: list[Fall]) -> str:
    def psig(pressure: float) -> str:
        return f"{from_si(pressure - trace.ambient_pressure, 'psig'):z.1f} psig"

    pressure = trace.pressure
    if len(pressure) < FEWEST_ROWS:
        return f"a fit needs {FEWEST_ROWS} rows, and it has {len(pressure)}"
    if np.ptp(pressure) == 0:
        return f"every row reads {psig(pressure[0])}, so the signal is dead or clipped"
    if falls:
        return (
            f"the pressure sags from {psig(pressure[falls[0].first])} and levels off, as it does "
            "after filling or while the tank is still being fed (valve 3B open)"
        )
    if pressure[-1] > 1.1 * pressure[0] and pressure[-1] > 0.95 * pressure.max():
        return f"the pressure only rises, from {psig(pressure[0])} to {psig(pressure.max())}"
    if pressure.max() < trace.choke_pressure:
        return (
            f"the pressure never passes {psig(pressure.max())}, and an orifice chokes only above "
            f"{psig(trace.choke_pressure)}. The tank was empty or the signal is dead"
        )
    if np.ptp(pressure) < 0.1 * pressure.max():
        return (
            f"the pressure stays near {psig(float(np.median(pressure)))}. No orifice was open for "
            "long enough, or the tank was still being fed (valve 3B open)"
        )
    return f"the pressure never falls steadily by 5% over {FEWEST_ROWS} choked rows or more"
