"""A student's slips at the bench, each made in the real window."""

import time

import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QFileDialog, QLineEdit

from app.acquisition import Station
from app.folder import Part
from app.gui.common.application import application
from app.gui.station.main import StationWindow
from app.workflow.steps import Step
from drivers.simulated import Regulator, Valve
from reduction.analysis import reduce_experiment
from reduction.experiment import load_experiment
from reduction.files import read_capture
from reduction.units import PSI
from tests.app.gui.student import Student, cells


@pytest.fixture
def typist(open_station, tmp_path):
    """At a station with no instruments."""
    student = open_station(tmp_path / "typed", typed=True)
    student.start()
    return student


def points(student, part):
    return student.window.controller.folder.points[part]


def set_nozzle(student):
    student.valves(opened=[Valve.MAIN])
    student.turn(Regulator.A1, 90)
    student.type(student.page.fields["temperature"].edit, "72")


def type_point(student, **texts):
    student.wait(60)
    for name, text in texts.items():
        student.type(student.page.fields[name].edit, text)
    student.press_record()
    student.catch_up()


def watch(student, seconds):
    for _ in range(seconds):
        student.wait(1)


@pytest.mark.parametrize("step", [Step.START, Step.NOZZLE, Step.CALIBRATION, Step.FINISH])
def test_f5_stops_a_run_from_any_page_and_does_nothing_else(student, step):
    student.fill()
    student.begin_run()
    student.wait(20)
    controller = student.window.controller
    student.go_to(step)
    student.press_record()
    student.press_record()
    student.catch_up()
    assert student.window.controller is controller and not controller.finished
    assert len(controller.folder.runs) == 1
    assert not any(controller.folder.points.values())


def test_start_opens_no_second_experiment_by_f5_or_in_mid_run(student):
    controller, page = student.window.controller, student.window.start_page
    student.go_to(Step.START)
    student.press_record()
    student.fill()
    student.begin_run()
    student.go_to(Step.START)
    student.click(page.another)
    student.type(page.team, "Others")
    student.click(page.start)
    assert "A run is being recorded" in page.message.text()
    assert student.window.controller is controller and controller.logbook.recording


def test_a_double_click_is_one_click(student):
    set_nozzle(student)
    student.settle()
    student.double_click(student.page.record_button)
    student.catch_up()
    student.choose_row(student.page.entries.table, 0)
    student.double_click(student.page.entries.exclude)
    assert [point.excluded for point in points(student, Part.NOZZLE)] == [True]
    student.double_click(student.window.rig_panel.manifolds.valves[Valve.TAPS])
    assert student.rig.is_open(Valve.TAPS)
    student.fill()
    student.double_click(student.page.record_button)
    assert student.window.controller.logbook.recording


@pytest.mark.parametrize("step", [Step.NOZZLE, Step.BLEEDDOWN])
def test_nothing_moves_when_messages_come_or_wrap(student, qtbot, step):
    window = student.window

    def places():
        window.tick()
        qtbot.wait(30)
        kinds = (QAbstractButton, QAbstractItemView, QLineEdit)
        widgets = [window.checklist, *(w for k in kinds for w in student.page.findChildren(k))]
        return [(w.mapTo(window, QPoint()), w.size()) for w in widgets if w.isVisible()]

    student.go_to(step)
    before = places()
    student.rig.unplug("flow_meter")
    student.rig.unplug("manometers.back")
    window.controller.notice = "A very long message. " * 40
    student.wait(1)
    student.press_record()
    assert student.status and window.banners.moved.isVisible() and window.banners.more.isVisible()
    assert places() == before
    student.click(window.banners.more)
    assert "Flow is lost" in student.dialog().text()


def test_record_before_steady_waits_and_records_by_itself(student):
    set_nozzle(student)
    student.wait(1)
    student.press_record()
    student.press_record()
    assert "records by itself" in student.status and not points(student, Part.NOZZLE)
    watch(student, 90)
    (point,) = points(student, Part.NOZZLE)
    assert point.values["flow"] == pytest.approx(student.rig.state().indicated_flow, rel=3e-3)
    assert point.note == ""


def test_a_second_press_forces_a_point_that_does_not_count(student):
    set_nozzle(student)
    student.wait(1)
    student.press_record()
    student.press_again()
    student.catch_up()
    (row,) = cells(student.page.entries.table)
    assert "before the readings had settled" in row[-1]
    assert "doubtful" in row[-1] or "set aside" in row[-1]
    assert not student.window.controller.results.standing.trusted("nozzle")


def test_escape_and_another_page_cancel_a_waiting_record(student, qtbot):
    set_nozzle(student)
    student.wait(1)
    student.press_record()
    qtbot.keyClick(student.page.fields["temperature"].edit, Qt.Key.Key_Escape)
    student.press_again()
    student.go_to(Step.ORIFICE)
    assert "waiting on the Nozzle page. It is cancelled" in student.status
    student.go_to(Step.NOZZLE)
    student.settle()
    assert not points(student, Part.NOZZLE)


def test_a_run_that_nobody_records_is_kept_with_its_baseline_and_stops_by_itself(student):
    student.do_calibration()
    student.fill()
    student.valves(opened=[Valve.ORIFICE_030])
    watch(student, 8)
    assert "started by itself" in student.status
    student.bleed_to_the_cue()
    student.valves(shut=[Valve.ORIFICE_030])
    watch(student, 10)
    student.catch_up()
    assert student.status.startswith("✓ Run 1 is good")
    student.press_record()
    assert "already stopped" in student.status and student.status.startswith("✓ Run 1")
    assert student.window.controller.logbook.run is None
    run = student.window.controller.results.tank.runs[0].run
    assert 3 < run.window[0] < 15
    assert run.pressure[0] - run.trace.ambient_pressure == pytest.approx(95 * PSI, abs=PSI)


def test_the_sag_of_a_warm_tank_starts_no_run(student):
    student.go_to(Step.BLEEDDOWN)
    student.valves(opened=[Valve.MAIN, Valve.B3, Valve.B4])
    student.turn(Regulator.B1, 95)
    watch(student, 8)
    student.valves(shut=[Valve.B3])
    watch(student, 40)
    assert not student.window.controller.folder.runs
    assert student.prompt.startswith("Fill the tank")


def test_3b_left_open_is_named_within_seconds(student):
    student.fill()
    student.valves(opened=[Valve.B3])
    student.wait(30)
    student.begin_run()
    watch(student, 10)
    assert student.prompt.endswith("Close 3B.")


def test_4b_shut_is_named_and_record_waits(student):
    student.go_to(Step.BLEEDDOWN)
    student.valves(opened=[Valve.MAIN, Valve.B3])
    watch(student, 3)
    student.turn(Regulator.B1, 95)
    watch(student, 5)
    assert "open 4B" in student.prompt
    student.press_record()
    student.valves(opened=[Valve.B4])
    watch(student, 15)
    assert "still warm" in student.prompt and not student.window.controller.logbook.recording
    watch(student, 70)
    assert student.prompt == "Recording. With 3B closed, open the 0.030 in valve."


@pytest.mark.parametrize(("shut", "other"), [(Valve.B2, Valve.B3), (Valve.B3, Valve.B2)])
@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_shut_valve_of_the_calibration_is_named(student, shut, other, from_the_start):
    student.go_to(Step.CALIBRATION)
    student.valves(opened=[Valve.MAIN, other, *[shut] * (not from_the_start)])
    student.turn(Regulator.B1, 20)
    if not from_the_start:
        student.record_point()
        student.valves(shut=[shut])
        student.turn(Regulator.B1, 30)
    student.wait(10)
    assert f"open {shut}" in student.status and "main" not in student.status


def test_a_run_from_a_warm_tank_is_warned_of_before_and_after(student):
    student.go_to(Step.BLEEDDOWN)
    student.valves(opened=[Valve.MAIN, Valve.B3, Valve.B4])
    student.turn(Regulator.B1, 95)
    watch(student, 10)
    assert student.prompt.startswith("Wait") and "still warm" in student.prompt
    student.valves(shut=[Valve.B3], opened=[Valve.ORIFICE_030])
    watch(student, 40)
    student.bleed_to_the_cue()
    student.end_run()
    assert "should be done again" in student.status and "cooling" in student.status


def test_the_wrong_valve_is_named_and_the_run_relabelled_with_its_file(student):
    student.fill()
    student.press_record()
    student.valves(opened=[Valve.ORIFICE_055])
    watch(student, 12)
    assert "too fast for 0.030 in" in student.prompt
    student.bleed_to_the_cue()
    student.end_run()
    old = read_capture(student.folder / "bleeddown-0.030.csv")
    next(a for a in student.page.runs.correct.menu().actions() if a.text() == "0.055 in").trigger()
    student.catch_up()
    assert student.status.startswith("✓ Run 1 is good")
    assert [path.name for path in student.folder.glob("bleed*")] == ["bleeddown-0.055.csv"]
    new = read_capture(student.folder / "bleeddown-0.055.csv")
    assert new.source.header["orifices"] == "0.055 in"
    assert "0.030 in" in new.source.header["relabelled"]
    assert new.values.tolist() == old.values.tolist()
    assert "file-changed" not in [w.code for w in student.window.controller.results.warnings]
    student.undo()
    student.catch_up()
    assert [path.name for path in student.folder.glob("bleed*")] == ["bleeddown-0.030.csv"]


def test_an_implausible_value_is_questioned_as_it_is_typed(typist):
    typist.type(typist.page.fields["temperature"].edit, "21.5")
    typist.window.tick()
    assert typist.status == ""  # it may not be complete
    typist.wait(1)
    assert "type 21.5 C" in typist.status
    assert typist.page.fields["temperature"].edit.styleSheet()
    type_point(typist, upstream_pressure=90, back_pressure=1.5, flow=9.45, temperature=72)
    assert "9.45 L/min does not fit P₁" in typist.status and not points(typist, Part.NOZZLE)
    type_point(typist, flow=94.5)
    assert len(points(typist, Part.NOZZLE)) == 1


def test_a_typed_cell_is_edited_with_its_old_value_kept_and_ctrl_z_undoes(typist, open_station):
    type_point(typist, upstream_pressure=90, back_pressure=1.5, flow=94.5, temperature=72)
    table, file = typist.page.entries.table, typist.folder / "nozzle.csv"
    typist.edit_cell(table, 0, 2, "many")
    assert "many" in typist.status and cells(table)[0][2] == "94.50"
    typist.edit_cell(table, 0, 2, "95.4")
    typist.edit_cell(table, 0, 1, "1.7")
    typist.undo()
    typist.catch_up()
    assert cells(table) == [["90.0", "1.5", "95.40", "72.0", "flow was 94.5 L/min"]]
    assert pd.read_csv(file, comment="#")["flow (L/min)"].tolist() == [95.4]
    type_point(typist, back_pressure=5, flow=95.3)
    typist.undo()
    typist.catch_up()
    assert pd.read_csv(file, comment="#")["exclude"].tolist() == [False, True]
    before, folder = cells(table), typist.folder
    typist.quit()
    again = open_station(folder, typed=True)
    again.catch_up()
    assert cells(again.page.entries.table) == before


def test_a_measured_cell_cannot_be_edited(student):
    set_nozzle(student)
    student.record_point()
    items = (student.page.entries.table.item(0, column) for column in range(5))
    editable = [bool(item.flags() & Qt.ItemFlag.ItemIsEditable) for item in items]
    assert editable == [False, False, False, True, False]


def test_a_typed_run_has_a_stopwatch_and_editable_rows_and_survives_a_typo(typist, open_station):
    assert not any(card.isVisible() for card in typist.window.readouts.cards.values())
    typist.go_to(Step.BLEEDDOWN)
    typist.press_record()
    typist.wait(30)
    assert typist.page.stopwatch.text() == "30.0 s" and typist.prompt.startswith("Wait 40 s")
    typist.wait(45)
    for second in range(0, 120, 10):
        psig = f"{104.45 * 0.9926**second - 14.45:.1f}"
        typo = second == 40
        typist.type(typist.page.typed.pressure.edit, "6.4" if typo else psig, enter=True)
        typist.wait(10)
        assert ("6.4 psig does not follow" in typist.status) == (second >= 40)
        assert "CLOSE" not in typist.prompt
    typist.wait(40)
    typist.catch_up()
    assert not typist.window.controller.logbook.recording
    folder = typist.folder
    typist.quit()

    again = open_station(folder, typed=True)
    again.catch_up()
    again.choose_row(again.page.runs.entries.table, 0)
    again.wait(1)
    assert cells(again.page.readings)[4][2] == "set aside"
    again.edit_cell(again.page.readings, 4, 1, "63.2")
    again.catch_up()
    assert again.status.startswith("✓ Run 1 is good: 12 rows")
    assert "63.2 psig at 115 s was 6.4 psig" in (folder / "bleeddown-0.030.csv").read_text()
    assert [path.name for path in folder.glob("bleed*")] == ["bleeddown-0.030.csv"]


def test_redo_asks_for_the_same_point_again(student):
    set_nozzle(student)
    student.record_point()
    for back in (5, 10):
        student.turn("2A", back)
        student.record_point()
    student.choose_row(student.page.entries.table, 1)
    student.click(student.page.entries.redo)
    student.catch_up()
    assert student.prompt == "Again: Set P₂ to 5 psig with 2A."
    student.turn("2A", 5)
    student.record_point()
    assert student.prompt == "Set P₂ to 15 psig with 2A."


def test_runs_are_named_as_in_the_table_and_a_repeated_false_start_is_silent(student):
    def warnings():
        student.go_to(Step.FINISH)
        student.catch_up()
        return [student.page.warnings.item(n).text() for n in range(student.page.warnings.count())]

    student.do_calibration()
    student.fill()
    student.press_record()
    student.wait(5)
    student.press_record()
    assert any(text.startswith("Run 1: no bleed-down") for text in warnings())
    assert not any(".csv" in text for text in warnings())
    student.do_run()
    assert not any("Run 1" in text or "run 1" in text for text in warnings())


def test_messages_follow_the_display_units(student):
    student.window.set_units("si")
    student.fill(400)
    student.begin_run()
    student.bleed_to_the_cue()
    student.end_run()
    assert "655 kPag" in student.status and "psi" not in student.status + student.prompt


def test_room_conditions_are_edited_in_place(student):
    student.go_to(Step.START)
    page = student.page
    assert (page.pressure.edit.text(), page.temperature.edit.text()) == ("14.45", "73")
    student.type(page.temperature.edit, "75", enter=True)
    student.catch_up()
    assert (
        'temperature = "75 degF" # was 73 degF' in (student.folder / "experiment.toml").read_text()
    )
    student.type(page.temperature.edit, "22", enter=True)
    assert "Did you mean 22 °C?" in page.message.text()
    page.team.parentWidget().setFocus()
    student.undo()
    student.catch_up()
    assert page.temperature.edit.text() == "73"
    assert load_experiment(student.folder).ambient.temperature == pytest.approx(295.93, abs=0.01)


def test_reopening_shows_that_it_is_loading(open_station, example, second_process):
    student = open_station(example)
    items = [student.window.checklist.item(row) for row in range(1, 5)]
    assert all(item.text().endswith("loading") for item in items)
    assert student.prompt == "Loading…"
    student.catch_up()
    assert items[-1].text() == "✓ Bleed-down\n    5 of 5 runs"


def test_quitting_asks_until_there_is_a_current_zip(student, tmp_path):
    set_nozzle(student)
    student.record_point()
    student.window.close()
    student.answer("Go back")
    student.window.close()
    student.answer("Save a zip…")
    dialog = student.page.findChild(QFileDialog)
    dialog.setDirectory(str(tmp_path))
    dialog.accept()
    student.until(lambda: student.window.controller.finished)
    assert reduce_experiment(next(tmp_path.glob("*.zip")), refined=False).nozzle
    student.window.controller.logbook.mark_point(Part.NOZZLE, 0, note="later")
    assert student.window.controller.needs_zip
    student.window.controller.finish(student.window.units, tmp_path / "again.zip")
    student.window.close()
    student.until(student.window.isHidden)
    assert (tmp_path / "again.zip").exists()


@pytest.mark.parametrize("step", [Step.NOZZLE, Step.CALIBRATION])
def test_steady_does_not_flicker_at_fifty_times_real_speed(qtbot, step):
    application()
    with Station.on_rig(speed=50) as station:
        student = Student(qtbot, window := StationWindow(station))
        window.show()
        student.start()
        student.go_to(step)
        student.valves(opened=[Valve.MAIN, Valve.B2, Valve.B3])
        student.turn(Regulator.A1, 90)
        student.turn(Regulator.B1, 20)
        settled = station.clock.now() + 20
        student.until(
            lambda: station.clock.now() > settled and "Steady" in student.page.steadiness.text()
        )
        seen, end = set(), time.monotonic() + 2
        student.until(lambda: seen.add(student.page.steadiness.text()) or time.monotonic() > end)
        student.quit()
    assert seen == {"✓ Steady"}
