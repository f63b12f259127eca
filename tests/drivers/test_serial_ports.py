"""Every serial driver on its own thread, through pyserial and a real pseudo-terminal."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import pytest

from drivers import InstrumentError, RunningClock
from drivers.constants import LITRE_PER_MINUTE, PSI
from drivers.serial import (
    Aalborg,
    Additel681,
    Alicat,
    AsciiMeter,
    Fluke700G,
    Link,
    Lutron,
    Tsi,
    XP2i,
)
from drivers.serial.detection import detect
from drivers.simulated import Regulator, Rig, RigSettings, Valve
from drivers.workers import MeterWorker, State
from tests.drivers import emulators
from tests.drivers.emulators import Emulator, reader
from tests.drivers.waiting import wait_until

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")

# The driver, its options and the only requests that it may send.
CASES = {
    emulators.dfm_rs485_percent: (
        Aalborg,
        {"address": "11"},
        {"!11,F", "!11,U,S", "!11,U", "!11,E", "!11,FC,S", "!11,K,S", "!11,G,S"},
    ),
    emulators.xfm_rs232: (Aalborg, {}, {"F", "U,S", "U", "E", "K,S", "G,S"}),
    emulators.tsi: (Tsi, {}, {"DAFxx0001", "RU", "RG"}),
    emulators.alicat: (Alicat, {}, {"A", "A??D*"}),
    emulators.alicat_streaming: (Alicat, {"unit": "SLPM"}, {"A"}),
    emulators.xp2i: (XP2i, {}, {"", "?P,U"}),
    emulators.additel: (Additel681, {}, {"255:R:MRMD:1"}),
    emulators.fluke: (Fluke700G, {}, {"VAL?"}),
    emulators.lutron: (Lutron, {}, set()),
    emulators.plain_ascii: (
        AsciiMeter,
        {"request": b"P?\r", "pattern": "P= {value} {unit}"},
        {"P?"},
    ),
}


@pytest.fixture
def connect(tmp_path):
    """Gives a protocol's emulator, its driver's worker (not yet started) and the true value."""
    clock = RunningClock(10)
    rig = Rig(RigSettings(flow_time_constant=1e-9), clock)
    rig.open(Valve.MAIN)
    rig.set_pressure(Regulator.A1, 70 * PSI)

    def make(protocol, meter_baud=None, **line):
        driver, options, _ = CASES[protocol]
        flow = driver in (Aalborg, Alicat, Tsi)
        read = reader(rig, "flow_meter" if flow else "manometers.upstream")
        path = tmp_path / protocol.__name__
        emulator = stack.enter_context(
            Emulator(path, protocol, read, meter_baud or driver.LINE.baud)
        )
        link = Link(str(path), replace(driver.LINE, timeout=0.4, **line))
        worker = MeterWorker(protocol.__name__, driver(link, clock, **options), clock)
        stack.callback(worker.stop)
        truth = rig.state().indicated_flow if flow else 70 * PSI
        return (
            emulator,
            worker,
            pytest.approx(truth, abs=0.5 * LITRE_PER_MINUTE if flow else PSI / 5),
        )

    with ExitStack() as stack:
        yield make


def wait_for_readings(worker):
    before = len(worker.history()[0])
    wait_until(lambda: len(worker.history()[0]) >= before + 2 and worker.latest())


def wait_for_loss(worker, words=""):
    wait_until(lambda: worker.status.state is State.LOST and words in worker.status.message)


def test_every_driver_survives_a_bad_afternoon_and_never_misreads(connect):
    # All at once, since each step is mostly waiting.
    ports, workers, truths = zip(*map(connect, CASES), strict=True)

    def on_all(**faults):
        for port in ports:
            vars(port).update(faults)

    on_all(noise=b"\x00\xff\xa07", split=True)
    for worker in workers:
        worker.start()
    for faults in ({}, {"echo": True}, {"noise": b"\xfe\x80"}):
        on_all(**faults)
        for worker in workers:
            wait_for_readings(worker)

    on_all(silent=True)
    for worker in workers:
        wait_for_loss(worker)
        assert worker.latest() is None
    on_all(silent=False)
    for worker in workers:
        wait_for_readings(worker)

    for port in ports:
        port.unplug()
    for worker in workers:
        wait_for_loss(worker, "There is no port")
    for port in ports:
        port.plug_in()

    for port, worker, truth, (*_, queries) in zip(
        ports, workers, truths, CASES.values(), strict=True
    ):
        wait_for_readings(worker)
        assert all(value == truth for value in worker.history()[1]), worker.name
        assert port.requests <= queries


def test_damaged_replies_are_counted(connect):
    port, worker, _ = connect(emulators.fluke)
    worker.start()
    wait_for_readings(worker)
    port.noise = b"\xfe"
    wait_until(lambda: worker.status.rejected)
    assert worker.status.last_rejection.startswith(str(port.path))


def test_endless_bytes_end_in_a_hint_and_stop_lets_the_port_go(connect):
    port, worker, _ = connect(emulators.fluke)
    port.babble = True
    worker.start()
    wait_for_loss(worker, "baud rate is probably wrong")
    worker.stop(timeout=60)
    link = Link(str(port.path), Fluke700G.LINE)
    link.open()
    link.close()


def test_a_wrong_baud_rate_is_named(connect):
    _, worker, _ = connect(emulators.lutron, baud=4800)
    worker.start()
    wait_for_loss(worker, "gaslab uses 4800")
    assert not len(worker.history()[0])


def test_a_port_cannot_be_opened_twice(connect):
    port, _, _ = connect(emulators.fluke)
    first, second = (Link(str(port.path), Fluke700G.LINE) for _ in range(2))
    first.open()
    with pytest.raises(InstrumentError, match="in use"):
        second.open()
    first.close()


def test_detection_finds_each_instrument_and_sends_only_queries(connect):
    protocols = [each for each in CASES if each is not emulators.plain_ascii]
    ports, _, truths = zip(*map(connect, protocols), strict=True)

    def last_probe(port, protocol):
        flow = CASES[protocol][0] in (Aalborg, Alicat, Tsi)
        return list(detect(str(port.path), flow_first=flow))[-1]

    with ThreadPoolExecutor(len(ports)) as pool:
        probes = list(pool.map(last_probe, ports, protocols))
    queries = set().union(*(allowed for *_, allowed in CASES.values()))
    for protocol, port, probe, truth in zip(protocols, ports, probes, truths, strict=True):
        assert (probe.recognised, probe.driver) == (True, CASES[protocol][0])
        assert port.requests <= queries
        if protocol is emulators.alicat_streaming:
            assert "left streaming" in probe.problem
        else:
            assert (probe.options, probe.reading.value) == (CASES[protocol][1], truth)


def test_detection_finds_another_baud_rate_and_keeps_the_bytes_that_it_cannot_read(connect):
    port, _, truth = connect(emulators.alicat, meter_baud=9600)
    first, *_, last = detect(str(port.path), flow_first=True)
    assert (last.driver, last.baud, last.reading.value) == (Alicat, 9600, truth)
    assert not first.recognised
    assert str(first.exchanges[0]).startswith(r"19200 baud: sent 'A\r', received '\xc1\xa0")
