"""Ordinary ways of saving a capture all give the same numbers."""

import datetime

import numpy as np
import pytest

from reduction import InputError
from reduction.files import NoDataError, ReadOptions, read_capture, read_table
from tests.reduction.files.samples import (
    CLEAN,
    HEADING,
    PSI,
    PSIG,
    ROWS,
    TIMES,
    assert_is_the_sample,
    capture,
    codes,
    lines,
    save,
)

EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": f"Prüfung bei 20 °C\n{CLEAN}".encode("cp1252"),
    "japanese code page": f"圧力の記録\n{CLEAN}".encode("cp932"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr crlf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  time (s)   tank pressure (psig)\n" + lines("{t:>8} {p:>12}"),
    "aligned with tabs": "time (s)\tpressure (psig)\n" + lines("{t}\t\t{p}"),
    "space after comma": CLEAN.replace(",", ", "),
    "semicolons, decimal commas": EUROPEAN,
    "tabs, decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces, decimal commas": EUROPEAN.replace(";", " "),
    "quoted decimal commas": HEADING
    + "\n"
    + lines('"{t}";"{p}"').replace(".", ",").replace(";", ","),
    "all quoted": '"time (s)","pressure (psig)"\n' + lines('"{t}","{p}"'),
    "each line quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "sep line": "sep=;\n" + EUROPEAN,
    "titles": f"Bleed-down, run 3\n\nOperator,Ann\nRate,2\nStart,13:05:00\n\n{CLEAN}",
    "title with a stray quote": f'"Run with the 0.030 hole\n{CLEAN}',
    "long preamble": "".join(f"setting {n},{n}\n" for n in range(200)) + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n") + ",\n,\n",
    "comments": f"# a\n% b, 1\n{HEADING}\n{lines(rows=ROWS[:5])}// 1,2\n{lines(rows=ROWS[5:])}",
    "heading in a comment": "# " + CLEAN,
    "spaced heading in a comment": "# time_s pressure_psig\n" + lines("{t} {p}"),
    "heading repeated": f"{HEADING}\n{lines(rows=ROWS[:15])}{HEADING}\n{lines(rows=ROWS[15:])}",
    "square brackets": "Time [sec],Pressure [PSIG]\n" + lines(),
    "unit in the name": "time_s,pressure_psig\n" + lines(),
    "camel case": "elapsedSeconds,tankPsig\n" + lines(),
    "unit after a slash": "t/s,p/psig\n" + lines(),
    "gauge in the name": "Time (s),Gauge pressure (psi)\n" + lines(),
    "units alone": "s,psig\n" + lines(),
    "units in a second row": "Time,Pressure\ns,psig\n" + lines(),
    "units in a second row, in brackets": "t P\n(s) (psig)\n" + lines("{t} {p}"),
    "units in the cells": "time,pressure\n" + lines("{t} s,{p} psig"),
    "a rule under the heading": f"| time (s) | P (psig) |\n|---|--:|\n{lines('| {t} | {p} |')}",
    "psia worked out beside psig": f"{HEADING},P (psia)\n"
    + "".join(f"{t},{p},{float(p) + 14.7:.1f}\n" for t, p in ROWS),
    "remarks after the numbers": f"{HEADING}\n" + lines("{t},{p} # valve 2"),
    "an unusual name with a unit": "Log time (s),Supply (psig)\n" + lines(),
    "heading repeated early": f"{HEADING}\n{lines(rows=ROWS[:2])}{HEADING}\n{lines(rows=ROWS[2:])}",
    "minutes worked out beside seconds": "t (min),t (s),P (psig)\n"
    + "".join(f"{t / 60:.8f},{t},{p}\n" for t, p in zip(TIMES, PSIG, strict=True)),
    "R's row names": '"time (s)" "P (psig)"\n' + lines('"{i}" {t} {p}'),
    "the unit in the next column": "time (s),reading,unit\n" + lines("{t},{p},psig"),
    "counted from the start": "seconds since start,P (psig)\n" + lines(),
    "upper case": CLEAN.upper(),
    "columns swapped": "P (psig),t (s)\n" + lines("{p},{t}"),
    "extra columns": "n,time (s),,T (degF),P (psig),ln P,valve\n" + lines("{i},{t},,70,{p},4,open"),
    "a barometer too": "time (s),P atm (psia),P (psig)\n" + lines("{t},14.6,{p}"),
    "a signal too": "time (s),signal (mV),P (psig)\n" + lines("{t},50,{p}"),
    "empty first column": f",{HEADING},\n" + lines(",{t},{p},"),
    "row numbers under #": f"#,{HEADING}\n" + lines("{i},{t},{p}"),
    "exponents": HEADING
    + "\n"
    + lines(rows=[(f"{t:E}", f"{p:+e}") for t, p in zip(TIMES, PSIG, strict=True)]),
    "milliseconds": "time (ms),P (psig)\n"
    + lines(rows=[(round(1000 * float(t)), p) for t, p in ROWS]),
    "transposed": "Run 1\ntime (s),{}\nP (psig),{}\n".format(
        *map(",".join, zip(*ROWS, strict=True))
    ),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, content):
    found = capture(tmp_path, content)
    assert_is_the_sample(found)
    assert found.warnings == ()
    assert found.source.complete is None


@pytest.mark.parametrize("form", ["{t}\t{p}", "{p} {t}", "{t},{p}"])
def test_no_header_needs_only_a_unit_whatever_the_extension(tmp_path, form):
    path = save(tmp_path, lines(form), "run.xls")
    with pytest.raises(InputError, match=r"run\.xls: column . has no unit.*--unit psig"):
        read_capture(path)
    found = read_capture(path, ReadOptions(unit="psig"))
    assert_is_the_sample(found)
    assert codes(found) == ["time-unit-assumed"]


def test_numbers_above_the_heading_are_reported(tmp_path):
    found = capture(tmp_path, f"Pressure,Time\n90,12\n\n{CLEAN}")
    assert_is_the_sample(found)
    assert found.warnings[0].message.endswith("above the heading were left out (row 2)")


def test_a_setting_above_bare_numbers_is_not_their_heading(tmp_path):
    assert_is_the_sample(capture(tmp_path, "Temperature,72 F\n" + lines(), unit="psig"))


@pytest.mark.parametrize(("title", "rate"), [("Tank pressure\n", None), ("", 1)])
def test_two_whole_numbers_are_not_one_with_a_decimal_comma(tmp_path, title, rate):
    found = capture(tmp_path, title + "0,90\n1,85\n2,81\n3,77\n", unit="psig", rate=rate)
    np.testing.assert_allclose(found.values / PSI, [90, 85, 81, 77])


def test_labviews_untransposed_array(tmp_path):
    content = "\n".join(map("\t".join, zip(*ROWS, strict=True)))
    assert_is_the_sample(capture(tmp_path, content, unit="psig"))


@pytest.mark.parametrize("heading", ["", "pressure\n"])
@pytest.mark.parametrize("mark", ".,")
def test_a_single_column_takes_a_rate(tmp_path, heading, mark):
    content = heading + lines("{p}").replace(".", mark)
    assert_is_the_sample(capture(tmp_path, content, unit="psig", rate=2))
    with pytest.raises(InputError, match="--rate"):
        capture(tmp_path, content, unit="psig")


@pytest.mark.parametrize("gap", ["", "NaN"])
def test_a_missing_sample_of_a_single_column_still_takes_its_time(tmp_path, gap):
    found = capture(tmp_path, lines("{p}").replace(ROWS[7][1], gap), unit="psig", rate=2)
    assert_is_the_sample(found, without=[7])
    assert codes(found) == ["rows-left-out"]


def test_a_sample_count_is_not_taken_for_time(tmp_path):
    content = "Sample,P (psig)\n" + lines("{i},{p}")
    with pytest.raises(InputError, match="--rate"):
        capture(tmp_path, content)
    assert_is_the_sample(capture(tmp_path, content, rate=2))


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S.%f",
        "%I:%M:%S.%f %p",
        "%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f+02:00",
        "%Y-%m-%d %H:%M:%S.%f",
        "%m/%d/%Y %H:%M:%S.%f CST",
        "%m/%d/%Y  %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d-%b-%Y %I:%M:%S.%f %p",
        "%a %b %d %Y %H:%M:%S.%f",
        "%m/%d/%Y\t%H:%M:%S.%f",
    ],
)
def test_clock_times_count_from_the_first_row_and_run_over_midnight(tmp_path, form):
    start = datetime.datetime(2019, 12, 31, 23, 59, 55)
    rows = [((start + datetime.timedelta(seconds=float(t))).strftime(form), p) for t, p in ROWS]
    heading = "Date\t" * form.count("\t") + "Time\tP (psig)\n"
    assert_is_the_sample(capture(tmp_path, heading + lines("{t}\t{p}", rows)))


@pytest.mark.parametrize(
    ("start", "second"),
    [
        (1.6e12, 1e3),
        (1.6e15, 1e6),
        (1.6e18, 1e9),
        (45000.5, 1 / 86400),
        (0.55, 1 / 86400),
        (3290793765, 1),
    ],
)
def test_epochs_of_unix_excel_and_labview(tmp_path, start, second):
    rows = [(repr(start + second * float(t)), p) for t, p in ROWS]
    found = capture(tmp_path, "Time,P (psig)\n" + lines(rows=rows))
    np.testing.assert_allclose(found.time - found.time[0], TIMES, atol=1e-5)
    assert codes(found) == ["time-unit-assumed"]


@pytest.mark.parametrize(
    ("heading", "form"),
    [("min,sec", "%M,%S.%f"), ("hour,min,sec", "%H,%M,%S.%f"), ("Time,us", "%H:%M:%S,%f")],
)
def test_a_time_split_among_columns_is_joined(tmp_path, heading, form):
    start = datetime.datetime(2019, 3, 4, 13, 20, 55)
    rows = [((start + datetime.timedelta(seconds=float(t))).strftime(form), p) for t, p in ROWS]
    found = capture(tmp_path, f"{heading},P (psig)\n{lines(rows=rows)}")
    np.testing.assert_allclose(found.time - found.time[0], TIMES, atol=1e-9)


def test_a_twelve_hour_clock_in_spaced_text(tmp_path):
    rows = [(f"3/4/2019 1:20:{float(t):04.1f} PM", p) for t, p in ROWS]
    assert_is_the_sample(capture(tmp_path, lines("{t} {p}", rows), unit="psig"))


def test_a_title_lends_no_unit_to_another_quantity(tmp_path):
    content = "Pressure in psig, time in s\nTime,Pressure\n" + lines()
    assert_is_the_sample(capture(tmp_path, content, unit="psig"))


@pytest.mark.parametrize(
    ("heading", "unit", "volts"), [("mV", None, 1e-3), ("V", None, 1), ("mV", "V", 1)]
)
def test_a_signal_is_in_volts_and_the_option_outranks_the_header(tmp_path, heading, unit, volts):
    found = capture(tmp_path, f"time (s),signal ({heading})\n" + lines(), unit=unit)
    assert found.basis == "signal"
    np.testing.assert_allclose(found.values, np.multiply(PSIG, volts))


@pytest.mark.parametrize(
    "damaged",
    [
        "3.5,",
        "3.5,NaN",
        "3.5,-inf",
        "3.5,#N/A",
        "#VALUE!,70",
        "3.5,about 70",
        "3.5,7_0",
        "3.5",
        "3.5,7.23.5,70.1",
        "3.5,9.9E37",
        "3.5,-9999",
        "3.5,70 kPa",
        "3\0.5,70",
        "ERROR",
        "1e999,70",
    ],
)
@pytest.mark.parametrize("row", [0, 7, 23])
def test_a_damaged_row_is_left_out_and_named(tmp_path, damaged, row):
    found = capture(tmp_path, CLEAN.replace("\n" + ",".join(ROWS[row]), "\n" + damaged))
    assert_is_the_sample(found, without=[row])
    (warning,) = found.warnings
    assert warning.message.startswith("run.csv: 1 row of 24 left out")
    assert warning.message.endswith(f"(row {row + 2})")


def test_a_short_row_never_lends_its_cells_to_other_columns(tmp_path):
    content = "time (s),P (psig),T (degF)\n" + lines("{t},{p},70").replace("3.5,", "")
    assert_is_the_sample(capture(tmp_path, content), without=[7])


@pytest.mark.parametrize("content", [CLEAN, EUROPEAN], ids=["points", "commas"])
@pytest.mark.parametrize("lost", [2, 3, 4, 5])
def test_a_file_cut_off_in_a_number_loses_that_row(tmp_path, content, lost):
    found = capture(tmp_path, content[:-lost])
    assert_is_the_sample(found, without=[23])
    assert "middle of a number" in found.warnings[0].message


def test_a_short_typed_table_may_end_on_a_round_number(tmp_path):
    found = capture(tmp_path, f"{HEADING}\n0,90.1\n20,71.2\n40,55.5\n60,42.8\n80,32")
    assert (len(found.time), found.warnings) == (5, ())


@pytest.mark.parametrize("rows", [[0], [7], [7, 8, 9, 10, 11], [22, 23]])
def test_dropouts_logged_as_zero(tmp_path, rows):
    logged = [(t, "0.00" if index in rows else p) for index, (t, p) in enumerate(ROWS)]
    found = capture(tmp_path, f"{HEADING}\n{lines(rows=logged)}")
    assert_is_the_sample(found, without=rows)
    assert codes(found) == ["dropouts"]


def test_the_zeros_of_a_vented_tank_are_readings(tmp_path):
    psig = [90, 50, 25, 10, 4, 1, 0, 0.2, 0, -0.2, 0, 0]
    found = capture(tmp_path, f"{HEADING}\n{lines(rows=list(enumerate(psig)))}")
    np.testing.assert_allclose(found.values / PSI, psig)


def test_repeated_time_stamps_are_kept_and_a_rate_replaces_them(tmp_path):
    content = f"{HEADING}\n" + lines(rows=[(int(float(t)), p) for t, p in ROWS])
    found = capture(tmp_path, content)
    assert (len(found.time), codes(found)) == (24, ["repeated-times"])
    assert_is_the_sample(capture(tmp_path, content, rate=2))


@pytest.mark.parametrize(("row", "time"), [(7, "0.1"), (7, "350"), (0, "99"), (23, "1")])
def test_one_stray_time_costs_one_row(tmp_path, row, time):
    found = capture(tmp_path, CLEAN.replace(f"\n{ROWS[row][0]},", f"\n{time},"))
    assert_is_the_sample(found, without=[row])


def test_newest_row_first(tmp_path):
    assert_is_the_sample(capture(tmp_path, f"{HEADING}\n{lines(rows=ROWS[::-1])}"))


def test_thousands_marks(tmp_path):
    found = capture(tmp_path, 't (ms),P (psig)\n500,90.5\n"1,000",80.5\n"1,500.5",70.5\n')
    assert (found.time.tolist(), codes(found)) == ([0.5, 1, 1.5005], ["thousands-mark"])
    found = capture(tmp_path, "t (ms);P (psig)\n500;90,5\n1.000;80,125\n1.500,5;70,5\n")
    assert found.time.tolist() == [0.5, 1, 1.5005]
    assert found.values[1] == pytest.approx(80.125 * PSI)


@pytest.mark.parametrize("choice", ["B", "b (PSIG)", 3, "3"])
def test_a_column_is_chosen_by_name_or_number(tmp_path, choice):
    content = "time (s),A (psig),B (psig)\n" + lines("{t},1,{p}")
    assert_is_the_sample(capture(tmp_path, content, pressure_column=choice))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN.replace("psig", "psi"), {}, "gauge or absolute; give --unit psig or --unit psia"),
        (CLEAN.replace("psig", "counts"), {}, "'counts', which is not a unit.*--unit"),
        (CLEAN.replace("(s)", "(ticks)"), {}, "'ticks', which is not a unit of time.*--time-unit"),
        (CLEAN.replace("psig", "x10 psig"), {}, "'x10 psig', which is not a unit"),
        ("Time,P (psig)\n" + lines("13:05,{p}") + lines("13:06,{p}"), {}, "without its seconds"),
        ("t (s),P (psig),P (psig)\n" + lines("{t},{p},1"), {"pressure_column": "P"}, "same name"),
        (b"TDSh" + bytes(40), {}, "index of a TDMS file"),
        (CLEAN, {"unit": "degF"}, "not a unit of pressure or voltage"),
        (CLEAN, {"pressure_column": "presure"}, "did you mean 'pressure'"),
        (CLEAN, {"pressure_column": 3}, "there is no column '3'"),
        (CLEAN, {"pressure_column": 1}, "both the time and the pressure"),
        (CLEAN, {"rate": 0}, "above zero"),
        (CLEAN, {"rate": 2, "time_column": 1}, "not both"),
        ("t (s),A (psig),B (psig)\n" + lines("{t},{p},1"), {}, "any of.*--pressure-column"),
        (HEADING + "\n" + lines("{t},"), {}, "has no numbers"),
        (HEADING + "\n" + lines("5,{p}"), {}, "the same time"),
        (lines("{i},{t},{p}"), {"pressure_column": 3}, "--time-column"),
        (CLEAN + lines(), {}, "goes back from 11.5 s to 0 s at row 26"),
        (CLEAN + "time (ms),P (kPag)\n20000,9\n", {}, "row 26 starts a second table"),
        (CLEAN.replace(".", ","), {}, "4 values under 2 names.*semicolons"),
        ("<html><table><tr><td>1</td></tr></table>\n", {}, "web page"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), {}, "not text"),
    ],
)
def test_doubt_is_refused_with_its_cause(tmp_path, content, options, message):
    with pytest.raises(InputError, match=f"^run.csv: .*{message}"):
        capture(tmp_path, content, **options)


@pytest.mark.parametrize("content", ["", "\n\n", HEADING, f"Title\n{HEADING}\n,\n", "\0" * 5000])
def test_no_rows(tmp_path, content):
    with pytest.raises(NoDataError, match=r"run\.csv: no data"):
        capture(tmp_path, content)


def test_a_path_that_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="shown: there is no such file"):
        read_table(tmp_path / "lost.csv", name="shown")
    with pytest.raises(InputError, match="a folder, not a file"):
        read_table(tmp_path)


def test_a_file_locked_by_excel(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "The file is being used by another process")

    path = save(tmp_path, CLEAN)
    monkeypatch.setattr("reduction.retry._PAUSES", (0,))
    monkeypatch.setattr("pathlib.Path.open", locked)
    with pytest.raises(InputError, match="open in Excel"):
        read_table(path)


def test_a_gas_temperature_follows_the_rows_that_are_kept(tmp_path):
    rows = "2,70,18,22\n1.5,,19,22\n1,80,,22\n0,90,20,22\n"
    found = capture(tmp_path, f"{HEADING},TC (degC),Room T (degC)\n{rows}")
    np.testing.assert_allclose(found.temperature, [293.15, np.nan, 291.15])
    assert found.source.columns[3] == "gas temperature in degC"


@pytest.mark.parametrize(
    ("names", "options", "kelvins", "warned"),
    [
        ("T a (K),T b (K)", {}, None, ["temperature-unused"]),
        ("T a (K),T b (K)", {"temperature_column": 4}, 280, []),
        ("T a (K),T gas (K)", {}, 280, []),
        ("T a (K),T gas (K)", {"temperature_column": "none"}, None, []),
        ("Temp,n", {}, None, ["temperature-unused"]),
        ("Temp,n", {"temperature_unit": "K"}, 290, []),
    ],
)
def test_a_doubtful_gas_temperature_is_not_used(tmp_path, names, options, kelvins, warned):
    found = capture(tmp_path, f"{HEADING},{names}\n" + lines("{t},{p},290,280"), **options)
    assert (found.temperature if kelvins is None else found.temperature[0]) == kelvins
    assert codes(found) == warned
