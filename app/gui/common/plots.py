"""A plot that is handed SI values and shows them in the units on its axes."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from app.display import unit_label
from app.gui.common.application import GREY, ORANGE
from reduction.units import from_si

Axis = tuple[str, str]  # a name and a unit


class _SteppedView(pg.ViewBox):  # type: ignore[misc]
    """Follows growing data in steps. Axes that stand still are easier to read, and cheaper."""

    def childrenBounds(self, *args: Any, **options: Any) -> list[list[float] | None]:
        bounds = super().childrenBounds(*args, **options)
        return [ends and _rounded_out(*ends) for ends in bounds]


def _rounded_out(low: float, high: float) -> list[float]:
    if not 0 < high - low < math.inf:
        return [low, high]
    decade = 10 ** math.floor(math.log10((high - low) / 8))
    step = max(n * decade for n in (1, 2, 5) if n == 1 or n * decade <= (high - low) / 8)
    return [step * math.floor(low / step + 0.1), step * math.ceil(high / step - 0.1)]


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """The wheel zooms, a drag pans, and the A in the corner shows everything again."""

    def __init__(self, x: Axis, y: Axis, *, least_span: float = 0.0) -> None:
        """`least_span`, of y in SI, keeps the noise of a steady reading from filling the plot."""
        super().__init__(
            viewBox=_SteppedView(enableMenu=False, defaultPadding=0.02), enableMenu=False
        )
        self._units = x[1], y[1]
        for side, (name, unit) in (("bottom", x), ("left", y)):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(html.escape(_title(name, unit)))
            axis.setStyle(maxTickLevel=0, maxTextLevel=0)
            axis.setTickDensity(2.0)
        self.getAxis("left").setWidth(54)
        self.showGrid(x=True, y=True, alpha=0.12)
        self.getPlotItem().layout.setContentsMargins(2, 8, 10, 2)
        self.legend = self.addLegend(offset=(-4, 4), verSpacing=-5)
        self.legend.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        if least_span:
            self.setLimits(minYRange=from_si(least_span, y[1]) - from_si(0.0, y[1]))
        self.setMinimumSize(170, 110)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName(f"{y[0]} against {x[0]}")

    def curve(self, colour: str, name: str = "", *, dashed: bool = False) -> pg.PlotDataItem:
        """An empty line, one pixel wide: a wider pen costs several times as much to draw."""
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        pen = pg.mkPen(colour, width=1, style=style)
        return self.plot(pen=pen, name=html.escape(name) or None, connect="finite")

    def dots(self, colour: str, name: str = "", symbol: str = "o") -> pg.PlotDataItem:
        """Empty markers. The symbol "ring" is a large open circle."""
        ring = symbol == "ring"
        return self.plot(
            pen=None,
            symbol="o" if ring else symbol,
            symbolSize=16 if ring else 8,
            symbolPen=pg.mkPen(colour, width=2) if ring else None,
            symbolBrush=None if ring else colour,
            name=html.escape(name) or None,
        )

    def draw(self, item: pg.PlotDataItem, x: ArrayLike = (), y: ArrayLike = ()) -> None:
        """Gives a curve or markers new SI values; with none, empties them."""
        xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        item.setData(from_si(xs, self._units[0]), from_si(ys, self._units[1]))

    def guide(self, y: float, text: str = "", *, above: bool = True) -> pg.InfiniteLine:
        """A dashed level with its name."""
        side = (0.0, 1.0 if above else 0.0)
        line = pg.InfiniteLine(
            from_si(y, self._units[1]),
            angle=0,
            pen=pg.mkPen(GREY, style=Qt.PenStyle.DashLine),
            label=text or None,
            labelOpts={"position": 0.0, "color": GREY, "anchors": [side, side]},
        )
        self.addItem(line)
        return line

    def keep_in_view(self, y: float) -> None:
        self.addItem(pg.InfiniteLine(from_si(y, self._units[1]), angle=0, pen=pg.mkPen(None)))

    def band(self, low: float, high: float, colour: str = ORANGE) -> pg.LinearRegionItem:
        """A shaded stretch of x. `setMovable(True)` lets it be dragged."""
        fill = QColor(colour)
        fill.setAlpha(36)
        region = pg.LinearRegionItem(
            [from_si(x, self._units[0]) for x in (low, high)],
            brush=fill,
            hoverBrush=fill,
            pen=pg.mkPen(colour),
            hoverPen=pg.mkPen(colour, width=4),
            movable=False,
        )
        region.setZValue(-10)
        self.addItem(region, ignoreBounds=True)
        return region


def _title(name: str, unit: str) -> str:
    if unit.startswith("ln("):
        return f"{name} (P in {unit[3:-1]})"
    return f"{name} ({unit_label(unit)})" if unit else name
