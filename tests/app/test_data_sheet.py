"""The blank data sheet, filled in as a team would and reduced."""

import datetime

import openpyxl
import pytest

from reduction.experiment import load_experiment, open_experiment
from tests.reduction.files import scatter
from tests.reduction.files.test_scattered import check

METRIC = """
[apparatus]
tank_volume = "20 L"
[procedure]
title = "=Flow lab"
parts = ["bleeddown"]
runs = [["1.0 mm"], ["1.5 mm"], ["unknown"]]
supply_pressure = "700 kPag"
fill_pressure = "650 kPag"
start_pressure = "600 kPag"
end_pressure = "200 kPag"
[procedure.instructions]
bleeddown = "Open one hole.\\nThen wait."
"""


def fill(sheet, title, columns):
    """Types each list of `columns` under the heading that starts with its name."""
    (start,) = [cell for row in sheet.iter_rows() for cell in row if cell.value == title]
    for name, values in columns.items():
        headings = sheet[start.row + 1][start.column - 1 :]
        heading = next(cell for cell in headings if str(cell.value).startswith(name))
        for row, value in enumerate(values, heading.row + 1):
            sheet.cell(row, heading.column, value)


def named(names, rows):
    return dict(zip(names, zip(*rows, strict=True), strict=True))


def fill_room(book, *values):
    for row, value in enumerate(("4", "A. Student", datetime.date(2025, 3, 4), *values), 5):
        book["Room"].cell(row, 2, value)


@pytest.fixture
def blank(gaslab, tmp_path):
    path = tmp_path / "lab.xlsx"
    assert gaslab("sheet", path).exit_code == 0
    return path


def test_filled_in_it_reduces_with_no_guess(blank):
    book = openpyxl.load_workbook(blank)
    fill_room(book, scatter.BAROMETER, scatter.ROOM)
    for upstream, points in scatter.SWEEPS.items():
        rows = [(upstream, *point, scatter.INLET) for point in points]
        fill(
            book["Nozzle"],
            f"Sweep at P1 = {upstream} psig",
            named(["Upstream", "Back", "Flow", "Inlet"], rows),
        )
    rows = [(*point, scatter.INLET) for point in scatter.ORIFICE]
    fill(
        book["Orifice meter"],
        "Orifice meter",
        named(["Differential", "Upstream", "Flow", "Inlet"], rows),
    )
    fill(
        book["Calibration"],
        "Transducer calibration",
        named(["Manometer", "Signal"], scatter.CALIBRATION),
    )
    for holes, rows in scatter.RUNS.items():
        title = " + ".join(f"{hole:.3f} in" if hole else "unknown" for hole in holes)
        fill(book["Bleed-downs"], f"Holes: {title}", named(["Time", "Signal"], rows))
    book.save(blank)
    with open_experiment(blank) as folder:
        readings = check(folder)
        experiment = load_experiment(folder)
    assert (experiment.team, experiment.date, experiment.warnings) == ("4", "2025-03-04", ())
    assert [warning for data in readings for warning in data.warnings] == []


def test_it_carries_another_courses_procedure_and_tank(gaslab, tmp_path):
    (config := tmp_path / "station.toml").write_text(METRIC)
    path = tmp_path / "lab.xlsx"
    assert gaslab("sheet", path, "--config", config).exit_code == 0
    book = openpyxl.load_workbook(path)
    assert book.sheetnames[:2] == ["Room", "Bleed-downs"]
    assert (book["Room"]["A1"].data_type, book["Bleed-downs"]["B6"].value) == (
        "s",
        "Pressure (kPag)",
    )
    fill_room(book, 99.1, 21)
    fill(
        book["Bleed-downs"],
        "Holes: 1.5 mm",
        {"Time": [0, 5, 10, 15], "Pressure": [600, 480, 380, 300]},
    )
    book.save(path)
    with open_experiment(path) as folder:
        experiment = load_experiment(folder)
    assert experiment.apparatus.tank_volume == pytest.approx(0.02)
    assert experiment.ambient.pressure == pytest.approx(99_100)
    assert [run.orifices for run in experiment.bleeddowns] == [(pytest.approx(1.5e-3),)]
    assert experiment.procedure.instructions == {"bleeddown": "Open one hole.\nThen wait."}
    assert experiment.warnings == ()


def test_every_column_of_readings_checks_what_is_typed(blank):
    sheet = openpyxl.load_workbook(blank)["Nozzle"]
    checks = sheet.data_validations.dataValidation
    for heading in filter(lambda cell: cell.value, sheet[6]):
        assert any(f"{heading.column_letter}7" in check.sqref for check in checks)
    assert (checks[0].formula1, checks[0].formula2) == ("-2.0", "120.0")


def test_left_blank_it_has_nothing_to_reduce(gaslab, blank):
    result = gaslab("reduce", blank)
    assert (result.exit_code, "no file here holds a capture" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "message"), [("lab.xlsx", "already there"), ("lab.csv", "ends in .xlsx")]
)
def test_no_file_is_overwritten_or_misnamed(gaslab, blank, name, message):
    before = blank.read_bytes()
    result = gaslab("sheet", blank.with_name(name))
    assert (result.exit_code, message in result.stderr, blank.read_bytes()) == (2, True, before)
