"""Which part of the experiment a table belongs to, and how it reads as that part."""

from dataclasses import dataclass
from typing import Literal

from reduction.files.meaning import points
from reduction.files.meaning.capture import capture_from
from reduction.files.meaning.roles import PRESSURE, SIGNAL, likeliest
from reduction.files.meaning.timing import time_columns
from reduction.files.records import Capture, Points, ReadOptions
from reduction.files.tables.table import Table
from reduction.problems import InputError
from reduction.units import STANDARD_ATMOSPHERE

Part = Literal["bleeddown", "calibration", "nozzle", "orifice"]

_MOST_UNTIMED_POINTS = 20  # a longer table with no names is taken for a capture


@dataclass(frozen=True)
class Survey:
    """A table's likeliest part, with either its data or the reason why they cannot be read."""

    part: Part | None
    data: Capture | Points | None = None
    problem: str = ""

    @property
    def rows_used(self) -> int | None:
        if self.data is None:
            return None
        return len(self.data.time if isinstance(self.data, Capture) else self.data.excluded)


def survey(table: Table, options: ReadOptions) -> Survey:
    part = _part(table, options)
    try:
        if part is None or part == "bleeddown":
            return Survey("bleeddown", capture_from(table, options))
        read = {
            "calibration": points.calibration_from,
            "nozzle": points.nozzle_from,
            "orifice": points.orifice_from,
        }[part]
        return Survey(part, read(table, options, STANDARD_ATMOSPHERE))
    except InputError as error:
        return Survey(part, problem=str(error))


def _part(table: Table, options: ReadOptions) -> Part | None:
    if not table.rows:
        return None
    if options.rate is not None or options.time_column is not None:
        return "bleeddown"
    flow = likeliest(table, points.FLOW)
    times = [c for c in time_columns(table, options) if c.clock or c.heading.recognised]
    if likeliest(table, points.BACK) and (flow or not times):
        return "nozzle"
    if flow and points.differentials(table):
        return "orifice"
    pressures, signals = likeliest(table, PRESSURE), likeliest(table, SIGNAL)
    timed = any(column.timing is not None for column in table.columns)
    if pressures and signals and not times and not timed:
        return "calibration"
    only_others = all(column.unit for column in table.columns if column.count)
    if not (pressures or signals) and only_others:
        return None
    return "bleeddown" if times or timed or table.rows > _MOST_UNTIMED_POINTS else None
