"""The window when its folder fails, when a file is edited behind it, and at log-off."""

import sys
import threading

import pytest

from app.acquisition import power
from app.folder import Part
from app.workflow.steps import Step
from drivers.simulated import Regulator, Valve
from reduction.experiment import load_experiment
from reduction.files import read_calibration, read_capture
from tests.app.failing_disk import FailingDisk


@pytest.fixture
def share(tmp_path, monkeypatch):
    return FailingDisk(tmp_path / "share", monkeypatch)


@pytest.fixture
def student(open_station, tmp_path, share):
    """With a new experiment on a network folder, and one point saved."""
    settings = f'data_folder = "{(tmp_path / "share").as_posix()}"\n'
    for name in ("transducer", "manometers.line"):
        settings += f'[{name}]\ndriver = "simulated"\n'
    student = open_station(station_file=settings)
    student.start()
    student.go_to(Step.CALIBRATION)
    student.valves(opened=[Valve.MAIN, Valve.B2, Valve.B3])
    record_points(student, 20)
    student.until(lambda: student.window.controller.all_saved)
    return student


def record_points(student, *pressures):
    for psig in pressures:
        student.turn(Regulator.B1, psig)
        student.wait(60)
        student.window.controller.logbook.record_point(Part.CALIBRATION, {})


def saved_points(folder):
    return len(read_calibration(folder / load_experiment(folder).calibration.file).signal)


def test_a_dropped_network_folder_is_announced_and_the_points_are_saved_later(student, share):
    banner = student.window.banners.disk
    share.drop()
    record_points(student, 30, 40, 50)
    student.until(banner.isVisible)
    assert "NOT SAVED" in banner.note.text() and "network folder" in banner.note.text()
    share.fail(())
    student.until(banner.isHidden)
    assert saved_points(student.folder) == 4


def test_closing_can_rescue_and_the_next_start_offers_the_rescued_folder(
    student, share, open_station, tmp_path
):
    old, controller = student.folder, student.window.controller
    share.drop()
    record_points(student, 30, 40, 50)
    student.window.close()
    student.until(lambda: controller.fault)
    student.answer("Save on this computer")
    student.until(lambda: student.folder != old and controller.all_saved)
    new = student.folder
    assert str(new) in student.window.banners.moved.note.text()
    student.quit()
    assert saved_points(new) == 4

    share.fail(())
    window = open_station(station_file=(tmp_path / "station.toml").read_text()).window
    page = window.start_page
    titles = [page.recent.item(row).text() for row in range(page.recent.count())]
    assert titles == [f"{new.name} (moved to {new.parent})", f"{old.name} (old copy)"]
    page.reopen(old)
    assert window.controller is None and str(new) in page.message.text()
    page.reopen_button.click()
    assert window.controller.folder.path == new


def test_a_save_that_hangs_is_announced_and_does_not_hold_up_a_move(student, monkeypatch, tmp_path):
    controller, unblock = student.window.controller, threading.Event()
    monkeypatch.setattr("app.workflow.background._SAVE_TIMEOUT", 0.1)
    monkeypatch.setattr(controller.folder._storage, "write", lambda *_: unblock.wait())
    record_points(student, 30)
    student.until(student.window.banners.disk.isVisible)
    controller.move([tmp_path / "stick"])
    student.until(lambda: not controller.moving)
    record_points(student, 40)
    student.until(lambda: controller.all_saved)
    unblock.set()
    assert saved_points(tmp_path / "stick") == 3


def test_an_edit_made_behind_the_window_is_announced(student):
    table = student.folder / "calibration.csv"
    table.write_text(table.read_text().replace("false,", "true,leak"))
    record_points(student, 30)
    student.until(student.window.banners.moved.isVisible)
    assert "calibration-2.csv" in student.window.banners.moved.note.text()


@pytest.mark.parametrize("dropped", [False, True])
def test_a_run_keeps_the_computer_awake_and_log_off_saves_it(student, share, monkeypatch, dropped):
    awake = []
    monkeypatch.setattr(power, "keep_awake", awake.append)
    student.fill()
    student.begin_run()
    student.wait(10)
    assert awake == [True]
    if dropped:
        share.drop()
    student.window.save_before_log_off()  # with no further turn of the event loop
    assert awake == [True, False]
    assert (student.folder.parent.name == "gaslab-rescued") == dropped
    (run,) = load_experiment(student.folder).bleeddowns
    capture = read_capture(student.folder / run.file)
    assert capture.source.complete and capture.source.sha256 == run.sha256
    assert capture.time[-1] == pytest.approx(5 + 3 + 10, abs=0.5)


@pytest.mark.skipif(sys.platform == "win32", reason="an open folder cannot be renamed there")
def test_a_run_does_not_remake_a_folder_that_was_renamed_away(student, gaslab_json):
    old, controller = student.folder, student.window.controller
    student.fill()
    renamed = old.rename(old.with_name("renamed"))
    student.begin_run()
    student.until(lambda: student.folder != old and not controller.moving)
    student.wait(10)
    controller.save_now()
    assert not old.exists()
    assert "plug" not in controller.notice
    assert (saved_points(student.folder), len(load_experiment(student.folder).bleeddowns)) == (1, 1)

    renamed.rename(old)
    (old / "experiment.toml").write_text('team = "A"')
    warning = gaslab_json("reduce", old)["warnings"][0]
    assert (warning["code"], str(student.folder) in warning["message"]) == ("old-copy", True)
