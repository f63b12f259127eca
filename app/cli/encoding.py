"""Makes the output of a command readable wherever it goes."""

import codecs
import io
import os
import sys
import unicodedata

_SPELL_OUT = "gaslab-spell-out"
_PLAIN = str.maketrans(
    {"′": "'", "−": "-", "–": "-", "—": "-", "×": "x", "±": "+/-", "°": "deg", "·": "*"}
    | {"≈": "~", "≤": "<=", "≥": ">=", "√": "sqrt", "→": "->", "’": "'", "“": '"', "”": '"'}
)


def prepare_output() -> None:
    """Write UTF-8 to files and pipes, and spell out what another encoding lacks.

    On Windows, Python encodes redirected output in a code page that has no γ, ′ or ₂. A terminal's
    encoding, and one chosen with PYTHONIOENCODING, are kept.
    """
    codecs.register_error(_SPELL_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keep = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if keep else "utf-8", errors=_SPELL_OUT)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        letter = name.partition(" LETTER ")[2].split()[0]
        return letter.title() if "CAPITAL" in name else letter.lower()
    plain = unicodedata.normalize("NFKD", character.translate(_PLAIN)).translate(_PLAIN)
    return plain.encode("ascii", "ignore").decode() or ascii(character)[1:-1]
