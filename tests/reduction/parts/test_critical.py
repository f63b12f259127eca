import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction.parts.critical import SweepReadings, find_critical_points, mean_critical_ratio
from reduction.units import PSI
from tests.conftest import DATA
from tests.study import nozzle

ROOM = 14.58
EXAMPLE = np.loadtxt(DATA / "example" / "nozzle.csv", delimiter=",", skiprows=1)[:, :3]
AT_90 = EXAMPLE[:18]
TRUE_AT_90 = 0.8074


def readings(upstream, back, flow, room=ROOM, temperature=297.0):
    upstream, back = ((np.array(psig, float) + room) * PSI for psig in (upstream, back))
    return SweepReadings(upstream, back, np.array(flow, float), np.ones(len(flow)) * temperature)


def fit(table, **conditions):
    return find_critical_points([readings(*np.transpose(table), **conditions)])[0]


def codes(point):
    return [notice.code for notice in point.warnings]


def test_the_example_is_within_half_a_psi_of_its_truth(expected):
    sweeps = [readings(*EXAMPLE[abs(EXAMPLE[:, 0] - p) < 2].T) for p in nozzle.UPSTREAM_PSIG]
    for point, truth in zip(find_critical_points(sweeps), expected["truth"]["sweeps"], strict=True):
        assert abs(point.ratio.value - truth["ratio"]) * (truth["upstream_psig"] + ROOM) < 0.5
        assert point.ratio.holds(truth["ratio"])
        assert not point.warnings


def test_the_bracket_and_the_curve_follow_the_readings():
    point = fit(AT_90)
    assert (point.last_choked, point.first_fallen) == (13, 14)
    assert point.choked.tolist() == [True] * 14 + [False] * 4
    ratio = (AT_90[:, 1] + ROOM) / (AT_90[:, 0] + ROOM)
    assert point.flow_at(ratio) == pytest.approx(AT_90[:, 2], rel=0.01)
    assert point.flow_at(1.0) == 0


def test_the_order_of_rows_changes_only_their_numbers():
    order = np.random.default_rng(1).permutation(len(AT_90))
    point = fit(AT_90[order])
    assert point.ratio.value == pytest.approx(fit(AT_90).ratio.value, abs=1e-5)
    assert (order[point.last_choked], order[point.first_fallen]) == (13, 14)


def test_a_sagging_supply_and_a_warming_line_are_not_a_fall():
    upstream, temperature = np.linspace(90, 87, 10), np.linspace(290, 305, 10)
    flow = (upstream + ROOM) / np.sqrt(temperature)
    table = np.column_stack([upstream, np.arange(0, 50, 5), flow])
    assert codes(fit(table, temperature=temperature)) == ["never-unchoked"]


@pytest.mark.parametrize("rows", [1, 2, 3, 14])
def test_a_sweep_that_never_unchokes_gives_a_lower_bound(rows):
    point = fit(AT_90[:rows])
    upstream, back, _ = AT_90[rows - 1]
    assert (point.ratio.value, point.ratio.high, point.first_fallen) == (None, None, None)
    assert point.ratio.low == pytest.approx((back + ROOM) / (upstream + ROOM))
    assert point.choked.all()


def test_a_sweep_never_seen_choked_gives_an_upper_bound():
    point = fit(AT_90[15:])
    assert (point.ratio.value, point.ratio.low, point.last_choked) == (None, None, None)
    assert point.ratio.high == pytest.approx((74.9 + ROOM) / (90.1 + ROOM))
    assert codes(point) == ["never-choked"]
    assert not point.choked.any()


def test_one_high_back_pressure_bounds_nothing():
    point = fit([AT_90[16], AT_90[16]])
    assert (point.ratio.low, point.ratio.high) == (None, None)


def test_limits_are_wide_with_one_fallen_point_and_narrow_with_more():
    steps = [AT_90[[*range(12), *added]] for added in ([17], [17, 16], [17, 16, 15, 14])]
    ratios = [fit(table).ratio for table in steps]
    assert all(ratio.holds(TRUE_AT_90) for ratio in ratios)
    widths = [ratio.half_width * 104.6 for ratio in ratios]
    assert widths == sorted(widths, reverse=True)
    assert widths[0] > 4
    assert widths[-1] < 1


@pytest.mark.parametrize(("row", "flow"), [(0, 940), (5, 0), (13, 9.4), (17, 94), (17, 0)])
def test_a_slip_is_named_and_moves_nothing(row, flow):
    table = AT_90.copy()
    table[row, 2] = flow
    point = fit(table)
    assert point.ratio.value == pytest.approx(TRUE_AT_90, abs=0.005)
    assert codes(point) == ["sweep-wild-point"]
    assert not point.choked[row]


def test_a_shut_valve_at_the_end_is_on_the_curve():
    point = fit([*AT_90, [90, 90, 0]])
    assert point.ratio.holds(TRUE_AT_90)
    assert not point.warnings


def test_sweeps_that_disagree_are_not_forced_together():
    rng, truths = np.random.default_rng(2), (0.85, 0.6, 0.8)
    sweeps = [
        readings(*nozzle.sweep(rng, "sharp", truth, upstream, ROOM))
        for truth, upstream in zip(truths, (90, 70, 55), strict=True)
    ]
    found = [point.ratio.value for point in find_critical_points(sweeps)]
    assert found == pytest.approx(truths, abs=0.025)


def test_the_mean_of_sweeps_that_agree_keeps_their_common_error():
    points = find_critical_points([readings(*rows.T) for rows in (AT_90, AT_90, AT_90[:5])])
    mean, one = mean_critical_ratio(points), points[0].ratio
    assert (mean.value, mean.low, mean.high) == pytest.approx((one.value, one.low, one.high))
    assert mean_critical_ratio(points[2:]).value is None


def test_a_logged_sweep_of_many_rows():
    back = np.linspace(0, 88, 20_000)
    table = nozzle.sweep(np.random.default_rng(3), "gentle", 0.8, 90, ROOM, back)
    assert fit(np.transpose(table)).ratio.value == pytest.approx(0.8, abs=0.015)


def test_sweeps_with_nothing_in_them():
    assert find_critical_points([]) == ()
    empty, still = find_critical_points([readings([], [], []), readings([90], [0], [0])])
    assert codes(empty) == codes(still) == ["sweep-no-flow"]


@pytest.mark.filterwarnings("error")
@settings(max_examples=120)
@given(
    st.lists(
        st.tuples(st.floats(0, 150), st.floats(-14, 150), st.floats(-5, 1e4)),
        min_size=1,
        max_size=6,
    )
)
def test_any_readings_give_ordered_finite_limits(table):
    ratio = fit(table).ratio
    given_limits = [x for x in (ratio.low, ratio.value, ratio.high) if x is not None]
    assert np.isfinite(given_limits).all()
    assert given_limits == sorted(given_limits)


def test_a_real_diffuser_holds_its_flow_far_past_the_sonic_ratio(field_data):
    table = np.loadtxt(field_data / "nozzle" / "diffuser-sweep.csv", delimiter=",", skiprows=1)
    point = fit(table[:, :3], room=14.36, temperature=table[:, 3] + 273.15)
    assert 0.72 < point.ratio.low < point.ratio.high < 0.82
