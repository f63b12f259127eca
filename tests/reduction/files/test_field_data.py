"""Real files from other labs."""

import numpy as np
import pytest

from reduction import InputError
from reduction.files import (
    NoDataError,
    ReadOptions,
    read_calibration,
    read_capture,
    read_nozzle_points,
    read_table,
)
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


def test_refusals(field_data):
    with pytest.raises(NoDataError):
        read_capture(field_data / "blowdown/cooper-empty.csv")
    with pytest.raises(InputError, match=r"--time-column.*--rate"):
        read_capture(field_data / "labview/test_1.tdms")
    with pytest.raises(InputError, match="transposed"):
        read_nozzle_points(field_data / "nozzle/diffuser-sweep-as-saved.csv")
    assert read_table(field_data / "nozzle/diffuser-sweep-as-saved.csv").rows == 9


@pytest.mark.parametrize(
    ("file", "options", "count", "line", "tolerance"),
    [
        ("calibration/deadweight.csv", {}, 108, (60.99644, -12.35475), 1e-6),
        (
            "nist/Norris.dat",
            {"signal_unit": "V"},
            36,
            (1.00211681802045, -0.262323073774029),
            1e-10,
        ),
    ],
)
def test_calibrations(field_data, file, options, count, line, tolerance):
    points = read_calibration(field_data / file, ReadOptions(unit="psig", **options))
    assert len(points.signal) == count
    assert np.polyfit(points.signal, points.pressure / PSI, 1) == pytest.approx(line, rel=tolerance)


def test_names_in_a_comment(field_data):
    points = read_calibration(field_data / "calibration/up-and-down.dat", ReadOptions(unit="psig"))
    assert (len(points.signal), points.signal[-1], points.warnings) == (9, 0.492, ())
