import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from reduction import InputError
from reduction.flow import (
    GASES,
    RangeWarning,
    bean,
    collect_range_notices,
    cunningham,
    handout,
    iso,
    jobson,
)


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (handout.expansion_factor, (0.4,), "r is 0.4, below the lower limit of 0.528"),
        (iso.toroidal_nozzle_coefficient, (4e7,), "above the upper limit of 32,000,000"),
        (iso.expansion_factor, (0.74999,), "r is 0.74999, below the lower limit of 0.75"),
        (iso.orifice_coefficient, (0.012, 0.1, 1e5), "bore is 12 mm, below"),
        (iso.orifice_coefficient, (0.02, 0.04, 1e5), "pipe is 40 mm, below"),
        (iso.orifice_coefficient, (0.08, 0.1, 1e5), "β is 0.8, above the upper limit of 0.75"),
        (iso.orifice_coefficient, (0.03, 0.1, 4e3), "lower limit of 5,000"),
        (iso.orifice_coefficient, (0.07, 0.1, 7e3, "corner"), "lower limit of 7,840"),
        (iso.orifice_coefficient, (0.07, 0.1, 7e3, "flange"), "lower limit of 8,330"),
        (jobson.contraction_coefficient, (0.5, 0.45), "lower limit of 0.5"),
        (jobson.bosanquet_coefficient, (0.5, 0.97), "upper limit of 0.95"),
        (cunningham.expansion_factor, (0.5, 1.4, 0.5), "upper limit of 0.405"),
        (cunningham.expansion_factor, (0.7, 1.4, 0.3, "pipe"), "upper limit of 0.16"),
        (cunningham.expansion_factor, (0.5, 5 / 3), "γ is 1.67, above"),
        (cunningham.small_pipe_coefficient, (0.8,), "upper limit of 0.705"),
        (cunningham.jet_contraction, (0.5, 0.65, 1.4, 0.6), "β is 0.6, above"),
        (cunningham.jet_contraction, (0.5, 0.8), "μ is 0.8, above"),
        (bean.c1, (0.95, 0.7), "β is 0.7, above the upper limit of 0.6"),
        (bean.c1, (np.array([0.9, 0.3, 0.4]),), "r reaches 0.3, below"),
        (bean.mass_flow, (2e5, 1.9e5, 300.0, 0.05, 0.15, "flange", GASES["He"]), "with air"),
        (bean.impact_speed, (1e5, 1e5, 1.2), "subsonic"),
    ],
)
def test_a_passed_limit_is_named_once_at_the_callers_line(function, arguments, words):
    with pytest.warns(RangeWarning, match=words) as caught:
        assert np.all(function(*arguments) > 0)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (handout.expansion_factor, (np.array([0.9, 1.2]),), "between 0 and 1, but is 1.2"),
        (handout.critical_ratio, (0.9,), "cannot be below 1"),
        (handout.nozzle_constant, (-1e-3,), "diameter must be above zero"),
        (handout.discharge_coefficient, (1e-3, 0.0, 1.2, 1.0, 0.01, 0.02), "differential must"),
        (handout.discharge_coefficient, (1e-3, 9.0, 1.2, 1.0, 0.02, 0.02), "bore over pipe"),
        (jobson.mass_flow, (1e5, 2e5, 300.0, 1e-3), "downstream over upstream"),
        (jobson.mass_flow, (2e5, 1e5, -3.0, 1e-3), "temperature must be above zero"),
        (jobson.contraction_coefficient, (0.5, 1.1), "C_i must lie between"),
        (cunningham.expansion_factor, (0.9, 1.4, 0.2, "vena"), "no equation for vena taps"),
        (bean.c1, (0.9, 0.2, "corner"), "no equation for corner taps"),
        (iso.orifice_coefficient, (0.05, 0.1, 1e5, "pipe"), "no equation for pipe taps"),
        (iso.toroidal_nozzle_coefficient, (0.0,), "Reynolds number must be above zero"),
    ],
)
def test_meaningless_input_is_refused(function, arguments, words):
    with pytest.raises(InputError, match=words):
        function(*arguments)


def test_a_limit_passed_many_times_gives_one_notice_for_the_worst(notices):
    for r in (0.4, 0.2, 0.3):
        bean.c1(r)
        iso.expansion_factor(r)
    assert [(n.code, n.message.split(",")[0]) for n in notices] == [
        ("model-range", "Bean: r is 0.2"),
        ("model-range", "ISO 5167: r is 0.2"),
    ]


def test_an_inner_block_keeps_its_notices_and_ends_with_an_error(notices):
    with pytest.raises(InputError), collect_range_notices() as inner:
        bean.c1(0.4)
        bean.c1(4.0)
    assert (len(inner), notices) == (1, [])
    bean.c1(0.4)
    assert notices == inner


def test_threads_collect_apart():
    together = Barrier(2, timeout=60)

    def work(r):
        with collect_range_notices() as collected:
            together.wait()
            bean.c1(r)
            together.wait()
        return [notice.message.split(",")[0] for notice in collected]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, [0.1, 0.2])) == [["Bean: r is 0.1"], ["Bean: r is 0.2"]]


def test_importing_the_models_loads_nothing_heavier_than_numpy():
    code = "import sys, reduction.flow; print({'scipy', 'fluids', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
