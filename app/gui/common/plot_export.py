"""Copies or saves a plot, as a picture or as the numbers that are drawn."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPainter, QTextDocument
from PySide6.QtWidgets import QMenu, QWidget

from app.disk import DiskError, write_atomically
from app.display import spreadsheet_text
from app.gui.common.application import INK, ORANGE
from app.gui.common.widgets import ask, choose_path
from reduction.arrays import Floats

SIMULATED = "simulated"  # a window's Qt property, true while it shows simulated data


@dataclass(frozen=True)
class Series:
    """A curve or a set of markers, in the units of its plot's axes."""

    name: str
    x: Floats
    y: Floats


def export_menu(
    plot: QWidget, headings: Sequence[str], series: Iterable[Series], legend: str
) -> QMenu:
    """The menu of a plot. It takes the plot as it is now, since a live one goes on changing.

    `legend`, in HTML, is set below the picture.
    """
    simulated = bool(plot.window().property(SIMULATED))
    image, rows = _picture(plot, legend, simulated), _rows(headings, series, simulated)
    clipboard = QGuiApplication.clipboard()

    def save(title: str, suffix: str, content: bytes) -> None:
        start = Path.home() / f"plot.{suffix}"
        choose_path(plot, title, start, lambda path: _write(plot, path, content), suffix)

    menu = QMenu(plot)
    menu.addAction("&Copy picture", lambda: clipboard.setImage(image))
    menu.addAction("&Save picture…", lambda: save("Save the picture", "png", _png(image)))
    menu.addAction("Copy &data", lambda: clipboard.setText(_text(rows, "\t")))
    menu.addAction(
        "Save d&ata…", lambda: save("Save the data", "csv", _text(rows, ",").encode("utf-8-sig"))
    )
    return menu


def _picture(plot: QWidget, legend: str, simulated: bool) -> QImage:
    names = QTextDocument(defaultFont=plot.font(), textWidth=plot.width())
    names.setHtml(f'<span style="color: {INK}">{legend}</span>')
    below = QSize(0, math.ceil(names.size().height()) if legend else 0)
    ratio = plot.devicePixelRatioF()
    picture = QImage((plot.size() + below) * ratio, QImage.Format.Format_RGB32)
    picture.setDevicePixelRatio(ratio)
    picture.fill(Qt.GlobalColor.white)
    with QPainter(picture) as painter:
        painter.drawPixmap(0, 0, plot.grab())
        if simulated:
            painter.setPen(QColor(ORANGE))
            corner = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft
            painter.drawText(plot.rect().adjusted(4, 0, 0, 0), corner, "SIMULATED DATA")
        painter.translate(0, plot.height())
        names.drawContents(painter)
    return picture


def _png(image: QImage) -> bytes:
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _rows(headings: Sequence[str], series: Iterable[Series], simulated: bool) -> list[list[str]]:
    rows = [["series", *headings, *["simulated"] * simulated]]
    for each in series:
        name = spreadsheet_text(each.name)
        points = zip(each.x.tolist(), each.y.tolist(), strict=True)
        rows += [[name, f"{x:.8g}", f"{y:.8g}", *["1"] * simulated] for x, y in points]
    return rows


def _text(rows: list[list[str]], separator: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def _write(parent: QWidget, path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content)
    except DiskError as error:
        ask(parent, "Not saved", str(error), {"Close": None})
