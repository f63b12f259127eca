"""How large a file may be. Past these it is refused; below them time and memory grow linearly."""

from reduction.problems import InputError

MAX_FILE_BYTES = 4_000_000_000
MAX_ROWS = 50_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 200_000_000  # rows × columns, at 8 bytes each
MAX_LINE = 1_000_000  # characters
MAX_OTHER_LINES = 5_000_000  # blank lines and comments
MAX_POINTS = 5_000  # rows in a table of points; the text of this many rows is kept
MAX_TABLES = 1_000  # in a sheet
MAX_SHEET_CELLS = 20_000_000
MAX_WORKBOOK_BYTES = 500_000_000  # unpacked
MAX_ZIP_BYTES = 2_000_000_000  # unpacked
MAX_ZIP_FILES = 10_000
MAX_TOML_BYTES = 1_000_000


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"more than {limit:,} {what}, which is gaslab's limit")


def check_shape(rows: int, columns: int) -> None:
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells")
