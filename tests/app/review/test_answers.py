"""The teams' own answers in a review, and the window in which a team types them."""

import csv
import json
import shutil

import pytest
from PySide6.QtCore import Qt

from app.display import UNIT_SYSTEMS
from app.gui.answers.window import AnswersWindow
from app.gui.common.application import application
from app.gui.review.main import ReviewWindow
from app.review import review_class
from reduction.analysis import reduce_experiment
from reduction.answers import saved_answers
from reduction.answers.marking import Checker
from tests.app.report.editing import AWKWARD, edit
from tests.app.review.simulated_class import zipped


def gradebook(out):
    with (out / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def graded(add_team, tmp_path):
    """Teams with different calibrations, so that none is a copy. Their slope is 1.161 psi/mV."""
    answers = {
        "a": "transducer_slope = 1.16\ntransducer_intercept = 0.98",
        "b": f"transducer_slope = 0.862\n{json.dumps(AWKWARD)} = {json.dumps(AWKWARD)}",
        "c/lab": None,
        "d": None,
    }
    for number, (name, text) in enumerate(answers.items()):
        folder = add_team(name, team=AWKWARD if name == "b" else name[0])
        rows = "".join(f"{1.161 * mv + 0.98:.3f},{mv}\n" for mv in range(16 + number, 80, 8))
        (folder / "calibration.csv").write_text(f"pressure (psig),signal (mV)\n{rows}")
        edit(folder, lambda keys: keys.update(procedure={"parts": ["calibration"]}))
        if text:
            (folder / "answers.toml").write_text(text)
    zipped(tmp_path / "class/a")
    zipped(tmp_path / "class/c/lab")
    (tmp_path / "class/c/our answers.csv").write_text("Transducer slope,0.861\n")
    return tmp_path / "class", tmp_path / "class-review"


def test_the_gradebook_the_classs_mistakes_and_the_feedback(graded, visit, qtbot):
    folder, out = graded
    review = review_class(folder, jobs=1)
    rows = gradebook(out)
    assert [row["Team"] for row in rows] == ["a", f"'{AWKWARD}", "c", "d"]
    assert [(row["Credit"], row["Answered"], row["Transducer slope"]) for row in rows] == [
        ("2", "2", "right"),
        ("0", "2", "wrong"),
        ("0", "1", "wrong"),
        ("0", "0", ""),
    ]
    assert (rows[1]["Distinct mistakes"], rows[1]["Mistakes"]) == ("1", "x and y swapped")
    assert not any(cell.startswith("=") for row in rows for cell in (*row, *row.values()))
    document = json.loads((out / "review.json").read_text())
    assert document["mistakes"] == [{"cause": "axes-swapped", "teams": [2, 3], "answers": 2}]

    page = visit(out / "overview.html")
    assert page.locator("#commonest").inner_text() == "2 teams: x and y swapped."
    page.locator("#table-teams tbody tr").nth(1).get_by_role("link", name="0 of 1").click()
    page.wait_for_url("**/feedback/*")
    assert page.locator("h1").inner_text() == f"Feedback for {AWKWARD}"
    cells = page.locator("#answers tbody tr").nth(1).locator("td").all_inner_texts()
    assert cells[:3] == [AWKWARD, AWKWARD, "Not checked"]
    assert "Not answered: Transducer intercept" in page.locator("main").inner_text()
    assert "1.16" not in page.content()
    assert "No answers were found" in (out / review.teams[3].feedback).read_text("utf-8")

    qtbot.addWidget(window := ReviewWindow(review, out, UNIT_SYSTEMS["lab"]))
    assert window.details.answers.topLevelItem(1).text(3) == "right"


def test_new_answers_and_new_tolerances_are_checked_again(graded, tmp_path):
    folder, out = graded
    for name in ("a.zip", "c/lab.zip"):
        (folder / name).unlink()
    review_class(folder, jobs=1)
    (folder / "b/answers.toml").write_text("transducer_slope = 1.19")
    (key := tmp_path / "key.toml").write_text('[tolerances]\ntransducer_slope = "3%"')
    for given, verdict in ((None, "wrong"), (key, "right")):
        review_class(folder, key=given, jobs=1)
        assert gradebook(out)[0]["Transducer slope"] == verdict
    shutil.rmtree(folder / "b")
    review_class(folder, jobs=1)
    assert not [*out.glob("gradebook*"), *out.glob("feedback/*")]


def test_answers_typed_at_home_are_checked_and_saved_in_the_zip(example, qtbot):
    application()
    (example / "answers.toml").write_text('k_prime = -8.9\n"<b>note" = "<i>kept"')
    path = zipped(example)
    checker = Checker(reduce_experiment(path, refined=False))
    qtbot.addWidget(window := AnswersWindow(path, checker, UNIT_SYSTEMS["si"]))
    window.show()
    rows = window.form.rows
    assert rows["k_prime"].field.text() == "-8.9 1/(s in^2)"
    for key, text in (
        ("unknown_diameter", "1.61"),
        ("escaped_percent", "57.4"),
        ("reynolds[2]", "<u>"),
    ):
        qtbot.keyClicks(rows[key].field, text)
    qtbot.mouseClick(window.form.submit, Qt.MouseButton.LeftButton)
    assert rows["k_prime"].verdict.text() == rows["unknown_diameter"].verdict.text() == "✓ Right"
    assert "isothermal" in rows["escaped_percent"].verdict.text()
    assert "&lt;u&gt;" in rows["reynolds[2]"].verdict.text()
    assert rows["<b>note"].title.text() == "&lt;b&gt;note"
    assert window.form.status.text() == "2 of 5 right, 1 wrong, 2 not checked."

    qtbot.keyClicks(rows["escaped_percent"].field, "1")
    assert not rows["escaped_percent"].verdict.isVisible()
    window.close()
    saved = dict(saved_answers(path))
    assert (saved["unknown_diameter"], saved["escaped_percent"]) == ("1.61 mm", "57.41")
    assert saved["<b>note"] == "<i>kept"
