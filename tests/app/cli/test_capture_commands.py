"""`gaslab bleeddown`, `nozzle` and `calibrate`."""

import json
import math

import pytest
from PIL import Image

ROOM = "--ambient-pressure", "14.58 psia"


def assert_estimate(ours, theirs, unit):
    assert ours.pop("unit") == unit
    assert ours == pytest.approx(theirs, rel=1e-6)


@pytest.fixture
def fit(example):
    return (
        "bleeddown",
        example / "bleeddown-0.040.csv",
        "--calibration",
        example / "calibration.csv",
    )


def test_a_capture_alone_gives_the_experiments_line(gaslab_json, fit, expected):
    theirs = expected["handout"]["runs"][1]
    (run,) = gaslab_json(*fit, *ROOM, "--window", *theirs["window"], "--diameter", "0.040 in")[
        "runs"
    ]
    assert_estimate(run["slope"], theirs["slope"], "1/s")
    assert_estimate(run["intercept"], theirs["intercept"], "ln(psia)")
    assert run["k_prime"]["value"] == pytest.approx(theirs["slope"]["value"] / 0.04**2, rel=1e-6)


def test_with_no_barometer_a_warning_goes_to_standard_error_and_into_the_json(gaslab, fit):
    result = gaslab(*fit, "--json")
    assert "14.696 psia" in result.stderr
    assert [w["code"] for w in json.loads(result.stdout)["warnings"]] == ["ambient-assumed"]


def test_the_table_and_the_plot(gaslab, fit, tmp_path):
    result = gaslab(*fit, *ROOM, "--window", 10, 71.9, "--plot", tmp_path / "run.png")
    assert "-0.013991 ± 0.000054 1/s" in result.stdout
    assert Image.open(tmp_path / "run.png").convert("L").getextrema()[0] < 100


def test_json_writes_no_file(gaslab_json, fit, tmp_path):
    assert (
        gaslab_json(*fit, *ROOM, "--plot", tmp_path / "run.png")["warnings"][0]["code"] == "no-plot"
    )
    assert not (tmp_path / "run.png").exists()


def test_the_gas_sets_where_choking_ends(gaslab_json, tmp_path):
    rows = "".join(f"{t / 10},{100 * math.exp(-t / 100)}\n" for t in range(190))
    (path := tmp_path / "run.csv").write_text("time (s),pressure (psia)\n" + rows)
    for gas, ratio in ("air", 0.5283), ("He", 0.4871):
        (run,) = gaslab_json("bleeddown", path, "--gas", gas, *ROOM)["runs"]
        assert run["window"][1] == pytest.approx(10 * math.log(100 * ratio / 14.58), abs=0.1)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (["--ambient-pressure", "14.5"], "--ambient-pressure"),
        (["--volume", "10 psig"], "--volume"),
        (["--diameter", "-1 in"], "--diameter"),
        (["--gas", "phlogiston"], "phlogiston"),
        (["--window", "500", "600"], "The file runs from"),
        (["--window", "nan", "5"], "must start before"),
    ],
)
def test_a_bad_option_is_named(gaslab, fit, option, cause):
    result = gaslab(*fit, *option)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_signal_needs_its_calibration(gaslab, fit):
    result = gaslab(*fit[:2])
    assert result.exit_code == 2
    assert "--calibration FILE" in result.stderr


def test_a_plot_never_takes_the_place_of_the_data(gaslab, fit):
    before = fit[1].read_bytes()
    assert gaslab(*fit, "--plot", fit[1]).exit_code == 2
    assert fit[1].read_bytes() == before


@pytest.mark.parametrize("command", ["bleeddown", "nozzle", "calibrate", "reduce"])
def test_a_missing_file_is_named(gaslab, command, tmp_path):
    result = gaslab(command, tmp_path / "absent.csv")
    assert result.exit_code == 2
    assert "absent.csv" in result.stderr


def test_calibrate(gaslab, gaslab_json, example, expected):
    line = gaslab_json("calibrate", example / "calibration.csv")
    theirs = expected["handout"]["calibration"]
    assert_estimate(line["slope"], theirs["slope"], "psi/mV")
    assert_estimate(line["intercept"], theirs["intercept"], "psig")
    assert "1.1606 ± 0.0021 psi/mV" in gaslab("calibrate", example / "calibration.csv").stdout


def test_nozzle(gaslab, gaslab_json, example, expected):
    sweeps = gaslab_json("nozzle", example / "nozzle.csv", *ROOM)["sweeps"]
    truths = [truth["critical_psig"] for truth in expected["truth"]["sweeps"]]
    assert [s["critical_back_pressure"]["value"] for s in sweeps] == pytest.approx(truths, abs=2)
    assert (
        gaslab("nozzle", example / "nozzle.csv", *ROOM, "--units", "si").stdout.count("kPag") >= 8
    )


def test_a_sweep_that_never_unchokes_gives_a_bound(gaslab_json, tmp_path):
    rows = "".join(
        f"90,{back},{flow}\n" for back, flow in [(0, 94.1), (20, 94), (40, 94.2), (50, 94)]
    )
    (path := tmp_path / "sweep.csv").write_text("P1 (psig),P2 (psig),Q (L/min)\n" + rows)
    (sweep,) = gaslab_json("nozzle", path)["sweeps"]
    bound = {"value": None, "low": 50, "high": None, "unit": "psig"}
    assert sweep["critical_back_pressure"] == pytest.approx(bound)


class TestRealCaptures:
    def test_a_vessel_vented_to_the_room(self, gaslab_json, field_data):
        path = field_data / "blowdown/cooper-vent.csv"
        (run,) = gaslab_json("bleeddown", path, "--unit", "psig")["runs"]
        assert run["window"] == pytest.approx([181.4, 183.2], abs=0.15)
        assert run["slope"]["value"] == pytest.approx(-0.62, abs=0.015)

    def test_fifteen_points_from_a_published_figure(self, gaslab_json, field_data):
        (run,) = gaslab_json("bleeddown", field_data / "blowdown/air-16L-pressure.csv")["runs"]
        assert (run["points"], run["slope"]["value"]) == pytest.approx((6, -0.0672), abs=5e-5)

    @pytest.mark.parametrize(
        ("name", "reason"), [("fill-only", "only rises"), ("empty", "no data")]
    )
    def test_refusals(self, gaslab, field_data, name, reason):
        result = gaslab("bleeddown", field_data / f"blowdown/cooper-{name}.csv", "--unit", "psig")
        assert result.exit_code == 2
        assert reason in result.stderr
