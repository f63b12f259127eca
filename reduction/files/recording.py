"""The `#` lines of a file that gaslab recorded: its header, gaps and closing line."""

import re
from collections.abc import Iterable, Mapping

from reduction.files.errors import listed
from reduction.problems import InputError, Notice

FORMAT = 1

_ENTRY = re.compile(r"#\s*([A-Za-z][\w .-]{0,60}?)\s*:\s*(.*)", re.DOTALL)
_EVENTS = {"gap": "samples are missing", "clipped": "the signal left the input range"}


def entries(lines: Iterable[str]) -> list[tuple[str, str]]:
    """Each `# key: value` among `lines`, less any padding that a spreadsheet has added."""
    matches = (_ENTRY.fullmatch(line.strip()) for line in lines)
    return [(match[1].lower(), match[2].rstrip(',;|\t "')) for match in matches if match]


def is_recording(header: Mapping[str, str]) -> bool:
    program = header.get("program")
    return header.get("format", "").isdecimal() if program is None else program.startswith("gaslab")


def check_format(number: int) -> None:
    if number > FORMAT:
        raise InputError(
            f"this is format {number}, written by a newer gaslab; "
            f"this one reads format {FORMAT}. Update gaslab"
        )


def check_header(header: Mapping[str, str]) -> None:
    number = header.get("format", "")
    if is_recording(header) and number.isdecimal():
        check_format(int(number[:9]))


def check_recording(found: list[tuple[str, str]], rows: int) -> tuple[bool, list[Notice]]:
    """Whether a recording with these `#` entries is complete, and what to warn of."""
    warnings = []
    for code, meaning in _EVENTS.items():
        events = [value for key, value in found if key == code]
        if events:
            warnings.append(Notice(code, f"{meaning} ({listed(events, 3)})"))
    closings = [re.match(r"(\d{1,12}) rows?", value) for key, value in found if key == "complete"]
    written = [int(match[1]) for match in closings if match]
    if not written:
        message = f"the recording was cut off before its end; the {rows:,} whole rows are kept"
        warnings.append(Notice("incomplete", message))
    elif written[-1] != rows:
        message = f"it was recorded with {written[-1]:,} rows but now has {rows:,}"
        warnings.append(Notice("row-count", message))
    return bool(written), warnings
