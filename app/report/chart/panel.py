"""What a figure shows, in the units of its data."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from app.display import INK
from app.report.chart.drawing import Shape
from app.report.text import with_unit
from reduction.arrays import Floats

LineStyle = Literal["solid", "dashed", "dotted", "dash-dot"]
Marker = Literal["circle", "square", "triangle", "wedge", "diamond", "cross", "cap", "tick"]

MARKERS: tuple[Marker, ...] = ("circle", "square", "triangle", "wedge", "diamond")
ACROSS = (-math.inf, math.inf)  # coordinates that reach from one edge of a panel to the other
KEY_WIDTH = 18.0  # points, of the sample in front of a legend's entry

_DASHES: dict[LineStyle, tuple[float, ...]] = {  # in line widths
    "solid": (),
    "dashed": (3.7, 1.6),
    "dotted": (1.0, 1.65),
    "dash-dot": (6.4, 1.6, 1.0, 1.6),
}
_GAP = (math.nan, math.nan)
_OUTLINES: dict[Marker, ArrayLike] = {  # of radius 1, with y down
    "circle": [(math.cos(n * math.pi / 12), math.sin(n * math.pi / 12)) for n in range(24)],
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "triangle": [(0, -1.1), (1, 0.8), (-1, 0.8)],
    "wedge": [(0, 1.1), (1, -0.8), (-1, -0.8)],
    "diamond": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "cross": [(-1, -1), (1, 1), _GAP, (-1, 1), (1, -1)],
    "cap": [(-1, 0), (1, 0)],
    "tick": [(0, -1), (0, 1)],
}
_MARGIN = 0.05  # of the data's range, on each side


@dataclass
class Axis:
    """A linear scale. It covers all that is drawn, unless `low` or `high` is set."""

    title: str = ""
    low: float | None = None
    high: float | None = None
    ticks: dict[float, str] | None = None  # labels by position, in place of round numbers
    grid: bool = True
    _extremes: list[float] = field(default_factory=list)

    def label(self, name: str, unit: str = "") -> None:
        """Set the title. `name` is the program's own text, in which C_d has a subscript."""
        self.title = with_unit(name, unit)

    def include(self, values: ArrayLike) -> None:
        """Make the scale cover these values too."""
        values = np.asarray(values, float)
        if (finite := values[np.isfinite(values)]).size:
            self._extremes += [float(finite.min()), float(finite.max())]

    @property
    def limits(self) -> tuple[float, float]:
        """The values at the two ends. They always differ."""
        values = [*self._extremes, *(end for end in (self.low, self.high) if end is not None)]
        least, most = min(values, default=0.0), max(values, default=1.0)
        margin = _MARGIN * (most - least)
        low = least - margin if self.low is None else self.low
        high = most + margin if self.high is None else self.high
        if high - low > 1e-12 * max(abs(low), abs(high), 1e-100):
            return low, high
        margin = _MARGIN * abs(low) if abs(low) > 1e-100 else 1.0
        return low - margin, low + margin


class LegendEntry(NamedTuple):
    text: str
    key: Shape  # about the middle of the sample


class Tag(NamedTuple):
    x: float
    y: float
    text: str
    colour: str


@dataclass
class Panel:
    """One plot of a figure. Its notes and its legend stand above it, and so cover nothing.

    A `label` adds an entry to the legend, and may be a user's text. Widths and sizes are in points.
    """

    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    shapes: list[Shape] = field(default_factory=list)
    legend: list[LegendEntry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tags: list[Tag] = field(default_factory=list)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width: float = 1.0,
        style: LineStyle = "solid",
        *,
        label: str | None = None,
        opacity: float = 1.0,
    ) -> None:
        """Join the points in order. NaN leaves a gap."""
        dashes = tuple(width * length for length in _DASHES[style])
        shape = Shape(self._included(x, y), colour, None, width, dashes, opacity)
        self.shapes.append(shape)
        if label:
            sample = np.array([(-KEY_WIDTH / 2, 0), (KEY_WIDTH / 2, 0)])
            self.legend.append(LegendEntry(label, replace(shape, outline=sample)))

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        size: float = 4.5,
        marker: Marker = "circle",
        *,
        label: str | None = None,
        hollow: bool = False,
    ) -> None:
        """Put a marker at each point."""
        outline = size / 2 * np.array(_OUTLINES[marker], float)
        fill = None if marker not in MARKERS else "#ffffff" if hollow else colour
        shape = Shape(outline, colour, fill, positions=self._included(x, y))
        self.shapes.append(shape)
        if label:
            self.legend.append(LegendEntry(label, replace(shape, positions=np.zeros((1, 2)))))

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str = INK,
        opacity: float = 0.12,
    ) -> None:
        """Shade from `low` to `high`, behind everything else."""
        outline = np.vstack([self._included(x, low), self._included(x, high)[::-1]])
        self.shapes.insert(0, Shape(outline, fill=colour, opacity=opacity))

    def error_bars(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = INK, width: float = 1.0
    ) -> None:
        """Draw an upright line from `low` to `high` at each `x`."""
        ends = np.column_stack(np.broadcast_arrays(low, high, math.nan))
        self.line(np.repeat(x, 3), ends.ravel(), colour, width)

    def tag(self, x: float, y: float, text: str, colour: str = INK) -> None:
        """Write a few characters beside a point."""
        self.tags.append(Tag(x, y, text, colour))

    def _included(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Rows of x and y, which the axes will cover. A single value stands for a whole column."""
        rows = np.column_stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        drawn = rows[~np.isnan(rows).any(axis=1)]
        self.x.include(drawn[:, 0])
        self.y.include(drawn[:, 1])
        return rows
