"""Where a reduction gets its readings: from an experiment's files, or from earlier results."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeVar

from reduction.analysis.results import Results
from reduction.experiment import data_path
from reduction.experiment.model import DataFile, Experiment
from reduction.files import (
    Capture,
    Points,
    Source,
    read_calibration,
    read_capture,
    read_nozzle_points,
    read_orifice_points,
)
from reduction.files.errors import reading
from reduction.files.meaning.point_rows import join_points
from reduction.problems import NotEnoughDataError, Notice
from reduction.retry import retry_if_denied
from reduction.standing import Finding

_Data = TypeVar("_Data", bound=Points | Capture)
_READERS: dict[str, Callable[..., Points]] = {
    "calibration": read_calibration,
    "nozzle": read_nozzle_points,
    "orifice": read_orifice_points,
}


class Readings(Protocol):
    """An experiment's tables of points and its captures."""

    warnings: list[Notice]

    @property
    def sources(self) -> tuple[Source, ...]:
        """The files that have been read so far."""

    def points(self, part: str) -> Points | None:
        """A part's table, or None if the experiment has none."""

    def capture(self, run: int) -> Capture:
        """The capture of a `[[bleeddown]]` entry, counted from 0."""


class SavedReadings:
    """Reads an experiment's files, and keeps a list of them."""

    def __init__(self, folder: Path, experiment: Experiment) -> None:
        self._folder, self._experiment = folder, experiment
        name = "experiment.toml"
        path = data_path(folder, name)
        with reading(name):
            digest = hashlib.sha256(retry_if_denied(path.read_bytes)).hexdigest()
        self._sources = {name: Source(name, digest)}
        self.warnings: list[Notice] = []

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(self._sources.values())

    def points(self, part: str) -> Points | None:
        entry: DataFile | None = getattr(self._experiment, part)
        ambient = self._experiment.ambient.pressure
        if entry is None:
            return None
        tables = (entry, *entry.more)
        return join_points([self._read(each, _READERS[part], ambient=ambient) for each in tables])

    def capture(self, run: int) -> Capture:
        return self._read(self._experiment.bleeddowns[run], read_capture)

    def _read(self, entry: DataFile, reader: Callable[..., _Data], **more: float) -> _Data:
        data = reader(data_path(self._folder, entry.file), entry.options, name=entry.file, **more)
        self._sources[entry.file] = data.source
        if entry.sha256 and entry.sha256 != data.source.sha256:
            message = "its bytes are no longer those that the station recorded"
            self.warnings.append(Notice("file-changed", message).about(entry.file))
        return data


class RememberedReadings:
    """The readings that results were made from, with the points of some findings marked `keep`."""

    def __init__(self, results: Results, kept: Sequence[Finding]) -> None:
        self._results, self._kept = results, kept
        self.warnings = [each for each in results.warnings if each.code == "file-changed"]

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._results.sources

    def points(self, part: str) -> Points | None:
        if (points := self._results.point_tables.get(part)) is None:
            return None
        keep = points.keep.copy()
        keep[[index for each in self._kept if each.part == part for index in each.indices]] = True
        return replace(points, keep=keep)

    def capture(self, run: int) -> Capture:
        outcome, calibration = self._results.outcomes[run], self._results.calibration
        if (trace := outcome.trace) is None:
            raise NotEnoughDataError(outcome.problem)
        capture = Capture(
            trace.source,
            trace.time,
            trace.pressure,
            "absolute",
            trace.warnings,
            temperature=trace.temperature,
            row_numbers=trace.row_numbers,
        )
        if not (trace.from_signal and calibration and calibration.line.slope):
            return capture
        line, gauge = calibration.line, trace.pressure - trace.ambient_pressure
        return replace(capture, values=(gauge - line.intercept) / line.slope, basis="signal")
