"""One capture reduced by itself, outside any experiment."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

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
) -> CaptureResults:
    """Reads a capture and fits it. `calibration` is the transducer's table; the rest is in SI."""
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
        refined = refine_capture(runs, room, volume, diameter, gas, line)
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
