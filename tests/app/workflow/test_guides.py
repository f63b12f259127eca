"""What the pages say and do, with no window."""

import pytest

import configs
from app.acquisition import Station, load_station_file, simulated_station_file
from app.display import UNIT_SYSTEMS
from app.folder.run_files import GaugeReading
from app.workflow.cues import gauge_marks, odd_readings
from app.workflow.messages import in_units
from app.workflow.progress import State, progress
from app.workflow.steps import Step
from drivers import ManualClock
from drivers.simulated import Regulator, RigSettings, Valve
from reduction import InputError
from reduction.experiment import default_procedure
from reduction.units import PSI, from_si
from tests.app.workflow.afternoon import typed_station
from tests.app.workflow.user import User

SIMULATED = simulated_station_file(RigSettings())
METRIC = load_station_file(configs.METRIC_STATION)


@pytest.fixture
def at(tmp_path):
    """Gives a user on one page of a new experiment."""
    users = []

    def begin(step, config=SIMULATED):
        (station := Station(config, clock=ManualClock())).start()
        users.append(user := User(station))
        user.start(tmp_path / "experiment")
        user.go_to(step)
        user.catch_up()
        return user

    yield begin
    for user in users:
        user.close()
        user.station.stop()


def type_point(user, presses=1, wait=60, **texts):
    user.wait(wait)
    for name, text in texts.items():
        user.workflow.type(name, str(text))
    user.press(presses)


@pytest.mark.parametrize(
    ("text", "system", "converted"),
    [
        ("at 60 psig. Fill to 95 psig", "si", "at 414 kPag. Fill to 655 kPag"),
        ("20, 30 psig and 3 inH2O", "si", "138, 207 kPag and 747 Pa"),
        ("T₁ is 77.0 °F", "si", "T₁ is 25.0 °C"),
        ("400 kPag, 1.04 psi/mV, 0.030 in", "lab", "58.0 psig, 1.04 psi/mV, 0.030 in"),
        ("3 inH2O", "lab", "3 inH₂O"),
    ],
)
def test_a_message_is_put_into_the_windows_units(text, system, converted):
    assert in_units(text, UNIT_SYSTEMS[system]) == converted


@pytest.mark.parametrize(
    ("procedure", "unit", "marks"),
    [
        (default_procedure(), "psig", list(range(90, 29, -5))),
        (METRIC.procedure, "kPag", [*range(400, 159, -20), 150]),
    ],
)
def test_a_gauge_is_read_at_round_pressures(procedure, unit, marks):
    assert [from_si(mark, unit) for mark in gauge_marks(procedure, unit)] == pytest.approx(marks)


@pytest.mark.parametrize(
    ("row", "psig"), [(0, 9.0), (0, 900), (4, 6.4), (4, 46), (4, 86), (7, 4.5)]
)
def test_one_mistyped_row_is_told_from_the_others(row, psig):
    rows = [GaugeReading(t, (104.5 * 0.9926**t - 14.5) * PSI) for t in range(0, 80, 10)]
    assert odd_readings(default_procedure(), 110, rows, 14.5 * PSI) == set()
    rows[row] = rows[row]._replace(pressure=psig * PSI)
    assert odd_readings(default_procedure(), 110, rows, 14.5 * PSI) == {row}


def test_bars_typed_as_kilopascals_are_questioned_about_their_unit(at):
    user = at(Step.CALIBRATION, typed_station(METRIC))
    type_point(user, pressure=3.2, signal=45)
    assert "If the gauge shows bar, type 3.2 barg" in user.status()
    type_point(user, pressure="3.2 barg")
    assert user.guide.rows()[0].cells[0] == "320"


def test_a_wrong_inlet_temperature_is_corrected_and_undone_in_every_point_at_once(at):
    user = at(Step.NOZZLE, typed_station(SIMULATED))
    type_point(user, 2, upstream_pressure=90, back_pressure=1.5, flow=94, temperature=22.2)
    type_point(user, back_pressure=5, flow=94)
    user.guide.edit(1, 3, "22.2 C")
    user.catch_up()
    assert [row.cells[3] for row in user.guide.rows()] == ["72.0", "72.0"]
    assert user.guide.texts["temperature"] == "72.0"
    user.workflow.undo()
    assert [row.cells[3] for row in user.guide.rows()] == ["22.2", "22.2"]


def test_a_flow_typed_too_soon_is_questioned_unless_it_is_being_copied_from_paper(at):
    user, questioned = at(Step.ORIFICE, typed_station(SIMULATED)), []
    for height, psig, flow in ((3, 15.3, 26.5), (6, 27.6, 37.5), (9, 37.2, 46)):
        type_point(
            user, wait=5, differential=height, upstream_pressure=psig, flow=flow, temperature=72
        )
        questioned.append("needs a minute" in user.status())
        user.press(int(questioned[-1]))
    assert (questioned, user.count) == ([True, True, False], 3)
    user.catch_up()
    assert [row.tone for row in user.guide.rows()] == ["wait", "wait", "info"]


def test_a_waiting_record_is_cancelled_if_the_rig_is_turned_after_typing(at):
    user = at(Step.ORIFICE)
    user.rig.open(Valve.MAIN, Valve.TAPS)
    user.rig.set_pressure(Regulator.A1, 15 * PSI)
    type_point(user, wait=2, differential=3, temperature=72)
    assert user.guide.waiting
    user.rig.set_pressure(Regulator.A1, 27 * PSI)
    user.wait(100)
    assert user.count == 0 and "changed after you typed" in user.status()


def test_a_shut_valve_is_still_named_after_a_point_was_forced_past_it(at):
    user = at(Step.CALIBRATION)
    user.rig.open(Valve.MAIN, Valve.B2, Valve.B3)
    for psig, presses in ((20, 1), (30, 2)):
        user.rig.set_pressure(Regulator.B1, psig * PSI)
        type_point(user, presses, wait=10)
        user.rig.close(Valve.B2)
    assert "open 2B" in user.status()
    user.rig.open(Valve.B2)
    user.wait(10)
    assert (user.status(), user.guide.readiness().text) == ("", "✓ Steady")


def test_a_part_loses_its_tick_while_the_room_is_implausible(at):
    user = at(Step.ORIFICE, typed_station(SIMULATED))
    for height, psig, flow in ((3, 15.3, 26.5), (6, 27.6, 37.5), (9, 37.2, 46)):
        type_point(user, differential=height, upstream_pressure=psig, flow=flow, temperature=72)
    user.controller.logbook.set_room("29.4 psia", "73 degF")
    assert "Start page" in user.prompt()
    assert progress(user.controller)[Step.ORIFICE].state is State.IN_DOUBT
    user.workflow.undo()
    user.catch_up()
    assert progress(user.controller)[Step.ORIFICE].state is State.DONE


def test_a_changed_inlet_temperature_is_not_replaced_by_the_carried_one(at):
    user = at(Step.NOZZLE, typed_station(SIMULATED))
    for back, inlet in ((1.5, 72.0), (5, 72.3), (10, 72.0)):
        for name, text in zip(user.guide.columns, (90, back, 94, inlet), strict=True):
            user.workflow.type(name, str(text))
        user.wait(60 if back != 10 else 0)
        user.workflow.record()
    assert [row.cells[3] for row in user.guide.rows()] == ["72.0", "72.3", "72.0"]


def test_finish_says_which_results_are_not_final_and_which_bad_runs_count(at):
    user = at(Step.BLEEDDOWN, typed_station(SIMULATED))
    user.press()
    for second in range(0, 120, 10):  # opened at once, from a warm tank
        user.guide.add_reading(f"{104.45 * 0.9926**second - 14.45:.1f}")
        user.wait(10)
    user.press()
    user.catch_up()
    assert user.guide.verdict(0).text.endswith("It counts until you repeat or exclude it.")
    user.go_to(Step.FINISH)
    assert user.guide.warnings()[0].startswith("Run 1 should be done again")
    assert user.guide.caveats()[6] == "part not finished"


def test_a_mistyped_signal_is_not_blamed_on_a_valve_alone(at):
    user = at(Step.CALIBRATION, typed_station(SIMULATED))
    type_point(user, pressure=20, signal=0.199)
    assert user.status().startswith("Check the numbers.")


def test_a_typed_runs_rows_are_sorted_removed_and_restored(at):
    user = at(Step.BLEEDDOWN, typed_station(SIMULATED))
    user.press()
    for psig, seconds in (("90", "0"), ("70", "20"), ("80", "10")):
        user.guide.add_reading(psig, seconds)
    with pytest.raises(InputError, match=r"a reading at 10\.0 s already"):
        user.guide.add_reading("79", "10")
    user.guide.edit_reading(0, 1, 1, "")
    assert [row.cells[1] for row in user.guide.reading_rows(0)] == ["90.0", "70.0"]
    user.workflow.undo()
    assert [row.cells[1] for row in user.guide.reading_rows(0)] == ["90.0", "80.0", "70.0"]
    user.catch_up()
    text = (user.controller.folder.path / "bleeddown-0.030.csv").read_text()
    assert "80 psig at 10 s was removed" in text and "filled_at" not in text
