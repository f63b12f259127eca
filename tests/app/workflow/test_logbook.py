"""The station's rules, with no window."""

import numpy as np
import pytest

from app.acquisition import Station
from app.folder import Part
from app.workflow import steps
from app.workflow.cues import Cue, cue_during_run
from app.workflow.logbook import Logbook, start_experiment
from app.workflow.sweeps import sweep_label
from drivers import ManualClock
from drivers.simulated import Regulator, RigSettings, Valve
from reduction import InputError
from reduction.experiment import default_procedure
from reduction.standing.findings import UNSETTLED_NOTE
from reduction.units import INCH, PSI

ROOM = "14.45 psia", "73 degF"
INLET = {"temperature": 295.0}


@pytest.fixture
def logbook(tmp_path, request):
    rig = getattr(request, "param", None)
    with (
        Station.on_rig(rig, clock=ManualClock()) as station,
        start_experiment(tmp_path / "e", station, "A", *ROOM) as folder,
    ):
        station.rig.open(Valve.MAIN)
        station.advance(30)
        station.rig.set_pressure(Regulator.A1, 70 * PSI)
        yield Logbook(station, folder)


@pytest.mark.parametrize(
    "logbook", [RigSettings(seed=n, flow_time_constant=n) for n in (3, 10, 15)], indirect=True
)
def test_steady_means_that_the_meter_has_all_but_arrived(logbook):
    station, waited = logbook.station, 1
    station.advance(1)
    while not logbook.is_steady(Part.NOZZLE) and waited < 200:
        station.advance(1)
        waited += 1
    recorded = logbook.record_point(Part.NOZZLE, INLET)
    station.advance(500)
    assert waited < 140
    assert recorded.values["flow"] == pytest.approx(station.rig.state().indicated_flow, rel=3e-3)
    assert (recorded.sweep, recorded.note) == ("70", "")


@pytest.mark.parametrize("logbook", [RigSettings(flow_noise=0.0)], indirect=True)
def test_a_small_change_of_flow_must_settle_too(logbook):
    station, rig = logbook.station, logbook.station.rig
    station.advance(200)
    assert logbook.is_steady(Part.NOZZLE)
    rig.set_pressure(Regulator.A1, 70.9 * PSI)  # the flow rises by 1%
    station.advance(11)
    assert not logbook.is_steady(Part.NOZZLE)
    station.advance(40)
    assert logbook.is_steady(Part.NOZZLE)


def test_a_point_taken_too_soon_is_kept_and_says_so(logbook):
    logbook.station.advance(5)
    assert logbook.record_point(Part.NOZZLE, INLET).note == UNSETTLED_NOTE


@pytest.mark.parametrize(
    ("typed", "reason"),
    [({}, "Inlet T₁: type the reading"), ({"temperature": 345}, "not possible")],
)
def test_a_missing_or_impossible_temperature_is_refused(logbook, typed, reason):
    with pytest.raises(InputError, match=reason):
        logbook.record_point(Part.NOZZLE, typed)
    assert logbook.folder.points[Part.NOZZLE] == []


def test_a_run_needs_an_orifice(logbook):
    with pytest.raises(InputError, match="Choose the orifice"):
        logbook.start_run(())


@pytest.mark.parametrize(
    ("psig", "earlier", "label"),
    [(88, [], "90"), (42, [], "40"), (80, [], "80"), (79, ["80"], "80")],
)
def test_a_reading_joins_the_nearest_sweep(psig, earlier, label):
    assert sweep_label(default_procedure(), psig * PSI, earlier) == label


@pytest.mark.parametrize("inches", [(0.03,), (0.04,), (0.055,), (0.03, 0.04)])
def test_the_rate_offered_gives_hundreds_of_rows(logbook, inches):
    seconds = np.log(104.7 / 44.7) / (8.9 * sum(d**2 for d in inches))  # K′ is about −8.9
    assert (
        400
        < seconds * steps.suggested_rate(logbook.folder.experiment, tuple(d * INCH for d in inches))
        < 1200
    )


def test_the_cues_follow_a_run():
    times = np.arange(0, 120, 0.5)
    psig = 109 * np.exp(-0.01 * np.clip(times - 10, 0, 92)) - 14
    cues = [
        cue_during_run(default_procedure(), 85, times[times <= t], psig[times <= t] * PSI)
        for t in (9, 50, 93, 101.5, 110)
    ]
    assert cues == [Cue.OPEN, Cue.BLEEDING, Cue.NEARLY, Cue.CLOSE, Cue.CLOSED]
    fed = 91 + 4 * np.exp(-times / 8)
    assert cue_during_run(default_procedure(), 85, times[:80], fed[:80] * PSI) is Cue.FED
