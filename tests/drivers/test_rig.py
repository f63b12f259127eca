import math

import numpy as np
import pytest

from drivers import ManualClock, RunningClock
from drivers.simulated import (
    Regulator,
    Rig,
    RigSettings,
    SimulatedMeter,
    SimulatedTransducer,
    Throttle,
    Valve,
)

PSI = 6894.757
ROOM = RigSettings().room_pressure


def make(**settings):
    return Rig(RigSettings(**settings), ManualClock())


def after(rig, seconds):
    rig.clock.advance(seconds)
    return rig.state()


def flowing(psig, **settings):
    rig = make(**settings)
    rig.open(Valve.MAIN)
    rig.set_pressure(Regulator.A1, psig * PSI)
    return rig


def filling(**settings):
    rig = make(**settings)
    rig.set_pressure(Regulator.B1, 95 * PSI)
    rig.open(Valve.MAIN, Valve.B3, Valve.B4)
    return rig


def test_a_choked_nozzle_has_the_handouts_ideal_k():
    rig = flowing(90, nozzle_coefficient=1.0, supply_temperature=294.0)
    pounds_a_minute = rig.state().mass_flow * 60 / 0.45359237
    assert pounds_a_minute == pytest.approx(0.05535 * 104.45 / math.sqrt(294 * 1.8), rel=1e-3)


@pytest.mark.parametrize("psig", [90, 40])
def test_flow_holds_up_to_the_critical_ratio_and_then_falls(psig):
    rig = flowing(psig)
    choked, flows = rig.state().mass_flow, []
    for ratio in (0.5, 0.849, 0.86, 0.95):
        back = ratio * (psig * PSI + ROOM) - ROOM
        rig.set_opening(Throttle.A2, rig.opening_for(back))
        assert rig.state().back_pressure == pytest.approx(back)
        flows.append(rig.state().mass_flow / choked)
    assert flows[:2] == [1, 1]
    assert 0.99 > flows[2] > flows[3] > 0


def test_shutting_3a_stops_the_flow_and_shutting_the_main_valve_the_pressure():
    rig = flowing(120)
    rig.set_opening(Throttle.A3, 0)
    assert (rig.state().mass_flow, rig.state().back_pressure) == (0, pytest.approx(100 * PSI))
    rig.close(Valve.MAIN)
    assert rig.state().upstream_pressure == 0


def test_the_flow_meter_takes_about_a_minute_and_reads_standard_litres():
    rig = flowing(90)
    settled = rig.state().mass_flow / 1.1839
    assert after(rig, 20).indicated_flow < 0.9 * settled
    assert after(rig, 50).indicated_flow == pytest.approx(settled, rel=1.5e-3)


def test_the_water_manometer_needs_its_taps_and_agrees_with_the_computed_example():
    rig = flowing(37.6, room_pressure=14.58 * PSI, room_temperature=297.65, meter_coefficient=0.622)
    assert rig.view().water_manometer == 0
    rig.open(Valve.TAPS)
    assert rig.view().water_manometer / 248.84 == pytest.approx(9.0, rel=0.02)


def test_an_insulated_tank_expands_isentropically():
    rig = make(heat_transfer_factor=0)
    rig.start_filled(90 * PSI)
    before = rig.state()
    rig.open(Valve.ORIFICE_055)
    now = after(rig, 25)
    ratio = (now.tank_pressure + ROOM) / (before.tank_pressure + ROOM)
    assert ratio < 0.5
    assert ratio == pytest.approx((now.tank_mass / before.tank_mass) ** 1.4, rel=1e-5)


def test_the_tank_warms_droops_cools_and_recovers():
    rig = filling()
    full = after(rig, 15)
    assert full.tank_temperature > rig.settings.room_temperature + 10
    rig.close(Valve.B3)
    assert after(rig, 60).tank_pressure < full.tank_pressure - 2 * PSI
    rig.open(Valve.ORIFICE_055)
    low = after(rig, 30)
    assert 7 < rig.settings.room_temperature - low.tank_temperature < 35
    rig.close(Valve.ORIFICE_055)
    rested = after(rig, 60)
    assert rested.tank_pressure > low.tank_pressure + 2 * PSI
    assert rested.tank_mass == low.tank_mass
    rig.open(Valve.ORIFICE_055, Valve.ORIFICE_UNKNOWN)
    assert abs(after(rig, 300).tank_pressure) < 0.01 * PSI


def test_a_bleed_down_has_about_the_slope_of_the_computed_examples(expected):
    rig = make()
    rig.start_filled(93 * PSI)
    rig.open(Valve.ORIFICE_040)
    times = np.arange(0, 62, 0.5)
    rig.clock.advance(62)
    slope = np.polyfit(times, np.log(rig.transducer_pressures(times) + ROOM), 1)[0]
    assert slope == pytest.approx(expected["handout"]["runs"][1]["slope"]["value"], rel=0.05)


def test_3b_left_open_feeds_the_tank():
    rig = filling()
    rig.open(Valve.ORIFICE_055)
    assert 85 * PSI < after(rig, 120).tank_pressure < 95 * PSI


@pytest.mark.parametrize("valve", [Valve.MAIN, Valve.B3, Valve.B4, Valve.B5])
def test_any_shut_valve_keeps_the_tank_empty(valve):
    rig = filling()
    rig.close(valve)
    assert after(rig, 30).tank_pressure == pytest.approx(0, abs=1e-6)


def test_calibration_needs_2b_and_3b_open():
    rig = make()
    rig.open(Valve.MAIN, Valve.B2, Valve.B3)
    rig.set_pressure(Regulator.B1, 20 * PSI)
    assert rig.state().line_pressure == rig.state().transducer_pressure == 20 * PSI
    rig.close(Valve.B2)
    rig.set_pressure(Regulator.B1, 30 * PSI)
    assert (rig.state().line_pressure, rig.state().transducer_pressure) == (20 * PSI, 30 * PSI)


def sample(rig):
    rig.start_filled(50 * PSI)
    transducer = SimulatedTransducer(rig)
    transducer.open(1000)
    rig.clock.advance(10)
    return transducer.read()


def test_the_transducer_has_gain_offset_noise_and_steps():
    block = sample(make(transducer_gain=1e-3 / PSI, transducer_offset=2e-3, transducer_noise=1e-4))
    assert (len(block), block.clipped) == (10_000, False)
    assert block.volts.mean() == pytest.approx(0.052, abs=5e-6)
    assert block.volts.std() == pytest.approx(1e-4, rel=0.05)
    assert np.diff(np.unique(block.volts)).min() == pytest.approx(0.4 / 65536)
    assert sample(make(transducer_range=0.02)).clipped


def test_a_seed_fixes_the_noise():
    first, again, other = (sample(make(seed=seed)).volts for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_meter_is_stamped_in_the_rigs_time():
    rig = flowing(55)
    rig.clock.advance(1234)
    reading = SimulatedMeter(rig, "manometers.upstream").read()
    assert (reading.time, reading.value) == (1234, pytest.approx(55 * PSI, abs=0.1 * PSI))


def test_impossible_settings_are_refused():
    with pytest.raises(ValueError, match="0 to 1"):
        make().set_opening(Throttle.A2, 1.5)
    with pytest.raises(ValueError, match="1A"):
        make().set_pressure(Regulator.A1, math.nan)
    with pytest.raises(ValueError, match="above zero"):
        RunningClock(0)


def test_a_change_of_speed_does_not_move_the_clock(monkeypatch):
    real = iter([0, 0, 2, 2, 5])
    monkeypatch.setattr("drivers.clock.time", type("Time", (), {"perf_counter": real.__next__}))
    clock = RunningClock(100)
    clock.speed = 1
    assert (clock.now(), clock.now()) == (200, 203)
