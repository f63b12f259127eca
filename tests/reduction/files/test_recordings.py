"""Files that gaslab recorded: whole, cut off, and saved again by a spreadsheet."""

import csv
import hashlib
import io

import pytest

from reduction import InputError
from reduction.files import NoDataError, read_nozzle_points, read_table
from tests.reduction.files.samples import CLEAN, assert_is_the_sample, capture, codes, save
from tests.reduction.files.writers import WORKBOOKS

HEADER = "# format: 1\n# program: gaslab 1.0\n# instrument: DAQ, slot 2\n# simulated: true\n"
WHOLE = f"{HEADER}{CLEAN}# complete: 24 rows\n"
NOZZLE = "upstream pressure (psig),back pressure (psig),flow (L/min),sweep,exclude,note\n"
POINTS = (
    f'{HEADER}{NOZZLE}90,5,94,1,false,\n90,10,93,1,true,"\'=leak, ""big"" #2"\n# complete: 2 rows\n'
)


def as_text(separator, quoting=csv.QUOTE_MINIMAL):
    def write(sheets):
        (rows,) = sheets.values()
        width = max(map(len, rows))
        text = io.StringIO()
        padded = (row + [""] * (width - len(row)) for row in rows)
        csv.writer(text, delimiter=separator, quoting=quoting).writerows(padded)
        return text.getvalue().replace("false", "FALSE")

    return write


SAVED_AGAIN = [as_text(","), as_text(";"), as_text("\t"), as_text(",", csv.QUOTE_ALL), *WORKBOOKS]


def cells(text):
    return {"Sheet": list(csv.reader(io.StringIO(text)))}


def test_a_whole_recording(tmp_path):
    found = capture(tmp_path, WHOLE)
    assert_is_the_sample(found)
    assert (found.source.complete, found.source.simulated, found.warnings) == (True, True, ())
    assert found.source.header["instrument"] == "DAQ, slot 2"
    assert found.source.sha256 == hashlib.sha256(WHOLE.encode()).hexdigest()


@pytest.mark.parametrize("padding", ["", "\0" * 3000], ids=["bare", "padded with zeros"])
def test_cut_at_any_byte_it_is_incomplete_and_only_whole_lines_are_data(tmp_path, padding):
    for end in range(len(HEADER), len(WHOLE) - len("s\n")):
        table = read_table(save(tmp_path, WHOLE[:end] + padding))
        assert table.rows == max(0, WHOLE[len(HEADER) : end].count("\n") - 1)
        assert table.source.complete is False
        assert "incomplete" in codes(table)


def test_gaps_and_clipping_are_warned_of(tmp_path):
    found = capture(
        tmp_path, WHOLE.replace("\n3.5,", "\n# gap: 2 samples, at 3 s\n# clipped: 4 s\n3.5,")
    )
    assert_is_the_sample(found)
    assert codes(found) == ["gap", "clipped"]
    assert "2 samples, at 3 s" in found.warnings[0].message


def test_a_row_added_by_hand_is_read_and_noticed(tmp_path):
    found = capture(tmp_path, WHOLE + "12.0,42.76")
    assert (len(found.time), codes(found)) == (25, ["row-count"])


def test_a_newer_format_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"run\.csv: this is format 2"):
        capture(tmp_path, WHOLE.replace("format: 1", "format: 2"))


def test_another_programs_header_does_not_make_a_recording(tmp_path):
    found = capture(tmp_path, f"# format: 7\n# program: logger\n{CLEAN}")
    assert (found.source.complete, found.warnings) == (None, ())


@pytest.mark.parametrize("write", SAVED_AGAIN)
def test_a_recording_saved_again_stays_complete_and_simulated(tmp_path, write):
    found = capture(tmp_path, write(cells(WHOLE)))
    assert_is_the_sample(found)
    assert (found.source.complete, found.source.simulated, found.warnings) == (True, True, ())


@pytest.mark.parametrize("write", SAVED_AGAIN)
def test_points_saved_again_keep_their_marks(tmp_path, write):
    points = read_nozzle_points(save(tmp_path, write(cells(POINTS))))
    assert points.notes == ("", '=leak, "big" #2')
    assert (points.excluded.tolist(), points.sweep) == ([False, True], ("1", "1"))
    assert (points.source.simulated, points.warnings) == (True, ())


@pytest.mark.parametrize("write", SAVED_AGAIN)
def test_a_table_with_no_points_yet(tmp_path, write):
    path = save(tmp_path, write(cells(f"{HEADER}{NOZZLE}# complete: 0 rows\n")))
    with pytest.raises(NoDataError):
        read_nozzle_points(path)
    table = read_table(path)
    assert (len(table.columns), table.source.complete, table.source.simulated) == (6, True, True)
