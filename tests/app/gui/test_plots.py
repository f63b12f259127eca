"""Reading and exporting a plot, the valve diagram, the Help menu, and a narrow window."""

import io
import re
from itertools import combinations

import pandas as pd
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QGuiApplication, QImage, QMouseEvent, QTextDocument
from PySide6.QtWidgets import QAbstractItemView, QApplication, QFileDialog, QLabel, QMenu

from app import __version__
from app.display import PALETTE
from app.gui.station.help import ManualWindow
from app.workflow.cues import Cue
from app.workflow.positions import wanted_positions
from app.workflow.steps import Step
from reduction.experiment import default_procedure, parse_procedure


@pytest.fixture
def reopened(open_station, example):
    """The example, at a station with no instruments."""
    student = open_station(example, station_file="format = 1")
    student.catch_up()
    return student


def choose(menu, words):
    (action,) = [each for each in menu.actions() if each.text().replace("&", "").startswith(words)]
    action.trigger()


def point_at(plot, x, y, off=(0, 0)):
    place = QPointF(plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(x, y))))
    place += QPointF(*off)
    none = Qt.MouseButton.NoButton
    event = QMouseEvent(QEvent.Type.MouseMove, place, place, none, none, Qt.KeyboardModifier(0))
    QApplication.sendEvent(plot.viewport(), event)


def test_the_pointer_reads_the_nearest_points_own_values(reopened, example):
    reopened.go_to(Step.CALIBRATION)
    plot, row = reopened.page.plot, pd.read_csv(example / "calibration.csv", comment="#").iloc[3]
    plot.grab()
    point_at(plot, row["signal (mV)"], row["pressure (psig)"], off=(5, -6))
    signal, pressure = map(float, re.findall(r"([\d.]+) (?:mV|psig)", plot.readout.text()))
    assert (signal, pressure) == pytest.approx(
        (row["signal (mV)"], row["pressure (psig)"]), abs=0.1
    )
    point_at(plot, 30, 80)
    assert re.fullmatch(r"(29|30)\.\d+ mV, (79|80)\.\d+ psig", plot.readout.text())


def test_a_plots_data_are_copied_and_its_picture_is_saved(reopened, example, tmp_path):
    reopened.go_to(Step.CALIBRATION)
    menu = reopened.page.plot.menu()
    choose(menu, "Copy data")
    copied = pd.read_csv(io.StringIO(QGuiApplication.clipboard().text()), sep="\t")
    table = pd.read_csv(example / "calibration.csv", comment="#")
    readings = copied[copied["series"] == "readings"]
    assert readings["Manometer (psig)"].tolist() == pytest.approx(table["pressure (psig)"].tolist())
    choose(menu, "Save picture")
    dialog = reopened.page.plot.findChild(QFileDialog)
    dialog.setDirectory(str(tmp_path))
    dialog.accept()
    assert QImage(str(tmp_path / "plot.png")).size() == reopened.page.plot.size()


def test_a_copied_picture_has_the_legend_below_the_plot(reopened):
    reopened.go_to(Step.NOZZLE)
    plot = reopened.page.plot
    choose(plot.menu(), "Copy picture")
    image = QGuiApplication.clipboard().image()
    rows, columns = range(plot.height(), image.height()), range(image.width())
    assert {each.lower() for each in PALETTE[:4]} <= {
        image.pixelColor(x, y).name() for x in columns for y in rows
    }


def test_data_copied_from_the_simulated_rig_say_so(student):
    student.wait(5)
    choose(student.page.strip.menu(), "Copy data")
    copied = pd.read_csv(io.StringIO(QGuiApplication.clipboard().text()), sep="\t")
    assert len(copied) and copied["simulated"].all()


def test_a_real_station_shows_the_valves_to_set(reopened):
    reopened.go_to(Step.CALIBRATION)
    valves = reopened.window.valve_panel.diagram.valves
    assert {name: valve.position for name, valve in valves.items() if valve.position} == {
        "main": "open",
        "1B": "set",
        "2B": "open",
        "3B": "open",
        "4B": "shut",
    }


def test_the_wanted_valves_follow_a_run():
    procedure, names = default_procedure(), ("3B", "0.030 in", "0.040 in", "0.055 in")
    for cue, expected in (
        (Cue.FILL, "open shut shut shut"),
        (Cue.RECORD, "shut shut shut shut"),
        (Cue.OPEN, "shut open open shut"),
        (Cue.CLOSE, "shut shut shut shut"),
    ):
        wanted = wanted_positions(procedure, Step.BLEEDDOWN, cue, procedure.runs[3])
        assert [wanted[name] for name in names] == expected.split()
    own = parse_procedure({"instructions": {"nozzle": "Open the red valve."}})
    assert wanted_positions(own, Step.NOZZLE) == {}


def test_help_opens_the_guide_at_its_keys_and_gives_the_version(student):
    (menu,) = [each for each in student.window.findChildren(QMenu) if each.title() == "&Help"]
    choose(menu, "Keys")
    pages = student.window.findChild(ManualWindow).pages
    assert "Student's guide" in pages.toPlainText() and pages.verticalScrollBar().value() > 0
    layout, block = pages.document().documentLayout(), pages.document().begin()
    while block.isValid():  # a block that is not laid out is not drawn
        assert layout.blockBoundingRect(block).height() and block.layout().lineCount(), block.text()
        block = block.next()
    picture = pages.document().resource(QTextDocument.ResourceType.ImageResource, "nozzle.png")
    assert 0 < picture.width() < pages.viewport().width()
    choose(menu, "About")
    assert f"gaslab {__version__}" in student.dialog().text()


@pytest.mark.parametrize("units", ["lab", "si"])
def test_no_page_shows_a_raw_symbol_or_unit(reopened, units):
    reopened.window.set_units(units)
    texts = []
    for step in reopened.window.checklist.steps:
        reopened.go_to(step)
        texts += [each.text() for each in reopened.page.findChildren(QLabel)]
        for model in (view.model() for view in reopened.page.findChildren(QAbstractItemView)):
            if model.inherits("QAbstractListModel") or model.parent().inherits("QComboBox"):
                continue
            rows, columns = range(model.rowCount()), range(model.columnCount())
            texts += [model.index(row, column).data() for row in rows for column in columns]
            texts += [model.headerData(column, Qt.Orientation.Horizontal) for column in columns]
    raw = r"C_d|r_c|W_DFM|W_CFN|deg[FC]|kPaa|H2O|\^2" + "|psig" * (units == "si")
    assert [text for text in texts if re.search(raw, str(text))] == []


def test_at_the_least_width_record_is_whole_and_no_valves_overlap(student):
    window = student.window
    window.resize(window.minimumSizeHint().width(), 700)
    for step in (Step.NOZZLE, Step.BLEEDDOWN):
        student.go_to(step)
        QApplication.processEvents()
        record = student.page.record_button
        assert record.visibleRegion().boundingRect().width() >= record.sizeHint().width()
    valves = window.rig_panel.manifolds.valves.values()
    assert not any(a.geometry().intersects(b.geometry()) for a, b in combinations(valves, 2))
    for valve in valves:
        assert valve.fontMetrics().horizontalAdvance(f"{valve.text()} shut") <= valve.width()
