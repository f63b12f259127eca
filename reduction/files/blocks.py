"""Blocks of lines that are all alike and all numbers, parsed at C speed.

Anything else is declined, and goes cell by cell instead.
"""

import re

import numpy as np

from reduction.arrays import Floats
from reduction.files.splitting import SPACES

_EXACT_DIGITS = 15  # a float holds any whole number of this many digits
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])


def parse_block(lines: list[str], separator: str, decimal: str) -> dict[int, Floats] | None:
    """The columns that are filled, by index, or None if any line is unlike the first."""
    text = "\n".join(lines) + "\n"
    if decimal == ",":
        if "." in text or separator == ",":
            return None
        text = text.replace(",", ".")
    plain = None if separator == SPACES else separator
    cells = lines[0].split(plain)
    used = [index for index, cell in enumerate(cells) if cell.strip()]
    gaps = len(used) < len(cells)
    if not used or (gaps and not _same_gaps(text, cells, separator)):
        return None
    values = None if gaps else _fixed_point(text.encode(), separator.encode(), len(lines))
    if values is None:
        source = lines if decimal == "." else text.split("\n")
        try:
            values = np.loadtxt(
                source, comments=None, delimiter=plain, usecols=used if gaps else None, ndmin=2
            )
        except ValueError:
            return None
    if values.shape != (len(lines), len(used)):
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
    marks = data.translate(None, b"0123456789-")
    pattern = marks[: marks.index(b"\n") + 1]
    points = pattern[:-1].split(separator)
    if marks != pattern * rows or not set(points) <= {b"", b"."}:
        return None
    spaced = data.translate(bytes.maketrans(separator + b"\n", b"  "))
    codes = np.frombuffer(spaced, np.uint8)
    ends = np.flatnonzero(codes == ord(" "))
    starts = np.concatenate([[0], ends[:-1] + 1])
    negative = codes[starts] == ord("-")
    has_point = np.tile([bool(point) for point in points], rows)
    digits = ends - starts - negative - has_point
    if negative.sum() != data.count(b"-") or digits.min() < 1 or digits.max() > _EXACT_DIGITS:
        return None
    decimals = np.zeros(len(ends), int)
    decimals[has_point] = ends[has_point] - np.flatnonzero(codes == ord(".")) - 1
    whole = np.fromstring(spaced.replace(b".", b""), np.int64, sep=" ")
    values: Floats = whole / _POWERS_OF_TEN[decimals]
    return values.reshape(rows, -1)
