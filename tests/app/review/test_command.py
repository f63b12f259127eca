"""`gaslab review`: what it finds, what it keeps, and where it writes."""

import json
import os
import shutil

import pandas as pd
import pytest

import configs
import reduction
from app.review import review_class
from app.review.pool import WorkerPool
from app.review.submissions import Submission
from tests.app.report.editing import contents, edit, rewrite
from tests.app.review.simulated_class import spoil_settings, zipped


@pytest.fixture
def review(gaslab, tmp_path):
    """Reviews `class`, and returns the names of the reports that were written anew."""

    def stamps():
        return {p.name[0]: p.stat().st_ino for p in tmp_path.glob("class-review/reports/*")}

    def run(*options):
        before = stamps()
        for path in tmp_path.glob("class-review/reports/*"):  # or its number could be used again
            os.link(path, tmp_path / f"held-{len(list(tmp_path.iterdir()))}")
        result = gaslab("review", tmp_path / "class", "--jobs", 1, *options)
        assert result.exit_code == 0, result.stderr
        return "".join(sorted(name for name, at in stamps().items() if before.get(name) != at))

    return run


def test_folders_zips_and_zips_of_zips_are_found_and_left_as_they_were(gaslab, add_team, tmp_path):
    add_team("monday/a")
    zipped(add_team("b"))
    add_team("site/c")
    zipped(add_team("site/d"))
    zipped(tmp_path / "class/site")
    spoil_settings(add_team("e"))
    before = contents(tmp_path / "class")

    result = gaslab("review", tmp_path / "class", "--jobs", 2)
    assert result.exit_code == 0
    assert contents(tmp_path / "class") == before
    out = tmp_path / "class-review"
    teams = {team["team"]: team for team in json.loads((out / "review.json").read_text())["teams"]}
    assert sorted(teams) == list("abcde")
    assert "experiment.toml" in teams.pop("e")["error"]
    for name, team in teams.items():
        assert f"<h1>Compressible gas flow: {name}</h1>" in (out / team["report"]).read_text(
            "utf-8"
        )


def as_workbook(folder, path):
    with pd.ExcelWriter(path) as book:
        for name in ("calibration", "orifice"):
            pd.read_csv(folder / f"{name}.csv").to_excel(book, sheet_name=name, index=False)


@pytest.mark.parametrize("as_zip", [False, True])
def test_workbooks_and_folders_with_no_settings_are_teams_too(add_team, example, tmp_path, as_zip):
    root = tmp_path / "class"
    for name in ("split/runs", "section", "notes"):
        (root / name).mkdir(parents=True)
    zipped(add_team("station/lab"))
    for name in ("a", "section/b", "section/c", "split/typed", "station/working"):
        as_workbook(example, root / f"{name}.xlsx")
    shutil.copy(example / "bleeddown-0.040.csv", root / "split/runs")
    (add_team("old") / "experiment.toml").unlink()
    (root / "a-answers.toml").write_text("transducer_slope = 1.16")
    (root / "old/answers.toml").write_text("k_prime = 1")
    (root / "notes/read me.txt").write_text("Week 3")
    pd.DataFrame({"name": ["Ana"], "mark": [7]}).to_excel(root / "roster.xlsx")
    review = review_class(zipped(root) if as_zip else root, jobs=1, write=False)
    assert {
        team.path.removeprefix("class.zip/class/"): (len(team.summary.parts), team.score_text)
        for team in review.teams
    } == {
        "a.xlsx": (2, "1 of 1"),
        "old": (4, "0 of 1"),
        "section/b.xlsx": (2, ""),
        "section/c.xlsx": (2, ""),
        "split": (3, ""),
        "station/lab.zip": (1, ""),
    }


def test_json_writes_no_file(gaslab_json, add_team, tmp_path, expected):
    add_team("a", station="Bench 1", date="2026-09-01")
    before = contents(tmp_path)
    document = gaslab_json("review", tmp_path / "class", "--jobs", 1)
    assert contents(tmp_path) == before
    slope = expected["handout"]["calibration"]["slope"] | {"unit": "psi/mV"}
    assert document["teams"][0]["results"]["transducer_slope"] == pytest.approx(slope)
    (station,) = document["stations"]
    assert (station["station"], station["dates"][0]["date"]) == ("Bench 1", "2026-09-01")


def test_only_what_changed_is_reduced_again(review, add_team, tmp_path):
    first, second = add_team("a"), add_team("b")
    assert review() == "ab"
    (first / "photo.jpg").write_text("not data")
    (first / "calibration.csv").touch()
    assert review() == ""
    times = (second / "calibration.csv").stat()
    rewrite(second / "calibration.csv", "19.6", "19.7")
    os.utime(second / "calibration.csv", ns=(times.st_atime_ns, times.st_mtime_ns))
    assert review() == "b"
    edit(first, lambda keys: keys["ambient"].update(pressure="14.2 psia"))
    assert review() == "a"
    shutil.rmtree(second)
    assert review("--units", "si") == "a"
    assert len(list(tmp_path.glob("class-review/reports/*"))) == 1


def test_a_damaged_cache_is_rebuilt(review, add_team, tmp_path):
    add_team("a")
    review()
    for path in tmp_path.glob("class-review/.gaslab-review/*"):
        path.write_bytes(path.read_bytes()[:40])
    assert review() == "a"


def test_a_workbook_with_marks_added_is_kept(review, add_team, tmp_path):
    add_team("a")
    review()
    (tmp_path / "class-review/overview.xlsx").write_text("marks")
    add_team("b")
    review()
    assert (tmp_path / "class-review/overview-kept.xlsx").read_text() == "marks"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere"], "there is no such folder"),
        (["empty"], "no experiment.toml in or below it"),
        (["class/a/nozzle.csv"], "not a folder or a zip"),
        (["class", "--out", "class/a/review"], "never writes into a team's folder"),
        (["class", "--window", "--json"], "do not go together"),
        (["class", "--key", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_input_names_its_cause(gaslab, add_team, tmp_path, monkeypatch, words, cause):
    add_team("a")
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    result = gaslab("review", *words)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert contents(tmp_path) == before


def test_a_change_to_the_code_or_the_default_settings_empties_the_cache(
    review, add_team, tmp_path, monkeypatch
):
    add_team("a")
    for package, file in ((reduction, "parts/tank.py"), (configs, "rig.toml")):
        copy = shutil.copytree(package.__path__[0], tmp_path / package.__name__)
        monkeypatch.setattr(package, "__path__", [str(copy)])
        review()
        (copy / file).touch()
        assert review() == ""
        with (copy / file).open("a") as text:
            text.write("# changed\n")
        assert review() == "a"


def test_the_overview_is_written_before_the_reports(add_team, tmp_path):
    add_team("a")
    out, seen, steps = tmp_path / "class-review", [], []
    review_class(
        tmp_path / "class",
        jobs=1,
        progress=lambda *step: steps.append(step),
        overview_ready=lambda _: seen.extend(path.name for path in out.glob("[!.]*")),
    )
    assert sorted(seen) == ["overview.html", "overview.xlsx", "review.json"]
    assert len(list(out.glob("reports/*.html"))) == 1
    assert steps == sorted(steps)
    assert steps[-1] == (2, 2)


def test_a_review_that_was_stopped_goes_on_from_there(review, add_team, tmp_path):
    add_team("a")
    add_team("b")

    def stop(done, total):
        if done == total - 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        review_class(tmp_path / "class", jobs=1, progress=stop)
    assert review() == "b"


def dies_on_b(submission):
    if submission.name == "b":
        os._exit(1)
    return submission.name


@pytest.mark.slow
def test_a_worker_that_dies_costs_only_its_own_team(tmp_path):
    with WorkerPool(2) as pool:
        done = pool.run(dies_on_b, [Submission(name, tmp_path) for name in "abcdef"])
        found = {each.name: result for each, result in done}
    assert found == {name: None if name == "b" else name for name in "abcdef"}
