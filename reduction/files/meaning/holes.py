"""The holes that were open in a run, from a title, a heading, or a sheet's or a file's name."""

import re
import unicodedata
from collections.abc import Sequence

from reduction.files.headings import words_of
from reduction.units import INCH, Kind, find_unit

Holes = tuple[float | None, ...]  # diameters in m; None for the unknown hole

_SIZE = re.compile(
    r"(?<![\d.:/])(?<!\d,\d)(?P<number>\d{0,2}[.,p]\d{1,4}|\d{2,3}|\d(?= ?mm))(?![\d:/]|\.\d)"
    r""" ?(?P<unit>[a-z]+(?:/\w+)?|["”″]|''|%|°)?"""
)
_UNKNOWN = re.compile(r"(?<![a-z])(?:unk|ukn|mystery)|^\?+$")
_BY_SIZE = ({"small", "smallest"}, {"medium", "med", "middle"}, {"large", "largest", "big"})
_COMBINED = frozenset({"both", "combined", "combo", "combination", "together", "parallel"})
HOLE_WORDS = frozenset(
    {"hole", "holes", "orifice", "orifices", "diameter", "diameters", "dia", "diam", "d", "size"}
)
_OTHER_VALUES = frozenset(
    {"slope", "k", "dt", "rate", "interval", "step", "intercept", "area", "error", "uncertainty"}
    | {"throat", "bore", "pipe", "calculated", "calc", "estimated", "result", "offset", "zero"}
)
_COUNTED = frozenset({"group", "team", "sheet", "section", "station", "lab", "trial", "test"})
_SCALES = {"mm": 1e-3, "thou": INCH / 1000, "mil": INCH / 1000, "mils": INCH / 1000}
_INCHES = frozenset({"in", "inch", "inches", '"', "”", "″", "′′", "''"})
_TOLERANCE = 0.015  # between a written size and the procedure's, which may be in another unit


def find_holes(text: str, runs: Sequence[Holes], is_name: bool = False) -> Holes:
    """The holes that `text` names, or none. `runs` are the procedure's.

    A number counts if it is one of the procedure's sizes, or is clearly the size of a hole.
    In the short name of a sheet or a file, `is_name`, 30 may stand for 0.030 in.

    >>> [round(d / INCH, 3) for d in find_holes("run 4, 030+040.csv", [(0.000762,), (0.001016,)])]
    [0.03, 0.04]
    """
    text = unicodedata.normalize("NFKC", text[:300]).lower().replace("_", " ")
    words = words_of(text)
    if words & _OTHER_VALUES:
        return (None,) if _UNKNOWN.search(text) and not re.search(r"\d", text) else ()
    known = sorted({size for run in runs for size in run if size})
    unknown = bool(_UNKNOWN.search(text))
    bare = bool(words & HOLE_WORDS) or not re.search(r"[a-z]", re.sub(r"\band\b|unk\w*", "", text))
    bare |= is_name and not words & _COUNTED and not re.search(r"\d[-.]\d+[-.]\d", text)
    bare |= bool(words & {"thou", "mil", "mils"})  # one unit may serve a list: `30 and 40 thou`
    sizes = [_size(match, known, bare, unknown) for match in _SIZE.finditer(text)]
    found: Holes = (*dict.fromkeys(size for size in sizes if size), *[None] * unknown)
    if not any(found) and len(known) == len(_BY_SIZE) and (bare or len(words) < 4):
        found = (
            *(size for size, names in zip(known, _BY_SIZE, strict=True) if words & names),
            *found,
        )
    combinations = [run for run in runs if len(run) > 1]
    if not found and words & _COMBINED and len(combinations) == 1:
        return combinations[0]
    return found


def _size(match: re.Match[str], known: Sequence[float], bare: bool, unknown: bool) -> float | None:
    """A diameter in m. Beside the word `unknown`, only a known size is another hole."""
    digits, unit = re.sub("[,p]", ".", match["number"]), match["unit"] or ""
    other = find_unit(unit)
    if unit in ("%", "°") or (other is not None and other.kind is not Kind.LENGTH and unit != "r"):
        return None
    number, decimal = float(digits), "." in digits
    if unit in _SCALES:
        candidates, clear = [number * _SCALES[unit]], True
    elif decimal:
        inches = unit in _INCHES
        candidates = [number * INCH, *[number * 1e-3] * (not inches)]
        clear = 0.01 <= number < (0.5 if inches else 0.1)
    elif digits.startswith("0") or bare:
        candidates, clear = [number * INCH / 1000], len(digits) == 3 and 20 <= number < 100
    else:
        return None
    for size in known:
        if any(abs(candidate - size) <= _TOLERANCE * size for candidate in candidates):
            return size
    return candidates[0] if clear and not unknown and candidates[0] > 0 else None
