"""Terminal logs, LabVIEW's arrays, and lines of text among a capture's rows."""

import numpy as np
import pytest

from reduction import InputError
from reduction.files import ReadOptions, read_capture, read_tables
from tests.reduction.files.samples import (
    HEADING,
    PSI,
    ROWS,
    assert_is_the_sample,
    capture,
    codes,
    lines,
    save,
)

FIRST, SECOND = lines(rows=ROWS[:12]), lines(rows=ROWS[12:])


def stamped(form):
    return "".join(form.format(s=f"14:00:{float(t):06.3f}", t=t, p=p) + "\n" for t, p in ROWS)


def in_writes(size, channels):
    """As LabVIEW appends an array that it has not transposed."""
    rows = [(t, *[p] * channels) for t, p in ROWS]
    blocks = (zip(*rows[start : start + size], strict=True) for start in range(0, len(rows), size))
    return "".join("\t".join(line) + "\n" for block in blocks for line in block)


FORMS = {
    "a banner, and a named value": "[14:00:00.000] Booting v2\n" + stamped("[{s}] P = {p} psig"),
    "a date and a space": stamped("2025-03-04 {s} {t},{p}"),
    "an arrow and a unit": stamped("{s} -> {p} psig"),
    "an arrow and tabs": "14:00:00.000 -> t (s)\tP (psig)\n" + stamped("{s} -> {t}\t{p}"),
    "a line for each value": lines("Time: {t} s\nPressure: {p} psig\n"),
    "JSON": lines('{{"time_s": {t}, "pressure_psig": {p}}}'),
    "names and spaces": lines("t={t}s p={p}psig T=21.5C"),
    "names and decimal commas": lines("t={t};p={p} psig").replace(".", ","),
    "units in the names": lines("time (s): {t}\tpressure (psig): {p}"),
    "a named value in the notes": f"{HEADING},note\n" + lines("{t},{p},gain=2"),
    "SI prefixes": f"{HEADING}\n"
    + "".join(f"{float(t) * 1e3:.1f}m,{float(p) / 1e3:.5f}k\n" for t, p in ROWS),
    "alternating rows": in_writes(4, 1),
    "a message with two names": f"{HEADING}\n{FIRST}Pressure low,check flow valve\n{SECOND}",
    "a second page": f"Log\n{HEADING}\n{FIRST}\nLog, page 2\n{HEADING}\n{SECOND}",
    "a row of data types": "Time,Pressure\ns,psig\nfloat,float\n" + lines(),
    "a clock for each channel": "Time (s),V (mV),Time (s),P (psig)\n" + lines("{t},{i},{t},{p}"),
    "worked again past a gap": f"{HEADING},,t (s),P (psia)\n"
    + "".join(f"{t},{p},,{t},{float(p) + 14.7}\n" for t, p in ROWS),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_log_reads_as_the_clean_file(tmp_path, content):
    assert_is_the_sample(capture(tmp_path, content, unit=None if "psig" in content else "psig"))


def test_alternating_rows_of_several_channels(tmp_path):
    assert_is_the_sample(capture(tmp_path, in_writes(6, 2), unit="psig", pressure_column=3))


def test_several_channels_are_not_taken_for_a_block_of_one(tmp_path):
    with pytest.raises(InputError, match="--pressure-column"):
        capture(tmp_path, lines("{p}\t{p}\t{p}"), unit="psig", rate=2)


def test_whole_minutes_written_with_m_are_doubted(tmp_path):
    assert codes(capture(tmp_path, f"{HEADING}\n0m,90\n1m,60\n2m,40\n")) == ["unit-assumed"]


@pytest.mark.parametrize("form", ["{t},{p}", "{t},{p},open"])
def test_a_second_table_far_down_a_long_file(tmp_path, form):
    rows = [(t, 90 - t / 1000) for t in range(30_000)]
    path = save(
        tmp_path, f"{HEADING}\n{lines(form, rows)}\nRun 2\ntime (ms),P (psia)\n{lines(form, rows)}"
    )
    assert [(table.rows, table.title) for table in read_tables(path)] == [
        (30_000, ""),
        (30_000, "Run 2"),
    ]
    part = read_capture(path, ReadOptions(range="A20002:B25001"))
    np.testing.assert_allclose([part.time, part.values / PSI], np.transpose(rows[20_000:25_000]))
    assert read_capture(path, ReadOptions(range="A30004:B60004")).basis == "absolute"


def test_too_many_tables(tmp_path):
    with pytest.raises(InputError, match="more than 1,000 tables"):
        read_tables(save(tmp_path, f"{HEADING}\n0,90\n1,80\n\n" * 1001))


def test_a_capture_as_a_dataframe_reads_back(tmp_path):
    frame = capture(tmp_path, f"{HEADING}\n{lines()}").to_dataframe()
    assert list(frame) == ["time (s)", "pressure (Pag)"]
    assert_is_the_sample(capture(tmp_path, frame.to_csv(index=False)))
