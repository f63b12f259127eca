"""One bleed-down: ln P against t over the choked rows between valve open and valve closed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.files.records import Capture, Source
from reduction.flow import AIR, Gas, handout
from reduction.parts.calibration import Calibration
from reduction.parts.fall_detection import FEWEST_ROWS, LEVELS_OFF, Fall, find_falls
from reduction.problems import InputError, NotEnoughDataError, Notice
from reduction.standing.findings import flagged
from reduction.standing.spikes import far_off_line, find_spikes, screen_window, spike_findings
from reduction.stats import Line, fit_line
from reduction.units import from_si

_PLAUSIBLE_RATES = (1e-4, 5.0)  # 1/s: from hours to a fraction of a second
_ABOUT_THE_LINE = ("implausible", "not-falling", "spikes")  # warnings that a new fit outdates


class NoCalibrationError(NotEnoughDataError):
    """A capture in volts, with no line to convert them."""


@dataclass(frozen=True)
class Trace:
    """A capture as absolute pressure against time.

    Attributes
    ----------
    source : Source
        The file.
    time : ndarray
        Seconds on the file's clock.
    pressure : ndarray
        Pa absolute.
    ambient_pressure : float
        Pa absolute.
    choke_pressure : float
        The lowest pressure in the tank at which the orifice is choked, Pa absolute.
    warnings : tuple of Notice
    from_signal : bool
        Whether the file holds volts, so that the pressures rest on a calibration.
    temperature : ndarray or None
        Of the gas in K, if it was measured. NaN where a row has none.
    row_numbers : ndarray of int, optional
        Each row's line in the file, from 1. Without them, the rows count from 1.
    """

    source: Source
    time: Floats
    pressure: Floats
    ambient_pressure: float
    choke_pressure: float
    warnings: tuple[Notice, ...] = ()
    from_signal: bool = False
    temperature: Floats | None = None
    row_numbers: NDArray[np.int32] | None = None


@dataclass(frozen=True)
class Run:
    """The straight line through one bleed-down.

    Attributes
    ----------
    trace : Trace
        The whole capture.
    used : ndarray of bool
        For each row of the trace, whether it is fitted.
    window : (float, float)
        The times of the first and last rows that are fitted, in s on the file's clock.
    line : Line
        ln(Pa absolute) against seconds since the window's start.
    by_hand : bool
        Whether the window was given, and not found.
    warnings : tuple of Notice
        These name every row that is set aside.
    overrun : float or None
        The pressure in Pa gauge that the run went on to, if its window ends sooner.
    """

    trace: Trace
    used: Flags
    window: tuple[float, float]
    line: Line
    by_hand: bool = False
    warnings: tuple[Notice, ...] = ()
    overrun: float | None = None

    @property
    def time(self) -> Floats:
        """Seconds since the window's start, for the rows used."""
        return self.trace.time[self.used] - self.window[0]

    @property
    def pressure(self) -> Floats:
        """The pressure of the rows used, Pa absolute."""
        return self.trace.pressure[self.used]

    @property
    def duration(self) -> float:
        """The window's length, s."""
        return self.window[1] - self.window[0]

    @property
    def end_pressures(self) -> tuple[float, float]:
        """The pressures at the window's start and end, Pa gauge."""
        pressure, ambient = self.pressure, self.trace.ambient_pressure
        rows = max(1, len(pressure) // 200)
        return float(pressure[:rows].mean()) - ambient, float(pressure[-rows:].mean()) - ambient

    @property
    def set_aside(self) -> Flags:
        """For each row of the trace, whether it is set aside as a spike or a slip."""
        return flagged(self.warnings, len(self.used))


def pressure_trace(
    capture: Capture,
    ambient_pressure: float,
    calibration: Calibration | None = None,
    gas: Gas = AIR,
) -> Trace:
    """Converts a capture to absolute pressure.

    Parameters
    ----------
    capture : Capture
        Gauge pressures, absolute pressures or the transducer's signal.
    ambient_pressure : float
        Pa absolute.
    calibration : Calibration, optional
        Needed for a signal.
    gas : Gas
        Decides down to which pressure the orifice is choked.

    Returns
    -------
    Trace

    Raises
    ------
    NotEnoughDataError
        If the capture holds a signal, and there is no calibration.
    """
    warnings = capture.warnings
    if from_signal := capture.basis == "signal":
        if calibration is None:
            raise NoCalibrationError(
                f"{capture.source.label} holds the transducer's signal, and turning that into "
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
        capture.row_numbers,
    )


def find_runs(trace: Trace, *, keep: bool = False) -> tuple[Run, ...]:
    """Finds and fits every bleed-down in a trace.

    Parameters
    ----------
    trace : Trace
        The capture.
    keep : bool
        Whether to fit spikes and mistyped rows too. Otherwise they are set aside.

    Returns
    -------
    tuple of Run
        In order of time.

    Raises
    ------
    NotEnoughDataError
        If there is no bleed-down. The message says why.
    """
    spikes = find_spikes(trace.time, trace.pressure, trace.ambient_pressure, trace.choke_pressure)
    runs = _runs_without(trace, spikes, keep=False)
    # A slip that shows only against the fitted curve may have moved the window too.
    every = np.concatenate([np.flatnonzero(run.set_aside) for run in runs])
    if len(every) > len(spikes) or (keep and len(every)):
        return _runs_without(trace, every, keep)
    return runs


def fit_window(trace: Trace, start: float, end: float, *, keep: bool = False) -> Run:
    """Fits the choked rows between two times.

    Parameters
    ----------
    trace : Trace
        The capture.
    start, end : float
        Seconds on the file's clock.
    keep : bool
        Whether to fit spikes and mistyped rows too. Otherwise they are set aside.

    Returns
    -------
    Run

    Raises
    ------
    InputError
        If the window ends before it starts.
    NotEnoughDataError
        If it holds fewer than three choked rows.
    """
    name, time = trace.source.label, trace.time
    if not start < end:
        raise InputError(
            f"{name}: the window {start:.12g} to {end:.12g} s must start before it ends"
        )
    slack = 4 * float(np.spacing(max(abs(time[0]), abs(time[-1])))) + 1e-9
    inside = (time >= start - slack) & (time <= end + slack)
    used = inside & (trace.pressure >= trace.choke_pressure)
    if not _can_fit(trace, used):
        raise NotEnoughDataError(
            f"{name}: the window {start:.12g} to {end:.12g} s holds {used.sum()} choked rows, "
            f"and a fit needs {FEWEST_ROWS}. The file runs from {time[0]:.12g} to {time[-1]:.12g} s"
        )
    spikes = find_spikes(trace.time, trace.pressure, trace.ambient_pressure, trace.choke_pressure)
    return _fit_sound_rows(trace, used, inside & ~used, spikes[inside[spikes]], keep, by_hand=True)


def end_at(run: Run, pressure: float) -> Run:
    """The run fitted only down to the row nearest this gauge pressure, if enough rows are left."""
    gauge = run.pressure - run.trace.ambient_pressure
    count = int(np.sum(gauge >= pressure))
    if 0 < count < len(gauge) and pressure - gauge[count] < gauge[count - 1] - pressure:
        count += 1
    used = run.used.copy()
    used[np.flatnonzero(used)[count:]] = False
    if not _can_fit(run.trace, used):
        return run
    shorter = _fit(run.trace, used)
    carried = tuple(notice for notice in run.warnings if notice.code not in _ABOUT_THE_LINE)
    return replace(shorter, warnings=shorter.warnings + carried, overrun=run.end_pressures[1])


def _runs_without(trace: Trace, spikes: NDArray[np.intp], keep: bool) -> tuple[Run, ...]:
    falls = _falls_without(trace, spikes)
    bleeddowns = [fall for fall in falls if not fall.droop]
    if not bleeddowns:
        hints = "".join(f". {n.message}" for n in trace.warnings if n.code == "implausible")
        raise NotEnoughDataError(
            f"{trace.source.label}: no bleed-down in it: {_why_none(trace, falls)}{hints}"
        )
    # A spike between two runs goes with the later one, whose baseline it is in.
    shares = np.split(spikes, np.searchsorted(spikes, [fall.last + 1 for fall in bleeddowns[:-1]]))
    return tuple(_fit_fall(trace, *each, keep) for each in zip(bleeddowns, shares, strict=True))


def _falls_without(trace: Trace, spikes: NDArray[np.intp]) -> list[Fall]:
    if not len(spikes):
        return find_falls(trace.time, trace.pressure, trace.choke_pressure)
    rows = np.delete(np.arange(len(trace.time)), spikes)
    falls = find_falls(trace.time[rows], trace.pressure[rows], trace.choke_pressure)
    # A slip in the capture's first or last row would otherwise fall just outside the window.
    rows[[0, -1]] = 0, len(trace.time) - 1
    return [replace(fall, first=int(rows[fall.first]), last=int(rows[fall.last])) for fall in falls]


def _fit_fall(trace: Trace, fall: Fall, spikes: NDArray[np.intp], keep: bool) -> Run:
    used, dropouts = np.zeros((2, len(trace.time)), dtype=bool)
    rows = slice(fall.first, fall.last + 1)
    used[rows] = trace.pressure[rows] >= trace.choke_pressure
    # Noise carries single rows across the choking limit; only a dropout is worth a warning.
    dropouts[rows] = trace.pressure[rows] < 0.9 * trace.choke_pressure
    run = _fit_sound_rows(trace, used, dropouts, spikes, keep, by_hand=False)
    if fall.slowing <= LEVELS_OFF:
        return run
    message = (
        f"the fall slows to {1 / fall.slowing:.0%} of its first rate, more than cooling explains. "
        "The tank may still have been fed (valve 3B open)"
    )
    return replace(run, warnings=(*run.warnings, Notice("fed", message).about(trace.source.label)))


def _can_fit(trace: Trace, used: Flags) -> bool:
    return bool(used.sum() >= FEWEST_ROWS and np.ptp(trace.time[used]) > 0)


def _fit_sound_rows(
    trace: Trace,
    choked: Flags,
    unchoked: Flags,
    spikes: NDArray[np.intp],
    keep: bool,
    *,
    by_hand: bool,
) -> Run:
    """Fits a window's choked rows, without the `spikes` already known and those that it finds."""
    sound = choked.copy()
    sound[spikes] = False
    if not _can_fit(trace, sound):
        sound, spikes = choked.copy(), spikes[:0]
    run = _fit(trace, sound)
    far, shut = screen_window(run.time, np.log(run.pressure), run.line)
    if far.any() or shut.any():
        rows = np.flatnonzero(sound)
        spikes = np.union1d(spikes, rows[far])
        sound[rows[far if by_hand else far | shut]] = False
    if keep:
        sound[spikes], spikes = choked[spikes], spikes[:0]
    if not np.array_equal(sound, run.used):
        run = _fit(trace, sound)
    notices: list[Notice] = [*_name_spikes(run, spikes)]
    if count := int(unchoked.sum() - unchoked[spikes].sum()):
        message = f"{_rows(count)} unchoked within the window, and left out"
        notices.append(Notice("unchoked-rows", message).about(trace.source.label))
    return replace(run, by_hand=by_hand, warnings=(*run.warnings, *notices))


def _fit(trace: Trace, used: Flags) -> Run:
    time, level = trace.time[used], np.log(trace.pressure[used])
    window = float(time[0]), float(time[-1])
    time -= window[0]
    line = fit_line(time, level)
    notices = _check_slope(line)
    if (far := time[far_off_line(time, level, line)] + window[0]).size:
        times = ", ".join(f"{each:.12g}" for each in far[:5]) + ", …" * (far.size > 5)
        message = (
            f"{_rows(far.size)} far from the curve of the others, at {times} s, but still "
            "fitted. Check the window, and look for a wrong number, a late reading or a loose lead"
        )
        notices.append(Notice("spikes", message))
    warnings = tuple(notice.about(trace.source.label) for notice in notices)
    return Run(trace, used.copy(), window, line, warnings=warnings)


def _name_spikes(run: Run, spikes: NDArray[np.intp]) -> Sequence[Notice]:
    if not len(spikes):
        return ()
    trace, times = run.trace, run.trace.time[spikes]
    around = np.interp(times, np.delete(trace.time, spikes), np.delete(trace.pressure, spikes))
    rows = spikes + 1 if trace.row_numbers is None else trace.row_numbers[spikes]
    ratios = trace.pressure[spikes] / np.maximum(around, 1.0)
    return spike_findings(trace.source, spikes.tolist(), rows.tolist(), times, ratios)


def _rows(count: int) -> str:
    return "1 row is" if count == 1 else f"{count:,} rows are"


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
    return (Notice(code, message).about(capture.source.label),)


def _why_none(trace: Trace, falls: list[Fall]) -> str:
    def psig(pressure: float) -> str:
        return f"{from_si(pressure - trace.ambient_pressure, 'psig'):z.1f} psig"

    pressure = trace.pressure
    if len(pressure) < FEWEST_ROWS:
        return f"a fit needs {FEWEST_ROWS} rows, and it has {len(pressure)}"
    if np.ptp(pressure) == 0:
        return f"every row reads {psig(pressure[0])}, so the signal is dead or clipped"
    if falls and pressure[falls[-1].last :].min() < 0.9 * trace.choke_pressure:
        return (
            f"the pressure sags from {psig(pressure[falls[0].first])}, as it does after filling. "
            f"When the valve opens, near {trace.time[falls[-1].last]:.4g} s, it falls so fast that "
            "too few choked rows follow"
        )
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
