"""A technician's first day: from the set-up window, through emulated instruments, to a run."""

import os
import zipfile
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from app import shortcut
from app.acquisition import Station, find_station_file, machine_station_path
from app.acquisition.station_draft import StationDraft
from app.gui.common.application import application
from app.gui.setup.window import SetupWindow
from app.gui.station.main import StationWindow
from app.workflow.steps import Step
from drivers import RunningClock
from drivers.constants import PSI
from drivers.daq.devices import session_options
from drivers.serial import PortInfo
from drivers.simulated import Regulator, Rig, RigSettings, Valve
from reduction.experiment import load_experiment
from reduction.files import read_capture
from tests.app.gui.student import Student
from tests.drivers import emulators
from tests.drivers.daq_server import DaqServer
from tests.drivers.emulators import Emulator, reader
from tests.drivers.memory_port import MemoryPorts

WIRED = {
    "flow_meter": (emulators.alicat, 19200),
    "manometers.upstream": (emulators.xp2i, 9600),
    "manometers.line": (emulators.plain_ascii, 9600),
}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A computer whose only DAQ and ports are emulated ones."""
    rig = Rig(RigSettings(flow_time_constant=1e-9), RunningClock())
    rig.open(Valve.MAIN)
    rig.set_pressure(Regulator.A1, 90 * PSI)
    rig.start_filled(95 * PSI)
    rig.open(Valve.B2, Valve.B3)
    rig.set_pressure(Regulator.B1, 95 * PSI)
    ports = {}
    with ExitStack() as stack:
        daq = stack.enter_context(DaqServer(rig))
        for module in ("devices", "transducer"):
            name = f"drivers.daq.{module}.session_options"
            monkeypatch.setattr(name, lambda _: session_options(daq.address))
        if not hasattr(os, "openpty"):
            monkeypatch.setattr("serial.Serial", memory := MemoryPorts())
        for number, (name, (protocol, baud)) in enumerate(WIRED.items(), 4):
            if hasattr(os, "openpty"):
                emulator = Emulator(tmp_path / f"tty{number}", protocol, reader(rig, name), baud)
                ports[name] = str(stack.enter_context(emulator).path)
            else:
                ports[name] = f"COM{number}"
                memory.instruments[ports[name]] = (protocol, reader(rig, name), baud)
        listed = [PortInfo(port, "USB Serial Port") for port in ports.values()]
        monkeypatch.setattr("app.acquisition.diagnostics.find_ports", lambda: listed)
        yield SimpleNamespace(rig=rig, ports=ports)


class Technician:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def click(self, widget):
        self.until(widget.isEnabled)
        assert widget.isVisible()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    def go_to(self, name):
        pages = {**self.window.instruments, **self.window.forms}
        self.window.pages.setCurrentRow(list(pages).index(name))
        return pages[name]

    def choose(self, box, start):
        self.until(lambda: box.findText(start, Qt.MatchFlag.MatchStartsWith) >= 0)
        box.setCurrentIndex(index := box.findText(start, Qt.MatchFlag.MatchStartsWith))
        box.activated.emit(index)

    def type(self, field, text):
        edit = field.editor.lineEdit() if isinstance(field.editor, QComboBox) else field.editor
        edit.selectAll()
        self.qtbot.keyClick(edit, Qt.Key.Key_Delete)
        for line in text.split("\n"):
            self.qtbot.keyClicks(edit, line)
            self.qtbot.keyClick(edit, Qt.Key.Key_Return)

    def shown(self, page):
        self.until(page.reading.text)
        return float(page.reading.text().split()[0])


@pytest.fixture
def open_setup(qtbot, lab):
    application()
    windows = []

    def open_window(path=None):
        windows.append(window := SetupWindow(StationDraft(path)))
        window.show()
        return Technician(qtbot, window)

    yield open_window
    for window in windows:
        window.discard_changes()
        window.close()
        window.deleteLater()


def test_a_station_is_set_up_with_no_editor_and_records_a_run(open_setup, lab, qtbot, tmp_path):
    technician = open_setup()
    window = technician.window
    for name in ("flow_meter", "manometers.upstream"):
        page = technician.go_to(name)
        technician.choose(page.port.editor, lab.ports[name])
        technician.click(page.detect)
    page = technician.go_to("manometers.line")
    technician.choose(page.port.editor, lab.ports["manometers.line"])
    technician.choose(page.driver, "Another instrument")
    technician.type(page.form.fields["request"], "P?\\r")
    technician.type(page.form.fields["pattern"], "P= *{value} *{unit}")
    assert technician.shown(page) == pytest.approx(95, abs=0.3)
    page = technician.go_to("transducer")
    technician.choose(page.driver, "NI DAQ")
    technician.choose(page.form.fields["channel"].editor, "Dev1/ai0")
    assert technician.shown(page) == pytest.approx(0.7 + 0.96 * 95, abs=0.5)
    assert technician.shown(technician.go_to("manometers.upstream")) == pytest.approx(90, abs=0.3)
    page = technician.go_to("flow_meter")
    assert technician.shown(page) == pytest.approx(94, abs=0.5)
    assert page.driver.currentText() == "Alicat"
    technician.type(page.form.fields["reference.temperature"], "20 C")
    rig = technician.go_to("Rig").fields
    technician.type(rig["apparatus.tank_volume"], "11 L")
    technician.type(rig["apparatus.nozzle_k"], "30 0.0530\n100, 0.0540")
    technician.type(rig["apparatus.orifice_cd"], "5,000 0.63\n2e4 0.61")
    technician.type(technician.go_to("Accuracies").fields["accuracies.tank_volume"], "1%")
    technician.type(technician.go_to("Station").fields["data_folder"], str(tmp_path / "data"))
    technician.choose(window.destination, "Everyone")
    technician.click(window.save_button)
    assert window.message.text().startswith(f"Saved {machine_station_path()}.")
    assert window.message.property("tone") == "good"
    assert ("The shortcut is" in window.message.text()) == shortcut.SUPPORTED
    technician.click(window.open_button)
    assert window.station_wanted and window.isHidden()

    with Station(find_station_file()) as station:
        student = Student(qtbot, StationWindow(station))
        student.window.show()
        start = student.window.start_page
        for edit, text in zip(
            (start.team, start.pressure.edit, start.temperature.edit),
            ("First day", "14.45", "72"),
            strict=True,
        ):
            student.type(edit, text)
        student.click(start.start)
        student.go_to(Step.BLEEDDOWN)
        student.catch_up()
        student.until(
            lambda: all(each.latest() or each.manual for each in station.workers.values())
        )
        transducer = station.transducer  # the page has just chosen its rate
        student.until(lambda: transducer.stream.rate == transducer.rate)
        restarted = station.clock.now()
        student.until(lambda: transducer.history()[0][-1] > restarted + 0.5)
        student.press_record()
        if "Press again" in student.status:  # the tank is not ready
            qtbot.wait(800)
            student.press_record()
        assert student.window.controller.logbook.recording, student.status
        lab.rig.close(Valve.B3)
        lab.rig.open(Valve.ORIFICE_055)
        student.until(lambda: transducer.history()[1][-1] < 0.085)
        student.press_record()
        student.catch_up()
        folder = student.folder
        student.quit()

    experiment = load_experiment(folder)
    assert (folder.parent, experiment.simulated) == (tmp_path / "data", False)
    assert experiment.apparatus.tank_volume == pytest.approx(0.011)
    assert experiment.apparatus.flow_reference.temperature == pytest.approx(293.15)
    assert experiment.apparatus.nozzle_k == ((30, 0.053), (100, 0.054))
    assert experiment.apparatus.orifice_cd == ((5000, 0.63), (20_000, 0.61))
    rows = np.loadtxt(folder / experiment.bleeddowns[0].file, delimiter=",", comments=("#", "time"))
    assert read_capture(folder / experiment.bleeddowns[0].file).source.complete
    assert rows[0, 1] == pytest.approx(0.7 + 0.96 * 95, abs=0.5)
    assert rows[-1, 1] < 85


def test_a_reply_that_cannot_be_read_is_shown_as_bytes_and_can_be_sent_off(
    open_setup, lab, tmp_path
):
    technician = open_setup()
    page = technician.go_to("manometers.back")
    technician.choose(page.port.editor, lab.ports["manometers.upstream"])
    technician.choose(page.driver, "Crystal")
    technician.type(page.form.fields["timeout"], "0.1")
    technician.type(page.form.fields["baud"], "4800")
    technician.until(lambda: page.raw.isVisible() and "4800" in page.status.text())
    assert "4800 baud: sent '?P,U\\r', received '\\xa0\\xa0" in page.raw.toPlainText()
    technician.window.save_support_file(tmp_path / "support.zip")
    with zipfile.ZipFile(tmp_path / "support.zip") as archive:
        assert b"baud = 4800" in archive.read("station.toml")
        assert b"\\xa0\\xa0" in archive.read("exchanges/manometers.back.txt")

    other = technician.go_to("manometers.line")
    technician.choose(other.port.editor, lab.ports["manometers.upstream"])
    technician.click(other.detect)
    assert "is the back manometer's port" in other.status.text()


def test_a_mistake_is_marked_in_its_field_at_once_and_nothing_is_saved(open_setup, tmp_path):
    (path := tmp_path / "station.toml").write_text(text := 'nmae = "East"\nunits = "metric"\n')
    technician = open_setup(path)
    window = technician.window
    assert 'nmae = "East"' in window.message.text()
    assert window.pages.currentItem().text() == "Station\n    needs a correction"
    technician.choose(window.forms["Station"].fields["units"].editor, "SI")
    technician.type(bore := technician.go_to("Rig").fields["apparatus.pipe_bore"], "0.75")
    assert "has no unit" in bore.hint.text()
    technician.go_to("transducer")
    technician.click(window.save_button)
    assert "Not saved. Rig, Pipe bore: '0.75' has no unit" in window.message.text()
    assert (bore.isVisible(), path.read_text()) == (True, text)
    window.close()
    assert window.isVisible()


def test_the_flow_meters_reference_is_asked_for_and_questioned(open_setup, lab):
    technician = open_setup()
    window, page = technician.window, technician.go_to("flow_meter")
    technician.choose(page.port.editor, lab.ports["flow_meter"])
    technician.click(window.save_button)
    assert "so the flow meter is typed by hand" in window.message.text()

    technician.choose(page.driver, "Aalborg")
    pressure, temperature = (
        page.form.fields[f"reference.{k}"] for k in ("pressure", "temperature")
    )
    assert (pressure.hint.text(), temperature.hint.text()) == ("This is required.",) * 2
    technician.type(pressure, "14.696 psig")
    assert "give an absolute one" in pressure.hint.text()
    technician.type(pressure, "14.696 psia")
    technician.type(temperature, "70 C")
    assert "14.696 psia and 70 C, is unusual" in window.message.text()
    technician.type(temperature, "70 F")
    assert window.message.isHidden()
    technician.until(lambda: "press Detect" in page.status.text())  # it is an Alicat
    assert "`" not in page.status.text() and "station file" not in page.status.text()
