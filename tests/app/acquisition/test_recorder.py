import errno
import hashlib
import os
import shutil
import threading
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from app.acquisition import Recorder, Station
from app.disk import DiskError
from drivers import Block, Identity, ManualClock, Stream
from tests.drivers.waiting import wait_until


def block(start, count=10, rate=10.0, **marks):
    """Its signal in mV is its time in seconds, so that each row checks itself."""
    stream = Stream(Identity("USB-6210", "01AB"), rate, (-0.2, 0.2))
    return Block(stream, start, (start + np.arange(count) / rate) / 1e3, **marks)


def finish(recorder, *blocks):
    for each in blocks:
        recorder.write(each)
    recorder.close()
    assert recorder.wait(60)
    return recorder.path.read_text().splitlines()


def signal(path):
    return pd.read_csv(path, comment="#")["signal (mV)"].to_numpy()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stick" / "run.csv"


def test_the_file_is_format_1(path):
    recorder = Recorder(path, {"team": "A\n1,2"})
    lines = finish(recorder, block(50, 2), block(50.2, 1))
    assert datetime.fromisoformat(lines.pop(2).removeprefix("# start: ")).tzinfo
    assert lines.pop(1).startswith("# program: gaslab ")
    assert lines == [
        "# format: 1",
        "# instrument: USB-6210",
        "# serial_number: 01AB",
        "# rate: 10 Hz",
        "# range: -0.2 to 0.2 V",
        "# simulated: false",
        "# team: A 1,2",
        "time (s),signal (mV)",
        "0.000,50.0000",
        "0.100,50.1000",
        "0.200,50.2000",
        "# complete: 3 rows",
    ]
    assert (recorder.rows, recorder.sha256) == (3, hashlib.sha256(path.read_bytes()).hexdigest())


@pytest.mark.parametrize("rate", [1, 7, 1612.903, 100_000])
def test_times_are_written_finely_enough_for_the_rate(path, rate):
    finish(Recorder(path), block(0, 10_000, rate))
    times = pd.read_csv(path, comment="#")["time (s)"].to_numpy()
    assert np.abs(times * rate - np.arange(10_000)).max() < 1e-4


def test_gaps_and_clipping_are_marked_in_place(path):
    blocks = block(0, 1), block(5, 1, gap="Unplugged.", clipped=True), block(5.1, 1, clipped=True)
    assert finish(Recorder(path), *blocks)[-6:-1] == [
        "0.000,0.0000",
        "# gap: no samples from 0.100 s to 5.000 s. Unplugged.",
        "# clipped: the signal reaches the end of the range from 5.000 s",
        "5.000,5.0000",
        "5.100,5.1000",
    ]


def test_a_recording_with_no_sample_is_still_complete(path):
    assert finish(Recorder(path))[-2:] == ["time (s),signal (mV)", "# complete: 0 rows"]


def test_an_existing_file_is_never_overwritten(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text("precious")
    with pytest.raises(DiskError, match="never overwritten"):
        Recorder(path).wait_open()
    assert path.read_text() == "precious"


def test_rows_are_flushed_and_synced_while_it_is_open(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_size))
    recorder = Recorder(path)
    recorder.write(block(0))
    wait_until(lambda: recorder.rows == 10)
    assert len(signal(path)) == 10
    wait_until(lambda: path.stat().st_size in synced)
    finish(recorder)


def test_after_a_pulled_stick_every_sample_moves_elsewhere(path, tmp_path):
    if os.name == "nt":
        pytest.skip("Windows will not delete an open file")
    recorder = Recorder(path)
    recorder.write(block(0))
    wait_until(lambda: recorder.rows)
    shutil.rmtree(path.parent)
    assert "USB stick" in str(wait_until(lambda: recorder.fault))
    recorder.write(block(1))
    recorder.move_to(tmp_path / "safe.csv")
    assert finish(recorder, block(2))[-1] == "# complete: 30 rows"
    assert signal(recorder.path) == pytest.approx(np.arange(30) / 10)


def test_a_disk_found_full_at_the_close_can_still_be_left(path, tmp_path, monkeypatch):
    def full(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        recorder = Recorder(path)
        with pytest.raises(DiskError, match="disk is full"):
            finish(recorder, block(0))
    assert not recorder.done
    recorder.move_to(tmp_path / "safe.csv")
    assert finish(recorder)[-1] == "# complete: 10 rows"


def test_a_hung_disk_holds_up_nobody(path, tmp_path, monkeypatch):
    hung, release = threading.Event(), threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda file: (hung.set(), release.wait()))
        recorder = Recorder(path)
        recorder.write(block(0))
        recorder.close()
        assert hung.wait(60)
    assert not recorder.wait(0)
    recorder.move_to(tmp_path / "safe.csv")
    assert finish(recorder)[-1] == "# complete: 10 rows"
    release.set()


def test_rows_too_old_to_be_held_are_traced_to_the_first_file(path, tmp_path):
    recorder = Recorder(path, rows_held=20)
    for second in range(6):
        recorder.write(block(second))
        wait_until(lambda: recorder.rows == 10 * (second + 1))  # noqa: B023
    finish(recorder)
    recorder.move_to(tmp_path / "safe.csv")
    lines = finish(recorder)
    left = 60 - recorder.rows
    assert f"# gap: the first {left} rows are in {path}" in lines
    assert [*signal(path)[:left], *signal(recorder.path)] == pytest.approx(np.arange(60) / 10)


def test_a_station_keeps_the_seconds_before_record_and_stops_on_time(path):
    with Station.on_rig(clock=ManualClock()) as station:
        station.transducer.set_rate(20)
        station.advance(10)
        recorder = station.record(path, pre_trigger=3, duration=5.5)
        station.advance(10)
    assert (recorder.done, recorder.origin, recorder.rows) == (True, 7, 110)
    assert "# simulated: true" in path.read_text()


def test_a_transducer_lost_in_mid_run_leaves_marked_gaps(path, gaslab_json):
    with Station.on_rig(clock=ManualClock()) as station:
        recorder = station.record(path)
        for action in (station.rig.unplug, station.rig.plug_in, station.rig.unplug):
            station.advance(3)
            action("transducer")
        station.advance(3)
        assert station.flow_meter.latest().time == 12
    gaps = [line.partition(". ")[0] for line in path.read_text().splitlines() if "gap" in line]
    assert gaps == ["# gap: no samples from 3.000 s to 7.000 s", "# gap: no samples from here on"]
    assert (recorder.rows, recorder.gaps) == (50, 2)
    assert "gap" in [warning["code"] for warning in gaslab_json("inspect", path)["warnings"]]


def test_rows_stay_evenly_spaced_while_the_daqs_time_is_steered(path):
    blocks = [block(50, 1000, 100_000, time_scale=1.002)]
    for scale in (0.998, 1.001, 1.0):
        blocks.append(block(blocks[-1].end, 1000, 100_000, time_scale=scale))
    finish(Recorder(path), *blocks)
    times = pd.read_csv(path, comment="#")["time (s)"].to_numpy()
    assert times == pytest.approx(np.arange(4000) / 100_000, abs=1e-9)


def test_a_folder_that_has_gone_is_not_made_again_if_it_should_be_there(path):
    with pytest.raises(DiskError, match="not there"):
        Recorder(path, make_folder=False).wait_open()
    assert not path.parent.exists()
