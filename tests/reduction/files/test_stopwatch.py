"""Times typed as minutes and seconds, which Excel stores as hours and minutes."""

import datetime

import pytest

from reduction import InputError
from tests.reduction.files.samples import capture, codes
from tests.reduction.files.writers import xlsx

TYPED = [(0, 0), (0, 40), (1, 20), (2, 0)]
PSIG = [90.0, 70.5, 52.5, 38.5]


def as_text(form):
    def write(heading):
        rows = (f"{form.format(*time)},{psig}\n" for time, psig in zip(TYPED, PSIG, strict=True))
        return f"{heading},P (psig)\n{''.join(rows)}"

    return write


def in_excel(heading):
    rows = [[datetime.time(*time), psig] for time, psig in zip(TYPED, PSIG, strict=True)]
    return xlsx({"Run": [[heading, "P (psig)"], *rows]})


@pytest.mark.parametrize("write", [in_excel, as_text("{}:{:02}"), as_text("{}:{:02}:00")])
@pytest.mark.parametrize(
    ("heading", "told", "step"),
    [
        ("Time (min:sec)", None, 40),
        ("time mm:ss", None, 40),
        ("t [m:s]", None, 40),
        ("Time (hh:mm)", None, 2400),
        ("Time", "s", 40),
        ("Time", "min", 2400),
        ("Time (hh:mm)", "s", 40),
    ],
)
def test_the_heading_or_the_option_settles_it(tmp_path, write, heading, told, step):
    read = capture(tmp_path, write(heading), time_unit=told)
    assert (read.time.tolist(), codes(read)) == ([0, step, 2 * step, 3 * step], [])


@pytest.mark.parametrize("heading", ["Time", "Time (s)", "Time (hh:mm:ss)"])
def test_whole_minutes_are_questioned(tmp_path, heading):
    read = capture(tmp_path, in_excel(heading))
    assert read.time[1] == 2400
    assert "give --time-unit s" in read.warnings[0].message


@pytest.mark.parametrize(("form", "told"), [("{}:{:02}", "ms"), ("9:{:02}:{:02}", "min")])
def test_an_option_that_cannot_apply_is_refused(tmp_path, form, told):
    with pytest.raises(InputError, match="--time-unit"):
        capture(tmp_path, as_text(form)("Time"), time_unit=told)


def test_plain_numbers_under_min_sec_are_not_taken_for_seconds(tmp_path):
    with pytest.raises(InputError, match="--time-unit"):
        capture(tmp_path, as_text("{}.{:02}")("Time (min:sec)"))


def test_a_mistyped_cell_does_not_change_how_the_others_are_read(tmp_path):
    text = as_text("{}:{:02}:00")("Time (min:sec)") + "2:4O,27.0\n"
    assert capture(tmp_path, text).time.tolist() == [0, 40, 80, 120]
