"""Blocks of lines that are all alike and all numbers, parsed at C speed.

Anything else is declined, and goes cell by cell instead.
"""

import re

import numpy as np

from reduction.arrays import Floats
from reduction.files.formats.splitting import SPACES

_EXACT_DIGITS = 15  # a float holds any whole number of this many digits
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])


def parse_block(text: str, rows: int, separator: str, decimal: str) -> dict[int, Floats] | None:
    """The filled columns of so many ended lines, by index; None if any is unlike the first."""
    if decimal == ",":
        if "." in text or separator == ",":
            return None
        text = text.replace(",", ".")
    plain = None if separator == SPACES else separator
    cells = text[: text.index("\n")].split(plain)
    used = [index for index, cell in enumerate(cells) if cell.strip()]
    gaps = len(used) < len(cells)
    if not used or (gaps and not _same_gaps(text, cells, separator)):
        return None
    values = None if gaps else _fixed_point(text.encode(), separator.encode(), rows)
    if values is None:
        lines = text.split("\n")
        try:
            values = np.loadtxt(
                lines, comments=None, delimiter=plain, usecols=used if gaps else None, ndmin=2
            )
        except ValueError:
            return None
    if values.shape != (rows, len(used)):
        return None
    return dict(zip(used, values.T, strict=True))


def _same_gaps(text: str, cells: list[str], separator: str) -> bool:
    """Whether every line has just the empty cells that `cells` has."""
    mark = re.escape(separator)
    line = mark.join(f"[^{mark}\n]++" if cell.strip() else " *+" for cell in cells)
    return re.fullmatch(f"(?:{line}\n)*+", text) is not None


def _fixed_point(data: bytes, separator: bytes, rows: int) -> Floats | None:
    """Plain decimals such as `-12.345`, read as whole numbers and divided by a power of ten.

    That is a third of the work of parsing floats, and rounds the same, since both are exact.
    """
    codes = np.frombuffer(data, np.uint8)
    minus = codes == ord("-")
    places = np.flatnonzero((codes > ord("9")) | (codes < ord("0")) ^ minus)
    marks = codes[places].tobytes()
    pattern = marks[: marks.index(b"\n") + 1]
    points = pattern[:-1].split(separator)
    if marks != pattern * rows or not set(points) <= {b"", b"."}:
        return None
    # A row of `grid` holds, for each cell in turn, its point if it has one, and then its end.
    grid = places.reshape(rows, -1)
    has_point = np.array([bool(point) for point in points])
    last = np.cumsum(1 + has_point) - 1
    ends = grid.take(last, axis=1)
    decimals = ends - grid.take(last - has_point, axis=1) - has_point
    starts = np.concatenate([[0], ends.ravel()[:-1] + 1]).reshape(ends.shape)
    negative = minus[starts]
    digits = ends - starts - negative - has_point
    stray_minus = np.count_nonzero(negative) != np.count_nonzero(minus)
    if stray_minus or digits.min() < 1 or digits.max() > _EXACT_DIGITS:
        return None
    spaced = data.translate(bytes.maketrans(separator + b"\n", b"  "), b".")
    whole = np.fromstring(spaced, np.int64, sep=" ").reshape(ends.shape)
    values: Floats = whole / _POWERS_OF_TEN[decimals]
    return values
