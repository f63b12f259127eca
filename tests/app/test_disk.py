import errno
import os
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import platformdirs
import pytest

from app import places
from app.acquisition import rescue_paths
from app.disk import DiskError, disk_error, write_atomically


def windows_error(number, kind=OSError):
    error = kind(errno.EINVAL, "What Windows said.")
    error.winerror = number
    return error


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        (windows_error(64), "network folder does not answer"),
        (windows_error(53, FileNotFoundError), "network folder does not answer"),
        (windows_error(21, PermissionError), "plug it in again"),
        (windows_error(32, PermissionError), "another program has the file open"),
        (windows_error(1392), "What Windows said"),
    ],
)
def test_windows_errors_are_explained(cause, words):
    assert words in str(disk_error(Path("run.csv"), cause))


def test_a_file_is_replaced_once_its_reader_has_finished(tmp_path, monkeypatch):
    (path := tmp_path / "nozzle.csv").write_text("old")
    reader, replace = path.open("rb"), os.replace

    def as_on_windows(source, target):
        if not reader.closed:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    if sys.platform != "win32":
        monkeypatch.setattr(os, "replace", as_on_windows)
    threading.Timer(0.1, reader.close).start()
    write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["new"]


def test_a_file_that_stays_in_use_is_a_disk_error(tmp_path, monkeypatch):
    def denied(source, target):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "replace", denied)
    monkeypatch.setattr("reduction.retry._PAUSES", (0,))
    with pytest.raises(DiskError, match="another program"):
        write_atomically(tmp_path / "nozzle.csv", "new")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("share_answers", [True, False])
def test_a_rescue_tries_the_failed_disk_last(monkeypatch, share_answers):
    documents, stat = platformdirs.user_documents_path(), Path.stat
    documents.mkdir(exist_ok=True)

    def with_documents_on_a_share(path, **options):
        if not path.is_relative_to(documents):
            return stat(path, **options)
        if not share_answers:
            raise windows_error(64)
        return SimpleNamespace(st_dev=-1, st_mode=stat(path, **options).st_mode)

    monkeypatch.setattr(Path, "stat", with_documents_on_a_share)
    offered = rescue_paths("team", documents / "gaslab" / "team")
    on_the_share = [path.is_relative_to(documents) for path in offered]
    assert on_the_share == [False, False] + [True] * share_answers


def test_the_tests_keep_out_of_the_users_folders(private_home):
    folders = [
        places.default_data_folder(),
        places.user_settings_folder(),
        places.machine_settings_folder(),
        places.state_folder(),
        places.log_path(),
        *places.rescue_folders(),
        platformdirs.user_desktop_path(),
        Path.home(),
    ]
    assert [each for each in folders if not each.is_relative_to(private_home)] == []
