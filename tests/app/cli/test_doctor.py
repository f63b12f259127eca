"""Which station file `doctor` reads, and the zip that it saves."""

import ast
import json
import zipfile

import pytest

from app.acquisition import default_station_path, machine_station_path
from app.places import log_path
from drivers.daq import DeviceInfo
from drivers.serial import Alicat
from tests.drivers import emulators
from tests.drivers.memory_port import MemoryPorts
from tests.drivers.transcript import converse

DAQ = DeviceInfo("Dev1", "USB-6210", "01AB", False, ("Dev1/ai0",), None)


@pytest.fixture(autouse=True)
def ports(monkeypatch, tmp_path):
    """No real port or device is looked at."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("app.acquisition.diagnostics.find_ports", list)
    monkeypatch.setattr("app.acquisition.diagnostics.find_devices", lambda server=None: [DAQ])
    monkeypatch.setattr("serial.Serial", ports := MemoryPorts())
    return ports


def install(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def test_with_no_station_file_nothing_is_called_ok_and_one_here_is_noticed(gaslab, tmp_path):
    here = install(tmp_path / "station.toml", 'name = "East"')
    result = gaslab("doctor")
    assert result.stdout.startswith("Station file: none, so the SIMULATED rig is read.")
    verdicts = [line.split()[0] for line in result.stdout.splitlines()[-5:]]
    assert verdicts == ["simulated"] * 5
    assert f"{here} was not read" in result.stderr
    assert "was not read" not in gaslab("doctor", "--config", "station.toml").stderr


def test_the_machines_file_is_used_unless_the_account_has_its_own(gaslab, gaslab_json):
    machine = install(machine_station_path(), 'name = "East"')
    assert gaslab("doctor").stdout.startswith(f"Station file: {machine}\n")
    own = install(default_station_path(), 'name = "Mine"')
    found = gaslab_json("doctor")
    assert found["station_file"] == str(own)
    assert f"{machine} was not read" in found["warnings"][0]["message"]


def test_record_does_not_silently_simulate_beside_a_daq(gaslab, tmp_path):
    result = gaslab("record", "--out", "run.csv", "--duration", 1)
    assert (result.exit_code, "USB-6210 as Dev1" in result.stderr) == (2, True)
    assert not (tmp_path / "run.csv").exists()


def test_the_saved_exchange_plays_back_as_a_transcript_test(gaslab, ports):
    ports.instruments["COM4"] = (emulators.alicat, lambda: 42.0, 19200)
    ports.instruments["COM5"] = (emulators.fluke, lambda: 50.0, 4800)
    text = '[flow_meter]\ndriver = "alicat"\nport = "COM4"  # east\n'
    text += '[manometers.back]\ndriver = "fluke700g"\nport = "COM5"\ntimeout = 0.1\n'
    path = install(machine_station_path(), text)
    install(log_path(), "an earlier error")
    result = gaslab("doctor", "--save", "support.zip")
    assert result.exit_code == 1
    assert r"9600 baud: sent 'VAL?\r', received '\xb5\xae\xb0" in result.stdout

    with zipfile.ZipFile("support.zip") as archive:
        assert archive.read("station.toml") == path.read_bytes()
        assert archive.read("logs/gaslab.log") == b"an earlier error"
        assert b"\npyserial " in archive.read("versions.txt")
        assert not json.loads(archive.read("doctor.json"))["instruments"]["manometers.back"]["ok"]
        exchanges = ast.literal_eval(archive.read("exchanges/flow_meter.txt").decode())
    assert converse(Alicat, exchanges, leftovers=True).value == pytest.approx(42 / 60_000)


def test_a_faulty_station_file_is_saved_too(gaslab):
    install(machine_station_path(), "port = COM4")
    assert gaslab("doctor", "--save", "support.zip").exit_code == 2
    with zipfile.ZipFile("support.zip") as archive:
        assert archive.read("station.toml") == b"port = COM4"
        assert "line 1" in json.loads(archive.read("doctor.json"))["error"]
