"""The example experiment, against the handout's arithmetic done independently with SciPy."""

import json

import numpy as np
import pandas as pd
import pytest

from reduction.analysis import reduce_experiment, results_json


def reduced(folder):
    return results_json(reduce_experiment(folder, refined=False))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def codes(results):
    return [warning["code"] for warning in results["warnings"]]


def assert_agrees(ours, theirs):
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=1e-6)


@pytest.fixture
def windowed(example, expected):
    """The results over the same windows as the independent ones."""
    for run in expected["handout"]["runs"]:
        name = f'file = "{run["file"]}"'
        edit(example / "experiment.toml", name, f"{name}\nwindow = {run['window']}")
    return reduced(example)


def test_the_calibration(windowed, expected):
    for name, estimate in expected["handout"]["calibration"].items():
        assert_agrees(windowed["calibration"][name], estimate)


def test_the_five_lines(windowed, expected):
    for ours, theirs in zip(
        windowed["bleeddown"]["runs"], expected["handout"]["runs"], strict=True
    ):
        assert [ours[key] for key in ("file", "window", "points")] == [
            theirs[key] for key in ("file", "window", "points")
        ]
        assert_agrees(ours["slope"], theirs["slope"])
        assert_agrees(ours["intercept"], theirs["intercept"])


def test_k_prime_the_unknown_diameter_and_the_mass(windowed, expected):
    tank, handout = windowed["bleeddown"], expected["handout"]
    assert_agrees(tank["k_prime"], handout["k_prime"])
    assert_agrees(tank["unknown_diameter"], handout["unknown_diameter"])
    ours = [tank["mass"][key]["value"] for key in ("initial", "escaped", "escaped_percent")]
    assert ours == pytest.approx(list(handout["mass"].values()), rel=1e-6)


def test_the_combination_stands_beside_both_sums_and_the_large_hole(windowed, expected):
    small, middle, large, together, _ = (r["slope"]["value"] for r in expected["handout"]["runs"])
    (combination,) = windowed["bleeddown"]["combinations"]
    slopes = [each["slope"]["value"] for each in (combination, *combination["beside"])]
    assert slopes == pytest.approx([together, small + middle, small + large, large], rel=1e-6)


def test_the_time_axis_study(windowed):
    for run in windowed["bleeddown"]["runs"]:
        slope, intercept, study = run["slope"]["value"], run["intercept"]["value"], run["time_axis"]
        assert study["shifted"]["slope"]["value"] == pytest.approx(slope, rel=1e-8)
        assert study["shifted"]["intercept"]["value"] == pytest.approx(intercept - 5 * slope)
        assert study["late"]["slope"]["value"] == pytest.approx(slope, rel=0.06)
        assert study["early"]["seconds"] == pytest.approx(run["window"][0], abs=0.2)


def test_the_orifice_meter(windowed, expected):
    for ours, theirs in zip(
        windowed["orifice"]["points"], expected["handout"]["orifice"], strict=True
    ):
        for key, tolerance in [
            ("discharge_coefficient", 1e-3),
            ("expansion_factor", 1e-4),
            ("reynolds", 1e-2),
        ]:
            assert ours[key]["value"] == pytest.approx(theirs[key], rel=tolerance)


def test_the_critical_back_pressures_and_their_mean_ratio(windowed, expected):
    nozzle, truths = windowed["nozzle"], expected["truth"]["sweeps"]
    for sweep, truth in zip(nozzle["sweeps"], truths, strict=True):
        assert sweep["upstream_pressure"]["value"] == pytest.approx(truth["upstream_psig"], abs=1)
        critical = sweep["critical_back_pressure"]["value"]
        assert critical == pytest.approx(truth["critical_psig"], abs=2)
    mean = nozzle["critical_ratio"]
    assert mean["low"] < np.mean([truth["ratio"] for truth in truths]) < mean["high"]
    # They come from one fit, so their mean is known no better than the best of them.
    widths = [s["critical_ratio"]["high"] - s["critical_ratio"]["low"] for s in nozzle["sweeps"]]
    assert mean["high"] - mean["low"] >= min(widths)


def test_the_nozzles_calibration_by_hand(windowed, example):
    table = pd.read_csv(example / "nozzle.csv", comment="#").to_numpy(float)
    upstream, _, flow, fahrenheit = table[(table[:, 0] > 85) & (table[:, 1] < 60)].mean(axis=0)
    room_density = 14.58 * 144 / (53.35 * (76.1 + 459.67))  # lb/ft³
    first = windowed["nozzle"]["calibration"]["points"][0]
    assert first["meter_flow"]["value"] == pytest.approx(flow / 28.3168 * room_density, rel=2e-3)
    # The ideal K is 0.05535, and ISO 9300 takes 0.9959 − 2.720/√Re of it, with Re near 1.1e5.
    ideal = 0.05535 * (upstream + 14.58) / (fahrenheit + 459.67) ** 0.5
    assert first["nozzle_flow"]["value"] == pytest.approx(0.9877 * ideal, rel=2e-3)


def test_the_windows_are_found_to_a_second(example, expected):
    runs = reduced(example)["bleeddown"]["runs"]
    for run, truth in zip(runs, expected["truth"]["valve_times"], strict=True):
        assert run["window"] == pytest.approx([truth["opened_s"], truth["closed_s"]], abs=1.0)


def test_a_sound_experiment_gives_plain_json_and_no_warning(example):
    results = reduced(example)
    assert json.loads(json.dumps(results, allow_nan=False)) == results
    assert (results["format"], results["warnings"]) == (1, [])


def test_a_missing_part_is_named_and_the_rest_comes_out(example):
    edit(example / "experiment.toml", '[nozzle]\nfile = "nozzle.csv"', "")
    results = reduced(example)
    assert "nozzle" not in results
    assert "No nozzle sweeps" in results["warnings"][0]["message"]
    assert results["bleeddown"]["unknown_diameter"]["value"] == pytest.approx(0.0635, abs=2e-4)


def test_an_excluded_run_is_listed_with_its_note(example):
    name = 'file = "bleeddown-0.055.csv"'
    edit(example / "experiment.toml", name, f'{name}\nexclude = true\nnote = "hose slipped"')
    results = reduced(example)
    assert len(results["bleeddown"]["runs"]) == 4
    assert results["runs_left_out"] == [
        {"file": "bleeddown-0.055.csv", "excluded": True, "reason": "hose slipped"}
    ]


def test_a_run_under_the_wrong_orifice_is_named(example):
    edit(example / "experiment.toml", '["0.055 in"]', '["0.040 in"]')
    (warning,) = [w for w in reduced(example)["warnings"] if w["code"] == "wrong-orifice"]
    assert warning["message"].startswith("bleeddown-0.055.csv")
    assert "about 0.056 in" in warning["message"]


def test_a_stray_result_is_warned_of_and_not_clamped(example):
    before = reduced(example)["bleeddown"]["k_prime"]
    edit(example / "experiment.toml", "[apparatus]", '[apparatus]\ntank_volume = "13 L"')
    results = reduced(example)
    assert results["bleeddown"]["k_prime"] == before
    assert "unusual-k-prime" in codes(results)


def test_a_slip_in_the_calibration_is_flagged(example):
    table = pd.read_csv(example / "calibration.csv", comment="#")
    table.iloc[3, 0] += 0.8
    table.to_csv(example / "calibration.csv", index=False)
    assert "doubtful-point" in codes(reduced(example))
