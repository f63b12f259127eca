"""Starting gaslab from a shortcut, where nothing that is printed can be seen."""

import faulthandler
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from app import shortcut, windowed
from app.acquisition import machine_station_path
from app.gui.common.application import application
from app.gui.setup.window import SetupWindow
from app.gui.station.main import StationWindow
from app.places import ICON, log_path
from drivers.daq import DeviceInfo

ROOT = Path(__file__).parents[3]


@pytest.fixture
def start(qapp, monkeypatch, tmp_path):
    """Runs gaslab-station. Each step is a kind of window, and what to do when one appears."""
    for left_open in application().topLevelWidgets():  # or the event loop would never end
        left_open.hide()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("app.acquisition.diagnostics.find_ports", list)
    monkeypatch.setattr("app.acquisition.diagnostics.find_devices", lambda server=None: [])
    monkeypatch.setattr("app.gui.station.launch.warm_up", lambda: None)
    monkeypatch.setattr(faulthandler, "enable", lambda file: None)

    def run(arguments, *steps):
        waiting = list(steps)

        def look():
            for window in QApplication.topLevelWidgets():
                if waiting and window.isVisible() and isinstance(window, waiting[0][0]):
                    waiting.pop(0)[1](window)

        def give_up():
            waiting.append("a window stayed open")
            QApplication.exit()

        watchdog = QTimer(interval=60_000)
        watchdog.timeout.connect(give_up)
        watchdog.start()
        timer = QTimer(interval=20)
        timer.timeout.connect(look)
        timer.start()
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["gaslab-station", *map(str, arguments)])
            patch.setattr(sys, "stdout", None)
            patch.setattr(sys, "stderr", None)
            code = windowed.main()
            sys.stdout.close()
        timer.stop()
        watchdog.stop()
        assert not waiting
        return code

    return run


def pressing(words, seen):
    def press(box):
        seen.append(box.text())
        next(each for each in box.buttons() if each.text() == words).click()

    return QMessageBox, press


def test_a_mistake_in_the_station_file_gets_a_dialog_a_log_and_a_way_to_fix_it(start):
    (path := machine_station_path()).parent.mkdir(parents=True)
    path.write_text("name = East\n")
    seen = []
    assert start([], pressing("Close", seen)) == 2
    assert "line 1" in seen[0] and str(path) in seen[0] and str(log_path()) in seen[0]
    assert "line 1" in log_path().read_text(encoding="utf-8")

    def fix(window):
        window.forms["Station"].fields["name"].set_text("East")
        window.save_button.click()
        window.open_button.click()

    def close(window):
        seen.append(window.station.config.name)
        window.close()

    steps = pressing("Open the set-up", seen), (SetupWindow, fix), (StationWindow, close)
    assert (start([], *steps), seen[-1]) == (0, "East")


def test_any_other_failure_gets_a_dialog_and_its_trace_in_the_log(start, monkeypatch):
    monkeypatch.setattr("app.gui.station.launch.StationWindow", lambda *_: 1 / 0)
    seen = []
    assert start(["--simulate"], pressing("Close", seen)) == 1
    assert "ZeroDivisionError" in seen[0]
    assert "Traceback" in log_path().read_text(encoding="utf-8")
    assert start(["--no-such-flag"], pressing("Close", seen)) == 2


def test_a_daq_with_no_station_file_gets_the_set_up_and_the_station_leads_back(start, monkeypatch):
    daq = DeviceInfo("Dev1", "USB-6210", "01AB", False, ("Dev1/ai0",), None)
    monkeypatch.setattr("app.acquisition.diagnostics.find_devices", lambda server=None: [daq])
    seen = []

    def decline(window):
        seen.extend([window.message.text(), window.open_button.text()])
        window.open_button.click()

    def ask_for_setup(window):
        seen.append(window.station.simulated)
        window.open_setup()

    steps = (SetupWindow, decline), (StationWindow, ask_for_setup), (SetupWindow, SetupWindow.close)
    assert start([], *steps) == 0
    assert "has a DAQ (USB-6210 as Dev1) but no station file" in seen[0]
    assert seen[1:] == ["&Use the simulated rig", True]


def test_the_current_folder_does_not_hide_our_packages(tmp_path):
    for name in ("configs", "drivers", "reduction", "click"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    command = [sys.executable, "-m", "app", "--help"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.skipif(sys.platform != "win32", reason="Windows' kind of shortcut")
def test_the_shortcut_starts_pythonw_with_the_icon(private_home):
    station_file = private_home / "east bench" / "station.toml"
    link = shortcut.make_shortcut(station_file, for_everyone=True)
    assert link == private_home / "public" / "Desktop" / "gaslab.lnk"
    content = link.read_bytes()
    assert b"pythonw.exe" in content
    for text in (f'-P -m app.windowed --config "{station_file}"', str(ICON)):
        assert text.encode("utf-16-le") in content


@pytest.mark.skipif(sys.platform != "linux", reason="Linux's kind of shortcut")
def test_the_desktop_entry_starts_gaslab_with_the_icon(private_home):
    station_file = private_home / "east bench" / "station.toml"
    lines = shortcut.make_shortcut(station_file).read_text().splitlines()
    keys = dict(line.split("=", 1) for line in lines[1:])
    command = [sys.executable, "-P", "-m", "app.windowed", "--config", str(station_file)]
    assert shlex.split(keys["Exec"]) == command
    assert Path(keys["Icon"]).is_file()


def test_the_window_has_the_icon(qapp):
    assert not application().windowIcon().pixmap(32).isNull()
