"""A slice of each study. The whole of them is slow."""

import pytest

from tests.reduction.standing.editing import aside, reduced
from tests.reduction.standing.study import blunder_cases, outcome_of, sound_experiment


@pytest.mark.parametrize("step", [41, pytest.param(1, marks=pytest.mark.slow)])
def test_no_blunder_in_a_saved_file_spoils_a_trusted_result(tmp_path, step):
    outcomes = {case[0]: outcome_of(*case) for case in blunder_cases(tmp_path, step)}
    assert len(outcomes) > 1000 / step
    assert {blunder: what for blunder, what in outcomes.items() if what.isupper()} == {}


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 300), marks=pytest.mark.slow)])
def test_nothing_is_set_aside_in_a_sound_experiment(tmp_path, seeds):
    for seed in seeds:
        assert aside(reduced(sound_experiment(tmp_path, seed))) == [], seed
