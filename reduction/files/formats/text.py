"""Delimited text. Clean stretches are parsed a block at a time, and only the rest cell by cell."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from reduction.files import limits, recording
from reduction.files.cells import CLOCK
from reduction.files.errors import NoDataError, quoted
from reduction.files.formats.blocks import parse_block
from reduction.files.formats.decoding import SAMPLE_BYTES, encoding_name, find_encoding
from reduction.files.formats.grid import is_blank
from reduction.files.formats.splitting import (
    SEPARATORS,
    SPACES,
    find_separator,
    regroup_words,
    split_lines,
)
from reduction.files.limits import MAX_LINE, MAX_OTHER_LINES, check_limit
from reduction.files.records import ReadOptions, Source
from reduction.files.tables import labview
from reduction.files.tables.builder import Builder
from reduction.files.tables.finding import HEAD_ROWS, Grid
from reduction.files.tables.table import RowNumbers, Table
from reduction.problems import InputError, Notice

_BLOCK = 1 << 17  # characters
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)
_HEAD_CHARACTERS = 4 * MAX_LINE


class _Lines:
    """A text file's whole lines, a block at a time. `tail` is what follows the last line end."""

    def __init__(self, file: io.TextIOWrapper) -> None:
        self._file = file
        self.tail = ""
        self.ended = False
        self._wrapped: bool | None = None

    def __iter__(self) -> Iterator[str]:
        while block := self._file.read(_BLOCK):
            # A crash can leave a file padded with zero bytes; one marks the place well enough.
            text = self.tail + block
            text = re.sub("\0+", "\0", text) if "\0" in text else text
            end = text.rfind("\n") + 1
            self.tail = text[end:]
            check_limit(max(len(self.tail), text.find("\n")), MAX_LINE, "characters in a line")
            if end:
                yield self._unwrapped(text[:end])
        self.ended = True

    def _unwrapped(self, text: str) -> str:
        """Excel quotes whole lines when it saves a file that it could not divide into columns."""
        if self._wrapped is None:
            first = _split(text)[:50]
            self._wrapped = sum(bool(_WRAPPED.match(line)) for line in first) > 0.8 * len(first)
        if not self._wrapped:
            return text
        return _WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)

    def head(self) -> list[str]:
        lines: list[str] = []
        size = 0
        for block in self:
            lines += _split(block)
            size += len(block)
            if len(lines) >= HEAD_ROWS or size >= _HEAD_CHARACTERS:
                break
        return lines


def _split(block: str) -> list[str]:
    return block.split("\n")[:-1]


def read_text(file: BinaryIO, source: Source, options: ReadOptions) -> Table:
    _check_length(file)
    sample = file.read(SAMPLE_BYTES)
    file.seek(0)
    encoding, errors = find_encoding(sample)
    with io.TextIOWrapper(file, encoding, errors) as text:
        return _read_lines(_Lines(text), source, options, encoding_name(sample))


def _check_length(file: BinaryIO) -> None:
    """Counting lines is far quicker than reading them, so a file with too many is refused first."""
    if file.seek(0, io.SEEK_END) > limits.MAX_ROWS:
        file.seek(0)
        lines = 0
        while block := file.read(1 << 20):
            lines += block.count(b"\n") or block.count(b"\r")
            check_limit(lines, limits.MAX_ROWS, "rows")
    file.seek(0)


def _read_lines(lines: _Lines, source: Source, options: ReadOptions, encoding: str) -> Table:
    head = lines.head()
    if lines.ended and _tail_counts(lines.tail, head):
        whole = [*head, lines.tail.rstrip("\x1a")]
    else:
        whole = head
    if whole and re.match(r"\s*<(\?xml|!doctype|html|table)", whole[0], re.IGNORECASE):
        raise InputError("this is a web page or XML; open it in Excel and save it as .xlsx or .csv")
    reader: Grid | labview.Measurement
    if labview.is_measurement(whole):
        reader, kind = labview.Measurement(whole), "LabVIEW measurement"
    else:
        reader, kind = _grid(whole, options, lines.ended), "text"
    last = head
    if not lines.ended:
        if not reader.builder.layout.numeric:
            raise NoDataError(f"no data: none of the first {len(head):,} lines holds numbers")
        last, number = _add_blocks(reader.builder, lines, head, reader.separator)
        if _tail_counts(lines.tail, head):
            reader.builder.add_rows(split_lines([lines.tail], number, reader.separator))
    dialect = {
        "format": kind,
        "encoding": encoding,
        "separator": SEPARATORS[reader.separator] if reader.builder.width > 1 else "none",
        "decimal": "comma" if reader.builder.decimal == "," else "point",
    }
    table = reader.table(source, dialect)
    if _tail_counts(lines.tail, head):
        ragged = (
            _lost_digits(lines.tail, last[-20:], reader.builder.decimal) and not table.transposed
        )
        return replace(table, ragged_end=ragged)
    if is_blank([lines.tail]):
        return table
    torn = Notice("rows-left-out", f"1 row left out, being torn: the last, {quoted(lines.tail)}")
    return replace(table, warnings=(*table.warnings, torn))


def _grid(lines: list[str], options: ReadOptions, whole: bool) -> Grid:
    told = re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', lines[0], re.IGNORECASE) if lines else None
    one_column = options.rate is not None and options.pressure_column is None
    separator = told[1] if told else find_separator(lines[:1000], one_column)
    skip = 1 if told else 0
    rows = list(split_lines(lines[skip:], 1 + skip, separator))
    return Grid(rows, separator, regroup_words if separator == SPACES else None, whole)


def _tail_counts(tail: str, head: list[str]) -> bool:
    """A last line with no line end is ordinary in a typed file, but torn in a recording."""
    if is_blank([tail]):
        return False
    header = dict(recording.entries(split_lines(head[:50], 1, ","), ","))
    if not recording.is_recording(header):
        return True
    return any(re.match(r'"?#\s*complete:', line) for line in [*head, tail])


def _lost_digits(tail: str, before: list[str], decimal: str) -> bool:
    """Whether the last number is cut short, going by the lines before it."""
    ending = re.compile(rf"\d([{decimal}]\d*)?([eE][-+]?\d*)?$")
    endings = [ending.search(line[-40:]) for line in [*before, tail]]
    digits = [len(match[0]) for match in endings if match]
    return len(digits) > 10 and endings[-1] is not None and digits[-1] < min(digits[:-1])


def _add_blocks(
    builder: Builder, blocks: Iterable[str], head: list[str], separator: str
) -> tuple[list[str], int]:
    """Adds every block; gives the last of them and the number of the line after it."""
    block, number = "", len(head) + 1
    for block in blocks:
        row_numbers = np.arange(number, number + block.count("\n"), dtype=np.int32)
        if not _add_clean(builder, block, row_numbers, separator):
            builder.add_rows(split_lines(_split(block), number, separator))
        number += len(row_numbers)
        check_limit(number - builder.count, MAX_OTHER_LINES, "blank lines and comments")
    return _split(block) or head, number


def _add_clean(builder: Builder, block: str, row_numbers: RowNumbers, separator: str) -> bool:
    """Adds lines that are all numbers in the table's own columns; False for any others."""
    if not builder.layout.numeric or CLOCK in builder.layout.forms:
        return False
    columns = parse_block(block, len(row_numbers), separator, builder.decimal)
    if not columns or not set(builder.layout.numeric) <= set(columns) <= set(range(builder.width)):
        return False
    empty = np.full(len(row_numbers), np.nan)
    builder.add_numbers([columns.get(i, empty) for i in range(builder.width)], row_numbers)
    return True
