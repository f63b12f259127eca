"""Figures as SVG and PNG, with no window, no pyplot and no setting of matplotlib's left changed."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from app.display import unit_label
from app.report.text import SIMULATED_MARK, SUBSCRIPT, printable
from reduction.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
        import matplotlib as mpl

        defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
        with _DRAWING, mpl.rc_context(defaults | _STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has the fonts
            return self._render(formats)

    def _render(self, formats: Sequence[str]) -> dict[str, bytes]:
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
        files = {}
        for kind in formats:
            content = io.BytesIO()
            about = {"Title": self.title + f" ({SIMULATED_MARK})" * self.simulated}
            unsigned = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
            figure.savefig(content, format=kind, dpi=200, metadata=about | unsigned)
            files[kind] = content.getvalue()
        return files


def label(axes: Axes, x: tuple[str, str] | None = None, y: tuple[str, str] | None = None) -> None:
    """Names the axes, each by the program's own words and a unit."""
    for given, setter in ((x, axes.set_xlabel), (y, axes.set_ylabel)):
        if given:
            name, unit = given
            setter(_typeset(name) + (f" ({unit_label(unit)})" if unit else ""), parse_math=True)


def legend(axes: Axes, place: Any, columns: int = 1) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc=place, ncols=columns)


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


def thinned(x: Floats, y: Floats, most: int = 1200) -> tuple[Floats, Floats]:
    """About `most` points that keep the highest and lowest of each stretch, and so every spike."""
    if len(x) <= most:
        return x, y
    size = -(-2 * len(x) // most)
    stretches = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(stretches)) * size
    rows = np.concatenate([starts + stretches.argmin(1), starts + stretches.argmax(1), [0, len(x)]])
    rows = np.unique(np.minimum(rows, len(x) - 1))
    return x[rows], y[rows]


def _typeset(text: str) -> str:
    return SUBSCRIPT.sub(r"$_{\1}$", text)
