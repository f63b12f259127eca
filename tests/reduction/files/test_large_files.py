"""Files longer than the first look, which are parsed a block at a time, and the limits."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from reduction import InputError
from reduction.files import read_capture, read_table
from tests.reduction.files.samples import CLEAN, HEADING, capture, save

COUNT = 30_000
VALUES = (2 * np.random.default_rng(1).integers(-49_000, 49_000, COUNT) + 1) / 1000  # never zero


def long_rows(form="{t},{v:.3f}"):
    return [form.format(t=t, v=v) + "\n" for t, v in enumerate(VALUES.tolist())]


@pytest.mark.parametrize(
    ("heading", "form", "mark"),
    [
        ("t (s),V", "{t},{v:.3f}", "."),
        ("t (s),V", "{t}.0,{v}", "."),
        ("t (s),V", "{t},{v:.6E}", "."),
        ("t (s),V", '"{t}","{v}"', "."),
        ("t (s),V,state", "{t},{v},open", "."),
        ("t (s);V", "{t};{v:.4f}", ","),
        ("t (s) V", "{t:>9} {v:9.3f}", "."),
        ("\tt (s)\t\tV\t", "\t{t}\t\t{v}\t", ","),
    ],
)
def test_every_row_is_exact(tmp_path, heading, form, mark):
    found = capture(tmp_path, f"{heading}\n{''.join(long_rows(form))}".replace(".", mark))
    np.testing.assert_array_equal(found.time, np.arange(COUNT))
    np.testing.assert_array_equal(found.values, VALUES)


@pytest.mark.parametrize(
    "damaged", ["25000,1-2.0", "25000,.", "25000,-.", "25000", "25000,1.0,2.0", "25000,inf"]
)
def test_one_bad_row_deep_in_a_file_is_named(tmp_path, damaged):
    rows = long_rows()
    rows[25_000] = damaged + "\n"
    rows.insert(20_000, "\n")
    found = capture(tmp_path, "t (s),V\n" + "".join(rows))
    np.testing.assert_array_equal(found.values, np.delete(VALUES, 25_000))
    assert found.warnings[0].message.endswith("(row 25003)")


@pytest.mark.parametrize(
    ("end", "complete"), [(f"# complete: {COUNT} rows\n", True), ("30000,1.234", False)]
)
def test_the_end_of_a_long_recording(tmp_path, end, complete):
    found = capture(
        tmp_path, "# format: 1\n# program: gaslab 1\nt (s),V\n" + "".join(long_rows()) + end
    )
    assert (len(found.time), found.source.complete) == (COUNT, complete)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "9" * 1_200_000, "1,000,000 characters in a line"),
        (("1," * 1500 + "1\n") * 10, "1,000 columns"),
    ],
    ids=["line", "columns"],
)
def test_past_a_limit(tmp_path, content, message):
    with pytest.raises(InputError, match=f"more than {message}"):
        read_table(save(tmp_path, content))


def test_a_long_text_with_no_table_is_refused_at_its_start(tmp_path):
    with pytest.raises(InputError, match=r"none of the first [\d,]+ lines"):
        read_table(save(tmp_path, "some words\n" * 50_000))


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_too_many_rows_are_refused_before_any_is_parsed(tmp_path, monkeypatch, end):
    monkeypatch.delattr("reduction.files.formats.text.RowCollector")
    with pytest.raises(InputError, match="more than 50,000,000 rows"):
        read_table(save(tmp_path, b"1" + end * 50_000_001))


def test_past_the_limit_on_cells(tmp_path, monkeypatch):
    monkeypatch.setattr("reduction.files.limits.MAX_CELLS", 40_000)
    with pytest.raises(InputError, match="more than 40,000 cells"):
        capture(tmp_path, "t (s),V\n" + "".join(long_rows()))


def test_the_last_row_of_a_long_file_needs_no_line_end(tmp_path):
    found = capture(tmp_path, "t (s),V\n" + "".join(long_rows()).rstrip())
    np.testing.assert_array_equal(found.values, VALUES)


def test_text_is_read_without_the_heavy_libraries(tmp_path):
    script = (
        "import sys, reduction.experiment, reduction.files as f; f.read_capture(sys.argv[1]);"
        "print({'pandas', 'pydantic', 'scipy', 'nptdms', 'python_calamine'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, save(tmp_path, CLEAN)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"


@pytest.mark.slow
def test_twenty_million_rows_with_a_bad_one_take_under_64_bytes_each(tmp_path):
    path = save(tmp_path, f"{HEADING}\n")
    with path.open("a") as file:
        for million in range(20):
            file.writelines(f"{t},50.5\n" for t in range(million * 10**6, (million + 1) * 10**6))
            file.write("torn\n" * (million == 10))
    tracemalloc.start()
    try:
        assert len(read_capture(path).time) == 20_000_000
        assert tracemalloc.get_traced_memory()[1] < 64 * 20_000_000
    finally:
        tracemalloc.stop()
