"""A figure with its name and caption, and its files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from app.disk import write_atomically
from app.report.chart.drawing import Drawing
from app.report.chart.export import FORMATS
from app.report.chart.layout import lay_out
from app.report.chart.panel import Axis, Panel
from app.report.text import SIMULATED_MARK
from reduction import InputError


@dataclass(frozen=True)
class Plot:
    """A figure that is not yet drawn. It may be drawn on any thread.

    Attributes
    ----------
    name : str
        Names its files.
    title, caption : str
        The program's own text, in which C_d has a subscript. The caption is for the page.
    draw : callable
        Is given one `Panel` for each of `panels`, and adds the data to them.
    panels : tuple of float
        The height of each panel in inches, from the top down. They share their x axis.
    simulated : bool
        Whether to mark the data as simulated.
    """

    name: str
    title: str
    caption: str
    draw: Callable[..., None]
    panels: tuple[float, ...] = (2.3,)
    simulated: bool = False

    def render(self, formats: Sequence[str] = ("svg",)) -> dict[str, bytes]:
        """Draw the figure.

        Parameters
        ----------
        formats : sequence of str
            Any of "svg", "png" and "pdf".

        Returns
        -------
        dict of str to bytes
            The content of its file in each format.
        """
        drawing = self.drawing()
        return {kind: FORMATS[kind](drawing) for kind in formats}

    def save(self, path: Path) -> None:
        """Draw the figure, and replace a file with it in one step.

        Parameters
        ----------
        path : Path
            Ends in .png, .svg or .pdf.

        Raises
        ------
        InputError
            If `path` has another ending.
        OSError
            If the file cannot be written.
        """
        kind = path.suffix[1:].lower()
        if kind not in FORMATS:
            raise InputError(f"The plot's file, '{path}', must end in .png, .svg or .pdf")
        write_atomically(path, FORMATS[kind](self.drawing()))

    def drawing(self) -> Drawing:
        """Lay the figure out.

        Returns
        -------
        Drawing
            Its shapes and texts, which are the same for every format.
        """
        x = Axis()
        panels = [Panel(x) for _ in self.panels]
        self.draw(*panels)
        mark = SIMULATED_MARK if self.simulated else ""
        return lay_out(self.title, mark, panels, [72 * inches for inches in self.panels])
