"""A drawing as the bytes of an SVG, PNG or PDF file. The same drawing gives the same bytes."""

# matplotlib's backends have no type annotations.
# mypy: allow-untyped-calls

from __future__ import annotations

import io
import zlib
from collections.abc import Callable, Iterator
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from app.report.chart.drawing import SUBSCRIPT_DROP, SUBSCRIPT_SIZE, Drawing, Shape, Text
from app.report.chart.font import FAMILIES, advances, glyph
from app.report.text import printable
from reduction.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.backend_bases import GraphicsContextBase, RendererBase
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

_DPI = 200
_SVG_UNITS = 50  # to a point. Whole numbers are quick to write, and short.
_ANCHORS = {0: "start", 0.5: "middle", 1: "end"}


def svg(drawing: Drawing) -> bytes:
    """Text stays text, which a reader can search and edit."""
    width, height = _units(drawing.width), _units(drawing.height)
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{drawing.width:g}pt" height="{drawing.height:g}pt" viewBox="0 0 {width} {height}" '
        f'font-family="{FAMILIES}" stroke-linejoin="round">',
        f"<title>{escape(printable(drawing.title))}</title>",
        f'<rect width="{width}" height="{height}" fill="#ffffff"/>',
    ]
    for number, item in enumerate(drawing.items):
        lines.append(_svg_text(item) if isinstance(item, Text) else _svg_shape(item, f"s{number}"))
    return "\n".join([*lines, "</svg>\n"]).encode()


def png(drawing: Drawing) -> bytes:
    from matplotlib.backends.backend_agg import RendererAgg
    from PIL import Image, PngImagePlugin

    size = round(drawing.width * _DPI / 72), round(drawing.height * _DPI / 72)
    renderer = RendererAgg(*size, _DPI)
    _paint(drawing, renderer, _DPI / 72)
    image = Image.frombuffer("RGBA", size, renderer.buffer_rgba())
    content, about = io.BytesIO(), PngImagePlugin.PngInfo()
    about.add_text("Title", printable(drawing.title))
    # Run-length compression takes half the time of the default, for a file a tenth larger.
    image.convert("RGB").save(
        content, "png", dpi=(_DPI, _DPI), pnginfo=about, compress_type=zlib.Z_RLE
    )
    return content.getvalue()


def pdf(drawing: Drawing) -> bytes:
    from matplotlib.backends.backend_pdf import PdfFile, RendererPdf

    content, width, height = io.BytesIO(), drawing.width / 72, drawing.height / 72
    file = PdfFile(content, {"Title": printable(drawing.title), "CreationDate": None})
    file.newPage(width, height)
    renderer = RendererPdf(file, 72, height, width)
    _paint(drawing, renderer, 1.0)
    renderer.finalize()
    file.finalize()
    file.close()
    return content.getvalue()


FORMATS: dict[str, Callable[[Drawing], bytes]] = {"png": png, "svg": svg, "pdf": pdf}


def _strokes(outline: Floats) -> list[Floats]:
    """The parts of an outline between its gaps."""
    drawn = ~np.isnan(outline).any(axis=1)
    edges = np.flatnonzero(np.diff(drawn, prepend=False, append=False)).reshape(-1, 2)
    return [outline[start:end] for start, end in edges if end - start > 1]


def _units(points: float) -> int:
    return round(points * _SVG_UNITS)


def _svg_shape(shape: Shape, name: str) -> str:
    steps = []
    for stroke in _strokes(shape.outline):
        moves = np.diff(np.rint(stroke * _SVG_UNITS).astype(int), axis=0, prepend=0)
        form = "M%d %dl" + "%d %d " * (len(moves) - 1) + ("z" if shape.fill else "")
        steps.append(form % tuple(moves.ravel().tolist()))
    path = f'd="{"".join(steps)}" fill="{shape.fill or "none"}"'
    if shape.stroke:
        path += f' stroke="{shape.stroke}" stroke-width="{_units(shape.width)}"'
    if shape.dashes:
        path += f' stroke-dasharray="{" ".join(str(_units(each)) for each in shape.dashes)}"'
    if shape.opacity < 1:
        path += f' opacity="{shape.opacity}"'
    if shape.positions is not None:
        uses = (
            f'<use xlink:href="#{name}" x="{_units(x)}" y="{_units(y)}"/>'
            for x, y in shape.positions.tolist()
        )
        return f'<defs><path id="{name}" {path}/></defs>{"".join(uses)}'
    if shape.clip:
        box = '<rect x="{}" y="{}" width="{}" height="{}"/>'.format(*map(_units, shape.clip))
        return f'<clipPath id="{name}">{box}</clipPath><path clip-path="url(#{name})" {path}/>'
    return f"<path {path}/>"


def _svg_text(text: Text) -> str:
    x, y, content, lowered = _units(text.x), _units(text.y), "", 0
    for piece, subscript in text.spans:
        drop = _units(text.size * SUBSCRIPT_DROP) * subscript
        size = _units(text.size * (SUBSCRIPT_SIZE if subscript else 1))
        span = f'<tspan dy="{drop - lowered}" font-size="{size}">{{}}</tspan>'
        content += (span if drop != lowered else "{}").format(escape(piece, quote=False))
        lowered = drop
    style = f'font-size="{_units(text.size)}" fill="{text.colour}"'
    style += ' font-weight="bold"' * text.bold + f' transform="rotate(-90 {x} {y})"' * text.vertical
    return f'<text x="{x}" y="{y}" text-anchor="{_ANCHORS[text.anchor]}" {style}>{content}</text>'


def _paint(drawing: Drawing, renderer: RendererBase, scale: float) -> None:
    """Paint with one of matplotlib's renderers, which has `scale` pixels to a point and y up."""
    from matplotlib.colors import to_rgba
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    to_pixels = Affine2D().translate(0, -drawing.height).scale(scale, -scale)
    about_centre = Affine2D().scale(scale, -scale)
    paper = np.array([(-1, -1), (2, -1), (2, 2), (-1, 2)]) * (drawing.width, drawing.height)
    for item in (Shape(paper, fill="#ffffff"), *drawing.items):
        if isinstance(item, Text):
            shape, path = Shape(paper, fill=item.colour), _text_path(item)
        else:
            shape, path = item, _shape_path(item)
        pen = _pen(shape, renderer, to_pixels)
        fill = to_rgba(shape.fill, shape.opacity) if shape.fill else None
        if shape.positions is not None:
            renderer.draw_markers(pen, path, about_centre, Path(shape.positions), to_pixels, fill)
        elif len(path):
            renderer.draw_path(pen, path, to_pixels, fill)
        pen.restore()


def _pen(shape: Shape, renderer: RendererBase, to_pixels: Affine2D) -> GraphicsContextBase:
    from matplotlib.transforms import Bbox

    pen = renderer.new_gc()
    pen.set_foreground(shape.stroke or "#000000")
    pen.set_linewidth(shape.width if shape.stroke else 0)
    pen.set_alpha(shape.opacity)
    pen.set_dashes(0, shape.dashes or None)
    # The grid and the axes are moved to whole pixels, which keeps them sharp. Data never is.
    pen.set_snap(not (shape.fill or shape.clip) and shape.positions is None)
    if box := shape.clip:
        corners = [(box.left, box.bottom), (box.right, box.top)]
        pen.set_clip_rectangle(Bbox(to_pixels.transform(corners)))
    return pen


def _shape_path(shape: Shape) -> Path:
    from matplotlib.path import Path

    if shape.fill:
        return Path(np.vstack([shape.outline, shape.outline[:1]]), closed=True)
    return Path(shape.outline)


def _text_path(text: Text) -> Path:
    """The outlines of a text. Painting these is ten times quicker than matplotlib's own text."""
    from matplotlib.path import Path

    glyphs = list(_glyphs(text))
    if not glyphs:
        return Path(np.empty((0, 2)))
    along, up = (np.vstack([v for v, _ in glyphs]) * text.size - (text.anchor * text.width, 0)).T
    x, y = (-up, -along) if text.vertical else (along, -up)
    return Path(np.column_stack((text.x + x, text.y + y)), np.concatenate([c for _, c in glyphs]))


def _glyphs(text: Text) -> Iterator[tuple[Floats, np.ndarray]]:
    """Each character's vertices, in ems from the start of the baseline, and its path codes."""
    start = 0.0
    for piece, subscript in text.spans:
        size, drop = (SUBSCRIPT_SIZE, SUBSCRIPT_DROP) if subscript else (1.0, 0.0)
        for character, advance in zip(piece, advances(piece, text.bold), strict=True):
            outline = glyph(character, text.bold)
            yield outline.vertices * size + (start, -drop), outline.codes
            start += advance * size
