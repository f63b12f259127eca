"""Excel and OpenDocument workbooks. Only stored values are read; no formula or macro is run."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import BinaryIO

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from reduction.files.cells import is_ambiguous
from reduction.files.formats.grid import Row
from reduction.files.formats.text import read_text
from reduction.files.formats.workbook_size import check_workbook
from reduction.files.limits import MAX_SHEET_CELLS, check_limit
from reduction.files.meaning.roles import choose_sheet
from reduction.files.records import ReadOptions, Source
from reduction.files.tables.finding import HEAD_ROWS, Grid
from reduction.files.tables.labview import is_measurement
from reduction.files.tables.table import Table
from reduction.problems import InputError


def read_workbook(file: BinaryIO, source: Source, options: ReadOptions) -> Table:
    kind = check_workbook(file)
    file.seek(0)
    with _calamine():
        book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if options.sheet is None:
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        names = shown if len(shown) == 1 else _with_tables(book, shown, source) or names[:1]
    name = choose_sheet(names, options.sheet, "sheet")
    table = _table(_rows(book, name), source, options)
    return replace(table, dialect={**table.dialect, "format": kind, "sheet": name})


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


def _with_tables(book: CalamineWorkbook, names: list[str], source: Source) -> list[str]:
    """The sheets that hold a table, passing over covers and notes."""
    found = []
    for name in names:
        try:
            table = _table(islice(_rows(book, name), 300), source, ReadOptions())
        except InputError:
            found.append(name)  # it may be the one meant, so the user must choose
            continue
        named = any(column.heading.recognised and column.count for column in table.columns)
        if table.rows >= (2 if named else 5):
            found.append(name)
    return found


def _rows(book: CalamineWorkbook, name: str) -> Iterator[Row]:
    with _calamine():
        sheet = book.get_sheet_by_name(name)
        end = sheet.end or (0, 0)
    check_limit((end[0] + 1) * (end[1] + 1), MAX_SHEET_CELLS, "cells in a sheet")
    with _calamine():
        values = sheet.to_python(skip_empty_area=False)
    return (Row(number, list(map(_text, row))) for number, row in enumerate(values, 1))


def _table(rows: Iterator[Row], source: Source, options: ReadOptions) -> Table:
    head = list(islice(rows, HEAD_ROWS))
    if _is_pasted_text(head) or is_measurement(["".join(row.cells[:1]) for row in head]):
        lines = ("\t".join(row.cells).replace("\n", " ") + "\n" for row in chain(head, rows))
        table = read_text(io.BytesIO("".join(lines).encode()), source, options)
        return replace(table, dialect={})
    grid = Grid(head, ",", whole=len(head) < HEAD_ROWS)
    while block := list(islice(rows, HEAD_ROWS)):
        grid.builder.add_rows(block)
    return grid.table(source, {})


def _is_pasted_text(rows: list[Row]) -> bool:
    """Excel leaves whole lines in column A when it expects another separator."""
    if any(len(row.cells) != 1 for row in rows):
        return False
    return 2 * sum(any(mark in row.cells[0] for mark in ",;\t ") for row in rows) > len(rows)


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
