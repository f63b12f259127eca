"""Random dialects read back exactly, and arbitrary bytes give a value or our own error."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import InputError
from reduction.files import ReadOptions, read_capture, read_table
from reduction.files.formats.blocks import parse_block
from reduction.files.meaning.parts import interpret
from tests.reduction.files.samples import CLEAN, save
from tests.reduction.files.test_binary_formats import SHEET, WAVEFORM
from tests.reduction.files.test_labview import FORMS
from tests.reduction.files.test_recordings import POINTS, WHOLE
from tests.reduction.files.writers import WORKBOOKS, tdms

HEADINGS = [
    [["time (s)", "signal (V)", "state"]],
    [["TIME [sec]", "Output [Volts]", "n"]],
    [["t_s", "pd_volts", "x"]],
    [["Time", "Signal", "Valve"], ["s", "V", "-"]],
]
PIECES = [*'\n\n\n,,;\t "#.-:e\0²٣', "0", "1.5", "90", "1,250", "12:30:01", "nan", "1e308"]
PIECES += ["time (s)", "psig", "P1", "P2", "Q", "mV", "dP", "sweep", "exclude", "# format: 1\n"]
PIECES += ["LabVIEW Measurement\n", "X_Value", "Delta_X"]
WHOLE_FILES = [text.encode() for text in (CLEAN, WHOLE, POINTS, *FORMS.values())]
WHOLE_FILES += [tdms([{"A": [1.0, 2.0]}, {"A": [3.0], "B": ["x"]}], WAVEFORM)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@st.composite
def written_tables(draw):
    millivolts = draw(st.lists(st.integers(-9999, 99999).filter(bool), min_size=2, max_size=30))
    times = np.cumsum(draw(st.lists(st.integers(1, 999), min_size=30, max_size=30)))
    pairs = [(t / 100, v / 1000) for t, v in zip(times.tolist(), millivolts, strict=False)]
    separator, mark = draw(st.sampled_from(",;\t |")), draw(st.sampled_from(".,"))
    form = draw(st.sampled_from(["{}", "{:.3f}", "{:.6E}", "{:+.4f}"]))
    extra = draw(st.sampled_from(["open", "7"]))
    rows = [[form.format(number).replace(".", mark) for number in pair] + [extra] for pair in pairs]
    order = draw(st.permutations(range(draw(st.sampled_from([2, 3])))))
    rows = [[row[index] for index in order] for row in draw(st.sampled_from(HEADINGS)) + rows]
    rows = draw(st.sampled_from([[], [["Prüfung 3"], []], [["# by", "Ann"]]])) + rows
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=separator,
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return text.getvalue().encode(encoding), pairs


@given(written_tables())
@settings(max_examples=200)
def test_a_table_in_a_random_dialect_reads_back(folder, written):
    content, pairs = written
    found = read_capture(save(folder, content))
    if "thousands-mark" not in [warning.code for warning in found.warnings]:
        assert list(zip(found.time, found.values, strict=True)) == pairs


@given(st.lists(st.lists(st.text("0123456789-.", max_size=19), min_size=2, max_size=2), min_size=1))
@settings(max_examples=200)
def test_the_block_parser_agrees_with_float_or_declines(rows):
    numbers = parse_block("".join(",".join(row) + "\n" for row in rows), len(rows), ",", ".")
    for index, values in numbers.columns.items() if numbers else ():
        assert values.tolist() == [float(row[index]) for row in rows]


def read_or_refuse(folder, content):
    with suppress(InputError):
        table = read_table(save(folder, content))
        assert all(len(column.values) == table.rows for column in table.columns)
        for options in (ReadOptions(), ReadOptions(unit="psig"), ReadOptions(unit="V", rate=2)):
            data = interpret(table, options).data
            if hasattr(data, "time"):
                assert np.isfinite([data.time, data.values]).all()
                assert (np.diff(data.time) >= 0).all()


@given(st.sampled_from([b"", b"TDSm", b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary())
def test_arbitrary_bytes(folder, start, rest):
    read_or_refuse(folder, start + rest)


@given(st.lists(st.sampled_from(PIECES), max_size=60))
@settings(max_examples=200)
def test_arbitrary_scraps_of_tables(folder, pieces):
    read_or_refuse(folder, "".join(pieces))


@given(
    st.sampled_from(WHOLE_FILES + [write({"Run": SHEET}) for write in WORKBOOKS]).map(bytearray),
    st.lists(st.tuples(st.floats(0, 0.999), st.binary(min_size=1, max_size=4)), max_size=4),
)
@settings(max_examples=200)
def test_damage_to_a_file_of_any_format(folder, content, changes):
    for share, new in changes:
        at = int(share * len(content))
        content[at : at + len(new)] = new
    read_or_refuse(folder, bytes(content))
