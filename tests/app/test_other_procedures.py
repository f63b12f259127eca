"""Procedures other than the handout's, from the station file to the report."""

import math
import re

import numpy as np
import pytest
import tomlkit

import configs
from app.acquisition.station_file import load_as_simulated
from app.demo import run_demo
from app.report.writing import report_html
from reduction.analysis import reduce_experiment
from reduction.experiment import load_experiment
from tests.app.truth import assert_matches_rig

PARTS = ("nozzle", "orifice", "calibration", "bleeddown")


def random_station(seed):
    """A station file whose sizes and pressures suit each other, as a real lab's would."""
    random = np.random.default_rng(seed)
    metric = random.random() < 0.5
    supply, litres = random.uniform(60, 160), math.exp(random.uniform(math.log(5), math.log(80)))

    def pressure(share):
        psig = share * supply
        return f"{psig * 6.895:.0f} kPag" if metric else f"{psig:.0f} psig"

    def size(inches):
        return f"{inches * 25.4:.2f} mm" if metric else f"{inches:.3f} in"

    def shares(low, high, fewest, most):
        return np.linspace(low, high, random.integers(fewest, most + 1)).tolist()

    smallest = 0.03 * math.sqrt(litres / 10) * random.uniform(0.8, 1.4)
    holes = [size(smallest * factor) for factor in shares(1, 1.9, 1, 5)]
    runs = [[hole] for hole in holes]
    runs += [holes[:2]] * int(len(holes) > 1 and random.random() < 0.5)
    runs += [holes[:1]] * int(random.random() < 0.2)
    runs += [["unknown"]] * int(random.random() < 0.8)
    start = random.uniform(0.75, 0.9)
    procedure = {
        "parts": random.permutation(PARTS)[: random.choice(4, p=(0.2, 0.2, 0.3, 0.3)) + 1].tolist(),
        "sweep_pressures": [pressure(share) for share in shares(0.9, 0.5, 1, 3)],
        "back_pressure_step": pressure(random.uniform(0.04, 0.08))[:-1],
        "differentials": [f"{x * (supply / 100) ** 2:.2f} inH2O" for x in shares(8, 4, 1, 4)],
        "calibration_pressures": [pressure(share) for share in shares(0.1, 0.9, 3, 9)],
        "runs": runs,
        "fill_pressure": pressure(start + 0.05),
        "start_pressure": pressure(start),
        "end_pressure": pressure(random.uniform(0.3, 0.45)),
        "supply_pressure": pressure(1.0),
    }
    unknown = size(smallest * random.uniform(1, 1.9 if len(holes) > 1 else 1.4))
    return {
        "apparatus": {"tank_volume": f"{litres:.1f} L"},
        "procedure": procedure,
        "simulation": {"seed": seed, "unknown_diameter": unknown},
    }


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 60))]
)
def test_any_procedure_gives_back_the_rigs_truth_with_no_false_warning(seed, tmp_path):
    (config := tmp_path / "station.toml").write_text(tomlkit.dumps(random_station(seed)))
    results = reduce_experiment(run_demo(tmp_path / "demo", config=config))
    assert_matches_rig(results, load_as_simulated(config).simulation)


def test_one_orifice_replaced_by_another(tmp_path, gaslab_json):
    (config := tmp_path / "station.toml").write_text(
        '[procedure]\nparts = ["calibration", "bleeddown"]\nruns = ["0.030 in", "0.056 in"]\n'
    )
    found = gaslab_json("reduce", run_demo(tmp_path / "demo", config=config))
    assert [run["orifices"] for run in found["bleeddown"]["runs"]] == ["0.030 in", "0.056 in"]
    coefficients = [h["discharge_coefficient"]["value"] for h in found["refined"]["tank"]["holes"]]
    assert coefficients == pytest.approx([0.85, 0.85], abs=0.02)
    assert [warning["code"] for warning in found["warnings"]] == ["simulated"]


def test_the_demo_simulates_a_real_stations_file_and_copies_its_whole_procedure(tmp_path):
    text = configs.EXAMPLE_STATION.read_text(encoding="utf-8")
    text = text.replace("# reference", "reference") + '[procedure]\nparts = ["orifice"]\n'
    (config := tmp_path / "station.toml").write_text(text, encoding="utf-8")
    folder = run_demo(tmp_path / "demo", config=config)
    assert load_experiment(folder).simulated
    assert tomlkit.loads((folder / "experiment.toml").read_text())["procedure"] == {
        "title": "ChE 253M compressible gas flow",
        "parts": ["orifice"],
        "differentials": ["3 inH2O", "6 inH2O", "9 inH2O"],
        "supply_pressure": "100 psig",
    }


def test_the_metric_rigs_report_speaks_only_of_its_own_procedure(tmp_path, gaslab):
    done = gaslab("demo", tmp_path / "demo", "--config", configs.METRIC_STATION)
    assert "Air escaped, 400 to 150 kPag" in done.stdout
    page = (tmp_path / "demo/report/report.html").read_text(encoding="utf-8")
    words = re.sub(r"<(style|img)\b.*?(</style>|>)", "", page, flags=re.DOTALL)
    assert "Tank blowdown and orifice meter" in words and "2.5 mm" in words
    assert re.findall(r'<h2 id="item-(\d)', words) == list("345679")
    assert not re.search(r"psig|ChE 253M|0\.0\d\d in|sweep", words)


def test_readings_of_a_part_that_the_procedure_lacks_are_still_reported(example):
    with (example / "experiment.toml").open("a") as file:
        file.write('\n[procedure]\nparts = ["calibration"]\n')
    page = report_html(reduce_experiment(example, refined=False))
    assert re.findall(r'<h2 id="item-(\d)', page) == list("123456789")


@pytest.mark.parametrize(
    ("volume", "hole", "message"),
    [
        ("10.3 L", "2 in", "2.000 in would take about 0.025 s"),
        ("2 m3", "0.5 mm", "about 13.8 hours"),
    ],
)
def test_a_run_that_nobody_could_do_is_refused(volume, hole, message, tmp_path, gaslab):
    """By hand: ln(104.7/44.7) = 0.851, over 8.6 × 10.3 L/V × d² in inches."""
    keys = {"apparatus": {"tank_volume": volume}, "procedure": {"runs": [hole]}}
    (config := tmp_path / "station.toml").write_text(tomlkit.dumps(keys))
    done = gaslab("demo", tmp_path / "demo", "--config", config)
    assert done.exit_code == 2
    assert "station.toml: procedure.runs: " in done.stderr and message in done.stderr


def test_a_differential_beyond_the_nozzles_flow_is_warned_of(tmp_path):
    """By hand: the nozzle passes 2.08 g/s at 100 psig, which makes 2.8 inH₂O across 0.4 in."""
    (config := tmp_path / "station.toml").write_text(
        '[apparatus]\norifice_bore = "0.4 in"\npipe_bore = "1.5 in"\n'
    )
    (warning,) = load_as_simulated(config).warnings
    assert re.search(r"9 inH2O cannot be reached.* about 2\.8 inH2O", warning.message)


def test_a_metric_procedure_is_shown_in_si_unless_the_file_says_otherwise(tmp_path):
    text = '[procedure]\nparts = ["calibration"]\ncalibration_pressures = ["1 barg", "3 barg"]\n'
    for units, expected in (("", "si"), ('units = "lab"\n', "lab")):
        (config := tmp_path / "station.toml").write_text(units + text)
        assert load_as_simulated(config).units == expected
