"""Blocks of lines that hold only numbers and clock times, parsed a column at a time.

Any other block is declined, and goes cell by cell. docs/performance.md says why no library's CSV
reader is used.
"""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reduction.arrays import Floats
from reduction.files.cells import CLOCK, parse_cell
from reduction.files.formats.grid import Numbers
from reduction.files.formats.splitting import SPACES

_Codes = NDArray[np.uint8]
_Places = NDArray[np.intp]

_EXACT_DIGITS = 15  # a float holds any whole number of this many digits
_MOST_PATTERNS = 24  # in one column of a block
_LONGEST_CELL = 64
_DECIMAL = re.compile(rb" *(?P<sign>[-+]?)(?P<digits>\d+(?:\.(?P<decimals>\d*))?) *")
_CLOCK = re.compile(rb"(?P<hour>[^:]*\d:)(?P<digits>[0-5]\d:[0-5]\d(?:\.\d+)?)(?P<zone>[^\d.:].*)?")
_MICROSECONDS = (600e6, 60e6, 0, 10e6, 1e6, 0, 1e5, 1e4, 1e3, 100, 10, 1)  # in mm:ss.ffffff


class _Pattern(NamedTuple):
    """Cells that differ only in their digits. Each array has an item for each character.

    A cell's value is (`offset` + its digits times `weights`) / `scale`. The sum is a whole number
    and exact, so the value is rounded as Python's `float` would round it.
    """

    lowest: _Codes  # the code of 0 at a digit, and elsewhere the character's own
    spread: _Codes  # how far above that a code may be
    weights: Floats
    offset: float
    scale: float
    clock: bool


def parse_block(text: str, rows: int, separator: str, decimal: str) -> Numbers | None:
    """The filled columns of so many ended lines, or None if any line is unlike the first."""
    if decimal == ",":
        if "." in text or separator == ",":
            return None
        text = text.replace(",", ".")
    codes = np.frombuffer(text.encode(), np.uint8)
    if (bounds := _cell_bounds(codes, rows, separator)) is None:
        return None
    columns: dict[int, Floats] = {}
    clocks, others = set[int](), list[int]()
    for index, (starts, ends) in enumerate(zip(*bounds, strict=True)):
        if not codes[starts[0] : ends[0]].tobytes().strip():
            if not _all_blank(codes, starts, ends):
                return None
        elif found := _by_patterns(codes, starts, ends - starts):
            columns[index], clock = found
            clocks |= {index} if clock else set()
        else:
            others.append(index)
    if others:
        if (values := _any_floats(text, rows, separator, others)) is None:
            return None
        columns |= zip(others, values.T, strict=True)
    return Numbers(columns, frozenset(clocks)) if columns else None


def _cell_bounds(codes: _Codes, rows: int, separator: str) -> tuple[_Places, _Places] | None:
    """Where each cell starts and ends, by column and row. None if the lines differ in cells."""
    line_end = codes == ord("\n")
    if separator == SPACES:
        filled = ~(line_end | (codes == ord(" ")) | (codes == ord("\t")))
        starts, ends = np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2).T
    else:
        ends = np.flatnonzero(line_end | (codes == ord(separator)))
        starts = np.concatenate([[0], ends[:-1] + 1])
    if not len(ends) or len(ends) % rows:
        return None
    starts, ends, lines = (
        starts.reshape(rows, -1).T,
        ends.reshape(rows, -1).T,
        line_end.nonzero()[0],
    )
    even = (ends[-1] <= lines).all() and (starts[0, 1:] > lines[:-1]).all()
    return (starts, ends) if even else None


def _all_blank(codes: _Codes, starts: _Places, ends: _Places) -> bool:
    if (starts == ends).all():
        return True
    spaces = np.concatenate([[0], np.cumsum(codes == ord(" "))])
    return bool((spaces[ends] - spaces[starts] == ends - starts).all())


def _by_patterns(codes: _Codes, starts: _Places, lengths: _Places) -> tuple[Floats, bool] | None:
    """A column's values, and whether they are clock times. None if few patterns do not cover it.

    The first unread cell gives a pattern, and all the cells that fit it are read at once.
    """
    values, unread, kinds = np.empty(len(starts)), np.ones(len(starts), bool), set()
    for _ in range(_MOST_PATTERNS):
        first = unread.argmax()
        start, length = starts[first], lengths[first]
        pattern = _pattern(codes[start : start + length]) if length <= _LONGEST_CELL else None
        if pattern is None:
            return None
        rows = np.flatnonzero(unread & (lengths == length))
        digits = _characters(codes, starts[rows], length) - pattern.lowest[:, None]
        fits = (digits <= pattern.spread[:, None]).all(axis=0)
        rows, sums = rows[fits], (pattern.weights @ digits)[fits]
        values[rows] = (pattern.offset + sums) / pattern.scale
        unread[rows] = False
        kinds.add(pattern.clock)
        if not unread.any():
            return (values, pattern.clock) if len(kinds) == 1 else None
    return None


def _characters(codes: _Codes, starts: _Places, length: int) -> _Codes:
    """Cells of one length, as the columns of a table: NumPy is quick only along long rows."""
    # One item of this view is the whole cell that starts at that place.
    cells = np.ndarray(len(codes) - length + 1, f"V{length}", codes, strides=1)[starts]
    return cells.view(np.uint8).reshape(-1, length).T.copy()


def _pattern(cell: _Codes) -> _Pattern | None:
    """The pattern of a plain decimal, or of a clock time within one hour."""
    text, weights = cell.tobytes(), np.zeros(len(cell))
    if not (match := _DECIMAL.fullmatch(text) or _CLOCK.fullmatch(text)):
        return None
    start, end = match.span("digits")
    places = start + np.flatnonzero([chr(code).isdigit() for code in match["digits"]])
    lowest, spread = cell.copy(), np.zeros_like(cell)
    lowest[places], spread[places] = ord("0"), 9
    if match.re is _DECIMAL:
        if len(places) > _EXACT_DIGITS:
            return None
        weights[places[::-1]] = 10 ** np.arange(len(places))
        scale = 10 ** len(match["decimals"] or b"") * (-1 if match["sign"] == b"-" else 1)
        return _Pattern(lowest, spread, weights, 0.0, scale, clock=False)
    hour = parse_cell(lowest.tobytes().decode(errors="replace"))
    if hour is None or hour.form != CLOCK:
        return None
    used = _MICROSECONDS[: end - start]
    weights[start : start + len(used)], spread[[start, start + 3]] = used, 5
    return _Pattern(lowest, spread, weights, hour.number * 1e6, 1e6, clock=True)


def _any_floats(text: str, rows: int, separator: str, columns: list[int]) -> Floats | None:
    """These columns by NumPy's reader, which takes exponents and long numbers but is slower."""
    delimiter = None if separator == SPACES else separator
    try:
        values = np.loadtxt(
            text.split("\n"), comments=None, delimiter=delimiter, usecols=columns, ndmin=2
        )
    except ValueError:
        return None
    return values if len(values) == rows else None
