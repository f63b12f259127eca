"""Opens a file of any format, told by its content, as a table."""

import hashlib
from dataclasses import replace
from pathlib import Path

from reduction.files.errors import reading
from reduction.files.records import ReadOptions, Source
from reduction.files.table import Table
from reduction.files.text import read_text
from reduction.problems import InputError

NO_OPTIONS = ReadOptions()


def read_table(
    path: str | Path, options: ReadOptions = NO_OPTIONS, *, name: str | None = None
) -> Table:
    """The table in a text file, a workbook or a LabVIEW file. It may have no rows."""
    path = Path(path)
    name = name or path.name
    with reading(name):
        check_is_file(path)
        with path.open("rb") as file:
            source = Source(name, hashlib.file_digest(file, "sha256").hexdigest())
            file.seek(0)
            table = read_text(file, source, options)
    return replace(table, warnings=tuple(notice.about(name) for notice in table.warnings))


def check_is_file(path: Path) -> None:
    """Refuses a folder, and a pipe or device, which might never end."""
    if path.exists() and not path.is_file():
        raise InputError(
            f"this is {'a folder' if path.is_dir() else 'a device or pipe'}, not a file"
        )
