"""Refusals, each led by the name of its file."""

import difflib
import lzma
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from zipfile import BadZipFile

from reduction.problems import InputError

ZIP_FAULTS = (BadZipFile, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)


class NoDataError(InputError):
    """A table that has no rows."""


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Puts `name` before any refusal raised inside, and words the system's own errors."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error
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
