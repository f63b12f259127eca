import pytest

from app.acquisition import Station, load_station_file, simulated_station_file
from app.gui.common.application import application
from app.gui.station.main import StationWindow
from drivers import ManualClock
from drivers.simulated import RigSettings
from tests.app.gui.student import Student
from tests.app.workflow.afternoon import typed_station
from tests.app.workflow.user import InlineExecutor


@pytest.fixture
def second_process():
    """Makes the windows of a test reduce in a process of their own, as they really do."""


@pytest.fixture
def open_station(qtbot, tmp_path, monkeypatch, request):
    """Opens a window, on the simulated rig or on a station file's text, and gives its student."""
    application()
    if "second_process" not in request.fixturenames:  # starting one takes a second or two
        monkeypatch.setattr("app.workflow.background._reducing_process", InlineExecutor)
    windows = []

    def open_window(folder=None, *, rig=None, station_file=None, typed=False):
        if typed:
            config = typed_station(simulated_station_file(rig or RigSettings()))
            station = Station(config, clock=ManualClock())
        elif station_file is None:
            station = Station.on_rig(rig, clock=ManualClock())
        else:
            (path := tmp_path / "station.toml").write_text(station_file)
            station = Station(load_station_file(path), clock=ManualClock())
        station.start()
        windows.append(window := StationWindow(station, folder))
        window.resize(1366, 700)
        with qtbot.waitExposed(window):
            window.show()
        return Student(qtbot, window)

    yield open_window
    for window in windows:
        if window.isVisible():
            window.save_and_close()
            qtbot.waitUntil(window.isHidden, timeout=120_000)
        window.station.stop()
        window.deleteLater()


@pytest.fixture
def student(open_station, tmp_path):
    """At the simulated rig, with a new experiment open."""
    student = open_station(tmp_path / "experiment")
    student.start()
    return student
