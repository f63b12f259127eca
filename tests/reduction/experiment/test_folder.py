import shutil
import stat
import zipfile
from contextlib import suppress

import pytest

from reduction import InputError
from reduction.experiment import data_path, load_experiment, open_experiment


def zipped(folder, members):
    path = folder / "team.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.writestr(member, "format = 1\n" * 20)
    return path


def link(path, target):
    with suppress(OSError):
        path.symlink_to(target)
    if not path.is_symlink():  # Wine reports no error, and makes none
        pytest.skip("this account may not make links")


def test_a_folder_or_its_settings_file(example):
    for path in (example, example / "experiment.toml"):
        with open_experiment(path) as folder:
            assert folder == example


@pytest.mark.parametrize("nested", [False, True])
def test_a_zip_is_unpacked_and_cleared_away(example, tmp_path, nested):
    inside = (example.parent, example.name) if nested else (example,)
    path = shutil.make_archive(tmp_path / "handed in", "zip", *inside)
    with open_experiment(path) as folder:
        assert load_experiment(folder) == load_experiment(example)
        assert data_path(folder, "nozzle.csv").read_bytes() == (example / "nozzle.csv").read_bytes()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("nothing", "no such folder"),
        (".", "no experiment.toml.*gaslab init"),
        ("example/nozzle.csv", "not an experiment"),
    ],
)
def test_what_is_not_an_experiment(example, name, message):
    with pytest.raises(InputError, match=message), open_experiment(example.parent / name):
        pass


def symbolic_link():
    member = zipfile.ZipInfo("run.csv")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (["experiment.toml", "../out.csv"], "leads outside"),
        (["experiment.toml", "a\\..\\..\\out.csv"], "leads outside"),
        (["experiment.toml", "/out.csv"], "leads outside"),
        (["experiment.toml", "C:/out.csv"], "leads outside"),
        (["experiment.toml", "a/C:out.csv"], "names a drive"),
        (["experiment.toml", symbolic_link()], "is a link"),
        (["run.csv"], "no experiment.toml"),
        (["a/experiment.toml", "b/experiment.toml"], "several experiments"),
    ],
)
def test_a_zip_that_is_refused(tmp_path, members, message):
    path = zipped(tmp_path, members)
    with pytest.raises(InputError, match=f"^team.zip: .*{message}"), open_experiment(path):
        pass


@pytest.mark.parametrize("limit", ["MAX_ZIP_BYTES", "MAX_ZIP_FILES"])
def test_a_zip_past_a_limit(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f"reduction.experiment.opening.{limit}", 1)
    path = zipped(tmp_path, ["experiment.toml", "run.csv"])
    with pytest.raises(InputError, match="more than 1 "), open_experiment(path):
        pass


def test_a_zip_with_any_byte_damaged_opens_or_is_refused(tmp_path):
    path = zipped(tmp_path, ["experiment.toml"])
    whole, refused = path.read_bytes(), 0
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        try:
            with open_experiment(path) as folder:
                assert (folder / "experiment.toml").read_text() == "format = 1\n" * 20
        except InputError:
            refused += 1
    assert refused > 20


@pytest.mark.parametrize(
    "file",
    [
        "../x.csv",
        "a/../../x.csv",
        "..\\x.csv",
        "/x.csv",
        "C:\\x.csv",
        "C:x.csv",
        "\\\\pc\\share\\x.csv",
    ],
)
def test_a_path_cannot_leave_the_folder(example, file):
    (example.parent / "x.csv").touch()
    with pytest.raises(InputError, match="leads outside"):
        data_path(example, file)


def test_nor_can_a_link(example):
    (example.parent / "x.csv").touch()
    link(example / "file.csv", example.parent / "x.csv")
    link(example / "folder", example.parent)
    link(example / "loop", example / "loop")
    link(example / "inner.csv", example / "nozzle.csv")
    for file in ("file.csv", "folder/x.csv", "loop"):
        with pytest.raises(InputError, match="link that leads outside"):
            data_path(example, file)
    assert data_path(example, "inner.csv").samefile(example / "nozzle.csv")


def test_a_name_typed_on_windows_is_found_anywhere(tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "Run.CSV").touch()
    assert data_path(tmp_path, ".\\data\\run.csv").samefile(tmp_path / "Data" / "Run.CSV")


def test_a_missing_file_is_named_with_its_nearest(example):
    with pytest.raises(InputError, match=r"nozle\.csv: there is no such.*'nozzle\.csv'"):
        data_path(example, "nozle.csv")
