import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from reduction import InputError
from reduction.analysis import reduce_capture, reduce_experiment, results_json
from tests.conftest import DATA

TABLES = ("runs", "readings", "sweeps", "nozzle", "orifice", "calibration")


@pytest.fixture(scope="module")
def results():
    return reduce_experiment(DATA / "format-1", refined=False)


def test_the_readings_give_back_each_runs_line(results):
    runs, readings = results.to_dataframe().set_index("run"), results.to_dataframe("readings")
    assert runs["standing"].tolist() == ["used"] * 5 + ["left out", "used"]
    fitted = readings[readings["fitted"]].groupby("run")
    assert list(fitted.groups) == [1, 2, 3, 4, 5, 7]
    for number, rows in fitted:
        line = np.polyfit(rows["time (s)"], np.log(rows["pressure (psia)"]), 1)
        ours = runs.loc[number, ["slope (1/s)", "intercept (ln(psia))"]].tolist()
        assert ours == pytest.approx(line, rel=1e-9)


@pytest.mark.parametrize("part", ["nozzle", "orifice", "calibration"])
def test_a_table_of_points_has_its_files_headings_and_numbers(results, part):
    file = pd.read_csv(DATA / f"format-1/{part}.csv", comment="#")
    measured = [heading for heading in file if "(" in heading]
    frame = results.to_dataframe(part)
    assert frame[measured].to_numpy() == pytest.approx(file[measured].to_numpy())
    assert (frame["standing"] == "left out").tolist() == file["exclude"].tolist()


def test_the_sweeps_are_those_of_the_json(results):
    ratios = [s["critical_ratio"]["high"] for s in results_json(results)["nozzle"]["sweeps"]]
    assert results.to_dataframe("sweeps")["critical ratio high"].tolist() == pytest.approx(ratios)


def test_a_part_that_was_not_done_has_columns_and_no_rows(results, tmp_path):
    (tmp_path / "experiment.toml").write_text('team = "x"')
    nothing = reduce_experiment(tmp_path, refined=False)
    for table in TABLES:
        assert nothing.to_dataframe(table).empty
        assert list(nothing.to_dataframe(table)) == list(results.to_dataframe(table))
    with pytest.raises(InputError, match="'run'; use one of runs, readings, sweeps"):
        results.to_dataframe("run")


def test_a_capture_has_the_same_tables_and_pandas_waits_until_it_is_asked_for(results):
    paths = DATA / "example/bleeddown-0.055.csv", DATA / "example/calibration.csv"
    capture = reduce_capture(paths[0], calibration=paths[1], diameter=0.055 * 0.0254)
    (row,) = capture.to_dataframe().to_dict("records")
    assert row["k prime (1/(s in^2))"] == pytest.approx(row["slope (1/s)"] / 0.055**2)
    assert list(capture.to_dataframe("readings")) == list(results.to_dataframe("readings"))
    script = "import sys, reduction.analysis; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
