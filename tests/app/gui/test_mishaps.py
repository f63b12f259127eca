"""What goes wrong in an afternoon, and that nothing is lost by it."""

import shutil
import sys

import pandas as pd
import pytest
from PySide6.QtCore import QTimer

from app.gui.station.errors import log_path, reporting_errors
from app.workflow.steps import Step
from drivers.simulated import Regulator, Valve
from reduction.experiment import load_experiment
from reduction.files import read_capture
from tests.app.gui.student import cells


def test_a_transducer_lost_in_mid_run_leaves_a_marked_gap_and_comes_back(student):
    student.fill()
    student.begin_run()
    student.wait(20)
    student.rig.unplug("transducer")
    student.wait(10)
    assert "Transducer is lost" in student.window.banners.instruments.note.text()
    assert student.window.readouts.states["signal"].text() == "LOST"
    assert student.window.readouts.states["flow"].text() == "reading"
    student.rig.plug_in("transducer")
    student.bleed_to_the_cue()
    student.end_run()

    assert not student.window.banners.instruments.isVisible()
    capture = read_capture(student.folder / "bleeddown-0.030.csv")
    steps = pd.Series(capture.time).diff()
    assert capture.time[steps.argmax() - 1] == pytest.approx(5 + 3 + 20, abs=0.5)
    assert (steps > 0.21).sum() == 1
    assert "samples are missing" in student.page.status.text()


def test_a_lost_meter_is_typed_until_it_is_back(student):
    student.valves(opened=[Valve.MAIN])
    student.turn(Regulator.A1, 90)
    student.type(student.page.fields["temperature"].edit, "72")
    student.rig.unplug("flow_meter")
    student.wait(60)
    student.press_record()
    assert student.status == "Flow: type the reading first."
    student.type(student.page.fields["flow"].edit, "94,5", enter=True)
    student.rig.plug_in("flow_meter")
    student.wait(1)
    assert cells(student.page.entries.table)[0][2:] == ["94.50", "72.0", "flow typed"]
    assert not student.page.fields["flow"].isEnabled()


def test_closing_during_a_run_asks_and_then_completes_the_file(student):
    student.fill()
    student.begin_run()
    student.window.close()
    student.answer("Keep recording")
    student.wait(10)
    assert student.window.isVisible()
    path = student.folder / "bleeddown-0.030.csv"
    student.window.close()
    student.answer("Stop, save and close")
    student.until(student.window.isHidden)
    capture = read_capture(path)
    assert capture.source.complete
    assert capture.time[-1] == pytest.approx(5 + 3 + 10, abs=0.5)


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_gets_a_dialog_and_a_log_entry_and_recording_goes_on(student):
    student.fill()
    student.begin_run()
    hook = sys.excepthook
    with reporting_errors(student.window):
        QTimer.singleShot(0, lambda: 1 / 0)
        assert "ZeroDivisionError" in student.dialog().text()
        student.bleed_to_the_cue()
        student.answer("Continue")
    student.end_run()
    assert sys.excepthook is hook
    assert "Traceback" in log_path().read_text()
    assert "is good" in student.page.status.text()


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be removed there")
def test_a_disk_pulled_in_mid_run_is_reported_and_all_is_saved_elsewhere(student):
    student.do_calibration()
    student.fill()
    student.begin_run()
    student.wait(20)
    student.until(
        lambda: (
            student.window.controller.logbook.run.rows and student.window.controller.folder.saved
        )
    )
    shutil.rmtree(old := student.folder)
    student.wait(5)
    student.until(lambda: student.folder != old and not student.window.controller.moving)
    assert f"now continues in {student.folder}" in student.window.banners.moved.note.text()
    student.bleed_to_the_cue()
    student.end_run()
    assert "is good" in student.page.status.text()
    assert student.window.controller.calibrated
    time = read_capture(student.folder / "bleeddown-0.030.csv").time
    assert (time[0], pd.Series(time).diff().max()) == pytest.approx((0, 0.2), abs=0.01)


def test_a_second_window_cannot_open_the_same_experiment(student, open_station):
    other = open_station()
    other.window.start_page.reopen(student.folder)
    assert "open in another gaslab window" in other.window.start_page.message.text()
    assert other.window.controller is None


def test_the_simulated_rig_adds_nothing_to_a_measured_experiment(open_station, example):
    before = (example / "experiment.toml").read_bytes()
    student = open_station(example)
    student.go_to(Step.BLEEDDOWN)
    student.catch_up()
    student.press_record()
    assert "cannot add readings" in student.status
    assert (example / "experiment.toml").read_bytes() == before


def test_each_kind_of_bad_run_is_named_on_the_spot(student):
    def verdict():
        student.end_run()
        assert "should be done again" in student.page.status.text()
        return student.page.status.text()

    student.fill(60)
    student.begin_run()
    student.bleed_to_the_cue()
    assert "started too low" in verdict()

    student.fill()
    student.begin_run()
    student.wait(30)
    assert "too short" in verdict()

    student.fill()
    student.valves(opened=[Valve.B3])
    student.begin_run()
    student.wait(60)
    assert "3B" in verdict()

    student.fill()
    student.press_record()
    student.valves(opened=[Valve.ORIFICE_055])
    student.bleed_to_the_cue()
    assert "does not fit the stated orifice (0.030 in)" in verdict()

    student.valves(opened=student.rig.settings.hole_valves)
    student.wait(200)
    student.begin_run()
    student.wait(20)
    assert "signal is dead" in verdict()
    assert "0 of 5" in student.window.checklist.currentItem().text()


def test_a_good_repeat_sets_the_bad_run_aside_until_it_is_kept(student):
    student.fill(60)
    student.begin_run()
    student.bleed_to_the_cue()
    student.end_run()
    student.do_run()
    entries = student.page.runs.entries
    assert [row[-1] for row in cells(entries.table)] == ["set aside; run 2 replaces it", "✓ good"]
    assert len(student.window.controller.results.tank.runs) == 1

    student.choose_row(entries.table, 0)
    student.click(entries.keep)
    student.catch_up()
    assert len(student.window.controller.results.tank.runs) == 2
    assert [run.keep for run in load_experiment(student.folder).bleeddowns] == [True, False]


def test_a_tank_bled_empty_stops_its_run_and_is_fitted_to_the_end_pressure(student):
    student.fill()
    student.begin_run()
    for _ in range(100):
        student.wait(10)
    student.catch_up()
    assert "is good" in student.status and "fitted only down to 30 psig" in student.status


def test_two_points_at_one_pressure_make_no_nozzle_calibration(student):
    student.go_to(Step.NOZZLE)
    student.valves(opened=[Valve.MAIN, Valve.TAPS])
    student.turn(Regulator.A1, 90)
    student.type(student.page.fields["temperature"].edit, "72")
    student.record_point()
    student.record_point()
    student.go_to(Step.ORIFICE)
    student.wait(1)
    student.type(
        student.page.fields["differential"].edit,
        f"{student.rig.view().water_manometer / 248.84:.1f}",
    )
    student.record_point()
    calibration = student.window.controller.results.nozzle_calibration
    assert (len(calibration.points), calibration.line) == (2, None)
