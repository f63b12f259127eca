"""Real files from other labs."""

import re

import numpy as np
import pytest

from reduction.files import ReadOptions, read_capture
from tests.reduction.files.samples import PSI, codes


@pytest.mark.parametrize(
    ("file", "options", "rows", "second_time", "first_value"),
    [
        ("blowdown/cooper-vent.csv", {"unit": "psig"}, 738, 158.29, 72.66 * PSI),
        ("blowdown/cooper-vent.xlsx", {"unit": "psig"}, 685, 158.29, 72.66 * PSI),
        ("blowdown/co2-plenum.csv", {}, 93, 0.128, 91.2 * PSI),
        ("blowdown/air-16L-pressure.csv", {}, 15, 4.14, 7.6883e5),
        ("labview/waveform-export.txt", {"unit": "V"}, 2000, 1, 4.807686),
        ("labview/no-header.lvm", {"unit": "V"}, 1500, 0.02, -0.560694),
        ("labview/multi_time_column.lvm", {}, 3, 1.953125e-5, -0.035229),
        ("labview/with_comments.lvm", {}, 9, 0.328878, 1.833787e6),
        ("labview/short.lvm", {"unit": "V", "pressure_column": 3}, 10, 3.90625e-5, 1.204792),
        (
            "labview/no_decimal_separator.lvm",
            {"unit": "V", "pressure_column": "az"},
            4,
            2.5e-4,
            0.021503,
        ),
        ("labview/with_empty_fields.lvm", {"unit": "V", "pressure_column": 8}, 7, 0.001, -0.011923),
        (
            "labview/long_single_header_multi_ch.lvm",
            {"unit": "V", "pressure_column": "F"},
            16384,
            0.000977,
            0.05253,
        ),
        (
            "labview/spreadsheet-no-header",
            {"unit": "Paa", "pressure_column": 3, "rate": 1},
            5,
            1,
            1.927e5,
        ),
        ("labview/raw1.tdms", {"pressure_column": 1}, 2000, 2e-5, -0.18402661),
        ("labview/test_1.tdms", {"unit": "Paa", "rate": 1}, 3, 1, 99732.223),
    ],
)
def test_captures(field_data, file, options, rows, second_time, first_value):
    found = read_capture(field_data / file, ReadOptions(**options))
    assert len(found.time) == rows
    assert (found.time[1], found.values[0]) == pytest.approx((second_time, first_value))


def test_a_short_first_row(field_data):
    found = read_capture(field_data / "blowdown/cooper-fill-only.csv", ReadOptions(unit="psig"))
    assert (found.values[0], codes(found)) == (pytest.approx(0.16 * PSI), ["rows-left-out"])


@pytest.mark.parametrize("file", ["cooper-vent.csv", "cooper-vent.xlsx"])
def test_a_vessel_vented_to_the_room(field_data, gaslab_json, file):
    (run,) = gaslab_json("bleeddown", field_data / "blowdown" / file, "--unit", "psig")["runs"]
    assert run["window"] == pytest.approx([181.4, 183.2], abs=0.1)
    assert run["slope"]["value"] == pytest.approx(-0.62, abs=0.015)


def test_coarse_readings_with_a_tail_below_zero(field_data, gaslab_json):
    file = field_data / "blowdown/co2-plenum.csv"
    (run,) = gaslab_json("bleeddown", file, "--gas", "CO2")["runs"]
    time, psig = np.loadtxt(file, delimiter=",", skiprows=2).T
    assert run["points"] == pytest.approx(10, abs=2)
    assert run["window"][1] == time[psig + 14.696 > 14.696 / 0.547].max()


def test_points_from_a_figure_with_no_baseline(field_data, gaslab_json):
    (run,) = gaslab_json("bleeddown", field_data / "blowdown/air-16L-pressure.csv")["runs"]
    assert (run["points"], run["slope"]["value"]) == (6, pytest.approx(-0.0672, abs=5e-5))


def test_a_diffusers_sweep(field_data, gaslab_json):
    file = field_data / "nozzle/diffuser-sweep.csv"
    (sweep,) = gaslab_json("nozzle", file, "--ambient-pressure", "29.24 inHg")["sweeps"]
    assert 0.72 < sweep["critical_ratio"]["value"] < 0.82


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("bleeddown blowdown/cooper-vent.csv", "--unit psig"),
        ("bleeddown blowdown/cooper-fill-only.csv --unit psig", "no bleed-down in it"),
        ("bleeddown blowdown/cooper-empty.csv", "no data"),
        ("bleeddown labview/test_1.tdms", "--time-column.*--rate"),
        ("bleeddown labview/spreadsheet-no-header", "--pressure-column"),
        ("nozzle nozzle/diffuser-sweep-as-saved.csv", "transposed"),
    ],
)
def test_refusals(field_data, gaslab, command, message):
    name, file, *options = command.split()
    result = gaslab(name, field_data / file, *options)
    assert result.exit_code == 2
    assert re.search(message, result.stderr)


@pytest.mark.parametrize(
    ("file", "rows", "columns"),
    [
        ("blowdown/air-16L-temperature.csv", 14, 3),
        ("nozzle/diffuser-sweep-as-saved.csv", 9, 6),
        ("labview/waveform-export.txt", 2000, 2),
        ("labview/spreadsheet-no-header", 5, 24),
        ("labview/raw1.tdms", 2000, 7),
        ("labview/with_empty_fields.lvm", 7, 9),
        ("labview/long_single_header_multi_ch.lvm", 16384, 5),
    ],
)
def test_inspect_finds_the_whole_table(field_data, gaslab_json, file, rows, columns):
    found = gaslab_json("inspect", field_data / file)
    assert (found["rows"], len(found["columns"])) == (rows, columns)


@pytest.mark.parametrize(
    ("file", "unit", "count", "line", "tolerance"),
    [
        ("calibration/deadweight.csv", "V", 108, (0.06099644, -12.35475), 1e-6),
        ("nist/Norris.dat", "mV", 36, (1.00211681802045, -0.262323073774029), 1e-10),
    ],
)
def test_calibrations(field_data, gaslab_json, file, unit, count, line, tolerance):
    found = gaslab_json("calibrate", field_data / file, "--unit", "psig", "--signal-unit", unit)
    fitted = found["slope"]["value"], found["intercept"]["value"]
    assert (found["points"], fitted) == (count, pytest.approx(line, rel=tolerance))


def test_names_in_a_comment(field_data, gaslab_json):
    file = field_data / "calibration/up-and-down.dat"
    psig, volts = np.loadtxt(file, comments="%").T
    found = gaslab_json("calibrate", file, "--unit", "psig")
    assert (found["points"], found["warnings"]) == (len(psig), [])
    assert found["slope"]["value"] == pytest.approx(np.polyfit(1000 * volts, psig, 1)[0])
