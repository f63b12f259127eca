"""Blunders in the bleed-downs."""

import math
import shutil

import numpy as np
import pytest

from drivers.simulated import RigSettings
from drivers.simulated.tank import Tank
from reduction.analysis import reduce_experiment, results_json, with_kept
from reduction.standing import Standing
from reduction.standing.runs import cooling_time
from reduction.units import INCH, PSI
from tests.reduction.standing.editing import aside, change, codes, edit, reduced
from tests.reduction.standing.study import only, type_runs

RIG = RigSettings()
RUNS = {"a": [0.03], "b": [0.04], "c": [0.055], "d": [0.03, 0.04], "u": [0.048]}


def record(path, inches, wait=70.0, baseline=4.0, fill=95.0, end=31.0, late=None):
    """Fills the simulated tank, holds it `wait` seconds, and bleeds it. `late` opens halfway."""
    tank, rows = Tank(RIG), []

    def advance(feed, holes, done):
        area = 0.86 * math.pi / 4 * sum((d * INCH) ** 2 for d in holes)
        while not done(len(rows) / 5, (tank.pressure - RIG.room_pressure) / PSI):
            left = 0.2
            while left > 1e-9:
                left -= tank.step(left, feed, area)
            rows.append((tank.pressure - RIG.room_pressure) / PSI)
        return len(rows) / 5

    feed = RIG.room_pressure + fill * PSI
    filled = advance(feed, [], lambda _, psig: psig > fill - 1)
    advance(feed, [], lambda time, _: time > filled + wait - 6)
    opened = advance(0, [], lambda time, _: time > filled + wait)
    advance(0, inches, lambda _, psig: psig < max(end, 65))
    closed = advance(0, inches + (late or []), lambda _, psig: psig < end)
    advance(0, [], lambda time, _: time > closed + 3)
    time = np.arange(1, len(rows) + 1) / 5
    table = np.column_stack([time, np.random.default_rng(len(rows)).normal(rows, 0.04)])
    heading = "time (s),pressure (psig)"
    np.savetxt(path, table[time > opened - baseline], "%.3f", ",", header=heading, comments="")


def entry(name, inches, more=""):
    holes = ["unknown"] if name.startswith("u") else [f"{d} in" for d in inches]
    return f'[[bleeddown]]\nfile = "{name}.csv"\norifices = {holes}\n{more}\n'


@pytest.fixture(scope="module")
def careful(tmp_path_factory):
    folder = tmp_path_factory.mktemp("careful")
    for name, inches in RUNS.items():
        record(folder / f"{name}.csv", inches)
    (folder / "experiment.toml").write_text(
        'team = "x"\n[ambient]\npressure = "14.45 psia"\ntemperature = "295.9 K"\n'
        '[procedure]\nparts = ["bleeddown"]\n' + "".join(entry(*run) for run in RUNS.items())
    )
    return folder


@pytest.fixture
def folder(careful, tmp_path):
    return shutil.copytree(careful, tmp_path / "copy")


def add_run(folder, name, inches):
    record(folder / f"{name}.csv", inches)
    with (folder / "experiment.toml").open("a") as file:
        file.write(entry(name, inches))


def faults(results):
    return [(each.subject, each.code) for each in results.standing.faults("bleeddown")]


def test_careful_runs_are_sound(careful):
    results = reduced(careful)
    assert (codes(results), results.standing.runs_left) == ([], ())
    assert results.standing.trusted("bleeddown")


def test_a_run_left_open_is_fitted_down_to_the_end_pressure(folder):
    record(folder / "u.csv", RUNS["u"], end=30)
    proper = reduced(folder).outcomes[4].fitted.run.line.slope
    record(folder / "u.csv", RUNS["u"], end=13)
    results = reduced(folder)
    assert results.outcomes[4].fitted.run.line.slope == pytest.approx(proper, rel=3e-3)
    assert codes(results) == ["too-long"] and results.standing.of_run(4).sound
    edit(folder / "experiment.toml", '"u.csv"', '"u.csv"\nkeep = true')
    assert reduced(folder).outcomes[4].fitted.run.line.slope > 0.95 * proper


def test_the_end_pressure_is_the_procedures(folder):
    edit(folder / "experiment.toml", "[procedure]", '[procedure]\nend_pressure = "50 psig"')
    ends = [run.run.end_pressures[1] / PSI for run in reduced(folder).tank.runs]
    assert ends == pytest.approx([50] * 5, abs=0.4)


@pytest.mark.parametrize("name", ["a", "u"])
@pytest.mark.parametrize(("wait", "baseline"), [(2, 1.8), (2, 0.1), (2, 30), (12, 4)])
def test_a_run_opened_while_the_tank_still_cools_is_doubtful(folder, name, wait, baseline):
    record(folder / f"{name}.csv", RUNS[name], wait=wait, baseline=baseline)
    assert faults(reduced(folder)) == [(f"{name}.csv", "still-cooling")]


def test_the_header_tells_of_a_filling_that_the_rows_do_not_show(folder):
    opened = reduced(folder).outcomes[0].fitted.run.window[0]
    edit(folder / "a.csv", "time", f"# filled_at: {opened - 30:.1f} s\ntime")
    assert faults(reduced(folder)) == [("a.csv", "still-cooling")]


def test_the_wait_grows_with_the_tank():
    assert cooling_time(10.3e-3) == pytest.approx(50, abs=0.5)
    assert cooling_time(82.4e-3) == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("slip", "code"),
    [({"end": 42}, "too-short"), ({"fill": 80}, "started-low"), ({"late": [0.04]}, "uneven-fall")],
)
def test_a_faulty_run_counts_until_a_sound_one_repeats_it(careful, folder, slip, code):
    record(folder / "u.csv", RUNS["u"], **slip)
    results = reduced(folder)
    assert faults(results) == [("u.csv", code)]
    assert results.outcomes[4].used and results.standing.runs_left == ((None,),)
    add_run(folder, "u2", RUNS["u"])
    results = reduced(folder)
    assert aside(results) == [("u.csv", None)] and results.standing.trusted("bleeddown")
    assert results.tank.unknown_diameter == reduced(careful).tank.unknown_diameter


def test_the_unknown_run_must_end_about_where_the_known_runs_do(folder):
    record(folder / "u.csv", RUNS["u"], end=35.7)
    assert faults(reduced(folder)) == [("u.csv", "too-short")]
    for name in "abcd":
        record(folder / f"{name}.csv", RUNS[name], end=35.7)
    assert faults(reduced(folder)) == []


def test_a_false_start_is_a_fault_only_until_it_is_repeated(folder):
    change(folder / "b.csv", lambda table: table[:15])
    assert faults(reduced(folder)) == [("b.csv", "run-left-out")]
    add_run(folder, "b2", RUNS["b"])
    standing = reduced(folder).standing
    assert standing.trusted("bleeddown") and standing.of_run(1).standing is Standing.LEFT_OUT


def test_a_run_of_the_wrong_hole_is_in_no_result_unless_it_is_kept(folder, gaslab):
    record(folder / "a.csv", RUNS["b"])
    results = reduce_experiment(folder)
    document = results_json(results)
    assert [(x["file"], x["row"], x["cause"]) for x in document["set_aside"]] == [
        ("a.csv", None, "wrong-orifice")
    ]
    assert len(results.tank.runs) == len(results.refined.tank.runs) == 4
    assert results.standing.runs_left == ((pytest.approx(0.03 * INCH),),)
    assert gaslab("reduce", folder, "--json").stderr.count("a.csv") == 1

    edit(folder / "experiment.toml", '"a.csv"', '"a.csv"\nkeep = true')
    kept = reduced(folder)
    assert (aside(kept), codes(kept)) == ([], ["wrong-orifice"])
    assert with_kept(results).tank.k_prime == kept.tank.k_prime


@pytest.mark.parametrize(("one", "other"), [("a", "b"), ("c", "d"), ("b", "u")])
def test_two_swapped_runs_are_both_named(folder, one, other):
    record(folder / f"{one}.csv", RUNS[other])
    record(folder / f"{other}.csv", RUNS[one])
    standing = reduced(folder).standing
    assert [name for n, name in enumerate(RUNS) if not standing.of_run(n).sound] == [one, other]


def test_runs_that_are_all_odd_alike_stay_with_one_warning(folder):
    edit(
        folder / "experiment.toml", "[procedure]", '[apparatus]\ntank_volume = "103 L"\n[procedure]'
    )
    results = reduced(folder)
    assert codes(results) == ["unusual-k-prime"] and not results.standing.trusted("bleeddown")


def test_an_unknown_just_like_a_known_hole_is_asked_for_again(folder):
    record(folder / "u.csv", RUNS["b"])
    results = reduced(folder)
    assert (codes(results), results.standing.runs_left) == ([], ((None,),))
    add_run(folder, "u2", RUNS["u"])
    results = reduced(folder)
    assert (aside(results), results.standing.runs_left) == ([("u.csv", None)], ())


@pytest.mark.parametrize("row", [2, 3, 8, 13, 14])
@pytest.mark.parametrize("factor", [0.1, 0.7, 10])
def test_a_mistyped_row_of_a_typed_run_is_set_aside(folder, row, factor):
    path = type_runs(folder) / "u.csv"
    time, psig = np.loadtxt(path, delimiter=",", skiprows=1).T

    def mistype(table):
        table.iloc[row - 2, 1] *= factor

    change(path, mistype)
    results = reduced(folder)
    assert aside(results) == [("u.csv", row)]
    slope = np.polyfit(np.delete(time, row - 2), np.log(np.delete(psig, row - 2) + 14.45), 1)[0]
    assert results.outcomes[4].fitted.run.line.slope == pytest.approx(slope, rel=1e-6)


def test_rows_typed_while_the_valve_was_shut_are_simply_not_fitted(folder):
    path = type_runs(folder) / "c.csv"
    proper = reduced(folder).outcomes[2].fitted.run.line.slope
    heading, *rows = path.read_text().splitlines()
    time, psig = map(float, rows[-1].split(","))
    path.write_text("\n".join([heading, "-2.5,94.7", *rows, f"{time + 2.5},{psig + 0.2}", ""]))
    results = reduced(folder)
    assert results.outcomes[2].fitted.run.line.slope == pytest.approx(proper, rel=1e-9)
    assert codes(results) == []


def test_a_loose_lead_has_one_message(example):
    def loosen(table):
        table.iloc[300:340, 1] *= 0.6

    before = reduced(only(example, "calibration", "bleeddown")).tank.runs[0].run.line.slope
    change(example / "bleeddown-0.030.csv", loosen)
    results = reduced(example)
    (finding,) = results.standing.set_aside
    assert len(finding.rows) == 40 and results.standing.of_run(0).sound
    assert results.tank.runs[0].run.line.slope == pytest.approx(before, rel=2e-3)


@pytest.mark.parametrize(("pause", "doubted"), [(0, False), (4, True)])
def test_a_pause_between_two_typed_rows_is_a_doubt(example, pause, doubted):
    folder, psig = only(example, "calibration", "bleeddown"), np.arange(90, 29, -5)
    time = np.log(104.58 / (psig + 14.58)) / 0.0078 + pause * (psig < 62)
    time += np.random.default_rng(0).normal(0, 0.2, len(time))
    heading = "time (s),pressure (psig)"
    table = np.column_stack([time, psig])
    np.savetxt(folder / "bleeddown-0.030.csv", table, "%.1f", ",", header=heading, comments="")
    causes = [finding.cause for finding in reduced(folder).standing.of_run(0).faults]
    assert causes == ["uneven-fall"] * doubted


def test_a_last_row_that_was_timed_late_is_a_doubt(example):
    folder = only(example, "calibration", "bleeddown")
    time = [0, 1.5, 3, 4.7, 6.6, 8.6, 10.9, 13.5, 16.3, 19.7, 23.1, 27.4, 35.8]  # not 32
    rows = (f"{each},{psig}\n" for each, psig in zip(time, range(90, 29, -5), strict=True))
    (folder / "bleeddown-0.055.csv").write_text("time (s),pressure (psig)\n" + "".join(rows))
    assert "uneven-fall" in [each.cause for each in reduced(folder).standing.of_run(2).faults]
