"""Which encoding a text file is in."""

import codecs
import re

from reduction.problems import InputError, Notice

SAMPLE_BYTES = 65_536
CODE_PAGE = "Windows-1252"
CODE_PAGE_ASSUMED = Notice(
    "encoding-assumed", f"it was read as {CODE_PAGE}; if a word looks wrong, save it as UTF-8"
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8-sig"),
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(CODE_PAGE, "replace"), error.end


codecs.register_error("gaslab-code-page", _as_code_page)


def find_encoding(sample: bytes) -> tuple[str, str]:
    """The codec and error handler for a file that starts with `sample`.

    Bytes that are not UTF-8 are read as Windows-1252. Digits are the same in every code page, so
    a wrong guess can spoil a name but never a number.
    """
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding, "replace"
    start = sample[:4096].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) > 8 * min(even, odd):
        return ("UTF-16-LE" if odd > even else "UTF-16-BE"), "replace"
    if len(_CONTROL.findall(start)) > 2 + len(start) // 50:
        raise InputError("this is not text, a workbook or a TDMS file")
    return "UTF-8", "gaslab-code-page"


def has_accents(text: str) -> bool:
    """Whether `text` has more than ASCII, degree signs and a word processor's punctuation."""
    return not re.sub("[\xa0°º“”]", "", text).isascii()


def encoding_name(sample: bytes) -> str:
    """The encoding as people call it."""
    encoding, _ = find_encoding(sample)
    if encoding == "UTF-8":
        try:
            codecs.getincrementaldecoder(encoding)().decode(sample)
        except UnicodeDecodeError:
            return CODE_PAGE
    return encoding.replace("-sig", " with a byte-order mark")
