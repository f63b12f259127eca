"""What was released stays usable. The files that these tests read are only ever added to."""

import importlib
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from app.folder import ExperimentFolder, Part
from drivers.simulated import RigSettings
from reduction.analysis import reduce_experiment
from tests.public_api import RECORDED, broken_calls, flags, keys_of, public_objects, signature

DATA = Path(__file__).parent / "data"


def released(name):
    return (DATA / "released" / name).read_text(encoding="utf-8").splitlines()


def test_a_format_1_recording_reduces_whole():
    results = reduce_experiment(RECORDED)
    assert [warning.code for warning in results.warnings] == ["simulated"]
    assert [outcome.used for outcome in results.outcomes] == [True] * 5 + [False, True]
    assert "gap" in [warning.code for warning in results.outcomes[5].warnings]
    truth = RigSettings().unknown_diameter
    assert results.refined.unknown_diameter.value == pytest.approx(truth, rel=5e-3)

    table = pd.read_csv(RECORDED / "calibration.csv", comment="#")
    psig = np.polynomial.Polynomial.fit(table["signal (mV)"], table["pressure (psig)"], 1)
    rows = pd.read_csv(RECORDED / "bleeddown-0.040.csv", comment="#")
    rows = rows[rows["time (s)"].between(10, 65)]
    slope = np.polyfit(rows["time (s)"], np.log(psig(rows["signal (mV)"]) + 14.45), 1)[0]
    assert results.tank.runs[1].run.line.slope == pytest.approx(slope, rel=1e-9)


def test_a_format_1_recording_reopens_at_a_station_with_its_notes(tmp_path):
    with ExperimentFolder(shutil.copytree(RECORDED, tmp_path / "copy")) as folder:
        assert [len(folder.points[part]) for part in Part] == [51, 3, 8]
        point = folder.points[Part.NOZZLE][3]
        assert (point.excluded, point.note) == (True, '=bumped, "twice" #2')
        assert (folder.runs[1].window, folder.runs[5].note) == ((10, 65), "the cable came out")


def test_every_released_json_key_is_there_in_its_unit(gaslab_json):
    assert set(released("json-keys.txt")) <= set(keys_of(gaslab_json("reduce", RECORDED)))


def test_every_released_flag_is_there():
    assert set(released("flags.txt")) <= set(flags())


def test_every_released_name_is_there():
    for line in released("names.txt"):
        package, *names = line.split()
        module = importlib.import_module(package)
        assert set(names) <= set(module.__all__) <= set(dir(module))


def test_every_released_attribute_is_there_and_every_call_means_the_same():
    current, faults = dict(public_objects()), []
    for line in released("signatures.txt"):
        name, bracket, parameters = line.partition("(")
        if name not in current:
            faults.append(f"{name} is gone")
        elif bracket:
            broken = broken_calls(bracket + parameters, signature(current[name]) or "()")
            faults += [f"{name}: {fault}" for fault in broken]
    assert faults == []


@pytest.mark.parametrize(
    ("current", "faults"),
    [
        ("(a, b=1, d=2, *, c=..., e=None)", []),
        ("(b, a, *, c=...)", ["a has moved", "b has moved"]),
        ("(a, b=2, *, c=3)", ["b has another default"]),
        ("(a, b=1, *, d)", ["c is gone", "d is new and has no default"]),
    ],
)
def test_a_changed_signature_is_noticed(current, faults):
    assert list(broken_calls("(a, b=1, *, c=...)", current)) == faults
