"""A plot that is handed SI values and shows them in the units on its axes."""

import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent
from PySide6.QtWidgets import QLabel, QMenu

from app.display import unit_label
from app.gui.common.application import GREY, INK, ORANGE
from app.gui.common.plot_export import Series, export_menu
from app.gui.common.widgets import label
from reduction.units import from_si

Axis = tuple[str, str]  # a name and a unit

_LINE_WIDTH = 2.4  # pixels
_SNAP_DISTANCE = 16  # pixels from the pointer within which the readout gives a point's own values
_MARKS = {"o": "●", "s": "■", "t1": "▲", "d": "◆", "": "▬"}  # pyqtgraph's symbols; "" is a line

pg.setConfigOptions(background="w", foreground=INK)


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
    """The wheel zooms and a drag pans. The values under the pointer are shown above the axes.

    A right click opens a menu to copy or save the picture, or the series that have a name.
    """

    def __init__(self, x: Axis, y: Axis, *, least_span: float = 0.0) -> None:
        """`least_span`, of y in SI, keeps the noise of a steady reading from filling the plot."""
        super().__init__(
            viewBox=_SteppedView(enableMenu=False, defaultPadding=0.02), enableMenu=False
        )
        self._units = x[1], y[1]
        self._titles = _title(*x), _title(*y)
        self.legend_html = ""  # kept by its Legend, for a copy of the picture
        for side, (name, unit) in (("bottom", x), ("left", y)):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(html.escape(_title(name, unit)))
            axis.setStyle(maxTickLevel=0, maxTextLevel=0)
            axis.setTickDensity(1.3)
        self.getAxis("left").setWidth(54)
        self.showGrid(x=True, y=True, alpha=0.12)
        self.getPlotItem().layout.setContentsMargins(2, 18, 10, 2)
        self.readout = label()
        self.readout.setParent(self)
        self._marker = pg.ScatterPlotItem(size=12, pen=pg.mkPen(INK, width=1.5), brush=None)
        self._marker.setZValue(10)
        self.getViewBox().addItem(self._marker, ignoreBounds=True)
        if least_span:
            self.setLimits(minYRange=from_si(least_span, y[1]) - from_si(0.0, y[1]))
        self.setMinimumSize(170, 110)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName(f"{y[0]} against {x[0]}")

    def curve(self, colour: str, name: str = "", *, dashed: bool = False) -> pg.PlotDataItem:
        """An empty line."""
        if dashed:
            pen = pg.mkPen(colour, width=1.4, style=Qt.PenStyle.DashLine)
        else:
            pen = pg.mkPen(colour, width=_LINE_WIDTH)
        curve = self.plot(pen=pen, name=name or None, connect="finite", antialias=True)
        if not dashed:  # a wide path that crosses itself, as noise does, is very slow to fill
            curve.curve.setSegmentedLineMode("on")
        return curve

    def dots(self, colour: str, name: str = "", symbol: str = "o") -> pg.PlotDataItem:
        """Empty markers. The symbol "ring" is a large open circle."""
        ring = symbol == "ring"
        return self.plot(
            pen=None,
            symbol="o" if ring else symbol,
            symbolSize=17 if ring else 10,
            symbolPen=pg.mkPen(colour, width=2) if ring else None,
            symbolBrush=None if ring else colour,
            name=name or None,
            antialias=True,
        )

    def draw(self, item: pg.PlotDataItem, x: ArrayLike = (), y: ArrayLike = ()) -> None:
        """Gives a curve or markers new SI values; with none, empties them."""
        xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        item.setData(from_si(xs, self._units[0]), from_si(ys, self._units[1]))

    def series(self) -> list[Series]:
        """What is drawn under a name. A long trace is as decimated for the screen."""
        drawn = [(item.name(), *item.getData(), item.pos().x()) for item in self.listDataItems()]
        return [Series(name, x + shift, y) for name, x, y, shift in drawn if name and x is not None]

    def menu(self) -> QMenu:
        """The menu that a right click opens."""
        self._clear_readout()
        menu = export_menu(self, self._titles, self.series(), self.legend_html)
        menu.addSeparator()
        menu.addAction("Show &everything", self.enableAutoRange)
        return menu

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = self.menu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(event.globalPos())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        place, view = self.mapToScene(event.position().toPoint()), self.getViewBox()
        if view.sceneBoundingRect().contains(place):
            self._show_readout(view.mapSceneToView(place))
        else:
            self._clear_readout()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._clear_readout()

    def _show_readout(self, pointer: QPointF) -> None:
        pixel = np.array(self.getViewBox().viewPixelSize())
        name, point, nearest = "", np.array([pointer.x(), pointer.y()]), float(_SNAP_DISTANCE)
        for each in self.series():
            points = np.column_stack([each.x, each.y])
            distances = np.hypot(*((points - (pointer.x(), pointer.y())) / pixel).T)
            if (distances < nearest).any():
                name, point = each.name, points[np.nanargmin(distances)]
                nearest = float(np.nanmin(distances))
        self._marker.setData(pos=[point] if name else [])
        values = ", ".join(map(_reading, point, pixel, self._units))
        self.readout.setText(f"{name}: {values}" if name else values)
        self.readout.adjustSize()
        self.readout.move(max(self.width() - self.readout.width() - 10, 0), 0)

    def _clear_readout(self) -> None:
        self.readout.clear()
        self._marker.clear()

    def guide(
        self, y: float, text: str = "", *, above: bool = True, right: bool = False
    ) -> pg.InfiniteLine:
        """A dashed level, with its name at one end."""
        side = (float(right), float(above))
        line = pg.InfiniteLine(
            from_si(y, self._units[1]),
            angle=0,
            pen=pg.mkPen(GREY, style=Qt.PenStyle.DashLine),
            label=text or None,
            labelOpts={"position": float(right), "color": GREY, "anchors": [side, side]},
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


class Legend(QLabel):
    """Names the series in a line of its own beside the plots, where it covers none of them."""

    def __init__(self, *plots: Plot) -> None:
        super().__init__(" ", wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self._plots = plots
        self.setAccessibleName("Legend")

    def show_series(self, styles: Mapping[str, tuple[str, str]], more: int = 0) -> None:
        """`styles` has each name's colour and symbol. `more` counts those that are not listed."""
        entries = [
            f'<span style="color: {colour}">{_MARKS[symbol]}</span>&nbsp;'
            + html.escape(name).replace(" ", "&nbsp;")
            for name, (colour, symbol) in styles.items()
        ]
        text = "&nbsp;&nbsp; ".join(entries + [f"and {more} more"] * bool(more))
        self.setText(text or "&nbsp;")
        for plot in self._plots:
            plot.legend_html = text


def _reading(value: float, pixel: float, unit: str) -> str:
    """With the decimals that one pixel can tell apart."""
    places = max(-math.floor(math.log10(pixel)), 0) if pixel > 0 else 0
    return f"{value:z.{places}f} {'' if unit.startswith('ln(') else unit_label(unit)}".strip()


def _title(name: str, unit: str) -> str:
    if unit.startswith("ln("):
        return f"{name} (P in {unit_label(unit[3:-1])})"
    return f"{name} ({unit_label(unit)})" if unit else name
