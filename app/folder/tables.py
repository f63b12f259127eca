"""Tables of typed or averaged readings, and their CSV text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from app import __version__
from app.acquisition.recording_text import comment
from app.display import spreadsheet_text
from reduction import files
from reduction.experiment import DataFile, data_path
from reduction.files.meaning.point_rows import join_points
from reduction.units import from_si


class Part(StrEnum):
    """The parts that are tables of points. Each value is its key in experiment.toml.

    Attributes
    ----------
    NOZZLE
        The nozzle sweeps.
    ORIFICE
        The orifice meter's points.
    CALIBRATION
        The transducer's calibration.
    """

    NOZZLE = "nozzle"
    ORIFICE = "orifice"
    CALIBRATION = "calibration"


@dataclass(frozen=True)
class Point:
    """One row of a table.

    Attributes
    ----------
    values : mapping of str to float
        By column name, in SI: gauge Pa, standard m³/s, K, V or s. NaN where there is none.
    sweep : str
        The label of the nozzle sweep that it belongs to.
    excluded : bool
        Whether it is left out of the results.
    note : str
        The team's remark.
    keep : bool
        Whether the team has said that it must never be set aside.
    edits : str
        What its corrected readings were before, such as "flow was 9.35 L/min".
    """

    values: Mapping[str, float]
    sweep: str = ""
    excluded: bool = False
    note: str = ""
    keep: bool = False
    edits: str = ""


FILE_UNITS = {
    "time": "s",
    "pressure": "psig",
    "signal": "mV",
    "upstream_pressure": "psig",
    "back_pressure": "psig",
    "differential": "inH2O",
    "flow": "L/min",
    "temperature": "degF",
}
COLUMNS = {
    Part.NOZZLE: ("upstream_pressure", "back_pressure", "flow", "temperature"),
    Part.ORIFICE: ("differential", "upstream_pressure", "flow", "temperature"),
    Part.CALIBRATION: ("pressure", "signal"),
}
_READERS = {
    Part.NOZZLE: files.read_nozzle_points,
    Part.ORIFICE: files.read_orifice_points,
    Part.CALIBRATION: files.read_calibration,
}


def points_csv(part: Part, points: Sequence[Point], header: Mapping[str, object]) -> bytes:
    """The whole file of one part."""
    sweep, keep = part is Part.NOZZLE, any(point.keep for point in points)
    rows = (
        [
            *_cells(COLUMNS[part], point),
            *[spreadsheet_text(point.sweep)] * sweep,
            str(point.excluded).lower(),
            *[str(point.keep).lower()] * keep,
            spreadsheet_text(" ".join(point.note.split())),
        ]
        for point in points
    )
    edits = {_edits_key(row): point.edits for row, point in enumerate(points) if point.edits}
    headings = [*_headings(COLUMNS[part]), *["sweep"] * sweep, "exclude", *["keep"] * keep, "note"]
    return _csv(headings, rows, {**header, **edits})


def typed_run_csv(points: Sequence[Point], header: Mapping[str, object]) -> bytes:
    """The whole file of a bleed-down that was read off a gauge."""
    columns = ("time", "pressure")
    return _csv(_headings(columns), (_cells(columns, point) for point in points), header)


def load_points(
    part: Part, folder: Path, entry: DataFile, ambient: float
) -> tuple[list[Point], files.Source | None]:
    """A part's saved points, through the same reader as the reduction's."""
    try:
        table = join_points(
            [
                _READERS[part](
                    data_path(folder, each.file), each.options, name=each.file, ambient=ambient
                )
                for each in (entry, *entry.more)
            ]
        )
    except files.NoDataError:
        return [], None
    labels = getattr(table, "sweep", None)
    points = [
        Point(
            {name: float(getattr(table, name)[row]) for name in COLUMNS[part]},
            labels[row] if labels else "",
            bool(table.excluded[row]),
            table.notes[row],
            bool(table.keep[row]),
            table.source.header.get(_edits_key(row), ""),
        )
        for row in range(len(table.notes))
    ]
    return points, table.source


def same_readings(part: Part, one: Point, other: Point) -> bool:
    """Whether two rows have the same numbers in the file."""
    return _cells(COLUMNS[part], one) == _cells(COLUMNS[part], other)


def file_text(name: str, value: float) -> str:
    """An SI reading as its file has it, with the unit."""
    return f"{round(from_si(value, FILE_UNITS[name]), 4):zg} {FILE_UNITS[name]}"


def _edits_key(row: int) -> str:
    return f"edited_point_{row + 1}"


def _headings(columns: Sequence[str]) -> list[str]:
    return [f"{name.replace('_', ' ')} ({FILE_UNITS[name]})" for name in columns]


def _cells(columns: Sequence[str], point: Point) -> list[str]:
    values = (from_si(point.values[name], FILE_UNITS[name]) for name in columns)
    return [repr(round(value, 4) + 0.0) if math.isfinite(value) else "" for value in values]


def _csv(headings: list[str], rows: Iterable[list[str]], header: Mapping[str, object]) -> bytes:
    lines = [",".join(map(_quoted, row)) + "\n" for row in [headings, *rows]]
    keys = {"format": 1, "program": f"gaslab {__version__}", **header}
    return b"".join(
        [
            *(comment(key, value) for key, value in keys.items()),
            "".join(lines).encode(errors="replace"),
            comment("complete", f"{len(lines) - 1} rows"),
        ]
    )


def _quoted(cell: str) -> str:
    """Also quotes what `csv` would not: a # starts a comment, and Excel may split at a ;."""
    return '"' + cell.replace('"', '""') + '"' if set(cell) & set(',"#;') else cell
