import threading

import numpy as np
import pytest

from drivers import BadReading, Identity, ManualClock, Reading, RunningClock
from drivers.simulated import Rig, RigSettings, SimulatedTransducer
from drivers.workers import MeterWorker, State, TransducerWorker
from tests.drivers.waiting import wait_until


class ScriptedMeter:
    """Gives each value in turn; an exception is raised, and an event is waited for."""

    def __init__(self, clock, *script):
        self.clock, self.script = clock, iter(script)

    def open(self):
        return Identity("scripted")

    def read(self):
        step = next(self.script)
        if isinstance(step, Exception):
            raise step
        if isinstance(step, threading.Event):
            step.wait()
        return Reading(self.clock.now(), step)

    def close(self):
        pass


def stepped(*script):
    clock = ManualClock()
    worker = MeterWorker("meter", ScriptedMeter(clock, *script), clock)
    for _ in script:
        clock.advance(1)
        worker.step()
    return worker


def transducer(clock, rate=10):
    rig = Rig(RigSettings(), clock)
    return TransducerWorker("transducer", SimulatedTransducer(rig), clock, rate)


def run(worker, clock, seconds):
    for _ in range(seconds):
        worker.step()
        clock.advance(1)
    worker.step()


def test_a_refused_reply_is_counted_and_left_out_of_the_average():
    worker = stepped(100.0, 1.0, BadReading("over range"), 3.0)
    assert worker.average(2.5) == 2
    assert (worker.status.state, worker.status.rejected) == (State.OK, 1)


def test_nothing_but_refusals_is_a_lost_instrument():
    worker = stepped(1.0, *[BadReading("over range")] * 5)
    assert (worker.status.state, worker.status.message) == (State.LOST, "over range")
    assert worker.latest() is worker.average(60) is None


def test_a_bug_in_a_driver_is_shown_and_outlived():
    assert "KeyError" in stepped(KeyError("x")).status.message
    assert stepped(KeyError("x"), 2.0).latest().value == 2


def test_with_no_instrument_the_state_is_manual():
    worker = MeterWorker("meter", None, RunningClock())
    worker.start()
    assert (worker.wait_ready().state, worker.latest()) == (State.MANUAL, None)
    worker.stop()


def test_a_hung_instrument_blocks_nobody_and_its_reading_goes_stale(monkeypatch):
    monkeypatch.setattr("drivers.workers.worker._STALE_AFTER", 0.05)
    clock, hang = RunningClock(), threading.Event()
    worker = MeterWorker("meter", ScriptedMeter(clock, 1.0, hang), clock)
    worker.start()
    wait_until(lambda: worker.status.state is State.LOST)
    assert worker.latest() is None
    assert list(worker.history()[1]) == [1.0]
    worker.ask_to_stop()
    hang.set()
    worker.stop()


def test_a_pre_trigger_joins_the_live_blocks_with_no_sample_lost_or_doubled():
    clock = RunningClock(200)
    worker = transducer(clock, 100)
    worker.start()
    wait_until(lambda: len(worker.history()[0]) > 1000)
    recordings = [[] for _ in range(20)]
    for blocks in recordings:
        worker.subscribe(blocks.append, pre_trigger=100)
        wait_until(lambda: clock.now() % 1 > 0.5)
    wait_until(lambda: len(recordings[-1]) > 6)
    worker.stop()
    for blocks in recordings:
        assert np.diff(np.concatenate([block.times for block in blocks])) == pytest.approx(0.01)


def test_a_subscriber_after_a_change_of_rate_gets_only_the_new_rate():
    clock = RunningClock(100)
    worker, blocks = transducer(clock), []
    worker.start()
    worker.wait_ready()
    worker.set_rate(50)
    worker.subscribe(blocks.append, pre_trigger=100)
    wait_until(lambda: len(blocks) > 1)
    worker.stop()
    assert {block.stream.rate for block in blocks} == {50}


def test_a_failing_subscriber_costs_the_others_nothing():
    clock = ManualClock()
    worker, blocks = transducer(clock), []
    worker.subscribe(lambda block: 1 / 0)
    unsubscribe = worker.subscribe(blocks.append)
    run(worker, clock, 3)
    unsubscribe()
    run(worker, clock, 3)
    assert sum(map(len, blocks)) == 30


def test_history_is_bounded():
    clock = ManualClock()
    worker = transducer(clock)
    run(worker, clock, 500)
    assert 1200 <= len(worker.history()[0]) <= 1220
    assert len(worker.history(5)[0]) == 50
