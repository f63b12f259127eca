"""Figures as files, with no window, no pyplot and no setting of matplotlib's left changed."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.disk import write_atomically
from app.report.text import SIMULATED_MARK, SUBSCRIPT, printable, shortened, with_unit
from reduction import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, GREY, ALERT = "#1c2630", "#8a949e", "#b3400a"
_WIDTH = 7.0  # inches, as are the margins: fixed ones cost a third of what a layout engine does
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.8, 0.15, 0.34, 0.5, 0.1
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,
    "mathtext.default": "regular",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titley": 1.0,
    "grid.color": "#e6eaee",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.fontsize": 8,
    "legend.edgecolor": "#e6eaee",
    "legend.framealpha": 0.9,
    "svg.fonttype": "none",
    "svg.hashsalt": "gaslab",
}
_UNSIGNED = {  # without these stamps, the same figure gives the same bytes
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
}
_DRAWING = threading.Lock()  # matplotlib's settings belong to the whole process


@dataclass(frozen=True)
class Plot:
    """A figure not yet drawn. `draw` is handed one Axes for each panel, from the top down."""

    name: str
    title: str
    caption: str
    draw: Callable[..., None]
    panels: tuple[float, ...] = (2.3,)  # heights in inches; the panels share their x axis
    simulated: bool = False

    def render(self, formats: Sequence[str] = ("svg",)) -> dict[str, bytes]:
        """The figure's file in each format."""
        with _styled():
            figure = self._figure()
            return {kind: _encoded(figure, kind) for kind in formats}

    def save(self, path: Path) -> None:
        with _styled():
            save_figure(self._figure(), path)

    def _figure(self) -> Figure:
        from matplotlib.figure import Figure

        height = _TOP + sum(self.panels) + _GAP * (len(self.panels) - 1) + _BOTTOM
        figure, panels, top = Figure((_WIDTH, height)), list["Axes"](), height - _TOP
        for size in self.panels:
            box = (
                _LEFT / _WIDTH,
                (top - size) / height,
                1 - (_LEFT + _RIGHT) / _WIDTH,
                size / height,
            )
            axes = figure.add_axes(box, sharex=panels[0] if panels else None)
            axes.locator_params(nbins=7 if size > 1.5 else 4, axis="y")
            axes.yaxis.set_label_coords(-0.095, 0.5)
            axes.xaxis.set_label_coords(0.5, -0.27 / size)
            panels.append(axes)
            top -= size + _GAP
        for axes in panels[:-1]:
            axes.tick_params(labelbottom=False)
        line = 1 - 0.2 / height
        figure.text(_LEFT / _WIDTH, line, _typeset(self.title), weight="bold", parse_math=True)
        if self.simulated:
            figure.text(1 - _RIGHT / _WIDTH, line, SIMULATED_MARK, ha="right", color=ALERT, size=8)
        self.draw(*panels)
        figure.set_label(self.title + f" ({SIMULATED_MARK})" * self.simulated)
        return figure


def save_figure(figure: Figure, path: Path) -> None:
    """Replaces `path` in one step, in the format that its ending asks for."""
    kind = path.suffix[1:].lower()
    if kind not in _UNSIGNED:
        raise InputError(f"The plot's file, '{path}', must end in .png, .svg or .pdf")
    write_atomically(path, _encoded(figure, kind))


def _encoded(figure: Figure, kind: str) -> bytes:
    content, about = io.BytesIO(), {"Title": figure.get_label(), **_UNSIGNED[kind]}
    figure.savefig(content, format=kind, dpi=200, metadata=about)
    return content.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    import matplotlib as mpl

    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with _DRAWING, mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has the fonts
        yield


def label(axes: Axes, x: tuple[str, str] | None = None, y: tuple[str, str] | None = None) -> None:
    """Names the axes, each by the program's own words and a unit."""
    for given, setter in ((x, axes.set_xlabel), (y, axes.set_ylabel)):
        if given:
            name, unit = given
            setter(with_unit(_typeset(name), unit), parse_math=True)


def legend(axes: Axes, place: Any, columns: int = 1) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc=place, ncols=columns)


def legend_name(text: str) -> str:
    """A user's text for a legend, which would hide an entry that begins with an underscore."""
    name = shortened(printable(text), 32)
    return f" {name}" if name.startswith("_") else name


def note(axes: Axes, lines: Sequence[str], x: float, y: float) -> None:
    """A few lines of results in the corner that is nearest to (`x`, `y`)."""
    axes.text(
        x,
        y,
        "\n".join(printable(line).replace("-", "−") for line in lines),
        transform=axes.transAxes,
        ha="right" if x > 0.5 else "left",
        va="top" if y > 0.5 else "bottom",
        size=8,
        linespacing=1.5,
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2},
    )


def _typeset(text: str) -> str:
    return SUBSCRIPT.sub(r"$_{\1}$", text)
