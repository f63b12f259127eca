"""Each file-system call of each way of saving fails in turn. Only a DiskError may come of it."""

import itertools
import sys
import zipfile
from datetime import date

import pytest

from app.acquisition import Recorder
from app.disk import DiskError
from app.folder import ExperimentFolder, Part, save_zip
from app.report import write_report
from app.workflow.room import new_folder
from reduction import InputError
from reduction.analysis import reduce_experiment
from reduction.experiment import load_experiment
from reduction.units import INCH
from tests.app.acquisition.test_recorder import block
from tests.app.failing_disk import FailingDisk
from tests.app.folder.test_folder import SETTINGS, point, saved_pressures


@pytest.fixture(params=["once", "for good"])
def each_failure(request, tmp_path, monkeypatch):
    """Yields a new folder for each call, and an `attempt` during which that call fails."""
    disk = FailingDisk(share := tmp_path / "share", monkeypatch)

    def cases():
        for number in itertools.count():
            calls = 0

            def attempt(action, allowed=DiskError, number=number):
                nonlocal calls
                disk.fail([number] if request.param == "once" else range(number, 10**9))
                try:
                    return action()
                except allowed:
                    return None
                finally:
                    calls = disk.calls
                    disk.fail(())

            yield share / str(number), attempt
            if calls <= number:
                assert number > 0
                return

    return cases()


def with_points(path):
    folder = ExperimentFolder.create(path, SETTINGS)
    folder.add_point(Part.CALIBRATION, point(20), {})
    folder.add_run("run.csv", (0.03 * INCH,))
    (path / "run.csv").write_text("rows")
    folder.save()
    folder.add_point(Part.CALIBRATION, point(30), {})
    return folder


def assert_whole(folder):
    folder.save()
    folder.close()
    experiment = load_experiment(folder.path)
    assert saved_pressures(folder.path / experiment.calibration.file) == [20, 30]
    assert not experiment.bleeddowns[0].exclude
    assert (folder.path / "run.csv").read_text() == "rows"


def test_saving(each_failure):
    for path, attempt in each_failure:
        folder = with_points(path)
        attempt(folder.save)
        assert_whole(folder)
        assert folder.take_notices() == []


def test_saving_over_edited_files(each_failure):
    for path, attempt in each_failure:
        folder = with_points(path)
        for name in ("calibration.csv", "experiment.toml"):
            (path / name).write_bytes(b"# edited\n" + (path / name).read_bytes())
        attempt(folder.save)
        assert_whole(folder)
        kept = {each.suffix for each in path.iterdir() if each.read_bytes().startswith(b"# edited")}
        assert kept >= {".csv", ".toml"}


def test_moving_to_the_failing_disk(each_failure, tmp_path):
    for path, attempt in each_failure:
        folder = with_points(tmp_path / path.name)
        attempt(lambda folder=folder, path=path: folder.move_to(path))
        assert_whole(folder)


def test_moving_from_the_failing_disk(each_failure, tmp_path):
    for path, attempt in each_failure:
        with with_points(path) as folder:
            stranded = attempt(lambda path=path: folder.move_to(tmp_path / f"new{path.name}"), ())
        assert saved_pressures(folder.path / "calibration.csv") == [20, 30]
        assert (folder.path / "run.csv").exists() == (not stranded)


def test_starting_an_experiment(each_failure):
    for path, attempt in each_failure:

        def start(path=path):
            return ExperimentFolder.create(new_folder(path, "A", date.today()), SETTINGS)

        # What is only being read is bad input, as it is for every other command.
        folder = attempt(start, (DiskError, InputError)) or start()
        folder.close()
        assert load_experiment(folder.path).team == "A"


def test_zipping(each_failure):
    for path, attempt in each_failure:
        with with_points(path):
            pass
        if attempt(lambda path=path: save_zip(path, path / "team.zip")):
            with zipfile.ZipFile(path / "team.zip") as archive:
                assert len(archive.namelist()) == 3
        else:
            assert not (path / "team.zip").exists()


def test_recording(each_failure, tmp_path):
    for path, attempt in each_failure:
        recorders = []

        def record(path=path, recorders=recorders):
            recorders.append(recorder := Recorder(path / "run.csv"))
            recorder.write(block(0))
            recorder.close()
            return recorder.wait(60)

        if not attempt(record):
            recorders[0].move_to(tmp_path / f"{path.name}.csv")
            assert recorders[0].wait(60)
        assert recorders[0].path.read_text().endswith("# complete: 10 rows\n")


@pytest.mark.skipif(sys.platform == "win32", reason="an open folder cannot be renamed there")
def test_another_folder_by_the_same_name_is_not_saved_into(tmp_path):
    folder = with_points(path := tmp_path / "team")
    path.rename(tmp_path / "renamed")
    path.mkdir()
    (path / "notes.txt").touch()
    with pytest.raises(DiskError, match="not there"):
        folder.save()
    folder.close()
    assert [each.name for each in path.iterdir()] == ["notes.txt"]


def test_a_report_to_a_folder_that_has_dropped(example, tmp_path, monkeypatch):
    results = reduce_experiment(example, refined=False)
    monkeypatch.setattr("app.report.writing.report_plots", lambda *_: [])
    FailingDisk(tmp_path / "share", monkeypatch).drop()
    with pytest.raises(DiskError, match="network folder"):
        write_report(results, tmp_path / "share" / "report")
