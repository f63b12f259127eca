import datetime
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest

from reduction import InputError
from reduction.files import ReadOptions, read_capture, read_table
from tests.reduction.files.samples import (
    CLEAN,
    PSI,
    PSIG,
    TIMES,
    assert_is_the_sample,
    capture,
    codes,
    save,
)
from tests.reduction.files.writers import WORKBOOKS, ods, repacked, tdms, xlsx

SHEET = [["Run 1"], [], ["time (s)", "", "P (psig)"]] + [
    [time, "", psig] for time, psig in zip(TIMES, PSIG, strict=True)
]
WAVEFORM = {"wf_increment": 0.5, "wf_start_offset": 0.0, "unit_string": "psig"}


@pytest.mark.parametrize("write", WORKBOOKS)
def test_a_workbook_is_told_by_its_content_and_its_cover_passed_over(tmp_path, write):
    path = save(tmp_path, write({"Cover": [["Team", 7]], "Run": SHEET}), "run.csv")
    assert_is_the_sample(read_capture(path))
    table = read_table(path)
    assert table.dialect == {"format": write.__name__, "sheet": "Run"}
    assert table.row_numbers[0] == 4


@pytest.mark.parametrize("choice", ["second", "SECOND", 2, "2"])
def test_one_of_several_sheets_is_chosen_by_name_or_number(tmp_path, choice):
    book = xlsx({"First": SHEET[:9], "Second": SHEET})
    assert_is_the_sample(capture(tmp_path, book, sheet=choice))


@pytest.mark.parametrize(
    ("choice", "message"),
    [(None, "'First', 'Second'.*--sheet"), ("Secnd", "did you mean 'Second'")],
)
def test_a_sheet_is_never_guessed(tmp_path, choice, message):
    with pytest.raises(InputError, match=message):
        capture(tmp_path, xlsx({"First": SHEET, "Second": SHEET}), sheet=choice)


@pytest.mark.parametrize(
    "stamp", [lambda m: m, lambda m: m.time(), lambda m: m - datetime.datetime(2020, 3, 4)]
)
def test_cells_formatted_as_times(tmp_path, stamp):
    start = datetime.datetime(2020, 3, 4, 13, 59, 55)
    rows = [[stamp(start + datetime.timedelta(seconds=t)), p] for t, _, p in SHEET[3:]]
    assert_is_the_sample(capture(tmp_path, xlsx({"Run": [["Time", "P (psig)"], *rows]})))


def test_numbers_typed_as_text_beside_real_ones(tmp_path):
    rows = [["t (s)", "P (psig)"], ["0,5", "90,5"], ["1,5", 80.125], [2, " 70,25 "]]
    np.testing.assert_allclose(
        capture(tmp_path, xlsx({"Run": rows})).values / PSI, [90.5, 80.125, 70.25]
    )


def test_whole_lines_left_in_column_a(tmp_path):
    assert_is_the_sample(capture(tmp_path, xlsx({"Run": [[line] for line in CLEAN.splitlines()]})))


def test_a_sheet_longer_than_the_first_look(tmp_path):
    rows = [["t (s)", "P (psig)"], *([n, 9000 - n] for n in range(6000))]
    assert capture(tmp_path, xlsx({"Run": rows})).time.tolist() == list(range(6000))


def test_a_formula_is_not_worked_out(tmp_path):
    rows = [*SHEET[:10], [TIMES[7], "", "=1+1"], *SHEET[11:]]
    assert_is_the_sample(capture(tmp_path, xlsx({"Run": rows})), without=[7])


def test_far_cells_are_refused_if_filled_and_harmless_if_only_styled(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(xlsx({"Run": SHEET})))
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "styled.xlsx")
    assert_is_the_sample(read_capture(tmp_path / "styled.xlsx"))
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "vast.xlsx")
    with pytest.raises(InputError, match="more than 20,000,000 cells"):
        read_table(tmp_path / "vast.xlsx")


def test_an_ods_that_repeats_one_cell_without_end(tmp_path):
    def repeat(xml):
        xml = xml.replace(
            b"<table:table-row", b'<table:table-row table:number-rows-repeated="999999"'
        )
        return xml.replace(
            b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="999"'
        )

    with pytest.raises(InputError, match="more than 20,000,000 cells"):
        capture(tmp_path, repacked(ods({"Run": [[1.0]]}), "content.xml", repeat))


def test_a_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("reduction.files.formats.workbook_size.MAX_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="more than 1,000 bytes when unpacked"):
        capture(tmp_path, xlsx({"Run": SHEET}))


@pytest.mark.parametrize("write", WORKBOOKS)
def test_half_a_workbook(tmp_path, write):
    book = write({"Run": SHEET})
    with pytest.raises(InputError, match="damaged"):
        capture(tmp_path, book[: len(book) // 2])


def test_a_zip_that_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "run.zip", "w") as archive:
        archive.writestr("run.csv", CLEAN)
    with pytest.raises(InputError, match="a zip, but not"):
        read_table(tmp_path / "run.zip")


def test_a_tdms_waveform_in_several_segments(tmp_path):
    segments = [{"Tank": PSIG[:10]}, {"Tank": PSIG[10:]}]
    assert_is_the_sample(capture(tmp_path, tdms(segments, WAVEFORM)))


def test_a_tdms_time_channel(tmp_path):
    stamps = np.datetime64("2020-01-01T00:00:00") + np.multiply(TIMES, 1e6).astype("m8[us]")
    assert_is_the_sample(capture(tmp_path, tdms([{"Stamp": stamps, "P (psig)": PSIG}], {})))


def test_a_tdms_file_with_no_timing_asks_for_it(tmp_path):
    content = tdms([{"P (psig)": PSIG}], {})
    with pytest.raises(InputError, match=r"--time-column.*--rate"):
        capture(tmp_path, content)
    assert_is_the_sample(capture(tmp_path, content, rate=2))


@pytest.mark.parametrize(("lost", "kept"), [(1, 23), (8, 23), (100, 11), (170, 4), (200, 4)])
def test_a_cut_off_tdms_file_keeps_whole_samples(tmp_path, lost, kept):
    content = tdms([{"Tank": PSIG[:4]}, {"Tank": PSIG[4:]}], WAVEFORM)
    found = capture(tmp_path, content[:-lost])
    assert_is_the_sample(found, without=range(kept, 24))
    assert codes(found) == ["incomplete"]


def test_a_cut_off_tdms_channel_is_not_padded(tmp_path):
    content = tdms([{"time (s)": TIMES, "P (psig)": PSIG}], {})
    assert_is_the_sample(capture(tmp_path, content[:-100]), without=range(11, 24))


def test_zeros_after_the_last_tdms_segment_are_not_samples(tmp_path):
    found = capture(tmp_path, tdms([{"Tank": PSIG}], WAVEFORM) + bytes(4096))
    assert_is_the_sample(found)
    assert codes(found) == ["incomplete"]


def test_a_damaged_count_of_tdms_scales(tmp_path):
    with pytest.raises(InputError, match="more than 100 scales"):
        capture(tmp_path, tdms([{"Tank": PSIG}], {"NI_Number_Of_Scales": 10**9}))


def test_a_pickle_is_never_loaded(tmp_path):
    class Marks:
        def __reduce__(self):
            return (tmp_path / "loaded").touch, ()

    path = save(tmp_path, CLEAN, "run.lvm")
    trap = save(tmp_path, pickle.dumps(Marks()), "run.lvm.pkl")
    assert_is_the_sample(read_capture(path))
    with pytest.raises(InputError):
        read_capture(trap, ReadOptions(unit="psig"))
    assert not (tmp_path / "loaded").exists()
