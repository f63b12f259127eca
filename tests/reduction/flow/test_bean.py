from itertools import permutations
from typing import get_args

import numpy as np
import pytest
from pytest import approx

from reduction import InputError
from reduction.flow import RangeWarning, bean
from reduction.units import INCH, INCH_OF_WATER, POUND, PSI, from_si, to_si
from tests.reduction.flow.tables import table

CUBIC_FOOT = (12 * INCH) ** 3


@pytest.mark.parametrize("taps", ["throat", "flange", "pipe"])
def test_every_printed_c1_and_the_end_of_every_column(taps):
    rows = table("bean-c1").query("taps == @taps")
    found = bean.c1(rows.r.to_numpy(), rows.beta.to_numpy(), taps)
    assert found == approx(rows.C1.to_numpy(), abs=0.001)
    for beta, least in rows.groupby("beta").r.min().items():
        with pytest.warns(RangeWarning, match=f"lower limit of {least} at this β"):
            bean.c1(least - 0.01, beta, taps)


@pytest.mark.parametrize(("plate", "mean"), [("1-6", 0.0018), ("5-8", -0.0024), ("5-6", 0.0009)])
def test_mean_residual_of_each_plate(plate, mean, notices):
    rows = table("bean-observed").query("plate == @plate")
    fitted = bean.c1(1 - rows.x.to_numpy(), (rows.bore_in / rows.pipe_in).to_numpy(), "throat")
    assert (rows.C1 - fitted).mean() == approx(mean, abs=5e-4)


def test_adiabatic_coefficient():
    r = np.array([0.9, 0.75, 0.55])
    assert bean.convert(bean.c1(r), "C1", "Ca", r) == approx([0.618, 0.656, 0.724], abs=5e-4)


def test_each_conversion_as_they_write_it():
    r, b4 = 0.8, 0.5**4
    adiabatic = 2 * (1 - r) * (1 - b4 * r ** (10 / 7)) / (7 * (r ** (10 / 7) - r ** (12 / 7)))
    expected = {
        "C2": 1 / np.sqrt(r),
        "Cm": np.sqrt(2 / (2 - 0.2)),
        "C1'": 1 / np.sqrt(1 - b4),
        "C2'": 1 / np.sqrt(r * (1 - b4)),
        "Ca": np.sqrt(adiabatic / (1 - b4)),
    }
    assert {name: bean.convert(1.0, "C1", name, r, 0.5) for name in expected} == approx(expected)


def test_conversions_agree_by_any_route():
    for first, second in permutations(get_args(bean.Coefficient), 2):
        direct = bean.convert(0.6, "C1", second, 0.7, 0.4)
        by_way = bean.convert(bean.convert(0.6, "C1", first, 0.7, 0.4), first, second, 0.7, 0.4)
        assert by_way == approx(direct)
    with pytest.raises(InputError, match="C3 is not one of C1, C2"):
        bean.convert(0.6, "C3", "C1", 0.7)


def test_worked_example():
    standard = bean.moist_air_density(14.65 * PSI, to_si(60.0, "degF"), 0.00874)
    assert bean.volume_factor(standard, 1.58) == approx(162.7, abs=0.05)
    differential, beta, warm = 1.58 * 45 * INCH_OF_WATER, 2.5 / 6.9, to_si(80.0, "degF")
    r = 25 * PSI / (25 * PSI + differential)
    coefficient = bean.convert(bean.c1(r, beta), "C1", "C2'", r, beta)
    volume = bean.metered_volume(
        differential, 25 * PSI, warm, 2.5 * INCH, coefficient, standard, 0.2525 / 27.57
    )
    assert from_si(volume, "ft3/min") == approx(913, abs=0.5)
    dry = bean.mass_flow(25 * PSI + differential, 25 * PSI, warm, 2.5 * INCH, 6.9 * INCH)
    assert from_si(0.9982 * dry / standard, "ft3/min") == approx(913, rel=1e-3)


def test_density_of_dry_air_at_the_ice_point():
    density = bean.moist_air_density(14.696 * PSI, 273.15)
    assert density * CUBIC_FOOT / POUND == approx(0.08072, abs=5e-6)


def test_the_labs_meter_fails_the_viscosity_criterion(notices):
    assert bean.viscosity_criterion(0.2 * INCH, 15 * PSI, 5 * INCH_OF_WATER) == approx(3)
    bean.mass_flow(15 * PSI, 15 * PSI - 5 * INCH_OF_WATER, 295.0, 0.2 * INCH, 0.75 * INCH)
    pipe, viscosity = (notice.message for notice in notices)
    assert "pipe is 0.75 in, below the lower limit of 5.7 in" in pipe
    assert "d²ph is 3, below the lower limit of 10" in viscosity


def test_flow_nozzle_by_eq_23_in_their_units():
    r = 14.7 / 17.3
    expected = 0.98222 * 2**2 * np.sqrt(17.3 * 0.088 * (r ** (10 / 7) - r ** (12 / 7)))
    found = bean.nozzle_flow(17.3 * PSI, 14.7 * PSI, 0.088 * POUND / CUBIC_FOOT, 2 * INCH)
    assert found / POUND == approx(expected, rel=1e-4)


def test_a_nozzle_with_a_fast_approach_conserves_energy():
    speed = bean.nozzle_speed(2e5, 1.5e5, 2.4, beta=0.6)
    approach = bean.nozzle_flow(2e5, 1.5e5, 2.4, 0.06, beta=0.6) / (2.4 * np.pi / 4 * 0.1**2)
    assert (speed**2 - approach**2) / 2 == approx(3.5 * 2e5 / 2.4 * (1 - 0.75 ** (2 / 7)))


def test_impact_tube():
    assert bean.impact_speed(0.6, 1e5, 1.2) == approx(1.0, rel=1e-5)  # Bernoulli
    # p₀/p is 1.18621 at Mach 0.5 in any table of isentropic flow.
    assert bean.impact_speed(18621.0, 1e5, 1.4) == approx(0.5 * np.sqrt(1e5), rel=1e-4)


def test_traverse_of_known_profiles():
    radius = np.linspace(1, 0, 4001)
    assert bean.traverse_coefficient(radius, (1 - radius**2) ** 2) == approx(0.5)
    assert bean.traverse_coefficient(radius, (1 - radius) ** (2 / 7)) == approx(49 / 60, abs=1e-3)
    assert bean.traverse_coefficient([0.5, np.sqrt(0.9)], [1, 1]) == approx(0.95)
    assert bean.traverse_coefficient([0, 1], [1, 1]) == 1
    with pytest.raises(InputError, match="one impact reading at each"):
        bean.traverse_coefficient([0, 1], [1])
