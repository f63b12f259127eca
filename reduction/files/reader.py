"""Opens a file of any format, told by its content, as a table."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from reduction.files.errors import named, reading
from reduction.files.formats.text import read_text
from reduction.files.limits import MAX_FILE_BYTES, check_limit
from reduction.files.records import ReadOptions, Source
from reduction.files.tables.table import Table
from reduction.problems import InputError
from reduction.retry import retry_if_denied

NO_OPTIONS = ReadOptions()


def read_table(
    path: str | Path, options: ReadOptions = NO_OPTIONS, *, name: str | None = None
) -> Table:
    """The table in a text file, a workbook or a LabVIEW file. It may have no rows."""
    path = Path(path)
    name = name or path.name
    with reading(name, options.from_settings):
        check_is_file(path)
        check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes in a file")
        with retry_if_denied(lambda: path.open("rb")) as file:
            source = Source(name, hashlib.file_digest(file, "sha256").hexdigest())
            table = _read(file, source, options)
    return replace(table, warnings=named(name, table.warnings))


def _read(file: BinaryIO, source: Source, options: ReadOptions) -> Table:
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from reduction.files.formats.workbook import read_workbook

        return read_workbook(file, source, options)
    if start == b"TDSm":
        from reduction.files.formats.tdms import read_tdms

        return read_tdms(file, source, options)
    if start == b"TDSh":
        raise InputError("this is the index of a TDMS file; give the .tdms file itself")
    return read_text(file, source, options)


def check_is_file(path: Path) -> None:
    """Refuses a folder, and a pipe or device, which might never end."""
    if path.exists() and not path.is_file():
        raise InputError(
            f"this is {'a folder' if path.is_dir() else 'a device or pipe'}, not a file"
        )
