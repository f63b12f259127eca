"""A file that is edited while the station has the experiment open is never lost."""

import pytest

from app.folder import ExperimentFolder, Part
from reduction.experiment import load_experiment
from reduction.units import INCH
from tests.app.folder.test_folder import SETTINGS, point, saved_pressures

HOLE = (0.03 * INCH,)


@pytest.fixture
def folder(tmp_path):
    with ExperimentFolder.create(tmp_path / "experiment", SETTINGS) as folder:
        for psig in (20, 30, 40):
            folder.add_point(Part.CALIBRATION, point(psig), {})
        folder.store_run(folder.add_run("first.csv", HOLE), b"as typed")
        folder.save()
        yield folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path.read_bytes()


def test_an_edited_table_stays_as_it_is_and_its_points_go_on_in_a_new_file(folder):
    table = folder.path / "calibration.csv"
    edit(table, "20.0,20.0,false,\n", "")
    edited = edit(table, "30.0,30.0", "31.0,30.0")
    folder.mark_point(Part.CALIBRATION, 2, {}, excluded=True, note="bumped")
    folder.add_point(Part.CALIBRATION, point(50), {})
    folder.save()
    assert table.read_bytes() == edited
    assert load_experiment(folder.path).calibration.file == "calibration-2.csv"
    assert saved_pressures(folder.path / "calibration-2.csv") == [31, 40, 50]
    assert [each.note for each in folder.points[Part.CALIBRATION]] == ["", "bumped", ""]
    (notice,) = folder.take_notices()
    assert "calibration.csv" in notice and "calibration-2.csv" in notice

    folder.add_point(Part.CALIBRATION, point(60), {})
    folder.save()
    assert saved_pressures(folder.path / "calibration-2.csv") == [31, 40, 50, 60]
    assert folder.take_notices() == []


def test_a_table_from_elsewhere_that_is_edited_after_opening_is_read_again(example):
    with ExperimentFolder(example) as folder:
        table = example / "calibration.csv"
        table.write_text("".join(table.read_text().splitlines(keepends=True)[:-2]))
        folder.add_point(Part.CALIBRATION, point(95), {})
    assert saved_pressures(example / "calibration-2.csv") == [*saved_pressures(table), 95]


def test_a_table_that_is_no_longer_readable_is_left_and_no_point_is_lost(folder):
    (folder.path / "calibration.csv").write_text("my notes")
    folder.add_point(Part.CALIBRATION, point(50), {})
    folder.save()
    assert (folder.path / "calibration.csv").read_text() == "my notes"
    assert saved_pressures(folder.path / "calibration-2.csv") == [20, 30, 40, 50]


def test_edited_settings_are_kept_together_with_the_stations_changes(folder):
    settings = folder.path / "experiment.toml"
    (folder.path / "old.csv").touch()
    edit(settings, 'team = "A"', 'team = "B"  # corrected')
    edit(settings, 'file = "first.csv"', 'file = "first.csv"\nnote = "leaked"')
    with settings.open("a") as file:
        file.write('\n[[bleeddown]]\nfile = "old.csv"\norifices = ["0.040 in"]\n')
    folder.store_run(0, b"as typed, and more")
    folder.store_run(second := folder.add_run("second.csv", HOLE), b"")
    folder.set_ambient("14.6 psia", "70 degF")
    folder.save()
    folder.store_run(second, b"more")
    folder.save()

    experiment = load_experiment(folder.path)
    assert (experiment.team, round(experiment.ambient.pressure)) == ("B", 100_663)
    assert "# corrected" in settings.read_text()
    listed = [(run.file, run.note, run.sha256) for run in experiment.bleeddowns]
    assert [run[:2] for run in listed] == [
        ("first.csv", "leaked"),
        ("second.csv", ""),
        ("old.csv", ""),
    ]
    assert [(run.file, run.note, run.sha256) for run in folder.runs] == listed


@pytest.mark.parametrize(
    ("old", "new"),
    [('"A"', "A"), ("14.5 psia", "14.4 psia"), ("first.csv", "other.csv"), ("team", "tema")],
    ids=["invalid", "the same key", "another file", "an unknown key"],
)
def test_settings_that_cannot_be_joined_are_kept_as_a_copy(folder, old, new):
    edited = edit(folder.path / "experiment.toml", old, new)
    folder.set_ambient("14.6 psia", "70 degF")
    folder.save()
    assert (folder.path / "experiment-edited.toml").read_bytes() == edited
    assert load_experiment(folder.path).bleeddowns[0].file == "first.csv"
    assert "experiment-edited.toml" in folder.take_notices()[0]


def test_any_other_file_in_the_way_is_kept_as_a_copy(folder):
    (folder.path / "first.csv").write_text("edited")
    folder.store_run(0, b"as typed, and more")
    folder.save()
    assert (folder.path / "first-edited.csv").read_text() == "edited"
    assert (folder.path / "first.csv").read_text() == "as typed, and more"
