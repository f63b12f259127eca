"""Small files in layouts that people and loggers produce, each with its computed answer.

`cal.csv` is psig = 2 mV − 1.5. Slopes are in 1/s, and in psi/mV for a calibration.
"""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

LAYOUTS = Path(__file__).parents[2] / "data" / "layouts"
CALIBRATED = "--calibration cal.csv"


@pytest.fixture(autouse=True)
def _in_their_folder(monkeypatch):
    monkeypatch.chdir(LAYOUTS)


def messages(result):
    return "\n".join(warning["message"] for warning in result["warnings"])


@pytest.mark.parametrize(
    ("arguments", "slope"),
    [
        ("taps-p0-p1.csv --pressure-column P0", -0.02),
        ("u-named-vs-unit.csv", -0.02),
        (f"t-mv-then-p-runs.csv {CALIBRATED} --pressure-column 4", -0.02),
        ("capstone-p-then-t.csv --pressure-column 3", -0.02),
        ("s-two-tables.xlsx --range A1:B13", -0.02),
        ("s-two-tables.xlsx --range D:E", -0.01),
        (f"u-run-then-wider.xlsx {CALIBRATED} --range A1:B29", -0.02),
        ("u-run-then-wider.xlsx --range A31:C81", -0.01),
        (f"v-run-cal-down.xlsx {CALIBRATED}", -0.02),
        (f"v-run-cal-beside.xlsx {CALIBRATED}", -0.02),
        ("lv-chart-si-time-fast.csv", -0.8),
        (f"lv-chart-si.csv {CALIBRATED}", -0.02),
        ("t-arduino-labels.txt", -0.02),
        ("arduino-stamp-csv.txt", -0.02),
        ("arduino-csv-export.csv", -0.02),
        ("arduino-plotter.txt --unit psig", -0.02),
        ("arduino-stamp-csv-bare.txt --unit psig", -0.02),
        ("coolterm-csv2.txt --unit psig", -0.02),
        ("teraterm.log --unit psig", -0.02),
        ("lv-wds-alternate.xls --unit psig", -0.02),
        ("lv-wds-blocks.xls --unit psig --rate 2", -0.02),
        (f"tdms-excel-import.xlsx {CALIBRATED} --unit V", -0.02),
        (f"signalexpress.tdms {CALIBRATED}", -0.02),
        ("excel-minutes-only.csv --rate 0.5", -0.004),
    ],
)
def test_a_capture(gaslab_json, arguments, slope):
    (run,) = gaslab_json("bleeddown", *arguments.split())["runs"]
    assert run["slope"]["value"] == pytest.approx(slope, rel=2e-3)


@pytest.mark.parametrize(
    ("arguments", "slope", "named"),
    [
        ("s-cal-nominal2.xlsx", 2, "not column 1 'Pressure"),
        ("s-cal-fit-below.xlsx", 2, "A12 'slope = 2', B12 'intercept = -1.5'"),
        ("s-cal-room-table-below.xlsx", 2, "A12 .*72.*B12 .*29.24"),
        ("u-cal-then-nozzle.xlsx", 2, "not used: A11:D32"),
        ("v-run-cal-beside.xlsx", 2, "not used: A1:B57"),
        ("s-two-tables-cal.xlsx --range A1:B9", 2, ""),
    ],
)
def test_a_calibration(gaslab_json, arguments, slope, named):
    found = gaslab_json("calibrate", *arguments.split())
    line = found["slope"]["value"], found["intercept"]["value"]
    assert (line, found["points"]) == (pytest.approx((slope, -1.5), abs=1e-3), 8)
    assert re.search(named, messages(found))


@pytest.mark.parametrize(
    ("file", "pressures"),
    [
        ("v-noz-wider.csv", [90, 70, 55, 40]),
        ("u-noz-indented.xlsx", [55, 90]),
        ("s-noz-side-titles.xlsx", [90, 70, 55, 40]),
        ("s-noz-side-3col.xlsx", [90, 70, 55, 40]),
        ("s-noz-matrix.xlsx", [90, 70, 55, 40]),
        ("s-noz-stacked-titles.xlsx", [90, 70, 55, 40]),
    ],
)
def test_sweeps(gaslab_json, file, pressures):
    found = gaslab_json("nozzle", file, "--ambient-pressure", "29.24 inHg")
    upstream = [sweep["upstream_pressure"]["value"] for sweep in found["sweeps"]]
    assert upstream == pytest.approx(pressures)
    assert 0.82 <= found["critical_ratio"]["value"] <= 0.83
    assert not re.search("not used|left out", messages(found))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("bleeddown taps-p0-p1.csv", "P0.*P1.*P2.*--pressure-column"),
        ("bleeddown taps-p1-p2.csv", "P1.*P2.*--pressure-column"),
        ("bleeddown s-two-tables.xlsx", "sheet 'Runs'.*second table.*--range D15:E35"),
        (f"bleeddown u-run-then-wider.xlsx {CALIBRATED}", "second table.*--range A31:C81"),
        ("calibrate s-two-tables-cal.xlsx", "second table.*--range D11:F20"),
        ("bleeddown lv-wds-blocks.xls --unit psig", "each row is a block of 4 samples.*--rate"),
        ("bleeddown excel-minutes-only.csv", "the clock is too coarse"),
        ("bleeddown load-table.csv", "there is no time column"),
        ("inspect native.cmbl", "XML.*export it as text"),
        ("bleeddown s-two-tables.xlsx --range H1:K9", "holds no table"),
        ("bleeddown s-two-tables.xlsx --range first", "not a range of cells"),
    ],
)
def test_a_question(gaslab, command, message):
    result = gaslab(*shlex.split(command))
    assert result.exit_code == 2
    assert re.search(message, result.stderr)


def test_inspect_lists_every_table(gaslab, gaslab_json):
    found = gaslab_json("inspect", "one-workbook/lab2.xlsx")
    assert found["tables"][:2] == [
        {
            "sheet": "Calibration",
            "range": "A8:B16",
            "title": "Transducer calibration",
            "part": "calibration",
        },
        {
            "sheet": "Nozzle",
            "range": "A3:B24",
            "title": "P1 = 90 psig, T1 = 72 F",
            "part": "nozzle",
        },
    ]
    assert [table["part"] for table in found["tables"][2:]] == [
        *["nozzle"] * 3,
        "orifice",
        *["bleeddown"] * 5,
    ]
    assert [label["cell"] for label in found["labels"]] == ["B4", "B5"]
    assert re.search(
        r"Nozzle +J3:K\d+ +P1 = 40 psig", gaslab("inspect", "one-workbook/lab2.xlsx").stdout
    )


@pytest.mark.parametrize("path", ["mv-first", "one-workbook", "one-workbook/lab2.xlsx"])
def test_a_whole_lab_in_one_workbook(gaslab_json, path):
    found = gaslab_json("reduce", path)
    slopes = [run["slope"]["value"] for run in found["bleeddown"]["runs"]]
    assert slopes == pytest.approx([-0.0081, -0.0144, -0.027225, -0.0225, -0.019881], rel=5e-3)
    assert found["bleeddown"]["k_prime"]["value"] == pytest.approx(-9, rel=5e-3)
    assert found["bleeddown"]["unknown_diameter"]["value"] == pytest.approx(0.047, rel=5e-3)


def test_a_workbooks_draft_has_one_entry_a_sheet(gaslab_json):
    draft = tomllib.loads(gaslab_json("init", "one-workbook")["draft"])
    sheets = [draft[part]["sheet"] for part in ("calibration", "nozzle", "orifice")]
    assert sheets == ["Calibration", "Nozzle", "Orifice"]
    assert "more" not in draft["nozzle"]
    assert [run["orifices"] for run in draft["bleeddown"]] == [
        ["0.030 in"],
        ["0.040 in"],
        ["0.055 in"],
        ["0.030 in", "0.040 in"],
        ["unknown"],
    ]
    assert draft["ambient"] == {"pressure": "29.24 inHg", "temperature": "72 degF"}
