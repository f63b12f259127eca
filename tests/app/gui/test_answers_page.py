"""The Answers page at a station that hides the results, and the File menu's ways to check."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFileDialog

from app.gui.answers.window import AnswersWindow
from app.gui.review.launch import ReviewDialog
from app.workflow.steps import Step
from reduction.answers import saved_answers
from tests.app.review.simulated_class import zipped

HIDDEN = 'show_answers = false\n[transducer]\ndriver = "simulated"\n'


def menu(window):
    return {action.text().replace("&", ""): action for action in window.findChildren(QAction)}


def test_answers_are_checked_and_saved_while_the_results_are_hidden(open_station, example):
    (example / "answers.toml").write_text("k_prime = -3.87")
    student = open_station(example, station_file=HIDDEN)
    assert "Review a class…" not in menu(student.window)
    student.go_to(Step.ANSWERS)
    rows = student.page.form.rows
    student.type(rows["unknown_diameter"].field, "0.0635")
    student.press_record()
    student.until(lambda: "right" in student.page.form.status.text())
    assert "log₁₀" in rows["k_prime"].verdict.text()
    assert rows["unknown_diameter"].verdict.text() == "✓ Right"
    assert saved_answers(example) == [("k_prime", "-3.87"), ("unknown_diameter", "0.0635")]

    student.type(rows["initial_mass"].field, "0.192")
    student.catch_up()
    assert rows["unknown_diameter"].verdict.isVisible()
    student.window.controller.logbook.set_room("14.2 psia", "70 degF")
    student.until(lambda: "readings have changed" in student.page.form.status.text())
    assert not rows["unknown_diameter"].verdict.isVisible()

    student.window.set_units("si")
    assert student.page.form.rows["initial_mass"].field.text() == "0.192 lb"
    assert [path.name for path in example.glob("answers*")] == ["answers.toml"]


def test_the_file_menu_opens_a_zips_answers_and_the_review(open_station, example):
    window = open_station().window
    menu(window)["Check answers…"].trigger()
    dialog = window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(zipped(example)))
    dialog.close()
    answers = window.findChild(AnswersWindow)
    assert answers.windowTitle() == "Answers of Team 7 – gaslab"
    answers.close()
    menu(window)["Review a class…"].trigger()
    assert window.findChild(ReviewDialog).isVisible()
    window.findChild(ReviewDialog).close()
