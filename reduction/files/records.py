"""What the readers hand to the reduction: columns in SI, with where they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Flags, Floats
from reduction.problems import Notice

if TYPE_CHECKING:
    import pandas as pd

Part = Literal["bleeddown", "calibration", "nozzle", "orifice"]


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about a file. An option overrides the file.

    A column is given by its name, or by its number in the sheet or the line, from 1.

    Attributes
    ----------
    unit : str or None
        Of a capture's readings, or of the gauge or absolute pressures in a table of points.
    time_unit, signal_unit, temperature_unit, flow_unit, differential_unit : str or None
        Of those columns.
    time_column, pressure_column, signal_column : str or int or None
        The columns of a capture or a calibration. A capture's readings are its `pressure_column`,
        even where they are a signal.
    upstream_column, back_column, flow_column, differential_column : str or int or None
        The columns of the nozzle's sweeps or the orifice meter's readings.
    temperature_column : str or int or None
        The gas temperature; "none" leaves it unread.
    sheet : str or int or None
        A workbook's sheet or a TDMS group, by name or by number from 1.
    range : str or None
        The cells to read, such as "A3:C40". In a text file, A3 is the first value of line 3.
    rate : float or None
        Samples a second, in place of a time column.
    upstream_pressure : str or None
        The nozzle's upstream pressure, such as "90 psig", for a table with no column of it.
    inlet_temperature : str or None
        The nozzle's inlet temperature, such as "72 degF", for a table that gives none.
    from_settings : bool
        Whether messages should name keys of experiment.toml, and not options of a command.
    """

    unit: str | None = None
    time_unit: str | None = None
    time_column: str | int | None = None
    pressure_column: str | int | None = None
    signal_column: str | int | None = None
    signal_unit: str | None = None
    sheet: str | int | None = None
    rate: float | None = None
    from_settings: bool = field(default=False, compare=False)
    temperature_column: str | int | None = None
    temperature_unit: str | None = None
    range: str | None = None
    upstream_column: str | int | None = None
    back_column: str | int | None = None
    flow_column: str | int | None = None
    differential_column: str | int | None = None
    flow_unit: str | None = None
    differential_unit: str | None = None
    upstream_pressure: str | None = None
    inlet_temperature: str | None = None


@dataclass(frozen=True)
class Source:
    """The file that data came from.

    Attributes
    ----------
    name : str
    sha256 : str
        Of the file's bytes.
    header : mapping
        Its `# key: value` lines.
    complete : bool or None
        False for a recording that was cut off; None for another program's file.
    columns : mapping
        What each column was used as, by its number from 1.
    place : str
        The sheet and range, where the file's name is not enough to find the data.
    labelled : tuple
        The row and column, from 1, of each labelled value outside the table that was used.
    """

    name: str
    sha256: str = ""
    header: Mapping[str, str] = field(default_factory=dict)
    complete: bool | None = None
    columns: Mapping[int, str] = field(default_factory=dict)
    place: str = ""
    labelled: tuple[tuple[int, int], ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether its header says that the data are simulated."""
        return self.header.get("simulated", "").lower() == "true"

    @property
    def label(self) -> str:
        """The name with the place, to lead a message."""
        return f"{self.name}: {self.place}" if self.place else self.name


@dataclass(frozen=True)
class Capture:
    """Tank pressure, or the transducer's signal, against time.

    Attributes
    ----------
    source : Source
    time : ndarray
        s on the file's clock. It is finite and never falls.
    values : ndarray
        V for a signal, otherwise Pa on the `basis`. Every value is finite.
    basis : str
        "signal", "gauge" or "absolute".
    warnings : tuple of Notice
        What was left out or assumed in reading.
    temperature : ndarray or None
        Of the gas, in K, if the file gives it; NaN where a row has none.
    row_numbers : ndarray of int or None
        Each sample's line in the file or row in the sheet, from 1.
    """

    source: Source
    time: Floats
    values: Floats
    basis: Literal["signal", "gauge", "absolute"]
    warnings: tuple[Notice, ...] = ()
    temperature: Floats | None = None
    row_numbers: NDArray[np.int32] | None = None

    def to_dataframe(self) -> "pd.DataFrame":
        """The samples as a table in SI.

        Returns
        -------
        pandas.DataFrame
            Headed `time (s)`; `signal (V)`, `pressure (Pag)` or `pressure (Paa)`; and
            `temperature (K)` if there is one. Saved as CSV, it reads back as this capture.
        """
        import pandas as pd

        names = {"signal": "signal (V)", "gauge": "pressure (Pag)", "absolute": "pressure (Paa)"}
        columns = {"time (s)": self.time, names[self.basis]: self.values}
        if self.temperature is not None:
            columns["temperature (K)"] = self.temperature
        return pd.DataFrame(columns)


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
    """The transducer against the manometer.

    Attributes
    ----------
    pressure : ndarray
        Pa gauge.
    signal : ndarray
        V.
    """

    pressure: Floats
    signal: Floats


@dataclass(frozen=True, kw_only=True)
class NozzlePoints(Points):
    """Back-pressure sweeps of the nozzle.

    Attributes
    ----------
    upstream_pressure, back_pressure : ndarray
        Pa gauge.
    flow : ndarray
        m³/s as the meter shows it.
    temperature : ndarray
        K upstream of the nozzle; NaN where not given.
    sweep : tuple of str or None
        Each point's label; None with no sweep column.
    """

    upstream_pressure: Floats
    back_pressure: Floats
    flow: Floats
    temperature: Floats
    sweep: tuple[str, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class OrificePoints(Points):
    """Readings of the orifice meter.

    Attributes
    ----------
    differential : ndarray
        Pa across the orifice.
    flow : ndarray
        m³/s as the meter shows it.
    upstream_pressure : ndarray
        Pa gauge, upstream of the nozzle; NaN where not given.
    temperature : ndarray
        K upstream of the nozzle; NaN where not given.
    """

    differential: Floats
    flow: Floats
    upstream_pressure: Floats
    temperature: Floats
