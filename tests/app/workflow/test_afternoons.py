"""A slice of the study of clumsy afternoons, which `study.py` runs in full."""

import pytest

import configs
from app.acquisition import load_station_file
from reduction.analysis import reduce_experiment
from tests.app.workflow.afternoon import record_afternoon
from tests.app.workflow.slips import KINDS, Slip, draw_slips
from tests.app.workflow.study import compare, headline_values

LIVE = [
    Slip("point forced while P₁ is rising", 1, size=0.1),
    Slip("T₁ in °C typed as °F", 0, stubborn=True),
    Slip("calibration with 2B shut", 1, stubborn=True),
    Slip("Record forgotten", 0),
    Slip("valve opened while the tank is warm", 2, size=0.1),
    Slip("valve left open", 4),
]
TYPED = [
    Slip("barometer in inHg typed as psia", 0, stubborn=True),
    Slip("nozzle: decimal point misplaced", 7, stubborn=True),
    Slip("one leg of the manometer read", 1, stubborn=True),
    Slip("calibration: digits swapped", 3, stubborn=True),
    Slip("gauge: decimal point misplaced", 5, stubborn=True, size=0.2),
    Slip("valve closed for a while in mid-run", 1),
]


def assert_unspoilt(found):
    assert found.careful.done and not found.set_aside
    assert found.clumsy.done, found.clumsy.heard[-3:]
    assert len(found.errors) == 18
    assert not found.spoilt, found.clumsy.slips


@pytest.mark.parametrize(("slips", "typed"), [(LIVE, False), (TYPED, True)], ids=["live", "typed"])
def test_six_gross_slips_in_one_afternoon_spoil_nothing(tmp_path, slips, typed):
    found = compare(tmp_path, 1, slips, typed)
    assert set(found.clumsy.slips) == set(slips)
    assert_unspoilt(found)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1020))
def test_an_afternoon_of_the_study(tmp_path, seed):
    assert_unspoilt(compare(tmp_path, seed))


def test_the_study_draws_every_kind_of_slip_and_one_to_four_at_a_time():
    stations = [(False, True), (True, True), (True, False)]
    drawn = [draw_slips(seed, *stations[seed % 3]) for seed in range(600)]
    assert {len(slips) for slips in drawn} == {1, 2, 3, 4}
    assert {slip.kind for slips in drawn for slip in slips} == set(KINDS)


@pytest.mark.parametrize("transducer", [pytest.param(True, marks=pytest.mark.slow), False])
def test_another_course_in_other_units_is_guided_past_slips_too(tmp_path, transducer):
    config = load_station_file(configs.METRIC_STATION)
    slips = [
        Slip("calibration: decimal point misplaced", 2, stubborn=True),
        Slip("valve opened while the tank is warm", 0),
        Slip("valve closed too soon", 2),
    ]
    found = []
    for name, made in (("clumsy", slips), ("careful", ())):
        done = record_afternoon(tmp_path / name, config, 0, True, slips=made, transducer=transducer)
        assert done.done, done.heard[-3:]
        assert not [text for text in done.heard if "psi" in text or " in " in text[-5:]]
        found.append(headline_values(reduce_experiment(done.folder, refined=False)))
    for name in ("K′", "unknown diameter", "transducer slope"):
        assert found[0][name][0] == pytest.approx(found[1][name][0], rel=0.01)
