"""One capture reduced by itself, outside any experiment."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from reduction.accuracies import Accuracy, for_unmeasured
from reduction.analysis import frames
from reduction.analysis.json_output import run_json, set_aside_json
from reduction.documents import Json, document, estimate_json
from reduction.experiment.model import ROOM_TEMPERATURE, Conditions
from reduction.files import ReadOptions, read_calibration, read_capture
from reduction.files.reader import NO_OPTIONS
from reduction.flow import AIR, Gas
from reduction.parts import Run, calibrate, find_runs, fit_window, pressure_trace
from reduction.problems import SIMULATED, Notice
from reduction.standing.assessment import verdict
from reduction.standing.findings import as_finding
from reduction.standing.room import check_room
from reduction.units import STANDARD_ATMOSPHERE

if TYPE_CHECKING:
    from pandas import DataFrame

    from reduction.refined import Refined


@dataclass(frozen=True)
class CaptureResults:
    """The bleed-downs of one capture.

    Attributes
    ----------
    runs : tuple of Run
        In order of time.
    diameter : float or None
        The hole's diameter in m, if it was given.
    refined : Refined or None
        The tank model, if the tank's volume was given.
    warnings : tuple of Notice
        These name every reading that is set aside.
    """

    runs: tuple[Run, ...]
    diameter: float | None
    refined: Refined | None
    warnings: tuple[Notice, ...]

    def to_dataframe(self, table: str = "runs") -> DataFrame:
        """One table of the results, in the lab's units, which its headings name.

        Parameters
        ----------
        table : str
            "runs" has a row for each bleed-down. "readings" has every row of the capture, once
            for each bleed-down.

        Returns
        -------
        pandas.DataFrame

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        rows = [
            frames.RunRow(
                label=f"from {run.window[0]:.12g} s",
                file=run.trace.source.name,
                trace=run.trace,
                run=run,
                k_prime=run.line.slope / self.diameter**2 if self.diameter else None,
                verdict=verdict(
                    as_finding(each, run=index) for each in (*run.trace.warnings, *run.warnings)
                ),
            )
            for index, run in enumerate(self.runs)
        ]
        return frames.choose(frames.run_tables(rows), table)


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
    keep: bool = False,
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
    keep : bool
        Whether to fit spikes and mistyped rows too. Otherwise they are set aside.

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
        warnings.append(Notice("calibration-unused", message).about(capture.source.label))
    elif calibration is not None:
        line = calibrate(read_calibration(calibration, ambient=ambient_pressure))
        warnings += line.warnings
    trace = pressure_trace(capture, ambient_pressure, line, gas)
    del capture  # a long one holds as much memory again as the trace
    runs = (fit_window(trace, *window, keep=keep),) if window else find_runs(trace, keep=keep)
    warnings += [*trace.warnings, *(notice for run in runs for notice in run.warnings)]

    refined = None
    if volume is not None:
        from reduction.refined import refine_capture

        if temperature is None:
            message = "No temperature was given, so the tank model starts from 70 °F"
            warnings.append(Notice("temperature-assumed", message))
        warnings += [each.about("Room") for each in check_room(None, temperature)]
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
    """The document of `gaslab bleeddown`.

    Parameters
    ----------
    results : CaptureResults
        As `reduce_capture` gave them.
    warnings : iterable of Notice, optional
        To list in place of the results' own.

    Returns
    -------
    dict
    """
    runs = [run_json(run) for run in results.runs]
    if results.diameter:
        for run, entry in zip(results.runs, runs, strict=True):
            entry["k_prime"] = estimate_json(run.line.slope / results.diameter**2, "1/(s in^2)")
    body: Json = {"runs": runs, "simulated": results.runs[0].trace.source.simulated}
    body["set_aside"] = set_aside_json(results.warnings)
    if results.refined:
        from reduction.refined import refined_json

        body["refined"] = refined_json(results.refined)
    return document(body, results.warnings if warnings is None else warnings)
