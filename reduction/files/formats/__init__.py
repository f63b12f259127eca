"""The first stage: a file's bytes become a grid of cells for each sheet.

This stage knows encodings, separators and file formats. It does not know where a table stands.
"""

from collections.abc import Iterator
from typing import BinaryIO

from reduction.files.formats.grid import ChannelGroup, Grid
from reduction.files.formats.text import read_text
from reduction.problems import InputError


def read_sheets(
    file: BinaryIO, choice: str | int | None, one_column: bool = False
) -> Iterator[Grid | ChannelGroup]:
    """The sheet chosen by name or number, or else every sheet. The content decides the format.

    `one_column` says that a text file is expected to hold one number a line.
    """
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from reduction.files.formats.workbook import read_workbook

        yield from read_workbook(file, choice, one_column)
    elif start == b"TDSm":
        from reduction.files.formats.tdms import read_tdms

        yield from read_tdms(file, choice)
    elif start == b"TDSh":
        raise InputError("this is the index of a TDMS file; give the .tdms file itself")
    else:
        yield read_text(file, one_column)
