"""Refusals, each led by the name of its file."""

import difflib
import lzma
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from zipfile import BadZipFile

from reduction.problems import InputError, Notice

OPTION = re.compile(
    r"--(unit|sheet|range|rate|upstream-pressure"
    r"|(?:time|pressure|signal|temperature|upstream|back|flow|differential)-(?:unit|column))\b"
)
ZIP_FAULTS = (BadZipFile, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)


class NoDataError(InputError):
    """Raised for a file or a table that has no rows of readings."""


class OptionNeededError(InputError):
    """Raised where one option would settle how a table is read."""

    def __init__(self, message: str, option: str = "", columns: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.key = option.removeprefix("--").replace("-", "_")  # the field of ReadOptions
        self.columns = columns  # the numbers of the columns in question


def about(name: str, message: str, from_settings: bool = False) -> str:
    """`message` led by its file's name, with any options as keys if the user is typing keys."""
    if from_settings and OPTION.search(message):
        message = OPTION.sub(lambda match: match[1].replace("-", "_"), message)
        message = re.sub(r"\b(\w*unit) (psi[ag]|\w*(?:Pa|bar)[ag]|mV|s)\b", r'\1 = "\2"', message)
        message = re.sub(r"\b(range) ([A-Z]+\d+:[A-Z]+\d+)", r'\1 = "\2"', message)
        message = message.replace('upstream_pressure "', 'upstream_pressure = "')
        message += " (keys go under this file's entry in experiment.toml)"
    return f"{name}: {message}"


def without_options(message: str) -> str:
    """`message` less each clause that names an option, for a window that has menus instead."""
    clauses = re.split(r"(?<=\S)(?:; |\. (?=[A-Z]))", message)
    return "; ".join(clause for clause in clauses if not OPTION.search(clause)) or message


def named(name: str, warnings: Iterable[Notice], from_settings: bool = False) -> tuple[Notice, ...]:
    return tuple(Notice(w.code, about(name, w.message, from_settings), name) for w in warnings)


@contextmanager
def reading(name: str, from_settings: bool = False) -> Iterator[None]:
    """Puts `name` before any refusal raised inside, and words the system's own errors."""
    try:
        yield
    except InputError as error:
        error.args = (about(name, str(error), from_settings),)
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"{name}: there is no such file") from error
    except PermissionError as error:
        raise InputError(
            f"{name}: permission to read it was denied. "
            "If it is open in Excel or another program, close it there"
        ) from error
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error})") from error


def quoted(text: str, limit: int = 40) -> str:
    """A user's text, short and printable enough for a message."""
    shown = "".join(c if c.isprintable() else "?" for c in text[:limit])
    return f"'{shown}…'" if len(text) > limit else f"'{shown}'"


def listed(items: Iterable[object], limit: int = 12) -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + more


def near_match(word: str, known: Iterable[str]) -> str:
    """A question that offers the known words closest to `word`, or nothing."""
    by_fold = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_fold, n=1)
    return f" (did you mean '{by_fold[close[0]]}'?)" if close else ""
