import numpy as np
import pytest

from reduction.files import read_table
from tests.reduction.files.samples import ROWS, assert_is_the_sample, capture, codes, lines, save
from tests.reduction.files.writers import xlsx


def lvm(x_columns="One"):
    return (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
        f"X_Columns\t{x_columns}\nTime\t10:00:00\n***End_of_Header***\t\n"
    )


def segment(x0=0, step=0.5, time="10:00:00", names="Tank", notes=""):
    return (
        f"\t\n{notes}Channels\t1\t\nSamples\t2\t\nTime\t{time}\t\nY_Unit_Label\tpsig\t\n"
        f"X0\t{x0}\t\nDelta_X\t{step}\t\n***End_of_Header***\t\t\nX_Value\t{names}\tComment\n"
    )


ONE_X, NO_X = lines("{t}\t{p}"), lines("\t{p}")
FORMS = {
    "an X column outranks Delta_X": lvm() + segment(step=1) + ONE_X,
    "no X column": lvm("No") + segment() + NO_X,
    "notes": lvm() + segment(notes="Notes\t12\t30 psig\n") + ONE_X,
    "decimal comma": (lvm("No") + segment() + NO_X).replace(".", ","),
    "commas": (lvm() + segment() + ONE_X).replace("\t", ",").replace("Tab", "Comma"),
    "comments": lvm() + segment() + lines('{t}\t{p}\t"valve 2'),
    "X0 runs on": lvm("No")
    + segment()
    + lines("\t{p}", ROWS[:9])
    + segment(x0=4.5)
    + lines("\t{p}", ROWS[9:]),
    "X0 starts afresh": lvm("No")
    + segment()
    + lines("\t{p}", ROWS[:9])
    + segment(time="10:00:04.5")
    + lines("\t{p}", ROWS[9:]),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_forms_of_a_measurement_file(tmp_path, content):
    found = capture(tmp_path, content)
    assert_is_the_sample(found)
    assert found.warnings == ()


def test_a_measurement_file_saved_as_a_workbook(tmp_path):
    rows = [line.split("\t") for line in FORMS["no X column"].splitlines()]
    assert_is_the_sample(capture(tmp_path, xlsx({"Run": rows})))


def test_a_segment_whose_x_starts_afresh_is_placed_by_its_time_of_day(tmp_path):
    rows = "0\t90\n0.5\t80\n"
    found = capture(tmp_path, lvm() + segment() + rows + segment(time="10:01:00") + rows)
    assert found.time.tolist() == [0, 0.5, 60, 60.5]


def test_an_empty_channel_leaves_later_columns_in_place(tmp_path):
    content = (
        lvm() + segment(names="Tank\tSpare\tRoom") + "0.000\t90.0\t\t21.5\n1.000\t89.0\t\t21.6\n"
    )
    columns = read_table(save(tmp_path, content)).columns
    assert [column.name for column in columns] == ["X_Value", "Tank", "Spare", "Room", "Comment"]
    np.testing.assert_equal([column.values[0] for column in columns[:4]], [0, 90, np.nan, 21.5])


def test_each_channel_has_its_own_x_column(tmp_path):
    content = lvm("Multi") + segment(names="A\tX_Value\tB") + lines("{i}\t5\t{t}\t{p}")
    assert_is_the_sample(capture(tmp_path, content, pressure_column="B", unit="psig"))


def test_a_logged_time_outranks_x_value(tmp_path):
    content = lvm() + segment(names="Tank\tTime (s)") + lines("{i}\t{p}\t{t}")
    assert_is_the_sample(capture(tmp_path, content))


def test_labviews_default_step_is_doubted(tmp_path):
    content = lvm("No") + segment(step=1) + NO_X
    assert codes(capture(tmp_path, content)) == ["rate-assumed"]
    assert_is_the_sample(capture(tmp_path, content, rate=2))


def test_text_among_the_data_is_reported(tmp_path):
    found = capture(tmp_path, lvm() + segment() + ONE_X.replace("3.5\t", "ERR\t"))
    assert_is_the_sample(found, without=[7])
    assert codes(found) == ["rows-left-out"]


def test_a_waveform_export(tmp_path):
    rows = [(f"12/31/1903  18:00:{float(t):09.6f}", p) for t, p in ROWS]
    head = f"waveform\t[0]\nt0\t{rows[0][0]}\ndelta t\t0.500000\n\ntime\tY[0]\n"
    found = capture(tmp_path, head + lines("{t}\t{p}", rows), unit="psig")
    assert_is_the_sample(found)
    assert found.warnings == ()
