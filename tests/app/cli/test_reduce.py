"""`gaslab reduce`, `gaslab demo` and the frame around every command."""

import json
import os
import subprocess
import sys

import pytest

from app.demo import run_demo
from app.folder import save_zip
from drivers.simulated import RigSettings
from reduction.analysis import reduce_experiment
from reduction.units import INCH
from tests.app.truth import assert_matches_rig


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_json_writes_nothing_and_a_zip_gives_the_same(gaslab_json, example, tmp_path):
    before = contents(example)
    results = gaslab_json("reduce", example)
    assert contents(example) == before
    assert gaslab_json("reduce", save_zip(example, tmp_path / "stick.zip")) == results


def test_out_leaves_a_read_only_folder_as_it_is(gaslab, example, tmp_path):
    before = contents(example)
    example.chmod(0o555)
    result = gaslab("reduce", example, "--out", tmp_path / "out")
    example.chmod(0o755)
    assert str(tmp_path / "out" / "report.html") in result.stdout
    assert contents(example) == before
    assert json.loads((tmp_path / "out" / "results.json").read_text())["team"] == "Team 7"


def test_a_report_that_cannot_be_written_is_a_disk_fault(gaslab, example):
    (example / "report").write_text("in the way")
    result = gaslab("reduce", example)
    assert result.exit_code == 1
    assert "Cannot write" in result.stderr


def test_the_demo_recovers_the_rig_and_says_that_it_is_simulated(gaslab, tmp_path):
    folder = tmp_path / "demo"
    assert "simulated" in gaslab("demo", folder, "--seed", 3).stderr
    assert_matches_rig(reduce_experiment(folder), RigSettings())
    for path in [*folder.glob("*.csv"), folder / "experiment.toml", folder / "report/report.html"]:
        assert "simulated" in path.read_text(encoding="utf-8").lower()
    before = contents(folder)
    assert "already holds an experiment" in gaslab("demo", folder).stderr
    assert contents(folder) == before


def test_another_rig_gives_other_answers(tmp_path):
    rig = RigSettings(
        seed=8, unknown_diameter=0.026 * INCH, critical_ratio=0.8, meter_coefficient=0.66
    )
    assert_matches_rig(reduce_experiment(run_demo(tmp_path / "other", rig)), rig)


def test_help_lists_the_commands_and_loads_no_heavy_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "app", "--help"], capture_output=True, text=True
    )
    assert all(name in result.stdout for name in ("station", "reduce", "review", "doctor"))
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert not loaded & {"numpy", "pandas", "scipy", "PySide6", "matplotlib", "pydantic"}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_window_with_no_display_says_so():
    names = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    bare = {name: value for name, value in os.environ.items() if name not in names}
    result = subprocess.run([sys.executable, "-m", "app"], capture_output=True, text=True, env=bare)
    assert result.returncode == 1
    assert "no display" in result.stderr
