"""The experiment done through the window, by doing what it says."""

import json
import zipfile

import pandas as pd
import pytest
from PySide6.QtWidgets import QFileDialog, QScrollArea

import configs
from app.workflow.steps import Step
from drivers.simulated import Regulator, RigSettings, Throttle, Valve
from reduction.analysis import reduce_experiment
from reduction.units import INCH
from tests.app.gui.student import cells
from tests.app.truth import assert_matches_rig


def test_the_whole_procedure_recovers_the_rigs_settings(open_station, tmp_path, gaslab_json):
    rig = RigSettings(seed=5, unknown_diameter=0.064 * INCH, critical_ratio=0.83)
    student = open_station(rig=rig)
    window = student.window
    student.start()
    assert window.readouts.badge.isVisible()

    student.do_nozzle()
    assert len(student.page.critical_marks) == student.page.legend.text().count("critical") == 4
    student.do_orifice_meter()
    assert [float(row[4]) for row in cells(student.page.entries.table)] == pytest.approx(
        [0.62] * 3, abs=0.02
    )
    student.do_calibration()
    for number in range(1, 6):
        student.do_run()
        assert student.page.status.text().startswith(f"✓ Run {number} is good")

    student.go_to(Step.FINISH)
    assert "Every part is done" in student.prompt
    student.click(student.page.save)
    dialog = student.page.findChild(QFileDialog)
    dialog.setDirectory(str(tmp_path))
    dialog.accept()
    student.until(lambda: window.controller.finished)
    assert student.page.open.isEnabled()

    assert_matches_rig(reduce_experiment(student.folder), rig)
    (stick,) = tmp_path.glob("*.zip")
    saved = json.loads(zipfile.ZipFile(stick).read(f"{student.folder.name}/report/results.json"))
    assert saved == gaslab_json("reduce", stick)
    for step in list(Step)[:-1]:  # the list of answers scrolls
        student.go_to(step)
        bars = [a.verticalScrollBar() for a in window.findChildren(QScrollArea) if a.isVisible()]
        assert not any(bar.maximum() for bar in bars), f"{step} does not fit 1366 × 768"

    student.until(lambda: "The zip is" in student.page.status.text())
    window.controller.logbook.mark_run(0, excluded=True, note="")
    window.tick()
    assert "save the zip again" in student.page.status.text()


def test_from_filling_the_tank_to_a_file_that_gives_the_holes_coefficient(
    open_station, tmp_path, gaslab_json, second_process
):
    student = open_station(tmp_path / "one", rig=RigSettings(hole_coefficients=(0.78,) * 4))
    student.start()
    student.do_calibration()
    student.fill()
    assert "press Record" in student.prompt
    student.begin_run()
    student.bleed_to_the_cue()
    assert "rows saved. Slope so far -0.00" in student.page.status.text()
    assert student.page.plots.curves[0].getData()[1][[0, -1]] == pytest.approx([95, 30], abs=1)
    student.end_run()

    capture = student.folder / "bleeddown-0.030.csv"
    fit = gaslab_json(
        *("bleeddown", capture, "--calibration", student.folder / "calibration.csv"),
        *("--ambient-pressure", "14.45 psia", "--temperature", "73 degF"),
        *("--volume", "10.3 L", "--diameter", "0.030 in"),
    )
    # The valve was opened 3 s after Record, and the 5 s before Record are kept.
    assert fit["runs"][0]["window"][0] == pytest.approx(8, abs=1)
    assert fit["refined"]["tank"]["runs"][0]["discharge_coefficient"]["value"] == pytest.approx(
        0.78, 0.02
    )
    assert pd.read_csv(capture, comment="#").shape[0] > fit["runs"][0]["points"]


def test_a_reopened_experiment_resumes_where_it_stopped(student, open_station):
    student.valves(opened=[Valve.MAIN])
    student.turn(Regulator.A1, 90)
    student.type(student.page.fields["temperature"].edit, "71.5")
    student.record_point()
    before, folder = cells(student.page.entries.table), student.folder
    student.quit()

    again = open_station(folder)
    again.catch_up()
    assert again.window.checklist.step is Step.NOZZLE
    assert cells(again.page.entries.table) == before
    assert again.page.fields["temperature"].edit.text() == "71.5"
    again.valves(opened=[Valve.MAIN])
    again.turn(Regulator.A1, 90)
    again.wait(1)
    assert again.prompt == "Set P₂ to 5 psig with 2A."
    again.turn(Throttle.A2, 5)
    again.record_point()
    table = pd.read_csv(folder / "nozzle.csv", comment="#")
    assert table["back pressure (psig)"].tolist() == pytest.approx([1.5, 5], abs=0.2)


def test_a_station_with_no_instruments_takes_everything_typed(open_station, tmp_path, example):
    """The example's own readings, typed in, give the example's results."""
    student = open_station(tmp_path / "typed", station_file=MANUAL_STATION)
    student.start(pressure="14.58", temperature="76.1")
    assert not student.window.readouts.badge.isVisible()
    for step, name in (
        (Step.NOZZLE, "nozzle"),
        (Step.ORIFICE, "orifice"),
        (Step.CALIBRATION, "calibration"),
    ):
        student.go_to(step)
        table = pd.read_csv(example / f"{name}.csv", comment="#")
        for row in table.to_dict("records"):
            for heading, value in row.items():
                field = student.page.fields[heading.partition(" (")[0].replace(" ", "_")]
                student.type(field.edit, value)
            student.click(student.page.record_button)
            if "press Record again" in student.status:  # they come faster than a meter settles
                student.press_again()

    student.go_to(Step.BLEEDDOWN)
    student.catch_up()
    student.press_record()
    for seconds in range(0, 120, 10):
        student.type(student.page.typed.pressure.edit, f"{104.58 * 0.9922**seconds - 14.58:.2f}")
        student.type(student.page.typed.time.edit, seconds, enter=True)
    student.press_again()
    student.catch_up()

    typed, read = (reduce_experiment(each, refined=False) for each in (student.folder, example))
    assert not typed.simulated
    assert typed.calibration.line.slope == pytest.approx(read.calibration.line.slope)
    assert typed.nozzle.critical_ratio.value == pytest.approx(read.nozzle.critical_ratio.value)
    assert typed.orifice.points[2].reynolds == pytest.approx(read.orifice.points[2].reynolds)
    assert typed.tank.runs[0].run.line.slope == pytest.approx(-0.007831, rel=1e-3)


MANUAL_STATION = """
format = 1
[flow_meter]
driver = "manual"
reference = { pressure = "14.58 psia", temperature = "76.1 degF" }
"""


def test_the_metric_rig_from_the_window_to_the_review(open_station, tmp_path, gaslab_json):
    text = configs.METRIC_STATION.read_text(encoding="utf-8")
    student = open_station(tmp_path / "class" / "team", station_file=text)
    window = student.window
    student.start(pressure="99.63", temperature="22.75")
    assert window.checklist.steps[1:-2] == [Step.CALIBRATION, Step.BLEEDDOWN, Step.ORIFICE]
    assert not window.readouts.cards["upstream_pressure"].isVisible()
    student.do_calibration()
    for number in range(1, 5):
        student.do_run()
        assert student.page.status.text().startswith(f"✓ Run {number} is good")
    assert [row[0] for row in cells(student.page.runs.entries.table)] == [
        *("1.5 mm", "2.0 mm", "2.5 mm", "unknown")
    ]
    student.do_orifice_meter()
    student.go_to(Step.FINISH)
    assert "Every part is done" in student.prompt
    assert_matches_rig(reduce_experiment(student.folder), student.rig.settings)
    (team,) = gaslab_json("review", tmp_path / "class", "--jobs", 1)["teams"]
    assert [flag["code"] for flag in team["flags"]] == ["simulated"]
