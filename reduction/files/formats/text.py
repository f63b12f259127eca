"""Delimited text. Clean stretches are parsed a block at a time, and only the rest cell by cell."""

import io
import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from functools import partial
from itertools import chain
from typing import BinaryIO

from reduction.files import limits, recording
from reduction.files.cells import decimal_mark
from reduction.files.errors import NoDataError, quoted
from reduction.files.formats.blocks import parse_block
from reduction.files.formats.decoding import SAMPLE_BYTES, encoding_name, find_encoding
from reduction.files.formats.grid import (
    Grid,
    Row,
    RowCollector,
    Stretch,
    find_decimal_mark,
    is_blank,
)
from reduction.files.formats.logs import find_log
from reduction.files.formats.splitting import (
    SEPARATORS,
    SPACES,
    find_separator,
    regroup_rows,
    split_lines,
)
from reduction.files.limits import MAX_LINE, MAX_OTHER_LINES, MAX_POINTS, check_limit
from reduction.problems import InputError, Notice

LABVIEW_MEASUREMENT = "LabVIEW measurement"

_BLOCK = 1 << 17  # characters
_HEAD_ROWS = MAX_POINTS + 500  # room for titles above the longest table of points
_HEAD_CHARACTERS = 4 * MAX_LINE
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|[A-Za-z][\w:]*(?:\s[^<>]*)?>)", re.IGNORECASE)
_DIGITS = re.compile(r"-?\d[\d.]*")


class _Lines:
    """A text file's whole lines, a block at a time. `tail` is what follows the last line end."""

    def __init__(self, file: io.TextIOWrapper) -> None:
        self._file = file
        self.tail = ""
        self.ended = False
        self.last = ""  # the latest block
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
                self.last = self._unwrapped(text[:end])
                yield self.last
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
            if len(lines) >= _HEAD_ROWS or size >= _HEAD_CHARACTERS:
                break
        return lines


def _split(block: str) -> list[str]:
    return block.split("\n")[:-1]


def read_text(file: BinaryIO, one_column: bool) -> Grid:
    _check_length(file)
    sample = file.read(SAMPLE_BYTES)
    file.seek(0)
    encoding, errors = find_encoding(sample)
    with io.TextIOWrapper(file, encoding, errors) as text:
        return _read_lines(_Lines(text), one_column, encoding_name(sample))


def is_measurement(lines: list[str]) -> bool:
    """Whether these are the first lines of a LabVIEW measurement file (.lvm)."""
    return any(line.lstrip('"').startswith("***End_of_Header***") for line in lines[:100])


def _check_length(file: BinaryIO) -> None:
    """Counting lines is far quicker than reading them, so a file with too many is refused first."""
    if file.seek(0, io.SEEK_END) > limits.MAX_ROWS:
        file.seek(0)
        lines = 0
        while block := file.read(1 << 20):
            lines += block.count(b"\n") or block.count(b"\r")
            check_limit(lines, limits.MAX_ROWS, "rows")
    file.seek(0)


def _read_lines(lines: _Lines, one_column: bool, encoding: str) -> Grid:
    head = lines.head()
    sample = [*head, *[lines.tail] * (lines.ended and _tail_counts(lines.tail, head))][:1000]
    if sample and _MARKUP.match(sample[0]):
        raise InputError(
            "this is a web page or XML, which gaslab does not read; export it as text or CSV "
            "from the program that made it, or open it in Excel and save it as .xlsx"
        )
    if not lines.ended and not any(map(_DIGITS.search, head)):
        raise NoDataError(f"no data: none of the first {len(head):,} lines holds numbers")
    kind, blocks, heading = "text", _blocks(head, lines), []
    if stated := re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', "".join(head[:1]), re.IGNORECASE):
        separator, head[0] = stated[1], ""
    elif is_measurement(sample):
        # The line's own separator outlasts Excel, which leaves the word `Tab` as it was.
        mark = next((line for line in sample[:20] if line.startswith("Separator")), "")[9:10]
        kind, separator = LABVIEW_MEASUREMENT, mark if mark in (",", ";") else "\t"
    else:
        separator = find_separator(sample, one_column)
        if log := find_log(sample, separator):
            kind, separator, heading = "terminal log", "\t", log.heading
            sample = _split(deepcopy(log).rewrite("\n".join(sample) + "\n"))
            blocks = map(log.rewrite, blocks)
    decimal, warnings = _decimal(sample, separator, kind)
    rows = _collect(blocks, separator, decimal)
    if separator == SPACES:
        rows = regroup_rows(rows)
    if heading:
        rows.insert(0, Row(0, heading))
    ragged = _tail_counts(lines.tail, head) and _lost_digits(lines.tail, lines.last, decimal)
    if not is_blank([lines.tail]) and not _tail_counts(lines.tail, head):
        message = f"1 row left out, being torn: the last, {quoted(lines.tail)}"
        warnings.append(Notice("rows-left-out", message))
    divided = any(len(row.cells) > 1 for row in rows[-100:]) and kind != "terminal log"
    dialect = {
        "format": kind,
        "encoding": encoding,
        "separator": SEPARATORS[separator] if divided else "none",
        "decimal": "comma" if decimal == "," else "point",
    }
    return Grid(rows, dialect, None, separator, decimal, tuple(warnings), ragged)


def _blocks(head: list[str], lines: _Lines) -> Iterator[str]:
    """The whole file, in blocks of ended lines."""
    yield from chain(["\n".join(head) + "\n"] if head else [], () if lines.ended else lines)
    if _tail_counts(lines.tail, head):
        yield lines.tail.rstrip("\x1a") + "\n"


def _decimal(sample: list[str], separator: str, kind: str) -> tuple[str, list[Notice]]:
    rows = list(split_lines(sample, 1, separator))
    if kind != LABVIEW_MEASUREMENT:
        return find_decimal_mark(rows, separator)
    data = [row.cells for row in rows if not "".join(row.cells[:1])[:1].isalpha()][:200]
    stated = any(row.cells[:2] == ["Decimal_Separator", ","] for row in rows)
    return decimal_mark(chain.from_iterable(data)) or ("," if stated else "."), []


def _collect(blocks: Iterable[str], separator: str, decimal: str) -> list[Row]:
    collector, number = RowCollector(), 1
    for block in blocks:
        count = block.count("\n")
        reread = partial(_reread, block, number, separator)
        start = block.rfind("\n", 0, -1) + 1
        last = next(split_lines([block[start:-1]], number + count - 1, separator))
        content = None
        if start and collector.is_settled(last.cells):
            if numbers := parse_block(block, count, separator, decimal):
                columns = {i: values[:-1] for i, values in numbers.columns.items()}
                content = Stretch(number, numbers._replace(columns=columns))
            elif len(set(_split(_DIGITS.sub("0", block)))) == 1:
                content = Stretch(number, partial(reread, number, last.number))
        if content:
            collector.add_stretch(last._replace(before=content), count)
        else:
            collector.add(reread(number, number + count), reread)
        number += count
        check_limit(number - 1 - collector.count, MAX_OTHER_LINES, "blank lines and comments")
    return collector.rows


def _reread(block: str, number: int, separator: str, first: int, end: int) -> Iterator[Row]:
    """The rows from `first` up to `end`, of a block that starts at line `number`."""
    return split_lines(
        block.split("\n", end - number)[first - number : end - number], first, separator
    )


def _tail_counts(tail: str, head: list[str]) -> bool:
    """A last line with no line end is ordinary in a typed file, but torn in a recording."""
    if is_blank([tail]):
        return False
    header = dict(recording.entries(",".join(r.cells) for r in split_lines(head[:50], 1, ",")))
    if not recording.is_recording(header):
        return True
    return any(re.match(r'"?#\s*complete:', line) for line in [*head, tail])


def _lost_digits(tail: str, before: str, decimal: str) -> bool:
    """Whether the last number is cut short, going by the lines before it."""
    ending = re.compile(rf"\d([{decimal}]\d*)?([eE][-+]?\d*)?$")
    endings = [ending.search(line[-40:]) for line in [*_split(before)[-20:], tail]]
    digits = [len(match[0]) for match in endings if match]
    return len(digits) > 10 and endings[-1] is not None and digits[-1] < min(digits[:-1])
