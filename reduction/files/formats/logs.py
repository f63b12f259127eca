"""Terminal logs, rewritten line for line as tab-separated text.

A terminal program may put a time stamp before each line that an instrument sends, and the
instrument may name each value, as in `time:0.5,pressure:92.00` or `P = 92.00 psig`.
"""

import re
from collections import Counter
from collections.abc import Sequence

from reduction.files.cells import CLOCK, parse_cell
from reduction.files.formats.grid import is_comment
from reduction.files.formats.splitting import (
    SPACES,
    count_digits,
    find_separator,
    regroup_words,
    split_lines,
)
from reduction.units import find_unit

_STAMP_NAME = "Timestamp"
_STAMPED = re.compile(
    r"\s*(?:[\[(<](?P<enclosed>[^\])>]{5,45})[\])>]:?"
    r"|(?P<bare>(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]+)?\d\d?:\d\d:\d\d(?:[.:]\d+)?(?: [AP]M)?)"
    r"(?: ?(?:-+>|→|>+|- |: )|[\t ,;|]))\s*(?P<rest>.*)"
)
_NAMED_VALUE = re.compile(
    r"""["']?(?P<name>[^\W\d][\w ()\[\]/°-]{0,40}?)["']? {0,9}"""
    r"""(?!(?<=[\d ]\d):\d\d)[:=][ \t]{0,9}["']?"""  # and not the colon of a clock
    r"(?P<value>\d+:\d\d[\d:.]*|[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan))"
    r"(?P<unit> ?[^\W\d][\w/]{0,9}+(?! {0,9}[:=]| [(\[])| ?°[CF])?"
)
_DIGIT = re.compile(r"\d")
_SAMPLE = 200  # lines
_MAJORITY = 0.6
_FEWEST_RECORDS = 4


class Log:
    """Rewrites a log's lines. A record that takes several lines stands in the last of them."""

    def __init__(self, stamped: bool, names: Sequence[str], separator: str, width: int) -> None:
        self._stamped, self._names = stamped, names
        self._separator, self._width = separator, width
        self._record: dict[str, str] = {}
        self._begun = False

    @property
    def heading(self) -> list[str]:
        """The names of the columns, if the lines name their values."""
        return [*[_STAMP_NAME] * self._stamped, *self._names] if self._names else []

    def rewrite(self, block: str) -> str:
        return "".join(self._line(line) + "\n" for line in block.split("\n")[:-1])

    def _line(self, line: str) -> str:
        if not line.strip() or is_comment([line]):
            return line
        stamp, rest = _split_stamp(line) if self._stamped else ("", line)
        if self._names:
            return self._named(stamp, rest)
        cells = next(split_lines([rest], 1, self._separator)).cells
        if any(map(parse_cell, cells)):
            self._begun = True
            return "\t".join([stamp, *cells])
        if self._separator == SPACES:
            cells = regroup_words(cells, self._width)
        if self._begun or len(cells) not in (self._width, self._width + 1):
            return rest.replace("\t", " ")
        return "\t".join([_STAMP_NAME] * (len(cells) == self._width) + cells)

    def _named(self, stamp: str, text: str) -> str:
        values = {name: value for name, value in _named_values(text) if name in self._names}
        if not values:
            return text.replace("\t", " ")
        if values.keys() & self._record.keys() or self._names[0] in values:
            self._record = {}  # the record before this one was torn
        self._record |= values
        if len(values) == 1 and self._names[-1] not in values:
            return ""
        record, self._record = self._record, {}
        return "\t".join([stamp] * self._stamped + [record.get(n, "") for n in self._names])


def find_log(lines: Sequence[str], separator: str) -> Log | None:
    """How to rewrite a file that starts with `lines`; None if `separator` divides it well."""
    sample = [line[:2000] for line in lines[:_SAMPLE] if line.strip() and not is_comment([line])]
    stamps = [_split_stamp(line) for line in sample]
    rests = [rest for stamp, rest in stamps if stamp]
    stamped = len(rests) > _MAJORITY * len(sample)
    if names := _repeated_names(rests if stamped else sample):
        return Log(stamped, names, separator, len(names))
    if not stamped:
        return None
    inner = find_separator(rests, one_column=False)
    rows = [row.cells for row in split_lines(rests, 1, inner)]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    data = [line for line, (stamp, _) in zip(sample, stamps, strict=True) if stamp]
    stamp_digits = sum(c.isdigit() for stamp, _ in stamps for c in stamp)
    read_better = count_digits(rests, inner) + stamp_digits > count_digits(data, separator)
    stamped_heading = bool(stamps[0][0]) and not any(map(parse_cell, rows[0]))
    marked = "->" in data[-1] or data[-1].lstrip()[0] in "[(<"
    return Log(True, (), inner, width) if read_better or stamped_heading or marked else None


def _split_stamp(line: str) -> tuple[str, str]:
    """A line's time stamp, which may be empty, and the rest of it."""
    if match := _STAMPED.match(line):
        stamp = match["enclosed"] or match["bare"]
        if (value := parse_cell(stamp)) and value.form == CLOCK:
            return stamp, match["rest"]
    return "", line


def _named_values(text: str) -> list[tuple[str, str]]:
    return [
        (match["name"].strip(), match["value"] + (unit if find_unit(unit) else ""))
        for match in _NAMED_VALUE.finditer(text[:2000])
        for unit in [match["unit"] or ""]
    ]


def _repeated_names(lines: Sequence[str]) -> list[str]:
    """The names that come again and again, in order, if most lines have one."""
    found = [[name for name, _ in _named_values(line)] for line in lines]
    counts = Counter(name for names in found for name in names)
    least = max(_FEWEST_RECORDS, max(counts.values(), default=0) // 2)
    repeated = [name for name, count in counts.items() if count >= least]
    naming = sum(any(name in repeated for name in names) for names in found)
    # A table may have a named value in its notes, beside more numbers that have no name.
    unnamed = sum(len(_DIGIT.findall(_NAMED_VALUE.sub("", line))) > 1 for line in lines)
    if naming <= _MAJORITY * len(lines) or unnamed > _MAJORITY * len(lines):
        return []
    # A log may begin in the middle of a line, so a whole line has the better order.
    whole = max(found, key=len)
    return list(dict.fromkeys([*[n for n in whole if len(whole) > 1 and n in repeated], *repeated]))
