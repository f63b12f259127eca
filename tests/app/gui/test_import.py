"""Files are dropped on the window, checked, corrected and made into an experiment."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QWidget

from app.folder import Part
from app.gui.importing.window import ImportWindow
from reduction.analysis import reduce_experiment
from tests.reduction.files.samples import lines, save
from tests.reduction.files.writers import xlsx

WORKBOOK = Path(__file__).parents[2] / "data" / "layouts" / "one-workbook" / "lab2.xlsx"


@pytest.fixture
def window(open_station):
    return open_station().window


@pytest.fixture
def drop(qtbot, window):
    def drop_files(*paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        actions = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(
                QPoint(9, 9),
                actions,
                data,
                Qt.MouseButton.LeftButton,
                Qt.KeyboardModifier.ShiftModifier,
            )
            QApplication.sendEvent(window, event)
            assert (event.isAccepted(), event.dropAction()) == (True, Qt.DropAction.CopyAction)
        if (dialog := window.findChild(ImportWindow)) is not None:
            qtbot.waitUntil(lambda: dialog.message.text() != "Reading…", timeout=60_000)
        return dialog

    return drop_files


def control(dialog, name):
    return next(w for w in dialog.choices.findChildren(QWidget) if w.accessibleName() == name)


def choose(dialog, name, text):
    menu = control(dialog, name)
    menu.setCurrentText(text)
    assert menu.currentText() == text
    menu.activated.emit(menu.currentIndex())
    QApplication.processEvents()


def marks(dialog):
    return "".join(dialog.tables.item(row).text()[0] for row in range(dialog.tables.count()))


def test_a_dropped_workbook_becomes_an_ordinary_measured_experiment(window, drop, tmp_path):
    source = Path(shutil.copy(WORKBOOK, tmp_path))
    dialog = drop(source)
    assert (marks(dialog), dialog.pressure.text()) == ("✓" * 11, "29.24 inHg")
    dialog.tables.setCurrentRow(7)
    shown = [
        control(dialog, name).currentText()
        for name in ("Part", "Holes", "Time column", "Pressure or signal unit")
    ]
    assert shown == ["Bleed-down", "0.040 in", "A: Time (s)", "mV"]
    dialog.accept_button.click()

    folder = window.controller.folder
    assert (folder.simulated, window.readouts.isVisible(), window.rig_dock.isVisible()) == (
        False,
        False,
        False,
    )
    assert (len(folder.points[Part.NOZZLE]), len(folder.runs)) == (63, 5)
    for step in window.checklist.steps:
        window.go_to(step)
    folder.mark_point(Part.NOZZLE, 3, {}, excluded=True, note="")
    folder.change_run(1, replace(folder.runs[1], window=(10, 50)))
    folder.save()
    results = reduce_experiment(folder.path, refined=False)
    assert (
        results.simulated,
        results.nozzle.points.excluded.sum(),
        len(results.nozzle.sweeps),
    ) == (False, 1, 4)
    assert results.outcomes[1].fitted.run.window == (10, 50)
    assert results.outcomes[1].fitted.run.line.slope == pytest.approx(-0.0144, rel=5e-3)
    assert source.read_bytes() == WORKBOOK.read_bytes() == (folder.path / source.name).read_bytes()


def test_what_cannot_be_known_is_marked_until_it_is_chosen(qtbot, window, drop, tmp_path):
    sweep = [["P2 (psig)", "Q (L/min)"], *([back, 94 - back / 10] for back in range(0, 85, 5))]
    rows = [["P (psig)", "mV"], [20, 11], [50, 26], [90, 46], [], *sweep]
    dialog = drop(
        save(tmp_path, xlsx({"Data": rows}), "lab.xlsx"),
        save(tmp_path, lines("{p}"), "tuesday.txt"),
    )
    assert (marks(dialog), dialog.accept_button.isEnabled(), dialog.tables.currentRow()) == (
        "✓✗✗",
        False,
        1,
    )
    qtbot.keyClicks(edit := control(dialog, "Upstream pressure"), "90 psig")
    qtbot.keyClick(edit, Qt.Key.Key_Return)
    QApplication.processEvents()
    dialog.tables.setCurrentRow(2)
    assert "--" not in dialog.remarks.text()
    qtbot.keyClicks(edit := control(dialog, "Rate"), "2")
    qtbot.keyClick(edit, Qt.Key.Key_Return)
    QApplication.processEvents()
    choose(dialog, "Pressure or signal unit", "psig")
    choose(dialog, "Holes", "0.055 in")
    dialog.tables.setCurrentRow(0)
    choose(dialog, "Part", "Not used")
    assert marks(dialog) == "–✓✓"

    dialog.accept_button.click()
    assert (window.controller, "barometer" in dialog.message.text()) == (None, True)
    dialog.pressure.setText("14.7 psia")
    dialog.temperature.setText("72 F")
    dialog.accept_button.click()
    results = reduce_experiment(window.controller.folder.path, refined=False)
    assert (results.calibration, results.nozzle.sweeps[0].label) == (None, "90 psig")
    assert results.outcomes[0].fitted.run.line.slope == pytest.approx(-0.05, rel=1e-3)


def test_a_file_with_no_table_says_so(drop, tmp_path):
    dialog = drop(save(tmp_path, "<b>Remember</b> the valve\n", "notes.txt"))
    assert ("notes.txt" in dialog.message.text(), dialog.accept_button.isEnabled()) == (True, False)


def test_a_dropped_experiment_is_reopened(window, drop, example):
    assert drop(example) is None
    assert window.controller.folder.path == example
