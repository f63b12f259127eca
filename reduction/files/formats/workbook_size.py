"""Measures a workbook before it is opened.

The workbook library holds a sheet as a full rectangle, so two cells far apart in a tiny file
would exhaust memory and end the process.
"""

import re
import zipfile
from collections.abc import Iterator
from typing import BinaryIO

from reduction.files.errors import ZIP_FAULTS
from reduction.files.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, check_limit
from reduction.problems import InputError

_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*/>")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row [^<>]*(?:/>|></(?:\w+:)?row>)")
_PLACE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,9})(\d{1,12})["']""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?/?>")
_REPEATED = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")


def check_workbook(file: BinaryIO) -> str:
    """The workbook's format. One that is past the limits is refused."""
    if file.read(2) != b"PK":
        return "xls"
    try:
        with zipfile.ZipFile(file) as archive:
            return _check_archive(archive)
    except InputError:
        raise
    except ZIP_FAULTS as error:
        raise InputError(f"this workbook or zip is damaged or cut off ({error})") from error


def _check_archive(archive: zipfile.ZipFile) -> str:
    size = sum(member.file_size for member in archive.infolist())
    check_limit(size, MAX_WORKBOOK_BYTES, "bytes when unpacked")
    names = archive.namelist()
    if "content.xml" in names:
        _check_ods(_pieces(archive, "content.xml"))
        return "ods"
    if "xl/workbook.xml" not in names:
        raise InputError(
            "this is a zip, but not an .xlsx or .ods workbook; "
            "unpack it, or give an experiment's zip to `gaslab reduce`"
        )
    for name in names:
        _check_xlsx(_pieces(archive, name))
    return "xlsx"


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member's bytes, in pieces that divide no tag."""
    rest = b""
    with archive.open(name) as member:
        while block := member.read(1 << 20):
            piece, mark, after = block.rpartition(b"<")
            if mark:
                yield rest + piece
            rest = mark + after
    yield rest


def _check_xlsx(pieces: Iterator[bytes]) -> None:
    height = width = 0
    for piece in pieces:
        # A cell or row that has a style and no value takes no room.
        filled = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", piece))
        places = _PLACE.findall(filled)
        height = max([height, *(int(row) for _, row in places)])
        letters = {letters for letters, _ in places}
        unplaced = (row.count(b"c>") for row in filled.split(b"row>")) if places else ()
        width = max([width, *map(_column_number, letters), *unplaced])
        check_limit(height * width, MAX_SHEET_CELLS, "cells in a sheet, counting empty ones")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _check_ods(pieces: Iterator[bytes]) -> None:
    """All sheets count together, since all are loaded together."""
    earlier = row = column = height = width = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = _REPEATED.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                earlier, row, height, width = earlier + height * width, 0, 0, 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"office:" in attributes or b"formula" in attributes:
                    height, width = row, max(width, column)
        check_limit(earlier + height * width, MAX_SHEET_CELLS, "cells, counting empty ones")
