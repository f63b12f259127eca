"""Places a figure's title, legends, axes and data. Lengths are in points, from the top left."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, zip_longest

import numpy as np

from app.display import ALERT, GREY
from app.report.chart.drawing import Box, Drawing, Shape, Text
from app.report.chart.panel import KEY_WIDTH, Axis, Panel
from app.report.text import SUBSCRIPT, true_minus
from reduction.arrays import Floats

_WIDTH = 504.0  # 7 in
_LEAST_LEFT, _RIGHT = 58.0, _WIDTH - 11.0  # the edges of the panels
_EDGE = 5.0  # blank, around the figure
_LINE = 12.0  # from one baseline to the next
_PANEL_GAP, _LABEL_GAP, _ENTRY_GAP = 8.0, 4.0, 14.0
_SMALL = 8.0  # the size of legends and notes
_GRID_COLOUR = "#e6eaee"
_FARTHEST = 1e5  # a wild point is moved in to here, where every renderer can still draw


def lay_out(title: str, mark: str, panels: Sequence[Panel], heights: Sequence[float]) -> Drawing:
    """Stack `panels`, which share their x axis, under a title and a warning `mark`."""
    left = max(_LEAST_LEFT, *map(_left_margin, panels, heights))
    page = _Page(left)
    page.add_title(title, mark)
    x_ticks = _ticks(panels[0].x, page.width, spacing=48)
    for panel, height in zip(panels, heights, strict=True):
        page.add_entries([(note, None) for note in panel.notes])
        page.add_entries(panel.legend)
        page.add_panel(panel, height, x_ticks)
    page.add_x_labels(panels[0].x, x_ticks)
    name = SUBSCRIPT.sub(r"\1", title) + (f" ({mark})" if mark else "")
    return Drawing(name, _WIDTH, page.y + _EDGE, page.items)


class _Page:
    """Takes a figure's parts from the top down. `y` is where the last one ended."""

    def __init__(self, left: float) -> None:
        self.left, self.width, self.y = left, _RIGHT - left, _EDGE
        self.items: list[Shape | Text] = []

    def add_title(self, title: str, mark: str) -> None:
        warning = Text(mark, _RIGHT, self.y + 9, _SMALL, ALERT, anchor=1)
        heading = Text(title, self.left, bold=True, symbols=True)
        if mark:
            self.items.append(warning)
        for line in _wrapped(heading, self.width - warning.width - _ENTRY_GAP):
            self._add_row([line])
        self.y += 3

    def add_entries(self, entries: Sequence[tuple[str, Shape | None]]) -> None:
        """Texts, each after its key if it has one: in one row if they fit, or else in columns."""
        texts = [
            Text(text, KEY_WIDTH + _LABEL_GAP if key else 0, size=_SMALL) for text, key in entries
        ]
        widths = [text.x + text.width + _ENTRY_GAP for text in texts]
        starts = _column_starts(widths, self.width + _ENTRY_GAP)
        for first in range(0, len(entries), len(starts)):
            row = []
            for start, text, (_, key) in zip(starts, texts[first:], entries[first:], strict=False):
                row.append(replace(text, x=self.left + start + text.x))
                if key:
                    self.items.append(_moved(key, self.left + start + KEY_WIDTH / 2, self.y + 6))
            self._add_row(row)

    def add_panel(self, panel: Panel, height: float, x_ticks: dict[float, str]) -> None:
        box = Box(self.left, self.y + _PANEL_GAP / 2, self.width, height)
        self.items += _axes(panel, box, x_ticks)
        self.items += _data(panel, box)
        self.y = box.bottom + _PANEL_GAP / 2

    def add_x_labels(self, axis: Axis, ticks: dict[float, str]) -> None:
        """The ticks' labels, wrapped and then made smaller to fit, and the axis's title."""
        places = (self.left + self.width * _fraction(axis, np.array(list(ticks)))).tolist()
        room = min((abs(b - a) for a, b in pairwise(places)), default=self.width) - _LABEL_GAP
        labels = [
            _wrapped(Text(label, x, anchor=0.5), room)
            for x, label in zip(places, ticks.values(), strict=True)
        ]
        widest = max((line.width for lines in labels for line in lines), default=0.0)
        size = 9 * max(room / widest, 0.3) if widest > max(room, 0) else 9
        for lines in zip_longest(*labels):
            row = [replace(line, size=size) for line in lines if line]
            self._add_row([replace(t, x=min(t.x, _WIDTH - 1 - t.width / 2)) for t in row])
        if axis.title:
            self.y += 3
            self._add_row([Text(axis.title, self.left + self.width / 2, anchor=0.5, symbols=True)])

    def _add_row(self, texts: Sequence[Text]) -> None:
        self.items += [replace(text, y=self.y + 9) for text in texts]
        self.y += _LINE


def _axes(panel: Panel, box: Box, x_ticks: dict[float, str]) -> Iterator[Shape | Text]:
    """The grid, the two axis lines, and the labels of the y axis."""
    y_ticks = _y_ticks(panel.y, box.height)
    columns = box.left + box.width * _fraction(panel.x, np.array(list(x_ticks)))
    rows = box.bottom - box.height * _fraction(panel.y, np.array(list(y_ticks)))
    gap = (math.nan, math.nan)
    upright = [[(x, box.top), (x, box.bottom), gap] for x in columns if panel.x.grid]
    level = [[(box.left, y), (box.right, y), gap] for y in rows if panel.y.grid]
    yield Shape(np.reshape(upright + level, (-1, 2)), _GRID_COLOUR, width=0.8)
    corner = [(box.left, box.top), (box.left, box.bottom), (box.right, box.bottom)]
    yield Shape(np.array(corner), GREY, width=0.8)
    for y, label in zip(rows.tolist(), y_ticks.values(), strict=True):
        yield Text(label, box.left - _LABEL_GAP, y + 3.2, anchor=1)
    for n, line in enumerate(_y_title(panel.y, box.height)):
        yield replace(line, x=_EDGE + 8 + n * (_LINE - 1), y=box.top + box.height / 2)


def _data(panel: Panel, box: Box) -> Iterator[Shape | Text]:
    """Lines and areas are cut off at the panel's edge. A marker is drawn whole, or not at all."""

    def placed(rows: Floats) -> Floats:
        x = box.left + box.width * _fraction(panel.x, rows[:, 0])
        y = box.bottom - box.height * _fraction(panel.y, rows[:, 1])
        return np.column_stack((x, y)).clip(-_FARTHEST, _FARTHEST)

    def visible(rows: Floats) -> Floats:
        (left, right), (low, high), (x, y) = panel.x.limits, panel.y.limits, rows.T
        return placed(rows[(left <= x) & (x <= right) & (low <= y) & (y <= high)])

    for shape in panel.shapes:
        if shape.positions is None:
            yield replace(shape, outline=placed(shape.outline), clip=box)
        else:
            yield replace(shape, positions=visible(shape.positions))
    for tag in panel.tags:
        for x, y in visible(np.array([(tag.x, tag.y)])).tolist():
            yield Text(tag.text, x + 5, y + 3, colour=tag.colour)


def _fraction(axis: Axis, values: Floats) -> Floats:
    """How far along the axis each value lies. An infinite one lies at an end."""
    low, high = axis.limits
    return np.nan_to_num((values - low) / (high - low), nan=math.nan, posinf=1.0, neginf=0.0)


def _ticks(axis: Axis, length: float, spacing: float) -> dict[float, str]:
    """Labels by value: the axis's own, or round numbers that are at least `spacing` apart."""
    if axis.ticks is not None:
        return axis.ticks
    low, high = axis.limits
    least = (high - low) * spacing / length
    exponent = math.floor(math.log10(least))
    multiple = next(m for m in (1, 2, 2.5, 5, 10) if m * 10.0**exponent >= least)
    step, places = multiple * 10.0**exponent, (multiple == 2.5) - (multiple == 10) - exponent
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    form = f"z.{max(places, 0)}f" if -6 <= places <= 7 else "z.12g"
    ticks = {value: true_minus(format(value, form)) for value in values}
    return ticks if len(ticks) > 1 else _ticks(axis, length, 0.8 * spacing)


def _y_ticks(axis: Axis, height: float) -> dict[float, str]:
    return _ticks(axis, height, spacing=20 if height > 100 else 12)


def _y_title(axis: Axis, height: float) -> list[Text]:
    title = Text(axis.title, anchor=0.5, vertical=True, symbols=True)
    return _wrapped(title, height + _PANEL_GAP)


def _left_margin(panel: Panel, height: float) -> float:
    widest = max((Text(label).width for label in _y_ticks(panel.y, height).values()), default=0)
    return _EDGE + (_LINE - 1) * len(_y_title(panel.y, height)) + widest + 2 * _LABEL_GAP


def _wrapped(text: Text, width: float) -> list[Text]:
    """`text` in lines of at most `width`, broken at its spaces and line ends."""
    lines = []
    for paragraph in text.text.splitlines():
        line, *words = paragraph.split(" ")
        for word in words:
            if replace(text, text=f"{line} {word}").width > width:
                lines.append(line)
                line = word
            else:
                line += f" {word}"
        lines.append(line)
    return [replace(text, text=line) for line in lines]


def _column_starts(widths: Sequence[float], room: float) -> list[float]:
    """Where each column starts, for as many columns as fit when entries are set row by row."""
    for count in range(len(widths), 1, -1):
        *starts, end = accumulate((max(widths[n::count]) for n in range(count)), initial=0.0)
        if end <= room:
            return starts
    return [0.0]


def _moved(shape: Shape, x: float, y: float) -> Shape:
    if shape.positions is None:
        return replace(shape, outline=np.add(shape.outline, (x, y)))
    return replace(shape, positions=np.add(shape.positions, (x, y)))
