"""What the readers hand to the reduction: columns in SI, with where they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.problems import Notice


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about a file that the file does not say itself.

    A column is given by its name, or by its number from 1.
    """

    unit: str | None = None
    time_unit: str | None = None
    time_column: str | int | None = None
    pressure_column: str | int | None = None
    signal_column: str | int | None = None
    signal_unit: str | None = None
    sheet: str | int | None = None
    rate: float | None = None  # Hz
    # Whether messages should name keys of experiment.toml, and not options of a command.
    from_settings: bool = field(default=False, compare=False)
    temperature_column: str | int | None = None
    temperature_unit: str | None = None


@dataclass(frozen=True)
class Source:
    """The file that data came from."""

    name: str
    sha256: str = ""
    header: Mapping[str, str] = field(default_factory=dict)  # its `# key: value` lines
    complete: bool | None = None  # False for a cut-off recording, None for a foreign file
    columns: Mapping[int, str] = field(default_factory=dict)  # each one used, from 1, and as what

    @property
    def simulated(self) -> bool:
        return self.header.get("simulated", "").lower() == "true"


@dataclass(frozen=True)
class Capture:
    """Tank pressure, or the transducer's signal, against time. Every value is finite."""

    source: Source
    time: Floats  # s on the file's clock, never falling
    values: Floats  # V for a signal, otherwise Pa
    basis: Literal["signal", "gauge", "absolute"]
    warnings: tuple[Notice, ...] = ()
    temperature: Floats | None = None  # K of the gas; NaN where a row has none


@dataclass(frozen=True, kw_only=True)
class Points:
    """A table of readings, one row a point. Excluded rows stay in place, marked.

    Attributes
    ----------
    source : Source
        The file that the points came from.
    excluded : ndarray of bool
        The points that the `exclude` column leaves out of every fit.
    notes : tuple of str
        Each point's note.
    warnings : tuple of Notice
        What was left out or assumed in reading.
    keep : ndarray of bool
        The points that the `keep` column protects from being set aside. By default, none.
    row_numbers : tuple of int
        Each point's line in the file or row in the sheet, from 1. By default, 1, 2, 3...
    """

    source: Source
    excluded: Flags
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...] = ()
    keep: Flags = field(default_factory=lambda: np.zeros(0, bool))
    row_numbers: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        count = len(self.excluded)
        if len(self.keep) != count:
            object.__setattr__(self, "keep", np.zeros(count, bool))
        if len(self.row_numbers) != count:
            object.__setattr__(self, "row_numbers", tuple(range(1, count + 1)))


@dataclass(frozen=True, kw_only=True)
class CalibrationPoints(Points):
    """The transducer against the manometer."""

    pressure: Floats  # Pa gauge
    signal: Floats  # V


@dataclass(frozen=True, kw_only=True)
class NozzlePoints(Points):
    """Back-pressure sweeps of the nozzle."""

    upstream_pressure: Floats  # Pa gauge
    back_pressure: Floats  # Pa gauge
    flow: Floats  # m³/s as the meter shows it
    temperature: Floats  # K upstream of the nozzle; NaN where not given
    sweep: tuple[str, ...] | None = None  # each row's label; None with no sweep column


@dataclass(frozen=True, kw_only=True)
class OrificePoints(Points):
    """Readings of the orifice meter."""

    differential: Floats  # Pa
    flow: Floats  # m³/s as the meter shows it
    upstream_pressure: Floats  # Pa gauge, upstream of the nozzle; NaN where not given
    temperature: Floats  # K upstream of the nozzle; NaN where not given
