"""TOML as people type it, and its faults in plain words."""

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from reduction.files.errors import quoted, reading
from reduction.files.formats.decoding import (
    CODE_PAGE,
    CODE_PAGE_ASSUMED,
    encoding_name,
    find_encoding,
    has_accents,
)
from reduction.files.limits import MAX_TOML_BYTES, check_limit
from reduction.files.reader import check_is_file
from reduction.files.recording import check_format
from reduction.problems import InputError, Notice
from reduction.retry import retry_if_denied

FILL_IN = "FILL IN"  # marks what a draft leaves to a person

# What word processors and web pages put in place of spaces and quotes.
_LOOK_ALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u3000": " ", "“": '"', "”": '"'})


def read_toml(path: str | Path) -> dict[str, Any]:
    """Reads a TOML file in any usual encoding.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    dict

    Raises
    ------
    InputError
        If it cannot be read, is not valid TOML, or has a newer `format` than this program.
    """
    path = Path(path)
    with reading(path.name):
        content = _read_bytes(path)
        data = _parse(_decode(content), _has_code_page_letters(content))
        number = str(data.get("format", "")).strip()
        if re.fullmatch(r"\d{1,9}(\.\d*)?", number):
            check_format(int(float(number)))
    return data


def decode_toml(path: Path) -> str:
    """The text of a TOML file as `read_toml` would parse it. It need not be valid."""
    with reading(path.name):
        return _decode(_read_bytes(path))


def encoding_doubts(path: Path) -> list[Notice]:
    """A warning if the file has letters in a code page, since which one is a guess."""
    with reading(path.name):
        return [CODE_PAGE_ASSUMED] if _has_code_page_letters(_read_bytes(path)) else []


def tidy(text: str) -> str:
    """Typed text with its accents composed and its no-break spaces made plain."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def as_word(value: object) -> str:
    """A typed keyword such as `Unknown.` in its plain form."""
    return unicodedata.normalize("NFKC", str(value)).strip(" .").lower()


def _read_bytes(path: Path) -> bytes:
    check_is_file(path)
    with retry_if_denied(lambda: path.open("rb")) as file:
        content = file.read(MAX_TOML_BYTES + 1)
    check_limit(len(content), MAX_TOML_BYTES, "bytes in a settings file")
    return content


def _decode(content: bytes) -> str:
    """If the text is not valid as it stands, what a word processor put in is taken out."""
    text = re.sub(r"\r\n?", "\n", content.decode(*find_encoding(content)))
    try:
        tomllib.loads(text)
    except (RecursionError, ValueError):
        return re.sub(r"(?m)^```\w*$", "", text.translate(_LOOK_ALIKES))
    return text


def _has_code_page_letters(content: bytes) -> bool:
    return encoding_name(content) == CODE_PAGE and has_accents(content.decode(CODE_PAGE, "replace"))


def _parse(text: str, guessed: bool) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        advice = ". It is not in UTF-8, which may be the cause: save it so" if guessed else ""
        raise InputError(_explain(str(error), text.split("\n")) + advice) from error
    except (RecursionError, ValueError) as error:
        raise InputError("a value is nested too deeply or is too long to read") from error


def _explain(fault: str, lines: list[str]) -> str:
    cause, _, place = fault.partition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(lines)
    line = lines[number - 1].strip()
    key, _, value = (part.strip() for part in line.partition("="))
    if "twice" in cause or "overwrite" in cause.lower():
        advice = "this is given twice"
        if line == "[bleeddown]":
            advice += "; head each run [[bleeddown]], with two brackets"
    elif "\\" in value:
        advice = "write / in place of \\"
    elif value and value[0] not in "\"'[{":
        advice = f'put text and quantities in quotes, as in {key} = "{value}"'
        if value.lower() in ("true", "false"):
            advice = f"write {value.lower()} in lower case"
    elif "=" in line and not value:
        advice = "the value is missing"
    else:
        advice = f"this is not valid TOML ({cause[:1].lower()}{cause[1:]})"
    return f"line {number}, {quoted(line, 60)}: {advice}"
