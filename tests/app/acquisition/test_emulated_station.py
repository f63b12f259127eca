"""A station of real drivers alone, with emulators on the other end of every wire."""

import json
import os
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from app.acquisition import Station, load_station_file
from drivers import RunningClock
from drivers.constants import LITRE_PER_MINUTE, PSI
from drivers.serial import PortInfo
from drivers.simulated import Regulator, Rig, RigSettings, Throttle, Valve
from drivers.workers import State
from tests.drivers import emulators
from tests.drivers.daq_server import DaqServer
from tests.drivers.emulators import Emulator, reader
from tests.drivers.waiting import wait_until

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")

ASCII = """request = "P?\\r"\nterminator = "\\r\\n"\npattern = 'P= *{value} *{unit}'"""
METERS = {
    "flow_meter": (emulators.alicat, 19200, 'driver = "alicat"'),
    "manometers.upstream": (emulators.xp2i, 9600, 'driver = "xp2i"'),
    "manometers.back": (emulators.additel, 9600, 'driver = "additel681"'),
    "manometers.line": (emulators.plain_ascii, 9600, f'driver = "ascii"\n{ASCII}'),
}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    ports = [PortInfo("COM4", "USB Serial Port")]
    monkeypatch.setattr("app.acquisition.diagnostics.find_ports", lambda: ports)
    rig = Rig(RigSettings(flow_time_constant=1e-9), RunningClock(1))
    rig.open(Valve.MAIN)
    with ExitStack() as stack:
        daq = stack.enter_context(DaqServer(rig))
        text = '[transducer]\ndriver = "nidaqmx"\nchannel = "Dev1/ai0"\n'
        text += f'grpc_server = "{daq.address}"\n'
        wires = {}
        for name, (protocol, baud, keys) in METERS.items():
            emulator = Emulator(tmp_path / name, protocol, reader(rig, name), baud)
            wires[name] = stack.enter_context(emulator)
            text += f'[{name}]\nport = "{emulator.path}"\n{keys}\n'
        config = tmp_path / "station.toml"
        config.write_text(text)
        yield SimpleNamespace(rig=rig, daq=daq, wires=wires, config=config)


def fresh(station, *workers, lag=0):
    """Each one's mean over readings that were asked for after this call."""
    since = station.clock.now() + lag

    def newer(worker):
        times, values = worker.history()
        return values[times > since][1:]

    wait_until(lambda: all(len(newer(worker)) >= 2 for worker in workers))
    return [newer(worker).mean() for worker in workers]


def write_table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def test_a_sweep_and_a_bleed_down_reduce_to_the_rigs_settings(lab, tmp_path, gaslab_json):
    rig, truth = lab.rig, lab.rig.settings
    rig.clock.speed = 15
    sweep, calibration = [], []
    with Station(load_station_file(lab.config), clock=rig.clock) as station:
        # The driver starts its count a moment after the device does, and the speed stretches it.
        lag = wait_until(lambda: list(station.transducer.history()[0]))[0] - lab.daq.began - 0.05
        rig.set_pressure(Regulator.A1, 70 * PSI)
        for psig in (10, 30, 45, 50, 55, 60, 62, 65, 67):
            rig.set_opening(Throttle.A2, rig.opening_for(psig * PSI))
            upstream, back, flow = fresh(
                station, station.upstream, station.back, station.flow_meter
            )
            sweep.append((upstream / PSI, back / PSI, flow / LITRE_PER_MINUTE))

        rig.open(Valve.B2, Valve.B3)
        for psig in (20, 40, 60, 90):
            rig.set_pressure(Regulator.B1, psig * PSI)
            line, volts = fresh(station, station.line, station.transducer, lag=lag)
            calibration.append((line / PSI, volts * 1e3))

        rig.close(Valve.B3)
        rig.start_filled(95 * PSI)
        fresh(station, station.transducer, lag=lag)
        recorder = station.record(tmp_path / "run.csv")
        wait_until(lambda: recorder.rows > 40)
        rig.open(Valve.ORIFICE_055)
        lab.wires["flow_meter"].unplug()  # which must not disturb the recording
        wait_until(lambda: rig.view().tank_gauge < 40 * PSI)
        rig.close(Valve.ORIFICE_055)
        closed = rig.clock.now()
        wait_until(lambda: recorder.origin + recorder.rows / 10 > closed + lag + 3)
        wait_until(lambda: station.flow_meter.status.state is State.LOST)
    assert (recorder.done, recorder.gaps, station.simulated) == (True, 0, False)

    room = ("--ambient-pressure", "14.45 psia")
    header = "upstream pressure (psig),back pressure (psig),flow (L/min)"
    nozzle = gaslab_json("nozzle", write_table(tmp_path / "nozzle.csv", header, sweep), *room)
    critical = truth.critical_ratio * 84.45 - 14.45
    assert nozzle["sweeps"][0]["critical_back_pressure"]["value"] == pytest.approx(critical, abs=2)

    line = write_table(tmp_path / "line.csv", "pressure (psig),signal (mV)", calibration)
    (run,) = gaslab_json("bleeddown", recorder.path, "--calibration", line, *room)["runs"]
    times = np.linspace(*run["window"], run["points"])
    pressures = rig.transducer_pressures(recorder.origin - lag + times) + truth.room_pressure
    assert run["slope"]["value"] == pytest.approx(
        np.polyfit(times, np.log(pressures), 1)[0], rel=0.01
    )
    assert run["slope"]["value"] / 0.055**2 == pytest.approx(-9, rel=0.1)


def test_a_daq_unplugged_in_mid_run_comes_back_into_the_same_file(lab, tmp_path):
    with Station(load_station_file(lab.config), rate=100) as station:
        recorder = station.record(tmp_path / "run.csv")
        wait_until(lambda: recorder.rows)
        lab.daq.plugged_in = False
        wait_until(lambda: station.transducer.status.state is State.LOST)
        fresh(station, station.back)
        before = len(station.transducer.history()[0])
        lab.daq.plugged_in = True
        wait_until(lambda: recorder.rows > before)
    head, _, tail = recorder.path.read_text().partition("# gap: ")
    assert head.partition("(mV)\n")[2].count("\n") == before
    assert "unplugged" in tail.splitlines()[0]
    assert tail.endswith(f"# complete: {recorder.rows} rows\n")


def test_doctor_reads_every_instrument(lab, gaslab_json):
    lab.rig.set_pressure(Regulator.A1, 90 * PSI)
    report = gaslab_json("doctor", "--config", lab.config)
    found = {name: (each["value"], each["unit"]) for name, each in report["instruments"].items()}
    assert found["transducer"] == (pytest.approx(0.7, abs=0.05), "mV")
    assert found["flow_meter"] == (pytest.approx(94, abs=0.5), "L/min")
    assert found["manometers.upstream"] == (pytest.approx(90, abs=0.15), "psig")
    assert (report["ports"][0]["name"], report["devices"][0]["name"]) == ("COM4", "Dev1")


def test_doctor_reports_all_faults_at_once(lab, gaslab):
    lab.daq.start_error = -50103
    lab.wires["flow_meter"].unplug()
    lab.wires["manometers.upstream"].silent = True
    lab.wires["manometers.back"].babble = True
    result = gaslab("doctor", "--config", lab.config, "--json")
    found = json.loads(result.stdout)["instruments"]
    assert result.exit_code == 1
    assert [name for name in found if found[name]["ok"]] == ["manometers.line"]
    assert "Another program" in found["transducer"]["message"]
    assert "There is no port" in found["flow_meter"]["message"]
    assert "switched on" in found["manometers.upstream"]["message"]
    assert "baud rate is probably wrong" in found["manometers.back"]["message"]


@pytest.mark.parametrize(("volts", "words"), [(5.0, "end of the input range"), (-0.05, "swapped")])
def test_doctor_notices_a_miswired_transducer(lab, gaslab, volts, words):
    lab.daq.signal = lambda times: np.full(len(times), volts)
    lab.config.write_text(lab.config.read_text().partition("[flow_meter]")[0])
    result = gaslab("doctor", "--config", lab.config)
    assert result.exit_code == 1
    assert words in result.stdout
    assert "its reading is typed" in result.stdout


def test_doctor_lists_the_ports_for_whoever_mends_a_faulty_file(lab, gaslab, monkeypatch):
    monkeypatch.setattr("app.acquisition.diagnostics.find_devices", lambda server: [])
    lab.config.write_text('[flow_meter]\ndriver = "alicat"')
    result = gaslab("doctor", "--config", lab.config)
    assert (result.exit_code, "'port' is missing" in result.stderr) == (2, True)
    assert "COM4" in result.stdout


def test_record_ends_on_time_and_exits_1_when_the_daq_stays_unplugged(lab, gaslab, tmp_path):
    out, signal = tmp_path / "run.csv", lab.daq.signal

    def unplug_once_recording(times):
        lab.daq.plugged_in = not out.exists()
        return signal(times)

    lab.daq.signal = unplug_once_recording
    result = gaslab("record", "--config", lab.config, "--out", out, "--duration", 1.5)
    assert (result.exit_code, "unplugged" in result.stderr) == (1, True)
    *_, gap, end = out.read_text().splitlines()
    assert gap.startswith("# gap: no samples from here on")
    assert end.startswith("# complete: ")
