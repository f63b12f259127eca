import numpy as np
import pytest

from reduction import InputError
from reduction.files import ReadOptions, read_calibration, read_nozzle_points, read_orifice_points
from reduction.files.headings import parse_heading
from tests.reduction.files.samples import PSI, codes, save

LITRE_A_MINUTE = 1e-3 / 60
HEADING = "upstream pressure (psig),back pressure (psig),flow (L/min),temperature (degF)\n"
ROWS = "90,5,94.1,68\n90,70,88.2,68\n90,80,60.3,68\n"


def nozzle(folder, content, ambient=None, **options):
    return read_nozzle_points(save(folder, content), ReadOptions(**options), ambient=ambient)


def assert_is_the_sweep(points):
    np.testing.assert_allclose(points.upstream_pressure / PSI, [90, 90, 90])
    np.testing.assert_allclose(points.back_pressure / PSI, [5, 70, 80])
    np.testing.assert_allclose(points.flow / LITRE_A_MINUTE, [94.1, 88.2, 60.3])


@pytest.mark.parametrize(
    "heading",
    [
        HEADING,
        "P1 (psig),P2 (psig),Q (SLPM),T1 (°F)\n",
        "p_1_psig,p_2_psig,q_lpm,t_F\n",
        "P₁ [psig],Pb [psig],Flow rate [L/min],T [F]\n",
        "Inlet pressure (psig),Outlet pressure (psig),Meter (L/min),Inlet temp (deg F)\n",
        "Pressure (psig),Backpressure (psig),Flow (l/min),Temp (ºF)\n",
        "Pressure in psig,Back pressure in psig,Flow in L/min,Temperature in degF\n",
        "P before nozzle (psig),P after nozzle (psig),Q (L/min),T (degF)\n",
        "P1,P2,Q,T\npsig,psig,L/min,°F\n",
        "Pressure (psig),,Flow (L/min),Temperature (degF)\nupstream,back,,\n",
        "Upstream,Back,Flow,Temperature\nPressure (psig),Pressure (psig),L/min,degF\n",
        "Pressures,,Others,\n" + HEADING,
    ],
)
def test_usual_names_of_a_sweeps_columns(tmp_path, heading):
    points = nozzle(tmp_path, (heading + ROWS).encode("utf-8" if "₁" in heading else "cp1252"))
    assert_is_the_sweep(points)
    np.testing.assert_allclose(points.temperature, 293.15)
    assert (points.sweep, points.warnings, points.excluded.any()) == (None, (), False)


def test_a_transposed_sweep(tmp_path):
    content = (
        "Test,1,2,3\nP1 (psig),90,90,90\nP2 (psig),5,70,80\nQ (L/min),94.1,88.2,60.3\nnote,,hiss\n"
    )
    points = nozzle(tmp_path, content)
    assert_is_the_sweep(points)
    assert points.notes == ("", "hiss", "")
    assert np.isnan(points.temperature).all()


def test_a_value_typed_once_for_its_sweep(tmp_path):
    points = nozzle(
        tmp_path, "sweep,P1 (psig),P2 (psig),Q (L/min)\nA,90,5,94.1\n,,70,88.2\n,,80,60.3\n"
    )
    assert_is_the_sweep(points)
    assert (points.sweep, codes(points)) == (("A", "A", "A"), ["filled-down"])


def test_a_temperature_typed_once(tmp_path):
    rows = "P1 (psig),P2 (psig),Q (L/min),T (degC)\n90,5,94.1,20\n90,70,88.2,\n90,80,60.3,\n"
    assert nozzle(tmp_path, rows).temperature == pytest.approx([293.15] * 3)


def test_absolute_pressures_become_gauge(tmp_path):
    content = "P1 (psia),P2 (psia),Q (L/min)\n104,19,94.1\n104,84,88.2\n104,94,60.3\n"
    assert_is_the_sweep(nozzle(tmp_path, content, ambient=14 * PSI))
    assumed = nozzle(tmp_path, content)
    assert assumed.back_pressure[0] == pytest.approx((19 - 14.696) * PSI)
    assert codes(assumed) == ["ambient-assumed"]


def test_a_bare_unit_waits_for_the_option(tmp_path):
    content = HEADING.replace("psig", "psi") + ROWS
    with pytest.raises(InputError, match="--unit psig"):
        nozzle(tmp_path, content)
    assert_is_the_sweep(nozzle(tmp_path, content, unit="psig"))


def test_a_bad_cell_is_quoted_with_its_row_and_column(tmp_path):
    points = nozzle(tmp_path, HEADING + ROWS + "90,8S,40,68\n")
    assert_is_the_sweep(points)
    assert points.warnings[0].message == (
        "run.csv: 1 row of 4 left out, with '8S' for a number in "
        "column 2 'back pressure (psig)' (row 5)"
    )


def test_a_row_of_averages_is_not_a_point(tmp_path):
    content = "n," + HEADING + "".join(f"1,{row}\n" for row in ROWS.split()) + "Mean,90,52,81,68\n"
    points = nozzle(tmp_path, content)
    assert_is_the_sweep(points)
    assert "summary" in points.warnings[0].message


def test_a_point_needs_no_temperature(tmp_path):
    points = nozzle(tmp_path, HEADING + "90,5,94.1,68\n90,70,88.2,\n90,80,60.3,warm\n")
    assert_is_the_sweep(points)
    np.testing.assert_allclose(points.temperature, [293.15, np.nan, np.nan])
    assert codes(points) == ["cell-unread"]


def test_missing_units_of_flow_and_temperature_are_warned_of(tmp_path):
    points = nozzle(tmp_path, "P1,P2,Q,T\n" + ROWS, unit="psig")
    assert_is_the_sweep(points)
    assert np.isnan(points.temperature).all()
    assert codes(points) == ["unit-assumed", "unit-missing"]


def test_notes_may_be_absent_or_run_over_lines(tmp_path):
    content = (
        HEADING.strip() + ",exclude,note\n" + ROWS.replace("88.2,68", '88.2,68,x,"one\n90,1,2"')
    )
    points = nozzle(tmp_path, content)
    assert_is_the_sweep(points)
    assert (points.excluded.tolist(), points.notes[1]) == ([False, True, False], "one\n90,1,2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            HEADING.replace("back pressure", "other") + ROWS,
            "no column is named as the back pressure",
        ),
        (HEADING.replace("L/min", "kg/s") + ROWS, "'kg/s', which is not a unit of flow"),
        (HEADING.replace("temperature (degF)", "Q (L/min)") + ROWS, "the flow could be any of"),
        (HEADING.replace("temperature (degF)", "exclude") + ROWS, "row 2: '68'.*not true or false"),
        (HEADING + ROWS * 2000, "more than 5,000 rows"),
    ],
    ids=["missing", "mass flow", "twice", "mark", "long"],
)
def test_a_sweep_that_cannot_be_read(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        nozzle(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "options", "warned"),
    [
        ("pressure (psig),signal (mV)\n20,16\n90,77\n", {}, []),
        ("Volts,Manometer (psig)\n0.016,20\n0.077,90\n", {}, []),
        ("pressure (psig);signal (mV)\n20;16,000\n90;77,000\n", {}, []),
        ("pressure (psig)\tsignal (mV)\n20\t16,000\n90\t77,000\n", {}, ["decimal-comma"]),
        ("psig,20,90\nmV,16,77\n", {}, []),
        ("20 16\n90 77\n", {"unit": "psig", "signal_unit": "mV"}, ["column-assumed"]),
        ("16 20\n77 90\n", {"unit": "psig", "signal_unit": "mV", "signal_column": 1}, []),
        ("A (psig),B (psig),mV\n20,21,16\n90,91,77\n", {}, ["column-assumed"]),
        ("Set (psig),Read (psig),mV\n21,20,16\n91,90,77\n", {}, []),
    ],
)
def test_forms_of_a_calibration(tmp_path, content, options, warned):
    points = read_calibration(save(tmp_path, content), ReadOptions(**options))
    np.testing.assert_allclose(points.pressure / PSI, [20, 90])
    np.testing.assert_allclose(points.signal, [0.016, 0.077])
    assert codes(points) == warned


def test_a_signals_unit_is_never_guessed(tmp_path):
    with pytest.raises(InputError, match="--signal-unit mV"):
        read_calibration(save(tmp_path, "pressure (psig),signal\n20,16\n90,77\n"))


@pytest.mark.parametrize(
    "name",
    ["differential (inH2O)", "ΔP (in. H₂O)", "dP_inwc", "Pressure drop (inH2O)", "h (in H2O)"],
)
def test_orifice_readings_need_only_a_differential_and_a_flow(tmp_path, name):
    points = read_orifice_points(save(tmp_path, f"{name},Q (L/min)\n3,27.2\n"))
    assert points.differential == pytest.approx([3 * 248.84])
    assert points.flow == pytest.approx([27.2 * LITRE_A_MINUTE])
    assert np.isnan([points.upstream_pressure, points.temperature]).all()


def test_the_examples_orifice_table(example):
    points = read_orifice_points(example / "orifice.csv", name="part 2")
    assert points.upstream_pressure / PSI == pytest.approx([15.7, 28.0, 37.6])
    assert points.source.name == "part 2"


@pytest.mark.parametrize("heading", ["Output (mV/V)", "signal mV/V", "signal [mV / V]"])
def test_a_bridges_ratio_is_not_taken_for_volts(tmp_path, heading):
    with pytest.raises(InputError, match="--signal-unit"):
        read_calibration(save(tmp_path, f"P (psig),{heading}\n20,1.6\n50,4.2\n90,7.7\n"))


def test_inches_are_not_taken_for_inches_of_water(tmp_path):
    with pytest.raises(InputError, match=r"'in', which is not a unit of pressure.*inH2O"):
        read_orifice_points(save(tmp_path, "Δh (in),Q (L/min)\n3,27.2\n6,38.5\n"))


@pytest.mark.parametrize(("note", "warnings"), [("утечка", ["encoding-assumed"]), ("75 °F", [])])
def test_a_note_in_a_code_page_is_doubted_and_the_numbers_are_not(tmp_path, note, warnings):
    content = HEADING.replace("\n", ",note\n") + ROWS.replace("\n", f",{note}\n")
    points = nozzle(tmp_path, content.encode("cp1251"))
    assert_is_the_sweep(points)
    assert codes(points) == warnings


def test_ditto_marks(tmp_path):
    rows = "90,5,94.1\n'',70,88.2\nditto,80,60.3\n"
    assert_is_the_sweep(nozzle(tmp_path, "P1 (psig),P2 (psig),Q (L/min)\n" + rows))


def test_a_table_that_may_be_cut_off_keeps_its_last_point_and_says_so(tmp_path):
    rows = "".join(f"90,{back},94.1\n" for back in range(12))
    points = nozzle(tmp_path, "P1 (psig),P2 (psig),Q (L/min)\n" + rows[:-3])
    assert (len(points.flow), codes(points)) == (12, ["short-end"])


def test_points_carry_their_keep_marks_and_rows(tmp_path):
    rows = "90,5,94.1,TRUE\n\n90,70,88.2,\n90,?,70,x\n90,80,60.3,keep\n"
    points = nozzle(tmp_path, "P1 (psig),P2 (psig),Q (L/min),keep\n" + rows)
    assert (points.keep.tolist(), points.row_numbers) == ([True, False, True], (2, 4, 6))
    assert nozzle(tmp_path, HEADING + ROWS).keep.tolist() == [False] * 3


@pytest.mark.parametrize("separator", ",;\t")
def test_short_sweeps_side_by_side_under_titles(tmp_path, separator):
    rows = "P1 = 90 psig,,,P1 = 70 psig,\nP2 (psig),Q (L/min),,P2 (psig),Q (L/min)\n"
    rows += "5,94.1,,5,76.2\n70,88.2,,60,70.1\n80,60.3,,,\n"
    points = nozzle(tmp_path, rows.replace(",", separator))
    np.testing.assert_allclose(points.upstream_pressure / PSI, [90, 90, 90, 70, 70])
    assert (points.row_numbers, points.warnings) == ((3, 4, 5, 3, 4), ())


def test_signals_going_up_and_down_each_give_points(tmp_path):
    content = (
        "P (psig),Up (mV),Down (mV),Average (mV)\n20,16,16.2,16.1\n50,42,42.2,42.1\n90,77,,77\n"
    )
    points = read_calibration(save(tmp_path, content))
    np.testing.assert_allclose(points.signal * 1e3, [16, 42, 77, 16.2, 42.2])
    assert codes(points) == ["column-assumed"]


def test_a_heading_may_begin_with_its_unit(tmp_path):
    content = "psig on gauge,mV going up,mV going down\n20,16,16.2\n50,42,42.2\n90,77,\n"
    points = read_calibration(save(tmp_path, content))
    np.testing.assert_allclose(points.pressure / PSI, [20, 50, 90, 20, 50])
    np.testing.assert_allclose(points.signal * 1e3, [16, 42, 77, 16.2, 42.2])


@pytest.mark.parametrize("text", ["bar reading", "atm pressure", "min pressure", "psi per step"])
def test_a_first_word_that_only_looks_like_a_unit(text):
    assert parse_heading(text).unit is None


def test_a_mass_flow_meter_gives_a_column_of_volumes_for_each_sweep(tmp_path):
    rows = "P2 (psig),Mass flow meter reading (L/min),\n,P1 = 90 psig,P1 = 70 psig\n"
    points = nozzle(tmp_path, rows + "5,94.1,76.2\n60,94.0,70.1\n80,60.3,-\n")
    np.testing.assert_allclose(points.upstream_pressure / PSI, [90, 90, 90, 70, 70])
    np.testing.assert_allclose(points.flow / LITRE_A_MINUTE, [94.1, 94.0, 60.3, 76.2, 70.1])
