"""Which part of the experiment a table belongs to, and how it reads as that part."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from reduction.arrays import Floats
from reduction.files.meaning import points, settings, timing
from reduction.files.meaning.capture import capture_from
from reduction.files.meaning.roles import PRESSURE, SIGNAL, likeliest
from reduction.files.records import Capture, Part, Points, ReadOptions
from reduction.files.tables.table import Table
from reduction.problems import InputError
from reduction.units import STANDARD_ATMOSPHERE

_MOST_UNTIMED_POINTS = 20  # a longer table with no names is taken for a capture
_MOST_ORIFICE_POINTS = 12


@dataclass(frozen=True)
class Interpretation:
    """A table's likeliest part, with either its data or the reason why they cannot be read."""

    part: Part | None
    data: Capture | Points | None = None
    problem: str = ""

    @property
    def rows_used(self) -> int | None:
        if self.data is None:
            return None
        return len(self.data.time if isinstance(self.data, Capture) else self.data.excluded)


def interpret(table: Table, options: ReadOptions) -> Interpretation:
    """Reads a table as its likeliest part. One that fits no part is tried as a capture."""
    part = part_of(table, options)
    try:
        return Interpretation(part or "bleeddown", read_as(part or "bleeddown", table, options))
    except InputError as error:
        return Interpretation(part, problem=str(error))


def read_as(
    part: Part, table: Table, options: ReadOptions, ambient: float = STANDARD_ATMOSPHERE
) -> Capture | Points:
    """A table's data in SI. `ambient`, in Pa, turns a table of absolute pressures into gauge."""
    if part == "bleeddown":
        return capture_from(table, options)
    read = {
        "calibration": points.calibration_from,
        "nozzle": points.nozzle_from,
        "orifice": points.orifice_from,
    }[part]
    return read(table, options, ambient)


def part_of(table: Table, options: ReadOptions) -> Part | None:
    """The part that a table's columns fit. Its title counts only where they leave a doubt."""
    if not table.rows:
        return None
    if options.rate is not None or options.time_column is not None:
        return "bleeddown"
    times = [c for c in timing.time_columns(table, options) if c.clock or c.heading.recognised]
    timed = bool(times) or any(column.timing is not None for column in table.columns)
    if flow_part := _flow_part(table, timed):
        return flow_part
    pressures, signals = likeliest(table, PRESSURE, secondary=True), likeliest(table, SIGNAL)
    names = f"{table.title} {table.sheet} {PurePath(table.source.name).stem}"
    titled = re.search(r"calib|(?<![a-z])cal(?![a-z])", names, re.IGNORECASE) is not None
    short = table.rows <= _MOST_UNTIMED_POINTS
    if pressures and signals:
        stepped = short and (titled or timing.rises(pressures[0].values))
        return "bleeddown" if timed and not stepped else "calibration"
    filled = [column for column in table.columns if column.count]
    unknown = [column for column in filled if not column.unit and not column.heading.unit_text]
    if not (pressures or signals or unknown):
        return None
    if titled and not timed and len(filled) == 2 and unknown and table.rows > 2:
        return "calibration"
    others = any(column.heading.kind for column in filled) and not (pressures or signals)
    return (
        "bleeddown"
        if (timed and (table.rows > 2 or pressures or signals)) or not (short or others)
        else None
    )


def _flow_part(table: Table, timed: bool) -> Part | None:
    flow = likeliest(table, points.FLOW, secondary=True)
    back = likeliest(table, points.BACK, secondary=True)
    differential = points.differentials(table)
    if flow and differential and not (back and _is_swept(table, back[0].values)):
        return "orifice"
    if back and (flow or settings.flow_columns(table, back[0])):
        return "nozzle"
    if back and not timed and not likeliest(table, SIGNAL):
        return "nozzle"
    titled = settings.has_upstream_label(table)
    return "nozzle" if flow and titled and likeliest(table, PRESSURE) and not timed else None


def _is_swept(table: Table, back: Floats) -> bool:
    """Whether a table with both a back pressure and a differential is a sweep of the first."""
    if table.rows > _MOST_ORIFICE_POINTS:
        return True
    upstream = likeliest(table, points.UPSTREAM)
    if not upstream or upstream[0].count < 2:
        return bool(np.nanmax(back, initial=0) > 2 * np.nanmin(back, initial=np.inf) + 10)
    return bool(np.nanstd(upstream[0].values) < 0.05 * np.nanmean(upstream[0].values))
