import errno
import os
import random
import signal
import subprocess
import sys
import time
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from tests.drivers.waiting import wait_until


def test_it_records_a_simulated_bleed_down(gaslab, tmp_path):
    out = tmp_path / "run.csv"
    result = gaslab(
        "record", "--simulate", "--out", out, "--rate", 20, "--duration", 30, "--speed", 50
    )
    assert result.exit_code == 0
    assert "600 rows of simulated data" in result.stdout
    table = pd.read_csv(out, comment="#")
    assert table["time (s)"].to_numpy() == pytest.approx(np.arange(600) / 20)
    assert table["signal (mV)"][0] == pytest.approx(0.96 * 95 + 0.7, abs=0.2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--rate", "nan"], "not a number"),
        (["--rate", 200_000], "100000"),
        (["--duration", 0], "--duration"),
        (["--config", "absent.toml"], "absent.toml"),
        (["--config", "absent.toml", "--simulate"], "not both"),
    ],
)
def test_bad_options_are_refused_and_leave_no_file(gaslab, tmp_path, arguments, words):
    result = gaslab("record", "--out", tmp_path / "run.csv", *arguments)
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


def test_it_will_not_overwrite(gaslab, tmp_path):
    (tmp_path / "run.csv").write_text("precious")
    assert gaslab("record", "--simulate", "--out", tmp_path / "run.csv").exit_code == 2
    assert (tmp_path / "run.csv").read_text() == "precious"


def test_with_no_ni_driver_it_says_so_and_exits_1(gaslab, tmp_path, monkeypatch):
    from nidaqmx.errors import DaqNotFoundError

    def no_driver(**options):
        raise DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    monkeypatch.setattr("nidaqmx.Task", no_driver)  # so that a real DAQ here is left alone
    config = tmp_path / "station.toml"
    config.write_text('[transducer]\ndriver = "nidaqmx"\nchannel = "Dev1/ai0"')
    result = gaslab("record", "--config", config, "--out", tmp_path / "run.csv")
    assert (result.exit_code, "NI's driver is not installed" in result.stderr) == (1, True)
    assert not (tmp_path / "run.csv").exists()


def test_a_full_disk_is_reported_and_the_recording_saved_elsewhere(gaslab, tmp_path, monkeypatch):
    out = tmp_path / "run.csv"

    def fsync(file):
        if os.path.samestat(os.fstat(file), out.stat()):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path / "Documents")
    result = gaslab("record", "--simulate", "--out", out, "--duration", 10, "--speed", 12)
    rescued = tmp_path / "Documents" / "gaslab-rescued" / "run.csv"
    assert (result.exit_code, "disk is full" in result.stderr) == (1, True)
    assert str(rescued) in result.stdout
    assert rescued.read_text().endswith("# complete: 100 rows\n")


def start_recording(out, rate):
    arguments = ["-m", "app", "record", "--simulate", "--out", out, "--rate", str(rate)]
    process = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: out.exists() and b"\n0.1" in out.read_bytes())
    except AssertionError:
        process.kill()
        raise
    return process


def kill_a_recording(out, seed, longest, gaslab_json):
    """Checks what is left of it, and returns how many seconds of samples were lost."""
    draw = random.Random(seed)
    rate = draw.choice([10, 1000, 100_000])
    with start_recording(out, rate) as process:
        time.sleep(draw.uniform(0, longest))
        killed = time.time()
        process.kill()
    *lines, _torn = out.read_text().split("\n")
    rows = lines[lines.index("time (s),signal (mV)") + 1 :]
    times = np.loadtxt(rows, delimiter=",", ndmin=2)[:, 0]
    assert np.abs(times * rate - np.arange(len(rows))).max() < 1e-3
    read = gaslab_json("inspect", out)
    assert (read["rows"], read["complete"]) == (len(rows), False)
    start = datetime.fromisoformat(lines[2].removeprefix("# start: "))
    out.unlink()
    return killed - start.timestamp() - times[-1]


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_a_killed_recording_reopens_as_incomplete(tmp_path, seed, gaslab_json):
    assert kill_a_recording(tmp_path / "run.csv", seed, 0.4, gaslab_json) > -0.1


@pytest.mark.slow
def test_a_hundred_kills_each_lose_under_a_second(tmp_path, gaslab_json):
    lost = [kill_a_recording(tmp_path / "run.csv", seed, 2, gaslab_json) for seed in range(100)]
    print(f"most lost: {max(lost):.3f} s")
    assert max(lost) < 1


@pytest.mark.skipif(os.name == "nt", reason="a test cannot press Ctrl+C for one Windows process")
def test_ctrl_c_completes_the_file(tmp_path):
    with start_recording(tmp_path / "run.csv", 100) as process:
        process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert (tmp_path / "run.csv").read_text().splitlines()[-1].startswith("# complete: ")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a process's file size")
def test_a_disk_that_fills_in_mid_row_leaves_only_whole_rows(tmp_path, gaslab_json):
    """The system itself refuses the writes here, and in every spare place too."""
    script = (
        "from resource import *; from app.cli import main;"
        "setrlimit(RLIMIT_FSIZE, (5000, 5000)); main()"
    )
    out = tmp_path / "run.csv"
    options = ["--simulate", "--out", out, "--rate", "1000", "--duration", "1", "--speed", "10"]
    places = dict.fromkeys(("HOME", "TMPDIR"), str(tmp_path))
    command = [sys.executable, "-B", "-c", script, "record", *options]
    result = subprocess.run(command, env=os.environ | places, capture_output=True, text=True)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert "Saved" not in result.stdout
    read = gaslab_json("inspect", out)
    whole = out.read_text().partition("(mV)\n")[2].count("\n")
    assert (read["rows"], read["complete"]) == (whole, False)
