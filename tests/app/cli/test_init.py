import pytest

from reduction import InputError
from reduction.experiment import data_path, load_experiment
from reduction.files import read_capture
from tests.reduction.files.samples import CLEAN, assert_is_the_sample, lines, save


def test_the_examples_files_give_the_examples_entries(gaslab, example):
    original = load_experiment(example)
    (example / "experiment.toml").unlink()
    assert gaslab("init", example).exit_code == 0
    drafted = load_experiment(example)
    assert set(drafted.bleeddowns) == set(original.bleeddowns)
    for part in ("calibration", "nozzle", "orifice"):
        assert getattr(drafted, part) == getattr(original, part)
    assert "ambient-assumed" in [warning.code for warning in drafted.warnings]


def test_what_cannot_be_known_must_be_filled_in(gaslab, tmp_path):
    (tmp_path / "Tuesday's").mkdir()
    save(tmp_path, lines("{t}\t{p}"), "Tuesday's/run #1.xls")
    gaslab("init", tmp_path)
    with pytest.raises(InputError, match=r"unit: still says FILL IN.*orifices\[1\]: still says"):
        load_experiment(tmp_path)
    draft = (tmp_path / "experiment.toml").read_text(encoding="utf-8")
    filled = draft.replace('["FILL IN"]', '["unknown"]').replace('"FILL IN"', '"psig"')
    save(tmp_path, filled, "experiment.toml")
    (run,) = load_experiment(tmp_path).bleeddowns
    assert_is_the_sample(read_capture(data_path(tmp_path, run.file), run.options))


@pytest.mark.parametrize(
    ("name", "orifices"),
    [
        ("030.lvm", '["0.030 in"]'),
        ("hole_0p04.csv", '["0.040 in"]'),
        ("030+UNK.txt", '["0.030 in", "unknown"]'),
        ("2019.03.04 run 2.csv", '["FILL IN"]'),
        ("20190304.csv", '["FILL IN"]'),
        ("run012.csv", '["FILL IN"]'),
    ],
)
def test_orifices_from_a_files_name(gaslab_json, tmp_path, name, orifices):
    save(tmp_path, CLEAN, name)
    assert f"orifices = {orifices}" in gaslab_json("init", tmp_path)["draft"]
    assert not (tmp_path / "experiment.toml").exists()


def test_files_that_are_left_out_are_listed(gaslab, example):
    (example / "experiment.toml").unlink()
    save(example, (example / "nozzle.csv").read_bytes(), "nozzle2.csv")
    save(example, "Remember the valve\n", "notes.txt")
    result = gaslab("init", example)
    left_out = (example / "experiment.toml").read_text(encoding="utf-8").partition("Left out")[2]
    for name in ("nozzle2.csv", "notes.txt"):
        assert name in left_out
        assert name in result.stderr


def test_an_experiment_is_never_overwritten(gaslab, example):
    before = (example / "experiment.toml").read_bytes()
    assert gaslab("init", example).exit_code == 2
    assert (example / "experiment.toml").read_bytes() == before


@pytest.mark.parametrize(("name", "message"), [(".", "no file here"), ("lost", "no such folder")])
def test_nothing_to_draft(gaslab, tmp_path, name, message):
    result = gaslab("init", tmp_path / name)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr


def test_unnamed_channels_and_unreadable_files(gaslab_json, tmp_path):
    save(tmp_path, "time (s),A,B\n" + lines("{t},{p},70"), "run.csv")
    save(tmp_path, b"PK\x03\x04 and no more", "cut.xlsx")
    found = gaslab_json("init", tmp_path)
    assert {each["file"]: each["part"] for each in found["files"]} == {
        "cut.xlsx": None,
        "run.csv": "bleeddown",
    }
    assert 'pressure_column = "FILL IN"' in found["draft"]
    assert 'unit = "FILL IN"' in found["draft"]
