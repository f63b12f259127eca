"""The lab's own accuracies and chart, from experiment.toml to the budgets and the report."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomlkit

from app.acquisition import Station, load_station_file
from app.report import write_report
from app.workflow.logbook import start_experiment
from reduction.accuracies import INSTRUMENTS
from reduction.analysis import reduce_experiment, results_json
from reduction.experiment import load_experiment, parse_apparatus
from reduction.experiment.loading import parse_accuracies
from reduction.problems import InputError
from reduction.units import INCH
from tests.reduction.refined.captures import ROOM, computed


def give(example, *lines, apparatus=""):
    path = example / "experiment.toml"
    text = path.read_text().replace("[apparatus]", f"[apparatus]\n{apparatus}")
    path.write_text(text + "\n[accuracies]\n" + "\n".join(lines) + "\n")
    return reduce_experiment(example)


def limit(budget, name):
    (term,) = (each for each in budget.contributions if each.name == name)
    return 1.959964 * term.standard


def test_every_instrument_can_be_given():
    given = parse_accuracies({key: str(each) for key, each in INSTRUMENTS.items()})
    assert [each.key for each in given] == list(INSTRUMENTS)


def test_given_limits_replace_the_assumed_ones_in_every_budget(example):
    results = give(
        example,
        'tank_volume = "0.515 L"',
        'flow_meter = "0.5 L/min"',
        'water_manometer = "2%"',
        'hole_to_hole = "6%"',
    )
    fit, point = results.refined.tank, results.refined.orifice[0]
    assert limit(fit.holes[0].budget, "tank volume") == pytest.approx(0.05, rel=0.02)
    assert limit(point.budget, "flow meter") == pytest.approx(0.5 / (point.handout.flow * 60e3))
    assert limit(point.budget, "water manometer") == pytest.approx(0.01)
    assert limit(fit.unknown, "hole-to-hole scatter") == pytest.approx(0.03 * math.sqrt(4 / 3))
    listed = results_json(results)["refined"]["assumed_accuracies"]
    given = {
        each["key"]: each["limit"]["value"] for each in listed if each["given"] and each["key"]
    }
    assert given == pytest.approx(
        {"tank_volume": 0.515, "flow_meter": 0.5, "water_manometer": 2, "hole_to_hole": 6}
    )


def test_only_the_accuracies_of_a_result_that_was_found_are_listed(example):
    whole = reduce_experiment(example).refined
    meter, tank = (
        {each.key for each in replace(whole, **gone).accuracies_used}
        for gone in ({"tank": None}, {"orifice": ()})
    )
    assert meter & tank == {"barometer", "room_temperature", None}
    assert meter - tank == {"flow_meter", "water_manometer", "orifice_bore"}
    assert whole.accuracies_used == whole.accuracies


def test_a_drills_tolerance_weighs_most_on_the_smallest_holes(example):
    unknown = give(example, 'hole_to_hole = "0.001 in"').refined.tank.unknown
    own, known = 0.001 / (unknown.estimate.value / INCH), 0.001 / np.array([0.03, 0.04, 0.055])
    expected = math.hypot(own, math.hypot(*known) / 3)
    assert limit(unknown, "hole-to-hole scatter") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('barometre = "1%"', "barometer"),
        ("tank_volume = 0.02", "accuracies.tank_volume.*no unit"),
        ('flow_meter = "1 psi"', "accuracies.flow_meter.*not a unit of flow"),
    ],
)
def test_a_bad_accuracy_is_refused_by_its_key(example, line, words):
    with pytest.raises(InputError, match=words):
        give(example, line)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([[5000, 0.6]], "two or more pairs"),
        ([[0.62, 5000], [0.61, 9000]], "Reynolds number first"),
        ([[5000, 0.62], [5000, 0.61]], "twice"),
    ],
)
def test_a_bad_chart_is_refused(pairs, words):
    with pytest.raises(InputError, match=f"orifice_cd.*{words}"):
        parse_apparatus({"orifice_cd": pairs})


def test_the_report_tells_given_from_assumed_and_draws_the_chart(example, tmp_path):
    chart = "orifice_cd = [[11000, 0.60], [1100, 0.70]]"
    results = give(example, 'barometer = "0.25 hPa"', apparatus=chart)
    assert load_experiment(example).apparatus.orifice_cd == ((1100, 0.7), (11000, 0.6))
    write_report(results, tmp_path / "report")

    def table(name):
        return pd.read_csv(next((tmp_path / "report").rglob(f"{name}.csv")))

    accuracies = table("accuracies").set_index("Source")
    assert list(accuracies.loc["barometer"][:2]) == ["± 0.25 hPa", "given"]
    assert accuracies.loc["manometer", "Origin"] == "assumed"
    meter = table("orifice-meter")
    expected = np.where(meter["Re"] < 11000, 0.7 - 0.1 * np.log10(meter["Re"] / 1100), np.nan)
    assert list(meter["C_d by the course's chart"]) == pytest.approx(list(expected), nan_ok=True)
    assert "C_d by Miller" not in meter
    figure = next((tmp_path / "report").rglob("orifice-coefficient.svg"))
    assert "the course's chart" in figure.read_text(encoding="utf-8")


def test_a_size_typed_as_its_error_and_a_chart_in_thousands_are_warned_of(example):
    chart = "orifice_cd = [[4, 0.64], [30, 0.61]]"
    warnings = give(example, 'tank_volume = "10 L"', apparatus=chart).refined.warnings
    assert [notice.code for notice in warnings] == ["beyond-chart", "implausible"]


def test_a_station_copies_its_figures_into_each_experiment(tmp_path):
    figures = {
        "accuracies": {"tank_volume": "0.05 L"},
        "apparatus": {"orifice_cd": [[1e3, 0.7], [1e5, 0.6]]},
    }
    path = tmp_path / "station.toml"
    path.write_text(tomlkit.dumps(figures), encoding="utf-8")
    with Station(load_station_file(path)) as station:
        start_experiment(tmp_path / "team", station, "Team", "14.5 psia", "70 degF").close()
    experiment = load_experiment(tmp_path / "team")
    assert [str(each) for each in experiment.accuracies] == ["0.05 L"]
    assert experiment.apparatus.orifice_cd == ((1e3, 0.7), (1e5, 0.6))


def test_one_capture_takes_an_accuracy_and_widens_what_was_not_measured(write, gaslab_json):
    run = computed()
    path = write(run.time, run.pressure)

    def half_width(*options):
        (found,) = gaslab_json("bleeddown", path, *options)["refined"]["tank"]["runs"]
        return math.log(found["mass"]["initial"]["high"] / found["mass"]["initial"]["value"])

    usual = half_width(*ROOM)
    vague = half_width(*ROOM, "--accuracy", "tank_volume", "10%")
    assert vague**2 - usual**2 == pytest.approx(0.1**2 - 0.02**2, rel=0.01)
    assert half_width(*ROOM[-2:]) ** 2 - usual**2 > (4.5 / 295) ** 2
