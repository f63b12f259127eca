"""What must hold for any gas and any hole. The profile in conftest.py seeds Hypothesis."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from reduction.flow import Gas, bean, cunningham, handout, iso, jobson

gammas = st.floats(1.05, 5 / 3)
contractions = st.floats(0.5, 0.7)
betas = st.floats(0, 0.5)
RATIOS = np.linspace(0, 1, 201)


def meter_coefficient(contraction, beta):
    """The K whose liquid jet has that contraction."""
    return contraction / np.sqrt(1 - beta**4 * contraction**2)


def theoretical_flows(r, contraction, gamma, beta):
    gas, state = Gas("gas", gamma, 300.0), (1e5, 1e5 * r, 300.0, 0.01)
    k, pipe = meter_coefficient(contraction, beta), 0.01 / max(beta, 1e-9)
    return np.array(
        [
            handout.mass_flow(*state, contraction, gas),
            jobson.mass_flow(*state, contraction, gas),
            jobson.mass_flow(*state, contraction, gas, bosanquet=True),
            cunningham.mass_flow(*state, pipe, k, gas=gas, theory=True),
        ]
    )


@given(contractions, gammas, betas)
def test_flow_never_falls_as_the_back_pressure_falls(contraction, gamma, beta):
    flows = theoretical_flows(RATIOS, contraction, gamma, beta)
    assert (np.diff(flows) <= 0).all()
    assert (np.diff(flows[1:]) < 0).all()  # only a nozzle levels off
    assert (flows[:, -1] == 0).all()


@given(st.floats(0.7, 0.95), gammas)
def test_bosanquet_stays_physical_for_rounded_holes(contraction, gamma):
    assert (jobson.bosanquet_coefficient(RATIOS, contraction, gamma) < 1).all()
    flux = jobson.mass_flow_coefficient(RATIOS, contraction, gamma, bosanquet=True)
    assert (np.diff(flux) < 0).all()


@given(contractions, gammas, betas)
def test_flow_is_continuous_at_the_critical_ratio(contraction, gamma, beta):
    change_over = still = handout.critical_ratio(gamma)
    k = meter_coefficient(contraction, beta)
    for _ in range(6):
        change_over = cunningham.critical_ratio(change_over, k, gamma, beta)
    r = np.array([still - 1e-8, still + 1e-8, change_over - 1e-8, change_over + 1e-8])
    flows = theoretical_flows(r, contraction, gamma, beta)
    assert flows[:, ::2] == approx(flows[:, 1::2], rel=1e-7)


@given(contractions, gammas, betas, st.sampled_from([0, 1e-15, 1e-12, 1e-9]))
def test_the_incompressible_limit(contraction, gamma, beta, drop):
    r, k = 1 - drop, meter_coefficient(contraction, beta)
    ones = [
        jobson.contraction_coefficient(r, contraction, gamma) / contraction,
        jobson.bosanquet_coefficient(r, contraction, gamma) / contraction,
        cunningham.jet_contraction(r, k, gamma, beta) / contraction,
        cunningham.theoretical_expansion_factor(r, k, gamma, beta),
        cunningham.expansion_factor(r, gamma, beta),
        handout.expansion_factor(r, gamma, beta),
        iso.expansion_factor(r, gamma, beta),
        bean.convert(1.0, "C1", "Ca", r, beta, gamma),
    ]
    assert ones == approx([1] * 8, abs=1e-8)


@given(contractions, st.floats(1, 5 / 3))
def test_cunningham_with_no_approach_is_jobson(contraction, gamma):
    jet = cunningham.jet_contraction(RATIOS, contraction, gamma)
    assert jet == approx(jobson.contraction_coefficient(RATIOS, contraction, gamma), rel=1e-12)
    flows = theoretical_flows(RATIOS, contraction, gamma, 0.0)
    assert flows[3] == approx(flows[1], rel=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        lambda r, size: handout.expansion_factor(r, beta=size),
        lambda r, size: jobson.contraction_coefficient(r, size + 0.3),
        lambda r, size: jobson.bosanquet_coefficient(r, size + 0.3),
        lambda r, size: cunningham.expansion_factor(r, beta=size),
        lambda r, size: cunningham.theoretical_expansion_factor(r, 0.62, beta=size),
        lambda r, size: bean.c1(r, size, "pipe"),
        lambda r, size: iso.mass_flow(1e6, 1e6 * r, 300.0, 0.1 * size, 0.1),
    ],
)
def test_arrays_broadcast_floats_stay_floats_and_nan_passes(model):
    ratios, sizes = [0.8, 0.95, np.nan], [0.25, 0.35]
    singly = [[model(r, size) for r in ratios] for size in sizes]
    assert {type(value) for row in singly for value in row} == {float}
    together = model(np.array(ratios), np.array(sizes)[:, None])
    assert together == approx(np.array(singly), nan_ok=True)
    assert np.isnan(together).tolist() == [[False, False, True]] * 2
    assert model(np.array([]), 0.3).shape == (0,)
