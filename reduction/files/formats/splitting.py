"""How lines of text divide into cells."""

import csv
import re
from collections.abc import Iterator, Sequence

from reduction.files.cells import is_date, parse_cell
from reduction.files.formats.grid import Row, is_comment
from reduction.files.headings import parse_heading
from reduction.units import find_unit

SPACES = " "
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", SPACES: "spaces"}

_MOST_HEADING_WORDS = 2000
_NOTE_LINES = 20  # a quoted cell may run over this many lines; past them its quote is a stray
_WORD = re.compile(r"\S+(?:(?<=\d) [AaPp][Mm](?!\S))?")  # `1:05:30 PM` is one
_ONE_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d{1,20}(,\d+([eE][-+]?\d+)?)?\s*")


def split_lines(lines: Sequence[str], first: int, separator: str) -> Iterator[Row]:
    """The rows of `lines`, of which the first is line number `first`."""
    plain = None if separator == SPACES else separator
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if '"' in line:
            cells, used = _split_quoted(lines[index : index + _NOTE_LINES], separator)
        elif plain is None and ":" in line:
            cells = _WORD.findall(line)
        else:
            cells = line.split(plain)
        yield Row(first + index, cells)
        index += used


def find_separator(lines: Sequence[str], one_column: bool) -> str:
    """The separator that leaves the most digits in cells that are numbers.

    `81,44` alone on each line is two whole numbers if the first rises as time does. If not, it is
    one number where a single heading stands over it, or the user expects `one_column`.
    """
    filled = [line for line in lines if line.strip() and not is_comment([line])]
    # A long preamble must not outvote the table.
    likely = [line for line in filled if line.lstrip(' \t"-')[:1].isdigit()]
    likely = likely if len(likely) >= 10 else filled
    sample = likely[:10] + likely[10:][:: max(1, len(likely) // 20)]
    present = [mark for mark in SEPARATORS if any(mark in line.strip(" ") for line in sample)]
    scores = {mark: _score(sample, mark) for mark in present}
    best = max(scores, key=scores.__getitem__, default=";")
    if best == SPACES and "\t" in scores:  # spaces find numbers in titles too, which must not count
        data = [line for line in sample if line.lstrip(' \t"-')[:1].isdigit()]
        best = "\t" if _score(data, "\t") >= _score(data, SPACES) > (0, 0) else best
    if present and not scores[best][0]:
        return present[0] if present[0] != SPACES else ","
    numbers = [line for line in sample if _ONE_DECIMAL_COMMA.fullmatch(line)]
    if 2 * len(numbers) > len(sample):
        above = filled[: filled.index(numbers[0])][-1:]
        if not any("," in line for line in numbers):
            return ";"
        before_comma = [int(line.partition(",")[0]) for line in dict.fromkeys(numbers)]
        if before_comma == sorted(set(before_comma)):
            return ","
        if above and "," not in above[0] and parse_heading(above[0]).recognised:
            return ";"
        return ";" if one_column and not above else ","
    return best if present and scores[best][1] else ";"


def count_digits(lines: Sequence[str], separator: str) -> int:
    """How many digits stand in cells that are numbers or dates."""
    cells = (cell for row in split_lines(lines, 1, separator) for cell in row.cells)
    return sum(sum(map(str.isdigit, cell)) for cell in cells if parse_cell(cell) or is_date(cell))


def regroup_rows(rows: Sequence[Row]) -> list[Row]:
    """Space-separated rows, with the words of each title or heading joined to fit the data."""
    numbers = [[parse_cell(cell) is not None for cell in row.cells] for row in rows]
    regrouped, width = [], 1
    for index in reversed(range(len(rows))):
        row, own = rows[index], numbers[index]
        like_others = own in numbers[max(index - 1, 0) : index] + numbers[index + 1 : index + 2]
        signed = any(cell[-1] in ":=" for cell in row.cells[:3] if cell)
        data = any(own) and (own[0] or 2 * sum(own) > len(own) or (like_others and not signed))
        if data and not is_comment(row.cells):
            width = len(own) if like_others or width == 1 else width
        elif not row.before:
            row = row._replace(cells=regroup_words(row.cells, width))
        regrouped.append(row)
    return regrouped[::-1]


def regroup_words(words: list[str], count: int) -> list[str]:
    """The words of a space-separated heading as `count` names, if they divide that way."""
    if is_comment(words):
        names = regroup_words(" ".join(words).lstrip("#%/").split(), count)
        return ["# " + names[0], *names[1:]] if names else words
    if len(words) <= count and not any(word[:1] in "([" for word in words[1:2]):
        return words
    if len(words) > _MOST_HEADING_WORDS or all(word[:1] in "([" for word in words):
        return words
    attached: list[str] = []
    for word in words:
        if attached and (word[:1] in "([" or attached[-1].count("(") > attached[-1].count(")")):
            attached[-1] += " " + word
        else:
            attached.append(word)
    ended = [""]
    for word in attached:
        ended[-1] = f"{ended[-1]} {word}".strip()
        if word.rstrip(",;").endswith((")", "]")) or find_unit(word):
            ended[-1:] = [ended[-1].rstrip(",;"), ""]
    choices = (attached, [name for name in ended if name])
    return next((names for names in choices if len(names) == count), [" ".join(words)])


def _score(lines: Sequence[str], separator: str) -> tuple[int, int]:
    """Digits that stand in numbers or dates, and rows with a number that the separator divides."""
    digits = divided = 0
    for _, cells, _ in split_lines([line[:2000] for line in lines], 1, separator):
        numbers = [cell for cell in cells if parse_cell(cell) or is_date(cell)]
        found = sum(map(str.isdigit, "".join(numbers)))
        digits += found
        divided += found > 0 and len(cells) > 1
    return (digits if divided else 0), divided


def _split_quoted(lines: Sequence[str], separator: str) -> tuple[list[str], int]:
    """The first row of `lines`, and how many lines it takes."""
    first = lines[0].strip() if separator == SPACES else lines[0]
    whole = [first] if is_comment([first]) else [first, *lines[1:]]
    for source, strict in ((whole, True), ([first], False)):
        ended = (line + "\n" if strict else line for line in source)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            continue
    return first.split(separator), 1
