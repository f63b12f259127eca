"""What the window is sent of a long capture."""

import pickle

import numpy as np
import pytest

from app.display import UNIT_SYSTEMS
from app.report import headlines
from app.workflow.thinning import thinned
from reduction.analysis import reduce_experiment
from reduction.units import PSI

ROWS, SPIKE = 100_001, 54_321


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("long"), np.arange(ROWS) / 1000
    psia = np.random.default_rng(0).normal(104 * np.exp(-0.01 * (time.clip(5, 90) - 5)), 0.05)
    psia[SPIKE] = 150
    table = np.column_stack((time, psia))
    np.savetxt(folder / "run.csv", table, "%.3f", ",", header="t (s),P (psia)", comments="")
    (folder / "experiment.toml").write_text(
        'format = 1\nteam = "Long"\n[ambient]\npressure = "14.5 psia"\ntemperature = "72 degF"\n'
        '[[bleeddown]]\nfile = "run.csv"\norifices = ["0.030 in"]\n'
    )
    return reduce_experiment(folder, refined=False)


def test_few_rows_are_sent_and_every_result_is_that_of_all_rows(results):
    sent, whole = thinned(results), results.tank.runs[0].run
    assert len(pickle.dumps(sent)) < 150_000 < len(pickle.dumps(results)) / 10
    run = sent.results.tank.runs[0].run
    assert run is sent.results.outcomes[0].fitted.run
    assert (run.line, run.window) == (whole.line, whole.window)
    assert run.time[[0, -1]].tolist() == [0, whole.duration]
    for units in UNIT_SYSTEMS.values():
        assert sent.headlines[units] == headlines(results, units)
    assert len(whole.trace.time) == ROWS


def test_a_spike_stays_in_the_trace_and_stays_set_aside(results):
    run = thinned(results).results.tank.runs[0].run
    assert run.trace.pressure.max() == pytest.approx(150 * PSI)
    assert run.trace.time[run.set_aside].tolist() == [SPIKE / 1000]
