"""Faults that other programs have had with such files, each put to `gaslab bleeddown`."""

import math
import re

import numpy as np
import pytest

from tests.reduction.files.samples import save
from tests.reduction.files.writers import WORKBOOKS, tdms

SLOPE = math.log(44.696 / 104.696) / 85  # 90 psig to 30 psig in 85 s: -0.01001 1/s
TIMES = np.arange(0, 85.5, 0.5)
PSIG = 104.696 * np.exp(SLOPE * TIMES) - 14.696
MILLIVOLTS = 0.9 * PSIG + 1
RIGHT = pytest.approx(SLOPE, rel=1e-4)


def text(form, time=TIMES, readings=PSIG):
    return "".join(form.format(*row) + "\n" for row in zip(time, readings, strict=True))


@pytest.fixture
def fit(tmp_path, gaslab_json):
    """The one run in a file of this content, and its warnings by code."""

    def run(content, *options, name="run.csv"):
        path = save(tmp_path, content, name)
        result = gaslab_json("bleeddown", path, "--ambient-pressure", "14.696 psia", *options)
        (found,) = result["runs"]
        return found, {warning["code"]: warning["message"] for warning in result["warnings"]}

    return run


@pytest.fixture
def calibration(tmp_path):
    table = "P (psig),signal (mV)\n" + "".join(f"{p},{0.9 * p + 1}\n" for p in range(20, 91, 10))
    return "--calibration", save(tmp_path, table, "calibration.csv")


@pytest.mark.parametrize("start", [3290793765, 1_700_000_000, 86_390, -40])
@pytest.mark.parametrize("heading", ["time (s),pressure (psia)\n", ""])
def test_the_clocks_origin_leaves_the_slope_alone(fit, start, heading):
    rows = text("{},{}", range(start, start + 81, 20), [104.7, 85.7, 70.2, 57.5, 47.0])
    run, _ = fit(heading + rows, "--unit", "psia")
    assert run["slope"]["value"] == pytest.approx(-0.0100, abs=5e-5)
    assert (run["window"], run["points"]) == ([start, start + 80], 5)


@pytest.mark.parametrize(
    ("unit", "readings"),
    [
        ("psig", PSIG),
        ("psia", PSIG + 14.696),
        ("kPag", PSIG * 6.894757),
        ("bara", (PSIG + 14.696) * 0.06894757),
    ],
)
def test_the_logarithm_is_of_absolute_pressure(fit, unit, readings):
    run, warnings = fit(f"t (s),P ({unit})\n" + text("{},{:.5f}", readings=readings))
    assert (run["slope"]["value"], warnings) == (RIGHT, {})
    assert run["intercept"]["value"] == pytest.approx(math.log(104.696), abs=0.01)


@pytest.mark.parametrize("name", ["run.xls", "run.xlsx", "run.tdms", "run.lvm", "run.zip", "run"])
def test_text_is_text_under_any_name(fit, name):
    run, _ = fit(text("{:.3f}\t{:.3f}"), "--unit", "psig", name=name)
    assert run["slope"]["value"] == RIGHT


@pytest.mark.parametrize("write", WORKBOOKS)
def test_a_workbook_is_a_workbook_under_any_name(fit, write):
    rows = [["time (s)", "P (psig)"], *np.column_stack((TIMES, PSIG)).tolist()]
    assert fit(write({"Run": rows}), name="run.txt")[0]["slope"]["value"] == RIGHT


@pytest.mark.parametrize("notes", ["", "Notes\tX values guaranteed valid only for Tank\n"])
@pytest.mark.parametrize(
    ("channels", "row"),
    [
        ("Tank\tSpare\tRoom", "{:.3f}\t{:.3f}\t\t21.5"),
        ("Spare\tTank\tRoom", "{:.3f}\t\t{:.3f}\t21.5"),
        ("Room\tSpare\tTank", "{:.3f}\t21.5\t\t{:.3f}"),
    ],
)
def test_an_empty_lvm_channel_or_a_note_moves_no_column(fit, notes, channels, row):
    end = "***End_of_Header***\t\n"
    header = f"LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tOne\n{end}\n{notes}Channels\t3\n"
    content = f"{header}{end}X_Value\t{channels}\tComment\n{text(row)}"
    run, warnings = fit(content, "--pressure-column", "Tank", "--unit", "psig")
    assert (run["slope"]["value"], warnings) == (RIGHT, {})


@pytest.mark.parametrize("lost", [1, 8, 100, 403])
def test_a_cut_off_tdms_file_is_fitted_to_its_last_whole_sample(fit, lost):
    content = tdms([{"Tank": PSIG}], {"unit_string": "psig", "wf_increment": 0.5})
    run, warnings = fit(content[:-lost])
    assert (run["slope"]["value"], list(warnings)) == (RIGHT, ["incomplete"])
    assert run["window"][1] == TIMES[-1 - math.ceil(lost / 8)]


@pytest.mark.parametrize(("heading", "true", "scale"), [("ms", "s", 1), ("s", "ms", 1000)])
def test_times_under_a_wrong_unit_are_called_implausible(fit, heading, true, scale):
    content = f"time ({heading}),P (psig)\n" + text("{},{:.4f}", TIMES * scale)
    assert re.search("seconds headed as .*--time-unit", fit(content)[1]["implausible"])
    run, warnings = fit(content, "--time-unit", true)
    assert (run["slope"]["value"], "implausible" in warnings) == (RIGHT, False)


@pytest.mark.parametrize(("heading", "true", "scale"), [("mV", "V", 1e-3), ("V", "mV", 1)])
def test_a_signal_under_a_wrong_unit_is_called_implausible(
    fit, gaslab, tmp_path, calibration, heading, true, scale
):
    content = f"time (s),signal ({heading})\n" + text("{},{:.7f}", readings=MILLIVOLTS * scale)
    said = gaslab("bleeddown", save(tmp_path, content), *calibration).stderr
    assert re.search(f"implausible: the values may be .*volts headed as {heading}", said)
    run, warnings = fit(content, *calibration, "--unit", true)
    assert (run["slope"]["value"], "implausible" in warnings) == (RIGHT, False)


def test_a_single_column_of_millivolts(fit, calibration):
    run, _ = fit(text("{1:.4f}", readings=MILLIVOLTS), *calibration, "--rate", 2, "--unit", "mV")
    assert run["slope"]["value"] == RIGHT


def test_uneven_times_and_dropouts(fit):
    kept = np.sort(np.random.default_rng(0).choice(len(TIMES), 80, replace=False))
    readings = PSIG[kept]
    readings[[20, 50, 51]] = 0
    run, warnings = fit("t (s),P (psig)\n" + text("{},{:.4f}", TIMES[kept], readings))
    assert (run["slope"]["value"], "3 rows of 80" in warnings["dropouts"]) == (RIGHT, True)
