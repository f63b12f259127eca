"""Runs the three stages on a file: formats, tables, meaning."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from reduction.files.errors import NoDataError, named, quoted, reading
from reduction.files.formats import read_sheets
from reduction.files.headings import Heading
from reduction.files.limits import MAX_FILE_BYTES, check_limit
from reduction.files.meaning.capture import capture_from
from reduction.files.meaning.parts import part_of
from reduction.files.meaning.point_rows import join_points
from reduction.files.meaning.points import calibration_from, nozzle_from, orifice_from
from reduction.files.meaning.selection import left_over, select_tables
from reduction.files.records import (
    CalibrationPoints,
    Capture,
    NozzlePoints,
    OrificePoints,
    Part,
    Points,
    ReadOptions,
    Source,
)
from reduction.files.tables.finding import Sheet, find_tables
from reduction.files.tables.ranges import parse_range
from reduction.files.tables.table import Column, Table
from reduction.problems import InputError, Notice
from reduction.retry import retry_if_denied

NO_OPTIONS = ReadOptions()

_Points = TypeVar("_Points", bound=Points)


def read_tables(
    path: str | Path, options: ReadOptions = NO_OPTIONS, *, name: str | None = None
) -> list[Table]:
    """Every table in a text file, a workbook or a LabVIEW file.

    Parameters
    ----------
    path : str or Path
    options : ReadOptions
        Its `sheet` and `range` narrow the search.
    name : str, optional
        What to call the file in messages. By default, its own name.

    Returns
    -------
    list of Table
        Sheet by sheet, in reading order.

    Raises
    ------
    InputError
        If the file cannot be read, or is past a limit.
    """
    return [table for sheet in read_file(path, options, name) for table in sheet.tables]


def read_table(
    path: str | Path, options: ReadOptions = NO_OPTIONS, *, name: str | None = None
) -> Table:
    """The table in a file. Of several on one sheet, the first, with a warning of the others.

    Parameters
    ----------
    path : str or Path
    options : ReadOptions
        Its `sheet` and `range` choose the table.
    name : str, optional
        What to call the file in messages. By default, its own name.

    Returns
    -------
    Table
        It may have no rows.

    Raises
    ------
    InputError
        If the file cannot be read, or several sheets hold tables and none is chosen.
    """
    sheets, (table,) = _select(path, options, name, None)
    warnings = _left_over(sheets, [table], table.source, options)
    table = _with_margin(table, sheets, options)
    return replace(table, warnings=table.warnings + warnings)


def read_capture(
    path: str | Path, options: ReadOptions = NO_OPTIONS, *, name: str | None = None
) -> Capture:
    """Tank pressure, or the transducer's signal, against time.

    Parameters
    ----------
    path : str or Path
    options : ReadOptions
    name : str, optional
        What to call the file in messages. By default, its own name.

    Returns
    -------
    Capture
        Its warnings count every row that was left out, and name the numbers that were not used.

    Raises
    ------
    InputError
        If the file could mean two things. The message names the option that settles it.
    NoDataError
        If it has no readings.
    """
    sheets, (table,) = _select(path, options, name, "bleeddown")
    warnings = _left_over(sheets, [table], table.source, options)
    del sheets  # a large file's other tables need not be held
    capture = capture_from(table, options)
    return replace(capture, warnings=capture.warnings + warnings)


def read_calibration(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    name: str | None = None,
    ambient: float | None = None,
) -> CalibrationPoints:
    """The manometer's pressure and the transducer's signal. Tables on one line are joined.

    Parameters
    ----------
    path : str or Path
    options : ReadOptions
    name : str, optional
        What to call the file in messages. By default, its own name.
    ambient : float, optional
        The room's absolute pressure in Pa, to turn absolute pressures into gauge.

    Returns
    -------
    CalibrationPoints

    Raises
    ------
    InputError
        If the file could mean two things. The message names the option that settles it.
    NoDataError
        If it has no readings.
    """
    return _read_points(path, options, name, "calibration", calibration_from, ambient)


def read_nozzle_points(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    name: str | None = None,
    ambient: float | None = None,
) -> NozzlePoints:
    """The nozzle's sweeps, from every table of them in the file.

    Parameters
    ----------
    path : str or Path
    options : ReadOptions
        Its `unit` is that of both pressures.
    name : str, optional
        What to call the file in messages. By default, its own name.
    ambient : float, optional
        The room's absolute pressure in Pa, to turn absolute pressures into gauge.

    Returns
    -------
    NozzlePoints

    Raises
    ------
    InputError
        If the file could mean two things. The message names the option that settles it.
    NoDataError
        If it has no readings.
    """
    return _read_points(path, options, name, "nozzle", nozzle_from, ambient)


def read_orifice_points(
    path: str | Path,
    options: ReadOptions = NO_OPTIONS,
    *,
    name: str | None = None,
    ambient: float | None = None,
) -> OrificePoints:
    """The orifice meter's readings, from every table of them in the file.

    Parameters
    ----------
    path : str or Path
    options : ReadOptions
        Its `unit` is that of the upstream pressure.
    name : str, optional
        What to call the file in messages. By default, its own name.
    ambient : float, optional
        The room's absolute pressure in Pa, to turn absolute pressures into gauge.

    Returns
    -------
    OrificePoints

    Raises
    ------
    InputError
        If the file could mean two things. The message names the option that settles it.
    NoDataError
        If it has no readings.
    """
    return _read_points(path, options, name, "orifice", orifice_from, ambient)


def read_file(
    path: str | Path, options: ReadOptions = NO_OPTIONS, name: str | None = None
) -> list[Sheet]:
    """The first two stages: each sheet of a file, with its tables and labels."""
    path = Path(path)
    name = name or path.name
    with reading(name, options.from_settings):
        area = None if options.range is None else parse_range(options.range)
        check_is_file(path)
        check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes in a file")
        with retry_if_denied(lambda: path.open("rb")) as file:
            source = Source(name, hashlib.file_digest(file, "sha256").hexdigest())
            one_column = options.rate is not None and options.pressure_column is None
            grids = read_sheets(file, options.sheet, one_column)
            sheets = [find_tables(grid, source, area) for grid in grids]
        if not sheets:
            raise NoDataError("no data: the file has no sheet")
        if area is not None and not any(sheet.tables for sheet in sheets):
            raise InputError(f"the range {options.range} holds no table of numbers")
    return [_placed(sheet, area is not None) for sheet in sheets]


def check_is_file(path: Path) -> None:
    """Refuses a folder, and a pipe or device, which might never end."""
    if path.exists() and not path.is_file():
        raise InputError(
            f"this is {'a folder' if path.is_dir() else 'a device or pipe'}, not a file"
        )


def first_table(sheets: Sequence[Sheet], options: ReadOptions) -> Table:
    """The likeliest table of the first sheet that has one."""
    with_parts = [s for s in sheets if any(part_of(table, NO_OPTIONS) for table in s.tables)]
    found = with_parts or [sheet for sheet in sheets if sheet.tables]
    return _with_margin(select_tables(found[:1] or sheets, None, options)[0], sheets, options)


def _with_margin(table: Table, sheets: Sequence[Sheet], options: ReadOptions) -> Table:
    """A sheet's only table keeps its place, so that `columns[2]` is the sheet's third column."""
    alone = all(len(sheet.tables) == 1 for sheet in sheets if sheet.name == table.sheet)
    margin = range(
        1, table.columns[0].number if alone and table.columns and not options.range else 0
    )
    empty = tuple(Column(number, Heading(), np.full(table.rows, np.nan)) for number in margin)
    return replace(table, columns=empty + table.columns)


def place_table(table: Table, with_range: bool) -> Table:
    """The table with its sheet and range in its source. A text file's range is optional."""
    in_workbook = "sheet" in table.dialect
    words = [f"sheet {quoted(table.sheet or '')}"] * in_workbook
    words += [str(table.range)] * bool(table.range and (in_workbook or with_range))
    return replace(table, source=replace(table.source, place=", ".join(words)))


def _placed(sheet: Sheet, chosen: bool) -> Sheet:
    """The sheet with each table's place in its source, and before its warnings."""
    placed = [place_table(t, chosen or len(sheet.tables) > 1) for t in (sheet.blank, *sheet.tables)]
    blank, *tables = (replace(t, warnings=named(t.source.label, t.warnings)) for t in placed)
    return replace(sheet, tables=tuple(tables), blank=blank)


def _select(
    path: str | Path, options: ReadOptions, name: str | None, part: Part | None
) -> tuple[list[Sheet], list[Table]]:
    sheets = read_file(path, options, name)
    with reading(sheets[0].blank.source.name, options.from_settings):
        return sheets, select_tables(sheets, part, options)


def _left_over(
    sheets: list[Sheet], used: list[Table], source: Source, options: ReadOptions
) -> tuple[Notice, ...]:
    return named(source.name, left_over(sheets, used, source.labelled, options))


def _read_points(
    path: str | Path,
    options: ReadOptions,
    name: str | None,
    part: Part,
    read: Callable[[Table, ReadOptions, float | None], _Points],
    ambient: float | None,
) -> _Points:
    sheets, tables = _select(path, options, name, part)
    points = join_points([read(table, options, ambient) for table in tables])
    warnings = _left_over(sheets, tables, points.source, options)
    if part == "calibration" and len(tables) > 1:
        places = "; ".join(table.source.place for table in tables)
        message = (
            f"{len(tables)} tables lie on one line, and were read as one calibration ({places})"
        )
        warnings += named(points.source.name, [Notice("tables-joined", message)])
    return replace(points, warnings=points.warnings + warnings)
