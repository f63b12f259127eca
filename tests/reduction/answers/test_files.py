"""`gaslab check`: the forms that answers come in, and where they are saved."""

import re
import shutil
import zipfile

import openpyxl
import pytest

import configs
from app.demo import run_demo
from reduction.answers import read_answers, saved_answers
from reduction.answers.files import answers_toml, by_key
from reduction.experiment import default_procedure
from tests.app.report.editing import contents
from tests.conftest import DATA

TOML = 'k_prime = -8.9\nreynolds = [7290, 10300]\n[slopes]\n"0.030 in" = -0.0078\n'
KEYS = ["k_prime", "reynolds[1]", "reynolds[2]", "slopes[0.030 in]"]


def numbers(entries):
    found = by_key(entries, default_procedure())
    return {key: float(text.split()[0].replace(",", ".")) for key, text in found.items()}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", TOML),
        ("a.txt", TOML),
        ("a.csv", 'k_prime,-8.9\nreynolds,"[7290, 10300]"\nslopes,0.030 in,-0.0078'),
        ("a.toml", "k_prime = -8.9\nreynolds = [7290, 10300]\nslopes.0.030 = -0.0078\n"),
        ("a.txt", "K' = -8.9\nRe 1 = 7290\nRe 2 = 10300\nslope 0.030 = -0.0078 1/s\n"),
        ("a.txt", "K′: -8.9\nRe at 3 inH2O: 7290\nRe at 6 inH2O: 10300\n0.030 in: -0.0078\n"),
        (
            "a.csv",
            "name,value\nk_prime,-8.9\nreynolds,7290\nreynolds,10300\nslopes.0.030 in,-0.0078",
        ),
        ("a.csv", "name,value\nk_prime,-8.9\nreynolds,7290,10300\nslopes.0.030 in,-0.0078"),
        (
            "a.csv",
            "Our results\nk_prime,-8.9,1/(s in^2)\nreynolds,7290,10300\n0.030 in,-0.0078,1/s",
        ),
        ("a.csv", "sep=;\nK prime;-8,9\nreynolds;7290;10300\nslope 0.030 in (1/s);-0,0078\n"),
        ("a.tsv", "Re 1\tRe 2\tk_prime\tslope 0.030\n7290\t10300\t-8.9\t-0.0078\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_form_gives_the_same_answers(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text, encoding)
    found = numbers(read_answers(tmp_path / name))
    assert found == dict(zip(KEYS, (-8.9, 7290, 10300, -0.0078), strict=True))


def test_a_workbooks_answers_sheet_is_found(example):
    book = openpyxl.Workbook()
    book.active.append(["k_prime", 1])
    book.save(example / "work.xlsx")
    assert saved_answers(example) == []
    sheet = book.create_sheet("answers")
    rows = [["Our answers"], ["Question", "Answer", "Unit"], ["Mean K′", -0.0138, "1/(s mm^2)"]]
    for row in [*rows, ["Unknown diameter", "1.6 mm", "in"], ["Mass at the start", None, "lb"]]:
        sheet.append(row)
    book.save(example / "work.xlsx")
    assert by_key(saved_answers(example), default_procedure()) == {
        "k_prime": "-0.0138 1/(s mm^2)",
        "unknown_diameter": "1.6 mm",
    }


def test_the_blank_data_sheet_is_checked_once_it_is_filled_in(gaslab, gaslab_json, tmp_path):
    path = tmp_path / "ours.xlsx"
    assert gaslab("sheet", path, "--config", configs.METRIC_STATION).exit_code == 0
    book = openpyxl.load_workbook(path)
    book["Room"]["B8"], book["Room"]["B9"] = 100.0, 20.0
    for row, kilopascals in enumerate((100, 175, 250, 325, 400), 7):
        book["Calibration"].cell(row, 2, kilopascals)
        book["Calibration"].cell(row, 3, kilopascals / 8 + 0.01 * (row % 2))
    grams = 500e3 * 50 / (287.05 * 293.15)
    answers = {"Transducer slope": 8.0, "Mass at the start": grams, "Share that escaped": 0.621}
    for title, answer, *_ in book["Answers"].iter_rows():
        answer.value = answers.get(title.value, answer.value)
    book.save(path)
    marks = gaslab_json("check", path)["answers"]
    assert [mark["cause"] or mark["verdict"] for mark in marks] == ["right", "right", "exponent"]
    assert gaslab_json("check", path, path)["answers"] == marks


def test_what_is_saved_is_read_back_with_its_gaps(tmp_path):
    answers = {"reynolds[3]": "1.26e4", "slopes[unknown]": '"\\', "notes [x]": "kept"}
    (tmp_path / "answers.toml").write_text(answers_toml(answers), "utf-8")
    assert by_key(saved_answers(tmp_path), default_procedure()) == answers


def test_the_json_has_an_entry_for_each_number_and_no_file_is_written(
    gaslab_json, example, tmp_path
):
    (tmp_path / "a.toml").write_text(TOML.replace("-8.9", "-3.87"))
    before = contents(tmp_path)
    document = gaslab_json("check", example, tmp_path / "a.toml")
    assert contents(tmp_path) == before
    assert [answer["key"] for answer in document["answers"]] == KEYS
    first = document["answers"][0]
    assert first.keys() == {"key", "verdict", "cause", "message"}
    assert (document["format"], first["verdict"], first["cause"]) == (1, "wrong", "log10")
    assert "Eq. 16" in first["message"]
    assert "8.9" not in str(document)


def test_the_guides_example_is_checked(gaslab, example, tmp_path):
    guide = (DATA.parents[1] / "docs/answers.md").read_text("utf-8")
    (tmp_path / "a.toml").write_text(re.search(r"```toml\n(.*?)```", guide, re.S)[1], "utf-8")
    result = gaslab("check", example, tmp_path / "a.toml")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1] in guide


def test_answers_are_saved_in_a_zip_whose_other_files_stay_as_they_were(gaslab, example, tmp_path):
    path = shutil.make_archive(tmp_path / "ours", "zip", tmp_path, "example")
    with zipfile.ZipFile(path) as archive:
        before = {name: archive.read(name) for name in archive.namelist()}
    assert "holds no answers" in gaslab("check", path).stderr
    for text in ("k_prime = 1", TOML):
        (tmp_path / "a.toml").write_text(text)
        assert gaslab("check", path, tmp_path / "a.toml", "--save").exit_code == 0
    with zipfile.ZipFile(path) as archive:
        assert archive.namelist() == [*before, "example/answers.toml"]
        assert all(archive.read(name) == content for name, content in before.items())
    assert "4 of 4 right" in gaslab("check", path).stdout


def test_every_key_is_optional(gaslab_json, example):
    (example / "a.toml").write_text("")
    document = gaslab_json("check", example, example / "a.toml")
    assert (document["answers"], document["warnings"][0]["code"]) == ([], "no-answers")


def test_an_instructors_tolerances(gaslab, example, tmp_path):
    (example / "answers.toml").write_text("k_prime = -8.7")
    (tmp_path / "key.toml").write_text('[tolerances]\nk_prime = "1%"')
    assert "1 of 1 right" in gaslab("check", example).stdout
    assert "0 of 1 right" in gaslab("check", example, "--tolerances", tmp_path / "key.toml").stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("k_prim = -8.9", "did you mean 'k_prime'"),
        ("unknown_diametre = 0.06", "did you mean 'unknown_diameter'"),
        ('k_prime = "about nine"', "k_prime: 'about nine' is not a number"),
        ("k_prime = nan", "not a number"),
        ("k_prime = true", "not a number"),
        ('k_prime = "1e999"', "too large"),
        ("k_prime = [8, 9]", "given twice"),
        ('unknown_diameter = "0.06 lb"', "use one such as in or mm"),
        ("[slopes]\nk_prime = -8.9", "move k_prime above that heading"),
        ("slopes = -0.01", "say which run"),
        ("k_prime = ", "line 1"),
    ],
)
def test_bad_answers_name_their_cause(gaslab, example, tmp_path, text, cause):
    (tmp_path / "ours.toml").write_text(text)
    result = gaslab("check", example, tmp_path / "ours.toml")
    assert result.exit_code == 2
    assert "ours.toml" in result.stderr
    assert cause in result.stderr


def test_a_stations_tolerances_reach_its_experiments(gaslab, tmp_path):
    station = tmp_path / "station.toml"
    station.write_text('[procedure]\nparts = ["calibration"]\n[tolerances]\ntransducer_slope = 0.2')
    folder = run_demo(tmp_path / "demo", config=station)
    (folder / "answers.toml").write_text("transducer_slope = 1.15")  # the rig's is 1.04
    assert "1 of 1 right" in gaslab("check", folder).stdout
    station.write_text("[tolerances]\ntransducer_slop = 0.2")
    assert "station.toml: unknown key" in gaslab("demo", tmp_path / "b", "--config", station).stderr
