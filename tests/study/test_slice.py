"""The first few experiments of the study: too few for its rates, enough to show a regression."""

import numpy as np
import pytest

from tests.study.__main__ import HELD, main
from tests.study.faults import some_faults
from tests.study.scoring import gather, score

SEEDS = range(6)


@pytest.fixture(scope="module")
def equal():
    return gather([score(seed, 0.0) for seed in SEEDS])


@pytest.fixture(scope="module")
def scattered():
    return gather([score(seed, 0.01) for seed in SEEDS])


def test_equal_holes_give_the_diameter_to_half_a_percent(equal):
    assert equal["diameter"][0].max() < 0.005
    assert equal["handout's diameter"][0].max() > 0.02


def test_scattered_holes_give_limits_that_hold_and_are_of_use(scattered):
    _, held, widths = scattered["diameter"]
    assert held.sum() >= len(SEEDS) - 1
    assert np.median(widths) < 0.03
    assert np.median(scattered["mass escaped"][2]) < 0.04


@pytest.mark.parametrize("knee", ["sharp knee", "gentle knee"])
def test_the_critical_back_pressure(equal, scattered, knee):
    errors, held, _ = np.hstack([equal[knee], scattered[knee]])
    assert np.mean(errors <= 2) >= 0.95
    assert held.mean() >= 0.9


@pytest.mark.parametrize("name", ["C_d", "initial mass", "mass escaped", "coldest gas", "mean r_c"])
def test_the_other_limits_hold(equal, scattered, name):
    assert np.hstack([equal[name], scattered[name]])[1].mean() >= 0.9


def test_the_limits_hold_on_faulty_rigs():
    table = gather([score(seed, 0.01, some_faults(seed)) for seed in range(12)])
    for name in HELD:
        assert table[name][1].mean() >= 0.9, name


@pytest.mark.slow
def test_the_whole_study_meets_its_targets():
    assert main([]) == 0
