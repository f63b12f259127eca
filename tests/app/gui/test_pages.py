"""The pages' own controls."""

import re

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel

from app.gui.station.entries import EntryList
from app.workflow.steps import Step
from drivers.simulated import Regulator, RigSettings, Valve
from reduction.experiment import load_experiment
from reduction.units import PSI
from tests.app.gui.student import cells


def test_an_implausible_room_is_questioned_and_then_taken(open_station):
    student = open_station()
    page = student.window.start_page
    student.start(team=" ")
    assert "team's name" in page.message.text()
    student.start(pressure="many")
    assert "many" in page.message.text()
    student.start(pressure="29.4", temperature="23 C")
    assert "29.4 psia (202.7 kPa) is implausible" in page.message.text()
    student.click(page.start)  # too soon to have read the question
    assert student.window.controller is None
    student.wait(2)
    student.click(page.start)
    room = load_experiment(student.folder).ambient
    assert (room.pressure, room.temperature) == pytest.approx((29.4 * PSI, 296.15))


def test_a_teams_name_stays_text(open_station):
    student = open_station()
    student.start(team=(name := '<b>A/B</b> & "C" ..'))
    assert student.window.windowTitle().startswith(name)
    assert load_experiment(student.folder).team == name
    assert student.folder.name.endswith("-b-A-B-b-C")
    assert student.window.start_page.team.text() == name
    student.go_to(Step.FINISH)
    assert str(student.folder) in student.status
    assert student.page.status.textFormat() == Qt.TextFormat.PlainText


def test_a_wild_point_is_questioned_set_aside_kept_excluded_and_restored(student):
    student.do_calibration()
    student.rig.unplug("manometers.line")
    student.turn(Regulator.B1, 50)
    student.wait(5)
    student.type(student.page.fields["pressure"].edit, "58", enter=True)
    assert "does not fit the earlier points" in student.status
    student.press_again()
    student.catch_up()
    entries, controller = student.page.entries, student.window.controller
    assert student.status.startswith("Point 9 is set aside")
    assert "calibration is done" in student.prompt
    assert controller.results.calibration.line.points == 8

    student.choose_row(entries.table, 8)
    student.click(entries.keep)
    student.catch_up()
    assert controller.results.calibration.line.points == 9
    assert student.window.checklist.currentItem().text().startswith("⚠")
    student.type(entries.note, "=misread, sorry")
    student.click(entries.exclude)
    student.catch_up()
    assert student.window.checklist.currentItem().text().startswith("✓")
    saved = pd.read_csv(student.folder / "calibration.csv", comment="#").iloc[8].tolist()
    assert [saved[0], *saved[2:]] == [58, True, True, "'=misread, sorry"]
    student.click(entries.exclude)
    student.catch_up()
    assert controller.results.calibration.line.points == 9


def test_a_runs_window_is_dragged_and_found_again_and_its_file_is_untouched(student, qtbot):
    student.do_run()
    page, capture = student.page, student.folder / "bleeddown-0.030.csv"
    raw, region, plot = capture.read_bytes(), page.plots.regions[0], page.plots.pressure
    found = region.getRegion()
    assert found[0] == pytest.approx(8, abs=1)

    def at(seconds):
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(seconds, 60)))

    qtbot.wait(200)  # the verdict has just appeared, and the page is still being laid out
    plot.grab()  # lays the axes out
    qtbot.mouseMove(plot.viewport(), at(found[0]))
    qtbot.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=at(found[0]))
    for seconds in (20, 30, 40):
        qtbot.wait(20)  # pyqtgraph drops moves that come faster
        qtbot.mouseMove(plot.viewport(), at(seconds))
    qtbot.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=at(40))
    student.catch_up()
    window = load_experiment(student.folder).bleeddowns[0].window
    assert window == pytest.approx((40, found[1]), abs=1.5)

    student.click(page.runs.find_window)
    student.catch_up()
    assert region.getRegion() == pytest.approx(found)
    student.click(page.runs.entries.redo)
    student.do_run()
    runs = load_experiment(student.folder).bleeddowns
    assert [(run.file, run.exclude) for run in runs] == [
        ("bleeddown-0.030.csv", True),
        ("bleeddown-0.030-2.csv", False),
    ]
    assert capture.read_bytes() == raw


def test_earlier_runs_are_overlaid(open_station, example):
    student = open_station(example)
    student.go_to(Step.BLEEDDOWN)
    student.catch_up()
    student.choose_row(student.page.runs.entries.table, 0)
    student.click(student.page.runs.overlay)
    plots = student.page.plots
    names = [series.name for series in plots.logarithm.series()][2:]  # after the run and its line
    assert names == ["2: 0.040 in", "3: 0.055 in", "4: 0.030 in + 0.040 in", "5: unknown"]
    student.choose_row(student.page.runs.entries.table, 1)
    legend = re.findall(r'color: (#\w+)">.</span>&nbsp;(\d)', plots.legend.text())
    assert [number for _, number in legend] == ["1", "3", "4", "5"]
    assert len({colour for colour, _ in legend}) == 4
    assert not plots.legend.geometry().intersects(plots.logarithm.geometry())


def test_si_units_reach_the_readings_axes_and_fields(student):
    student.valves(opened=[Valve.MAIN])
    student.turn(Regulator.A1, 90)
    next(a for a in student.window.findChildren(QAction) if a.text() == "&SI units").trigger()
    student.wait(60)
    assert student.window.readouts.values["upstream_pressure"].text() in ("620 kPag", "621 kPag")
    assert student.page.plot.getAxis("bottom").labelText == "Back pressure P₂ (kPag)"
    student.qtbot.waitUntil(student.page.isVisible)
    student.type(student.page.fields["temperature"].edit, "25")
    student.record_point()
    assert pd.read_csv(student.folder / "nozzle.csv", comment="#")["temperature (degF)"][0] == 77


def test_a_pressure_above_the_supplys_is_warned_of(open_station):
    student = open_station(rig=RigSettings(supply_pressure=120 * PSI))
    student.valves(opened=[Valve.MAIN])
    student.turn(Regulator.A1, 110)
    student.wait(1)
    assert "above the 100 psig supply" in student.window.banners.instruments.note.text()


@pytest.mark.parametrize("offset", [0, -40])
def test_zero_and_negative_pressures_do_not_blank_the_plots(open_station, offset):
    student = open_station(rig=RigSettings(transducer_offset=offset * 1e-3))
    student.start()
    student.go_to(Step.BLEEDDOWN)
    student.wait(10)
    for curve in student.page.plots.curves:
        values = curve.getData()[1]
        assert len(values) > 10
        assert np.isfinite(values).all()


def test_a_station_can_hide_the_answers(open_station, example):
    student = open_station(example, station_file=HIDING)
    student.catch_up()
    for step in (Step.ANSWERS, *list(Step)[1:-1]):
        student.go_to(step)
        for entries in student.page.findChildren(EntryList):
            student.choose_row(entries.table, 0)
        shown = [label.text() for label in student.page.findChildren(QLabel) if label.isVisible()]
        for entries in student.page.findChildren(EntryList):
            shown += [cell for row in cells(entries.table) for cell in row]
        assert not [text for text in shown if any(s in text for s in ("±", "-0.0", "0.63"))]
        assert not getattr(student.page, "critical_marks", [])
    assert not student.page.headlines.isVisible()
    assert not student.page.build.isVisible()
    assert student.page.save.isVisible()


HIDING = """
format = 1
show_answers = false
"""
