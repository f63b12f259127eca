"""The widths and outlines of DejaVu Sans, which comes with matplotlib. The unit is the em."""

from __future__ import annotations

import threading
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reduction.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.ft2font import FT2Font, GlyphIndexType

FAMILIES = "'DejaVu Sans', Verdana, Arial, sans-serif"  # the others are as wide, or narrower
_SIZE = 100  # at which glyphs are loaded
_FONT_IN_USE = threading.Lock()  # a font holds one loaded glyph at a time


class Glyph(NamedTuple):
    number: GlyphIndexType
    advance: float
    vertices: Floats  # y is up
    codes: np.ndarray  # as in matplotlib.path.Path


@cache
def glyph(character: str, bold: bool) -> Glyph:
    """A character that the font lacks is an empty box, with the width that a browser may need."""
    from matplotlib.ft2font import LoadFlags

    with _FONT_IN_USE:
        font = _font(bold)
        number = font.get_char_index(ord(character))
        advance = font.load_glyph(number, LoadFlags.NO_HINTING).linearHoriAdvance / 2**16
        vertices, codes = font.get_path()
    return Glyph(number, advance / _SIZE if number else 1.0, vertices / _SIZE, codes)


@lru_cache(maxsize=4096)
def advances(text: str, bold: bool) -> tuple[float, ...]:
    """The distance from each character to the next, with kerning."""
    from matplotlib.ft2font import Kerning

    glyphs = [glyph(character, bold) for character in text]
    with _FONT_IN_USE:
        kerning = [
            _font(bold).get_kerning(left.number, right.number, Kerning.UNFITTED) / 64 / _SIZE
            for left, right in pairwise(glyphs)
        ]
    return tuple(each.advance + kern for each, kern in zip(glyphs, [*kerning, 0], strict=False))


@cache
def _font(bold: bool) -> FT2Font:
    from matplotlib import ft2font, get_data_path

    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    font = ft2font.FT2Font(str(Path(get_data_path(), "fonts", "ttf", name)))
    font.set_size(_SIZE, 72)
    return font
