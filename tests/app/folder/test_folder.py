"""An open experiment never loses or replaces what was recorded."""

import errno
import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from app.disk import DiskError, write_atomically
from app.folder import ExperimentFolder, Part, Point, save_zip
from reduction import InputError
from reduction.experiment import load_experiment
from reduction.units import INCH, PSI

SETTINGS = {"team": "A", "ambient": {"pressure": "14.5 psia", "temperature": "70 degF"}}


def point(psig, note=""):
    return Point({"pressure": psig * PSI, "signal": psig * 1e-3}, note=note)


def saved_pressures(path):
    return pd.read_csv(path, comment="#")["pressure (psig)"].tolist()


@pytest.fixture
def folder(tmp_path):
    with ExperimentFolder.create(tmp_path / "experiment", SETTINGS) as folder:
        yield folder


@pytest.mark.parametrize(
    "note", ["plain", 'a "quote", a comma; and # a mark', "Ångström 測定", "=1+1", "-3 psi off"]
)
def test_points_and_their_notes_come_back(tmp_path, note):
    with ExperimentFolder.create(tmp_path / "e", SETTINGS) as folder:
        folder.add_point(Part.CALIBRATION, point(20), {})
        folder.add_point(Part.CALIBRATION, point(30), {})
        folder.mark_point(Part.CALIBRATION, 1, {}, excluded=True, note=note)
    with ExperimentFolder(tmp_path / "e") as folder:
        first, second = folder.points[Part.CALIBRATION]
    assert first.values == pytest.approx(point(20).values)
    assert (first.excluded, second.excluded, second.note) == (False, True, note)
    assert pd.read_csv(tmp_path / "e/calibration.csv", comment="#")["note"][1][0] not in "=-"


def test_a_table_from_elsewhere_is_carried_into_a_new_file(example):
    original = (example / "calibration.csv").read_bytes()
    settings = example / "experiment.toml"
    settings.write_text("# Ask about the leak\n" + settings.read_text())
    with ExperimentFolder(example) as folder:
        folder.add_point(Part.CALIBRATION, point(95), {})
    assert (example / "calibration.csv").read_bytes() == original
    assert load_experiment(example).calibration.file == "calibration-2.csv"
    before = saved_pressures(example / "calibration.csv")
    assert saved_pressures(example / "calibration-2.csv") == [*before, 95]
    assert settings.read_text().startswith("# Ask about the leak")


def test_an_experiment_is_never_started_over_another(example):
    with pytest.raises(InputError, match="already holds an experiment"):
        ExperimentFolder.create(example, SETTINGS)


def test_the_lock_holds_against_another_process_and_goes_when_that_is_killed(example):
    code = (
        "import pathlib, sys; from app.folder import ExperimentFolder;"
        "folder = ExperimentFolder(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, example], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(DiskError, match="open in another gaslab window"):
            ExperimentFolder(example)
        other.kill()
    with ExperimentFolder(example) as folder:
        assert len(folder.runs) == 5


@pytest.mark.parametrize(
    ("call", "code", "advice"),
    [
        ("fsync", errno.ENOSPC, "the disk is full"),
        ("replace", errno.EACCES, "another program has the file open"),
    ],
)
def test_a_failed_save_leaves_the_old_file_and_is_made_up_later(
    folder, monkeypatch, call, code, advice
):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    folder.add_point(Part.CALIBRATION, point(20), {})
    folder.save()
    names = sorted(path.name for path in folder.path.iterdir())
    folder.add_point(Part.CALIBRATION, point(30), {})
    with monkeypatch.context() as patch, pytest.raises(DiskError, match=advice):
        patch.setattr(os, call, fail)
        folder.save()
    assert not folder.saved
    assert sorted(path.name for path in folder.path.iterdir()) == names
    assert saved_pressures(folder.path / "calibration.csv") == [20]
    folder.save()
    assert saved_pressures(folder.path / "calibration.csv") == [20, 30]


def test_a_capture_that_cannot_be_brought_along_is_excluded_with_its_whereabouts(folder, tmp_path):
    for name in ("here.csv", "gone.csv"):
        folder.add_run(name, (0.03 * INCH,))
    write_atomically(folder.path / "here.csv", "data")
    old = folder.path
    assert folder.move_to(tmp_path / "rescue") == ["gone.csv"]
    here, gone = load_experiment(tmp_path / "rescue").bleeddowns
    assert (here.exclude, gone.exclude) == (False, True)
    assert str(old) in gone.note
    assert (tmp_path / "rescue/here.csv").read_text() == (old / "here.csv").read_text()


def test_the_zip_holds_the_experiment_but_no_lock_and_no_earlier_zip(folder):
    folder.add_point(Part.CALIBRATION, point(20), {})
    folder.save()
    save_zip(folder.path, folder.path / "first.zip")
    names = zipfile.ZipFile(save_zip(folder.path, folder.path / "second.zip")).namelist()
    assert names == ["experiment/calibration.csv", "experiment/experiment.toml"]
