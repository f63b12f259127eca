"""The example experiment, whole and with things missing or wrong."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI

from reduction.analysis import reduce_experiment
from reduction.refined import refined_json
from reduction.units import INCH, PSI
from tests.conftest import DATA


@pytest.fixture(scope="module")
def results():
    return reduce_experiment(DATA / "example")


def edit(example, old, new):
    path = example / "experiment.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def exclude(example, *names):
    for name in names:
        line = f'file = "bleeddown-{name}.csv"'
        edit(example, line, f'{line}\nexclude = true\nnote = "test"')


def codes(results):
    return [notice.code for notice in results.refined.warnings]


def test_the_unknown_diameter_is_mended(results, expected):
    truth = expected["truth"]["unknown_in"] * INCH
    found = results.refined.unknown_diameter
    assert found.value == pytest.approx(truth, rel=0.002)
    assert found.holds(truth)
    assert results.tank.unknown_diameter.value > 1.01 * truth
    assert codes(results) == []


def test_the_meters_coefficient_is_within_half_a_percent(results, expected):
    for point, truth in zip(results.refined.orifice, expected["truth"]["orifice_cd"], strict=True):
        assert point.discharge_coefficient.value == pytest.approx(truth, rel=0.005)
        assert point.discharge_coefficient.holds(truth)


def test_the_water_column_rules_the_meters_limits_only_at_a_small_differential(results):
    largest = [point.budget.contributions[0].name for point in results.refined.orifice]
    assert largest == ["water manometer", "flow meter", "flow meter"]


def test_a_standard_litre_scales_the_refined_flows_alone(results, example):
    edit(example, '"room"', '{ pressure = "14.696 psia", temperature = "0 degC" }')
    changed, denser = reduce_experiment(example), 14.696 / 14.58 * 297.65 / 273.15
    for before, after in zip(results.refined.orifice, changed.refined.orifice, strict=True):
        ratio = after.discharge_coefficient.value / before.discharge_coefficient.value
        assert ratio == pytest.approx(denser)
        assert after.handout == before.handout
    slopes = [each.refined.nozzle_calibration.line.slope for each in (changed, results)]
    assert slopes[0] / slopes[1] == pytest.approx(denser)


def test_each_run_lies_between_an_adiabatic_tank_and_an_isothermal_one(results, expected):
    for run, valve in zip(results.refined.tank.runs, expected["truth"]["valve_times"], strict=True):
        assert run.adiabatic_fraction < run.escaped_fraction.value < run.isothermal_fraction
        assert 0.52 < run.fraction_90_to_30 < 0.58
        assert run.opened == pytest.approx(valve["opened_s"], abs=0.6)
        assert run.coldest.value == pytest.approx(run.temperature.min(), abs=0.1)
        assert abs(run.residuals / run.pressure).mean() < 0.001


def test_the_tanks_volume_moves_each_coefficient_but_not_the_diameter(results, example):
    edit(example, "[apparatus]", '[apparatus]\ntank_volume = "15.45 L"')
    changed = reduce_experiment(example)
    before, after = (each.refined.tank for each in (results, changed))
    ratio = after.holes[0].discharge_coefficient.value / before.holes[0].discharge_coefficient.value
    assert ratio == pytest.approx(1.5, rel=0.001)
    assert after.unknown.estimate.value == pytest.approx(before.unknown.estimate.value, rel=0.001)
    assert codes(changed) == ["unusual-hole-coefficient"] * 3


def test_one_known_hole_gives_limits_from_an_assumed_scatter(example, expected):
    exclude(example, "0.030", "0.040", "0.030+0.040")
    results = reduce_experiment(example)
    found = results.refined.unknown_diameter.in_unit("in")
    assert codes(results) == ["scatter-assumed"]
    assert found.holds(expected["truth"]["unknown_in"])
    assert found.half_width / found.value > 0.05 / math.sqrt(2)


def test_holes_only_ever_open_together_count_as_one(example):
    exclude(example, "0.030", "0.040")
    holes = reduce_experiment(example).refined.tank.holes
    assert [len(hole.orifices) for hole in holes] == [2, 1]
    pair, single = (hole.discharge_coefficient.value for hole in holes)
    assert pair == pytest.approx(single, rel=0.005)


def test_the_unknown_hole_alone_has_an_area_and_no_diameter(example):
    exclude(example, "0.030", "0.040", "0.055", "0.030+0.040")
    results = reduce_experiment(example)
    assert codes(results) == ["no-refined-diameter"]
    assert results.refined.unknown_diameter.value is None
    assert 0.8 < (results.refined.tank.runs[0].effective_diameter.value / 0.0625 / INCH) ** 2 < 0.9


def test_a_run_under_the_wrong_holes_name_that_is_kept_is_noticed(example):
    edit(example, '["0.030 in", "0.040 in"]', '["0.030 in", "0.055 in"]\nkeep = true')
    assert "areas-disagree" in codes(reduce_experiment(example))


def test_a_spoilt_run_is_left_out_and_spoils_no_other(example, expected):
    path = example / "bleeddown-0.040.csv"
    time, signal = np.loadtxt(path, delimiter=",", skiprows=1).T
    signal *= 1 + 0.03 * np.sin(time / 5)
    header = "time (s),signal (mV)"
    np.savetxt(path, np.column_stack([time, signal]), delimiter=",", header=header, comments="")
    results = reduce_experiment(example)
    (notice,) = results.refined.warnings
    assert notice.code == "run-not-modelled"
    assert path.name in notice.message
    assert (len(results.tank.runs), len(results.refined.tank.runs)) == (5, 4)
    truth = expected["truth"]["unknown_in"] * INCH
    assert results.refined.unknown_diameter.value == pytest.approx(truth, rel=0.005)


def test_with_runs_too_short_for_the_model_the_handouts_results_still_come(
    example, expected, gaslab_json
):
    for valve in expected["truth"]["valve_times"]:
        line, start = f'file = "{valve["file"]}"', valve["opened_s"] + 1
        edit(example, line, f"{line}\nwindow = [{start}, {start + 3}]")
    document = gaslab_json("reduce", example)
    assert "no-tank-model" in [warning["code"] for warning in document["warnings"]]
    assert document["bleeddown"]["unknown_diameter"]["value"] == pytest.approx(0.0625, rel=0.05)
    assert document["refined"]["tank"] is None
    assert document["refined"]["unknown_diameter"]["value"] is None
    assert len(document["refined"]["orifice"]["points"]) == 3


def keys(node):
    if isinstance(node, dict):
        return set(node).union(*map(keys, node.values()))
    return set().union(*map(keys, node)) if isinstance(node, list) else set()


def test_the_manual_names_every_json_key(results):
    page = (Path(__file__).parents[3] / "docs" / "refined.md").read_text(encoding="utf-8")
    words = set(re.findall(r"\w+", page.partition("## JSON")[2]))
    assert keys(refined_json(results.refined)) - words == set()


def change_unknown_run(example, change):
    path = example / "bleeddown-unknown.csv"
    table = np.column_stack(change(*np.loadtxt(path, delimiter=",", skiprows=1).T))
    np.savetxt(path, table, delimiter=",", header="time (s),signal (mV)", comments="")
    return reduce_experiment(example).refined


def test_holes_that_agree_by_luck_still_allow_for_one_that_is_restricted(example, expected):
    refined = change_unknown_run(example, lambda time, signal: (time / 0.97, signal))
    truth = expected["truth"]["unknown_in"] * INCH
    assert refined.unknown_diameter.value == pytest.approx(0.985 * truth, rel=0.003)
    assert refined.unknown_diameter.holds(truth)
    assert "shaped like" in refined_json(refined)["unknown_diameter_assumption"]


def test_each_run_has_a_zero_of_its_own(results, example):
    millivolts = 0.5 * PSI / results.calibration.line.slope * 1000
    refined = change_unknown_run(example, lambda time, signal: (time, signal + millivolts))
    moved = abs(refined.unknown_diameter.value / results.refined.unknown_diameter.value - 1)
    (zero,) = (
        each for each in refined.tank.unknown.contributions if each.name == "transducer zero"
    )
    assert moved < 1.96 * zero.standard < 2 * moved


def test_humidity_is_in_the_meters_budget(results):
    (term,) = (t for t in results.refined.orifice[0].budget.contributions if t.name == "humidity")
    moist = HAPropsSI("Vha", "T", 294, "P", 1e5, "R", 0.5)
    lighter = 1 - HAPropsSI("Vha", "T", 294, "P", 1e5, "R", 0) / moist
    assert term.standard == pytest.approx(lighter / 2, rel=0.05)


@pytest.mark.parametrize("name", ["cunningham", "jobson"])
def test_the_published_coefficients_are_the_calculators(results, gaslab_json, name):
    fit = results.refined.tank
    pressures = ("--upstream", "100 psia", "--downstream", f"{100 * fit.pressure_ratio} psia")

    def flows(*more):
        models = gaslab_json("orifice", "--bore", "0.04 in", *pressures, *more)["models"]
        return {each["model"]: each["flow"]["value"] for each in models}

    assert getattr(fit, name) == pytest.approx(flows()[name] / flows("--coefficient", 1)["handout"])
