"""Excel and OpenDocument workbooks. Only stored values are read; no formula or macro is run."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from reduction.files.cells import is_ambiguous
from reduction.files.formats.grid import Grid, Row, RowCollector, choose_sheet, find_decimal_mark
from reduction.files.formats.text import is_measurement, read_text
from reduction.files.formats.workbook_size import check_workbook
from reduction.files.limits import MAX_SHEET_CELLS, check_limit
from reduction.problems import InputError

_Values = list[list[Any]]


def read_workbook(file: BinaryIO, choice: str | int | None, one_column: bool) -> Iterator[Grid]:
    """The chosen sheet, or else each sheet. A hidden one that was not chosen is given no rows."""
    kind = check_workbook(file)
    file.seek(0)
    with _calamine():
        book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    for name in names if choice is None else [choose_sheet(names, choice, "sheet")]:
        dialect = {"format": kind, "sheet": name}
        if choice is None and name in hidden and len(hidden) < len(names):
            yield Grid([], dialect | {"hidden": "true"}, name)
            continue
        grid = _grid(_values(book, name), one_column)
        layout = (
            {"layout": grid.dialect["format"]}
            if grid.dialect.get("format", "text") != "text"
            else {}
        )
        yield replace(grid, name=name, dialect=dialect | layout)


@contextmanager
def _calamine() -> Iterator[None]:
    try:
        yield
    except PasswordError as error:
        raise InputError("this workbook has a password; save a copy without one") from error
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a Rust panic is not an Exception
        raise InputError(f"this is a damaged workbook, or not a workbook ({error})") from error


def _values(book: CalamineWorkbook, name: str) -> _Values:
    with _calamine():
        sheet = book.get_sheet_by_name(name)
        end = sheet.end or (0, 0)
    check_limit((end[0] + 1) * (end[1] + 1), MAX_SHEET_CELLS, "cells in a sheet")
    with _calamine():
        return sheet.to_python(skip_empty_area=False)


def _rows(values: _Values, first: int, end: int) -> Iterator[Row]:
    part = values[first - 1 : end - 1]
    return (Row(number, list(map(_text, row))) for number, row in enumerate(part, first))


def _grid(values: _Values, one_column: bool) -> Grid:
    head, rows = list(_rows(values, 1, 1000)), _rows(values, 1, len(values) + 1)
    if _is_pasted_text(head) or is_measurement(["".join(row.cells[:1]) for row in head]):
        lines = ("\t".join(row.cells).replace("\n", " ") + "\n" for row in rows)
        return read_text(io.BytesIO("".join(lines).encode()), one_column)
    collector = RowCollector()
    collector.add(rows, partial(_rows, values))
    return Grid(collector.rows, decimal=find_decimal_mark(head, ",")[0])


def _is_pasted_text(rows: list[Row]) -> bool:
    """Excel leaves whole lines in column A when it expects another separator."""
    if any(len(row.cells) != 1 for row in rows):
        return False
    divided = [row for row in rows if any(mark in row.cells[0] for mark in ",;\t ")]
    return 2 * len(divided) > len(rows)


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if is_ambiguous(text) else text
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
