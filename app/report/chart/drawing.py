"""What a figure is made of. Lengths are in points (1/72 in), from the top left corner."""

from dataclasses import dataclass
from typing import NamedTuple

from app.display import INK
from app.report.chart.font import advances
from app.report.text import SUBSCRIPT, printable
from reduction.arrays import Floats

SUBSCRIPT_SIZE, SUBSCRIPT_DROP = 0.72, 0.2  # as fractions of the text's size


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


@dataclass(frozen=True)
class Shape:
    """A line, a filled area, or a marker that is repeated at several positions."""

    outline: Floats  # rows of x and y; a row of NaN is a gap
    stroke: str | None = None
    fill: str | None = None
    width: float = 1.0
    dashes: tuple[float, ...] = ()  # lengths drawn and skipped, in turn
    opacity: float = 1.0
    positions: Floats | None = None  # of a marker, whose outline is then about its centre
    clip: Box | None = None


@dataclass(frozen=True)
class Text:
    """One line of text, whose baseline passes through (`x`, `y`)."""

    text: str
    x: float = 0.0
    y: float = 0.0
    size: float = 9.0
    colour: str = INK
    anchor: float = 0.0  # the fraction of the text that comes before (x, y): 0, 0.5 or 1
    bold: bool = False
    vertical: bool = False  # reads upwards
    symbols: bool = False  # sets the d of C_d as a subscript; never for a user's text

    @property
    def spans(self) -> list[tuple[str, bool]]:
        """The text in pieces, each with whether it is a subscript."""
        text = printable(self.text)
        pieces = SUBSCRIPT.split(text) if self.symbols else [text]
        return [(piece, n % 2 == 1) for n, piece in enumerate(pieces) if piece]

    @property
    def width(self) -> float:
        return self.size * sum(
            sum(advances(piece, self.bold)) * (SUBSCRIPT_SIZE if subscript else 1)
            for piece, subscript in self.spans
        )


@dataclass(frozen=True)
class Drawing:
    """A whole figure. Later items are painted over earlier ones."""

    title: str
    width: float
    height: float
    items: list[Shape | Text]
