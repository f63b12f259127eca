"""Verdicts and causes on the example, whose right answers were worked out apart from gaslab."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import configs
from app.demo import run_demo
from reduction import InputError
from reduction.analysis import reduce_experiment
from reduction.answers import check_answers, questions_of
from reduction.answers.files import as_entries
from reduction.answers.marking import Checker
from reduction.answers.mistakes import CAUSES
from reduction.answers.questions import TOPICS
from tests.app.report.editing import keep_parts, rewrite
from tests.conftest import DATA
from tests.reduction.answers import study

ROOM, RANKINE = 14.58, 76.1 + 459.67
RUNS = ("0.030 in", "0.040 in", "0.055 in", "0.030 in + 0.040 in", "unknown")
AREAS = np.array([9, 16, 30.25, 25]) * 1e-4


@pytest.fixture(scope="module")
def checker():
    return Checker(reduce_experiment(DATA / "example", refined=False))


@pytest.fixture
def check(checker):
    """The verdict of each answer, or its cause where it has one."""

    def run(**answers):
        marks = checker.check(as_entries(answers), strict=True)
        return [mark.cause or mark.verdict for mark in marks]

    return run


@pytest.fixture(scope="module")
def right(expected):
    handout, sweeps = expected["handout"], expected["truth"]["sweeps"]
    return {
        "critical_back_pressures": [sweep["critical_psig"] for sweep in sweeps],
        "critical_ratio": np.mean([sweep["ratio"] for sweep in sweeps]),
        "discharge_coefficients": [p["discharge_coefficient"] for p in handout["orifice"]],
        "reynolds": [point["reynolds"] for point in handout["orifice"]],
        "transducer_slope": handout["calibration"]["slope"]["value"],
        "transducer_intercept": handout["calibration"]["intercept"]["value"],
        "slopes": {n: r["slope"]["value"] for n, r in zip(RUNS, handout["runs"], strict=True)},
        "k_prime": handout["k_prime"]["value"],
        "unknown_diameter": handout["unknown_diameter"]["value"],
        "initial_mass": handout["mass"]["initial_lb"],
        "mass_escaped": handout["mass"]["escaped_lb"],
        "escaped_percent": handout["mass"]["escaped_percent"],
    }


def slopes_of(expected, level, whole=False):
    """The five slopes, with `level` of the signal and the psig in place of ln P."""
    found = {}
    for name, run in zip(RUNS, expected["handout"]["runs"], strict=True):
        time, signal = pd.read_csv(DATA / "example" / run["file"], comment="#").to_numpy().T
        rows = whole | ((time >= run["window"][0]) & (time <= run["window"][1]))
        y = level(signal, 1.160617 * signal + 0.9794832)
        found[name] = float(f"{np.polyfit(time[rows], y[rows], 1)[0]:.3g}")
    return found


def scaled(answers, factor):
    if isinstance(answers, dict):
        return {key: scaled(value, factor) for key, value in answers.items()}
    return [x * factor for x in answers] if isinstance(answers, list) else answers * factor


def test_the_handouts_answers_are_right_in_the_files_order(checker, right):
    marks = check_answers(checker.results, dict(reversed(right.items())))
    assert {mark.verdict for mark in marks} == {"right"}
    assert [mark.key for mark in marks[:2]] == ["escaped_percent", "mass_escaped"]
    assert len(marks) == 23


@pytest.mark.parametrize("factor", [0.6, 1.7])
def test_a_wrong_answer_that_no_mistake_explains_has_no_cause(check, right, factor):
    for key in ("critical_ratio", "reynolds", "k_prime", "unknown_diameter", "mass_escaped"):
        assert set(check(**{key: scaled(right[key], factor)})) == {"wrong"}, key


def test_a_chance_match_among_made_up_numbers_is_not_named(check):
    assert check(reynolds=[1000, 2060]) == ["wrong", "diameter-not-squared"]
    found = check(reynolds=[1000, 2060, 5000], discharge_coefficients=[0.4, 0.5, 0.9], k_prime=-20)
    assert found == ["wrong"] * 7


def test_a_tenth_off_is_never_right(check, right):
    for key in right.keys() - {"transducer_intercept"}:
        for factor in (0.87, 1.13) if key == "critical_back_pressures" else (0.9, 1.1):
            assert "right" not in check(**{key: scaled(right[key], factor)})[:3], key


@pytest.mark.parametrize(
    ("key", "answer"),
    [
        ("k_prime", 8.9),
        ("k_prime", "−8.91 ± 0.39"),
        ("k_prime", "-0.0138 1/(s mm^2)"),
        ("k_prime", "-1.38e4 s⁻¹ m⁻²"),
        ("k_prime", "1280 /s/ft2"),
        ("k_prime", "-534 1/(min·in²)"),
        ("unknown_diameter", "1,61 mm"),
        ("unknown_diameter", '0.0635"'),
        ("unknown_diameter", "(0.0635 ± 0.0014) in"),
        ("unknown_diameter", "0.0635 in +/- 0.0014 in"),
        ("mass_escaped", "39.6 g"),
        ("mass_escaped", 0.087),
        ("escaped_percent", "45.6 %"),
        ("critical_ratio", "80%"),
        ("critical_ratio", 0.82),
        ("transducer_slope", "8.00 kPa/mV"),
        ("transducer_slope", "1161 psig/V"),
        ("transducer_intercept", "15.56 psia"),
        ("reynolds", ["7,290"]),
        ("reynolds", ["7.29×10³"]),
        ("reynolds", ["7 290"]),
        ("discharge_coefficients", [0.63]),
        ("critical_back_pressures", ["482 kPa"]),
        ("slopes", {"0.762 mm": "-0.467 1/min"}),
        ("slopes", {"0.040 + 0.030": -0.0227}),
    ],
)
def test_any_unit_sign_and_way_of_writing(check, key, answer):
    assert check(**{key: answer}) == ["right"]


@pytest.mark.parametrize(
    ("cause", "key", "answer"),
    [
        (
            "gauge-pressure",
            "critical_ratio",
            (69.86 / 90 + 53.03 / 70 + 40.62 / 55 + 28.4 / 40) / 4,
        ),
        ("gauge-pressure", "escaped_percent", 100 * (1 - (30 / 90) ** (1 / 1.4))),
        ("gauge-pressure", "initial_mass", 0.19164 * 90 / (90 + ROOM)),
        ("gauge-pressure", "mass_escaped", 0.19164 * 90 / (90 + ROOM) * (1 - 3 ** (-1 / 1.4))),
        ("log10", "k_prime", -8.907 / math.log(10)),
        (
            "diameter-not-squared",
            "k_prime",
            -np.mean([7.79 / 30, 13.99 / 40, 27.61 / 55, 22.75 / 70]),
        ),
        ("diameter-not-squared", "unknown_diameter", 0.03595 / 8.907),
        ("fahrenheit", "mass_escaped", 0.08741 * RANKINE / 76.1),
        ("fahrenheit", "discharge_coefficients", [0.6311 * math.sqrt(RANKINE / 76.1)]),
        ("celsius", "initial_mass", 0.19164 * 297.65 / 24.5),
        ("pipe-diameter", "reynolds", [7286 * 0.2 / 0.75]),
        ("pipe-diameter", "reynolds", [7286 * 0.75 / 0.2]),
        ("radius", "discharge_coefficients", [0.6311 / 4]),
        ("isothermal", "escaped_percent", 100 * 60 / (90 + ROOM)),
        ("exponent", "escaped_percent", 100 * (1 - ((30 + ROOM) / (90 + ROOM)) ** 1.4)),
        ("inverted-ratio", "critical_ratio", 1 / 0.797),
        ("theoretical-ratio", "critical_ratio", 0.528),
        ("wrong-unit", "critical_back_pressures", [69.86 + ROOM]),
        ("axes-swapped", "transducer_slope", 1 / 1.1606),
        ("wrong-unit", "unknown_diameter", 1.61),
        ("wrong-unit", "mass_escaped", "0.0396 lb"),
        ("wrong-unit", "escaped_percent", 0.456),
        ("wrong-unit", "discharge_coefficients", [0.6311 * math.sqrt(32.2)]),
    ],
)
def test_a_usual_mistake_is_named(check, cause, key, answer):
    assert check(**{key: answer}) == [cause]


@pytest.mark.parametrize(
    ("cause", "level"),
    [
        ("gauge-pressure", lambda signal, psig: np.log(psig)),
        ("uncalibrated", lambda signal, psig: np.log(signal)),
        ("log10", lambda signal, psig: np.log10(psig + ROOM)),
    ],
)
def test_a_mistake_in_the_slopes_is_marked_there_and_the_rest_follows(
    check, expected, cause, level
):
    slopes = slopes_of(expected, level)
    k_prime = np.mean(list(slopes.values())[:4] / AREAS)
    diameter = math.sqrt(slopes["unknown"] / k_prime)
    found = check(unknown_diameter=diameter, k_prime=k_prime, slopes=slopes)
    assert found == ["right", "follows", *[cause] * 5]
    assert check(slopes={"0.040 in": slopes["0.040 in"]}) == [cause]


def test_the_baseline_is_named_where_it_matters(check, expected):
    slopes = slopes_of(expected, lambda signal, psig: np.log(psig + ROOM), whole=True)
    found = check(slopes=slopes)
    assert (found[0], found[2], found[4]) == ("right", "baseline-included", "baseline-included")


def test_one_slip_is_marked_once(check, right):
    slopes = list(right["slopes"].values())
    k_prime = np.mean(slopes[:4] / np.array([*AREAS[:3], 0.07**2]))
    diameter = math.sqrt(slopes[4] / k_prime)
    assert check(k_prime=k_prime, unknown_diameter=diameter, slopes=right["slopes"])[:2] == [
        "diameters-added",
        "follows",
    ]
    assert check(k_prime=-5.5, unknown_diameter=math.sqrt(slopes[4] / -5.5)) == ["wrong", "follows"]
    assert check(k_prime=-5.5, unknown_diameter=0.11) == ["wrong", "wrong"]
    assert check(mass_escaped=0.110, escaped_percent=57.4) == ["follows", "isothermal"]
    found = check(initial_mass=0.165, mass_escaped=0.0897, escaped_percent=54.4)
    assert found == ["gauge-pressure", "follows", "gauge-pressure"]
    assert check(escaped_percent=57.4, mass_escaped=0.110) == ["isothermal", "follows"]
    backs = [55, 40, 30, 20]
    ratio = np.mean(np.add(backs, ROOM) / np.add([90, 70, 55, 40], ROOM))
    assert check(critical_ratio=ratio, critical_back_pressures=backs) == ["follows", *["wrong"] * 4]


def test_two_mistakes_that_fit_alike_name_no_cause(example, expected):
    """With no offset in the calibration, ln of the millivolts has the slope of ln of psig."""
    points = pd.read_csv(example / "calibration.csv")
    points["pressure (psig)"] -= 0.9795
    points.to_csv(example / "calibration.csv", index=False)
    slopes = slopes_of(expected, lambda signal, psig: np.log(signal))
    for mark in check_answers(reduce_experiment(example, refined=False), {"slopes": slopes}):
        assert (mark.verdict, mark.cause) == ("wrong", None)
        assert "gauge pressure" in mark.message and "millivolts" in mark.message


def test_a_wild_point_may_be_kept_or_dropped(example):
    rewrite(example / "calibration.csv", "80.1,68.159", "80.1,58.159")
    pressure, signal = pd.read_csv(example / "calibration.csv").to_numpy().T
    kept, results = np.polyfit(signal, pressure, 1)[0], reduce_experiment(example, refined=False)
    answers = (kept, 1.161, (kept + 1.161) / 2)
    marks = [check_answers(results, {"transducer_slope": each})[0] for each in answers]
    assert [mark.verdict for mark in marks] == ["right", "right", "wrong"]


def test_an_instructors_tolerance_replaces_ours(checker):
    def verdicts(tolerance):
        answers = [{"k_prime": -8.907 * factor} for factor in (1.005, 1.03, 1.15)]
        marks = [check_answers(checker.results, a, {"k_prime": tolerance})[0] for a in answers]
        return [mark.cause or mark.verdict for mark in marks]

    assert verdicts("1%") == ["right", "wrong", "wrong"]
    assert verdicts(1.5) == verdicts("0.0023 1/(s mm^2)") == ["right"] * 3
    for table in ({"k_prime": 0}, {"k_prime": "wide"}, {"kappa": "1%"}):
        with pytest.raises(InputError, match="tolerances"):
            check_answers(checker.results, {}, table)


def test_no_message_holds_a_number_that_could_be_a_result():
    texts = [t.method for t in TOPICS.values()] + [
        text for both in CAUSES.values() for text in both
    ]
    numbers = {n for text in texts for n in re.findall(r"\d[\d.]*", re.sub(r"Eq\. \d+", "", text))}
    assert {number.rstrip(".") for number in numbers} <= {"1", "2", "4", "10"}


def test_an_answer_with_no_data_behind_it_is_not_checked(example):
    keep_parts(example, "calibration")
    answers = {"k_prime": -8.9, "reynolds": [7290], "transducer_slope": 1.16, "slopes": {"1 mm": 1}}
    marks = check_answers(reduce_experiment(example), answers)
    assert [mark.verdict for mark in marks] == ["unchecked", "unchecked", "right", "unchecked"]


@pytest.mark.parametrize("answer", [0, 1e300, -1e-300])
def test_absurd_numbers_are_only_wrong(checker, answer):
    answers = [(q.key, str(answer)) for q in questions_of(checker.results.experiment.procedure)]
    assert {mark.verdict for mark in checker.check(answers, strict=True)} <= {"wrong", "follows"}


def test_the_metric_rig_has_its_own_questions_and_answers(tmp_path):
    results = reduce_experiment(run_demo(tmp_path, config=configs.METRIC_STATION), refined=False)
    titles = [question.title for question in questions_of(results.experiment.procedure)]
    assert {"C_d at 1200 Pa", "Slope of ln P, 2.5 mm"} < set(titles)
    assert not any("critical" in title or "W_DFM" in title for title in titles)
    room = results.experiment.ambient
    grams = (400e3 + room.pressure) * 50 / (287.05 * room.temperature)
    answers = {"initial_mass": f"{grams:.3g} g", "unknown_diameter": "1.8 mm", "nozzle_slope": 1}
    assert [m.verdict for m in check_answers(results, answers)] == ["right", "right", "unchecked"]


def test_a_slice_of_the_study(tmp_path):
    honest, named, misnamed = study.shares(study.study(tmp_path, 2, seed=3))
    assert (honest, misnamed) == (1, 0)
    assert named >= 0.9


@pytest.mark.slow
def test_the_study_of_200_teams(tmp_path):
    honest, named, misnamed = study.shares(study.study(tmp_path, 200, seed=7))
    assert honest >= 0.99
    assert named >= 0.95
    assert misnamed < 0.02
