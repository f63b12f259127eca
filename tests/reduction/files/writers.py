"""Workbooks and TDMS files as bytes."""

import io
import zipfile

import numpy as np
import openpyxl
import xlwt
from nptdms import ChannelObject, TdmsWriter
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def xlsx(sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return _saved(book)


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
    return _saved(book)


def ods(sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        book.spreadsheet.addElement(table)
        for row in rows:
            cells = TableRow()
            table.addElement(cells)
            for value in row or [""]:
                cells.addElement(_ods_cell(value))
    return _saved(book)


WORKBOOKS = [xlsx, xls, ods]


def tdms(segments, properties):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for channels in segments:
            writer.write_segment(
                [
                    ChannelObject("Run", name, np.array(v), properties)
                    for name, v in channels.items()
                ]
            )
    return file.getvalue()


def repacked(content, member, change):
    """The zip with `change` applied to one member's bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return file.getvalue()


def _ods_cell(value):
    if not isinstance(value, str):
        return TableCell(valuetype="float", value=value)
    cell = TableCell(valuetype="string") if value else TableCell()
    if value:
        cell.addElement(P(text=value))
    return cell


def _saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
