"""Blunders in the tables of points and the room's readings. A row is a line of the file."""

import numpy as np
import pandas as pd
import pytest

from reduction.analysis import reduce_experiment, results_json, with_kept
from reduction.files import CalibrationPoints, Source
from reduction.parts import calibrate
from reduction.standing import Standing
from reduction.standing.findings import UNSETTLED_NOTE
from reduction.standing.room import check_room
from reduction.units import PSI, to_si
from tests.reduction.standing.editing import aside, change, codes, edit, keep_rows, reduced
from tests.reduction.standing.study import largest_change, only


@pytest.fixture
def tank(example):
    return only(example, "calibration", "bleeddown")


@pytest.fixture
def meters(example):
    return only(example, "nozzle", "orifice")


def calibration_of(psig, millivolts):
    return calibrate(
        CalibrationPoints(
            source=Source("calibration.csv"),
            excluded=np.zeros(len(psig), bool),
            notes=("",) * len(psig),
            pressure=np.array(psig) * PSI,
            signal=np.array(millivolts) / 1000,
        )
    )


@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        ("90.0,", "9.0,", [9]),
        ("16.047", "160.47", [2]),
        ("49.7,42.056\n59.7,50.613", "59.7,42.056\n49.7,50.613", [5, 6]),
        ("76.694\n", "76.694\n95.0,12.3\n", [10]),  # recorded in the middle of a run
    ],
)
def test_wild_calibration_points_are_set_aside_and_no_run_is_blamed(tank, old, new, rows):
    edit(tank / "calibration.csv", old, new)
    results = reduced(tank)
    assert aside(results) == [("calibration.csv", row) for row in rows]
    assert codes(results) == ["set-aside"] * len(rows)
    rest = pd.read_csv(tank / "calibration.csv").drop([row - 2 for row in rows]).to_numpy()
    slope = np.polyfit(rest[:, 1], rest[:, 0], 1)[0]
    assert results.calibration.line.slope == pytest.approx(slope * PSI * 1000, rel=1e-9)
    assert results.standing.trusted("calibration") and results.standing.trusted("bleeddown")
    assert not results.standing.of_point("calibration", rows[0] - 2).sound


def test_keep_overrules_and_gives_what_with_kept_foretold(tank):
    edit(tank / "calibration.csv", "90.0,", "60.0,")
    foretold = with_kept(reduced(tank))
    keep_rows(tank / "calibration.csv", 9)
    results = reduced(tank)
    table = pd.read_csv(tank / "calibration.csv")
    slope = np.polyfit(table["signal (mV)"], table["pressure (psig)"], 1)[0]
    assert results.calibration.line.slope == pytest.approx(slope * PSI * 1000, rel=1e-9)
    assert foretold.tank.k_prime.value == pytest.approx(results.tank.k_prime.value, rel=1e-9)
    assert (aside(results), codes(results)) == ([], ["doubtful-point"])
    assert results.standing.waits_for("bleeddown") == ("calibration",)
    assert results.standing.faults("bleeddown") == ()


def test_a_calibration_beyond_repair_is_the_only_thing_blamed(tank):
    signals = [50.6, 16.0, 76.7, 25.0, 68.2, 34.1, 42.1, 59.5]
    change(tank / "calibration.csv", lambda table: table.assign(**{"signal (mV)": signals}))
    results = reduce_experiment(tank)
    about = {each.subject for each in results.warnings if each.code != "part-missing"}
    assert about == {"calibration.csv"}
    assert not results.standing.trusted("calibration") and not results.standing.trusted("bleeddown")


@pytest.mark.parametrize(
    "rows",
    [
        "50,42.31 50,42.30 51.5,42.30 50,42.32 50,42.29",
        "20,0.71 40,0.69 60,0.72 80,0.70",  # the transducer's valve was shut
    ],
)
def test_points_that_give_no_slope_convert_nothing(tank, rows):
    (tank / "calibration.csv").write_text(
        "\n".join(["pressure (psig),signal (mV)", *rows.split(), ""])
    )
    results = reduced(tank)
    assert (results.calibration, results.tank) == (None, None)
    assert codes(results) == ["part-missing"] * 2


@pytest.mark.parametrize("count", [4, 5, 8, 20])
@pytest.mark.parametrize("scatter", [0.02, 0.3, 1.0])
def test_ordinary_scatter_is_never_trimmed(count, scatter):
    rng, psig = np.random.default_rng(count), np.linspace(20, 90, count)
    for _ in range(100):
        assert not calibration_of(psig + rng.normal(0, scatter, count), psig).set_aside.any()


def test_a_calibration_that_is_curved_or_has_too_few_points_to_tell_stays_with_a_warning():
    psig = np.linspace(20, 90, 8)
    for calibration in (
        calibration_of(psig, psig**2 / 90),
        calibration_of([20, 5, 90], [20, 50, 90]),
    ):
        assert not calibration.set_aside.any()
        assert "poor-calibration" in [warning.code for warning in calibration.warnings]


def test_a_reading_taken_too_early_is_no_fifth_sweep(meters):
    before = reduced(meters)
    edit(meters / "nozzle.csv", "89.9,0.3,", "33.8,0.1,2.73,75.0\n89.9,0.3,")
    results = reduce_experiment(meters)
    assert (aside(results), len(results.nozzle.sweeps)) == ([("nozzle.csv", 2)], 4)
    assert largest_change(before, results) == 0
    assert len(results.refined.nozzle_calibration.points) == 7
    assert (
        with_kept(results).nozzle_calibration.line.slope
        > 1.1 * before.nozzle_calibration.line.slope
    )


def test_the_first_reading_of_a_new_sweep_is_not_a_stray(meters):
    change(meters / "nozzle.csv", lambda table: table[:44])
    results = reduced(meters)
    assert (aside(results), len(results.nozzle.sweeps)) == ([], 4)
    assert [fault.code for fault in results.standing.faults("nozzle")] == ["never-unchoked"]


@pytest.mark.parametrize(
    ("old", "new", "row"),
    [
        ("90.0,10.0,94.2", "9.00,10.0,94.2", 4),
        ("90.0,10.0,94.2", "900,10.0,94.2", 4),
        ("90.0,10.0,94.2", "90.0,10.0,49.2", 4),
        ("89.9,70.3,", "89.9,7.03,", 16),
        ("89.9,70.3,", "89.9,703,", 16),
        ("84.9,50.2", "84.9,5.02", 19),
    ],
)
def test_a_mistyped_nozzle_row_is_as_if_it_had_not_been_read(meters, old, new, row):
    edit(meters / "nozzle.csv", old, new)
    results = reduced(meters)
    assert aside(results) == [("nozzle.csv", row)]
    change(meters / "nozzle.csv", lambda table: table.drop(row - 2))
    assert largest_change(reduced(meters), results) == 0


def test_two_flows_in_each_others_rows_are_both_set_aside(meters):
    edit(meters / "nozzle.csv", "45.2,54.3,75.3\n55.2,49.7,42.3", "45.2,42.3,75.3\n55.2,49.7,54.3")
    assert [each.rows for each in reduced(meters).standing.set_aside] == [(43, 44)]


def test_a_whole_sweep_under_the_wrong_pressure_has_one_message(meters):
    def mistype(table):
        table.iloc[18:32, 0] = 700.0

    change(meters / "nozzle.csv", mistype)
    (finding,) = reduced(meters).standing.set_aside
    assert finding.rows == tuple(range(20, 34))


def test_one_temperature_in_the_wrong_unit_costs_only_that_cell(meters):
    before = reduced(meters)
    edit(meters / "orifice.csv", "47.0,75.1", "47.0,23.9")
    results = reduced(meters)
    (entry,) = results_json(results)["set_aside"]
    assert (entry["file"], entry["row"], entry["column"]) == ("orifice.csv", 4, "temperature")
    assert largest_change(before, results) == 0
    assert results.standing.of_point("orifice", 2).sound


def test_a_temperature_is_not_excused_by_a_room_with_the_same_slip(meters):
    edit(meters / "nozzle.csv", "94.4,74.9", "94.4,23.9")
    edit(meters / "experiment.toml", "76.1 degF", "24.5 degF")
    (entry,) = results_json(reduced(meters))["set_aside"]
    assert (entry["file"], entry["column"]) == ("nozzle.csv", "temperature")


def test_temperatures_that_are_all_odd_alike_stay_with_a_warning(meters):
    change(meters / "nozzle.csv", lambda table: table.assign(**{"temperature (degF)": 24.0}))
    results = reduced(meters)
    (fault,) = results.standing.faults("nozzle")
    assert "Did you mean 24 °C?" in fault.reason
    assert aside(results) == [] and results.standing.trusted("orifice")


@pytest.mark.parametrize(
    ("old", "new"), [("6.0,28.0", "60,28.0"), ("6.0,28.0", "3.0,28.0"), ("38.5", "3.85")]
)
def test_an_orifice_reading_far_from_the_others_is_in_no_result(meters, old, new):
    edit(meters / "orifice.csv", old, new)
    results = reduce_experiment(meters)
    assert aside(results) == [("orifice.csv", 3)]
    assert [point.handout.row for point in results.refined.orifice] == [0, 2]
    assert len(results.refined.nozzle_calibration.points) == 6


@pytest.mark.parametrize("typed", ["2.8", "280", "32.0"])
def test_a_wrong_upstream_pressure_leaves_the_discharge_coefficient_in(meters, typed):
    edit(meters / "orifice.csv", "28.0", typed)
    results = reduced(meters)
    assert [each.column for each in results.standing.set_aside] == ["upstream pressure"]
    assert (len(results.orifice.points), len(results.nozzle_calibration.points)) == (3, 6)
    assert not results.standing.of_point("orifice", 1).sound


def test_one_leg_of_the_manometer_read_every_time_stays_with_one_warning(meters):
    change(meters / "orifice.csv", lambda t: t.assign(**{"differential (inH2O)": [1.5, 3, 4.5]}))
    results = reduced(meters)
    (fault,) = results.standing.faults("orifice")
    assert "one leg" in fault.reason and aside(results) == []


def test_a_point_recorded_early_is_doubtful_until_it_is_kept(meters):
    change(meters / "orifice.csv", lambda table: table.assign(note=["", UNSETTLED_NOTE, ""]))
    assert reduced(meters).standing.of_point("orifice", 1).standing is Standing.DOUBTFUL
    keep_rows(meters / "orifice.csv", 3)
    assert reduced(meters).standing.trusted("orifice")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("76.1 degF", "21.5 degF", "Did you mean 21.5 °C?"),
        ("76.1 degF", "76.1 degC", "Did you mean 76.1 °F?"),
        ("76.1 degF", "67.1 degF", "T₁ is about 75.1 °F"),
        ("14.58 psia", "29.68 psia", "implausible"),
        ("14.58 psia", "14.58 inHg", "implausible"),
        ("14.58 psia", "145.8 psia", "implausible"),
        ("14.58 psia", "1.458 psia", "implausible"),
    ],
)
def test_a_wrong_room_reading_gives_one_warning_and_no_trust(example, old, new, words):
    edit(example / "experiment.toml", old, new)
    results = reduced(example)
    (warning,) = results.warnings
    assert words in warning.message
    trusted = [part for part, yes in results_json(results)["trusted"].items() if yes]
    assert trusted == ["calibration"]


def test_typed_values_are_questioned_only_if_no_lab_has_them():
    assert check_room(83e3, to_si(60, "degF")) == check_room(103e3, 308.0) == []
    assert [each.standing for each in check_room(75e3, None)] == [Standing.USED]


def test_the_commands_for_one_table_set_aside_what_an_experiment_does(example, gaslab_json):
    edit(example / "calibration.csv", "59.7,", "597,")
    edit(example / "nozzle.csv", "84.9,50.2", "84.9,502")
    edit(run := example / "bleeddown-0.055.csv", "\n12.0,", "\n12.0,1")
    room = "--ambient-pressure", "14.58 psia"
    bleeddown = "bleeddown", run, "--calibration", example / "calibration.csv", *room
    whole = reduced(example)
    entries = {entry["file"]: entry for entry in results_json(whole)["set_aside"]}
    for command, files in [
        (("calibrate", example / "calibration.csv"), ["calibration.csv"]),
        (("nozzle", example / "nozzle.csv", *room), ["nozzle.csv"]),
        (bleeddown, ["calibration.csv", run.name]),
        ((*bleeddown, "--keep"), ["calibration.csv"]),
    ]:
        found = gaslab_json(*command)
        assert found["set_aside"] == [entries[file] for file in files]
        assert [each["code"] for each in found["warnings"]].count("set-aside") == len(files)
