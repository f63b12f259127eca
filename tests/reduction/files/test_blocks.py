"""The block parser, against Python's own reading of each cell."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from reduction.files import read_capture
from reduction.files.formats.blocks import parse_block

START = datetime(2024, 2, 28, 23, 59, 30)  # the rows run into a leap day


def parse(lines, separator=",", decimal="."):
    return parse_block("".join(f"{line}\n" for line in lines), len(lines), separator, decimal)


@pytest.mark.parametrize("form", ["{:.4f}", "{:+.0f}", "{:12.3f}", "{:g}", "{!r}", "{:.6E}"])
@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_numbers_are_exactly_those_of_float(form, separator):
    table = np.random.default_rng(0).normal(0, (1, 300), (500, 2)).tolist()
    cells = [[form.format(value) for value in row] for row in table]
    numbers = parse([separator.join(row) for row in cells], separator)
    assert np.transpose([numbers.columns[0], numbers.columns[1]]).tolist() == [
        [float(cell) for cell in row] for row in cells
    ]
    assert not numbers.clocks


def test_a_decimal_comma_and_an_empty_column():
    columns = parse(["1,5; ;-2,25;", "10,0;;0,5;"], ";", ",").columns
    assert {index: list(values) for index, values in columns.items()} == {
        0: [1.5, 10.0],
        2: [-2.25, 0.5],
    }


@pytest.mark.parametrize("zone", [None, UTC, timezone(timedelta(hours=-5, minutes=-30))])
@pytest.mark.parametrize("digits", ["auto", "seconds", "milliseconds"])
def test_iso_date_times_are_exactly_those_of_datetime(zone, digits):
    moments = [START.replace(tzinfo=zone) + n * timedelta(seconds=7.31) for n in range(1000)]
    cells = [moment.isoformat(timespec=digits) for moment in moments]
    numbers = parse([f"{cell},{n / 7!r}" for n, cell in enumerate(cells)])
    wanted = [datetime.fromisoformat(cell).replace(tzinfo=zone or UTC) for cell in cells]
    assert numbers.columns[0].tolist() == [moment.timestamp() for moment in wanted]
    assert numbers.clocks == {0}


def test_times_of_day():
    numbers = parse(["11:59:59.5 AM,1", "12:00:00.5 PM,2", "1:02:03.5 PM,3"])
    assert numbers.columns[0].tolist() == [43199.5, 43200.5, 46923.5]


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "lines",
    [
        ["1,2", "3"],
        ["1,2", "3,4,5", "6"],
        ["1,2", ""],
        ["1,2", "3,"],
        ["1,", "3,4"],
        ["1,2", "3,4x"],
        ["1,2", "3,4-"],
        ["1,2", "#3,4"],
        ["10:00:00,1", "10:00:61,2"],
        ["10:00:00,1", "36001,2"],
        ["10:00:00,1", "10:00:0x,2"],
    ],
)
def test_a_block_with_one_odd_line_is_declined(lines, separator):
    assert parse([line.replace(",", separator) for line in lines], separator) is None


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p"])
def test_a_long_capture_with_clock_times_across_midnight(tmp_path, form):
    lines = [f"{START + timedelta(milliseconds=4 * n):{form}},{n}" for n in range(20_000)]
    lines[15_000] = "torn"
    (tmp_path / "run.csv").write_text("\n".join(["time,P (psig)", *lines, ""]))
    capture = read_capture(tmp_path / "run.csv")
    rows = np.delete(np.arange(20_000), 15_000)
    assert capture.time - capture.time[0] == pytest.approx(0.004 * rows, abs=1e-6)
    assert len(capture.values) == len(rows)
