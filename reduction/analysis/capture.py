"""One capture reduced by itself, outside any experiment."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reduction.accuracies import Accuracy, for_unmeasured
from reduction.analysis.json_output import run_json
from reduction.documents import Json, document, estimate_json
from reduction.experiment.model import ROOM_TEMPERATURE, Conditions
from reduction.files import ReadOptions, read_calibration, read_capture
from reduction.files.reader import NO_OPTIONS
from reduction.flow import AIR, Gas
from reduction.parts import Run, calibrate, find_runs, fit_window, pressure_trace
from reduction.problems import SIMULATED, Notice
from reduction.units import STANDARD_ATMOSPHERE

if TYPE_CHECKING:
    from reduction.refined import Refined


@dataclass(frozen=True)
class CaptureResults:
    """Every bleed-down of a capture; with the tank's volume, the tank model too."""

    runs: tuple[Run, ...]
    diameter: float | None
    refined: Refined | None
    warnings: tuple[Notice, ...]


def reduce_capture(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    ambient_pressure: float = STANDARD_ATMOSPHERE,
    calibration: str | Path | None = None,
    gas: Gas = AIR,
    window: tuple[float, float] | None = None,
    temperature: float | None = None,
    volume: float | None = None,
    diameter: float | None = None,
    start_temperature: float | None = None,
    accuracies: Sequence[Accuracy] = (),
) -> CaptureResults:
    """Reads one capture, and fits every bleed-down in it.

    Parameters
    ----------
    path : str or Path
        The capture.
    options : ReadOptions
        What the file does not say about itself.
    ambient_pressure : float
        The barometer's reading in Pa, absolute.
    calibration : str or Path, optional
        The transducer's table, for a capture in volts.
    gas : Gas
        The gas in the tank.
    window : tuple of float, optional
        The seconds to fit, on the file's clock. Otherwise the runs are found.
    temperature : float, optional
        The room's, in K. Without it the tank model takes 70 °F, with a warning and wider limits.
    volume : float, optional
        The tank's, in m³. With it the tank model is fitted too.
    diameter : float, optional
        The hole's, in m, for K′ and C_d.
    start_temperature : float, optional
        The gas's temperature in K at the start of each run, if it is known to 2 K.
    accuracies : sequence of Accuracy
        Limits that replace the assumed ones with the same keys.

    Returns
    -------
    CaptureResults

    Raises
    ------
    InputError
        If a file cannot be read, the capture holds no bleed-down, or a size is impossible.
    """
    capture = read_capture(path, options)
    warnings = [SIMULATED] * capture.source.simulated
    line = None
    if calibration is not None and capture.basis != "signal":
        message = "the readings are pressures already, so the calibration is not used"
        warnings.append(Notice("calibration-unused", message).about(capture.source.name))
    elif calibration is not None:
        line = calibrate(read_calibration(calibration, ambient=ambient_pressure))
        warnings += line.warnings
    trace = pressure_trace(capture, ambient_pressure, line, gas)
    del capture  # a long one holds as much memory again as the trace
    runs = (fit_window(trace, *window),) if window else find_runs(trace)
    warnings += [*trace.warnings, *(notice for run in runs for notice in run.warnings)]

    refined = None
    if volume is not None:
        from reduction.refined import refine_capture

        if temperature is None:
            message = "No temperature was given, so the tank model starts from 70 °F"
            warnings.append(Notice("temperature-assumed", message))
        room = Conditions(ambient_pressure, temperature or ROOM_TEMPERATURE)
        refined = refine_capture(
            runs,
            room,
            volume,
            diameter,
            gas,
            line,
            start_temperature=start_temperature,
            accuracies=(*accuracies, *for_unmeasured(warnings)),
        )
        warnings += refined.warnings
    return CaptureResults(runs, diameter, refined, tuple(dict.fromkeys(warnings)))


def capture_json(results: CaptureResults, warnings: Iterable[Notice] | None = None) -> Json:
    """The document of `gaslab bleeddown`, with the results' warnings unless others are given."""
    runs = [run_json(run) for run in results.runs]
    if results.diameter:
        for run, entry in zip(results.runs, runs, strict=True):
            entry["k_prime"] = estimate_json(run.line.slope / results.diameter**2, "1/(s in^2)")
    body: Json = {"runs": runs, "simulated": results.runs[0].trace.source.simulated}
    if results.refined:
        from reduction.refined import refined_json

        body["refined"] = refined_json(results.refined)
    return document(body, results.warnings if warnings is None else warnings)
