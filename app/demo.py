"""The whole procedure on the simulated rig, with no display and no waiting."""

import datetime
from pathlib import Path

from app.acquisition import Station
from app.workflow.logbook import Logbook, start_experiment
from app.workflow.runs import RecordedRun
from app.workflow.simulated_operator import SimulatedOperator, room_readings
from drivers import ManualClock
from drivers.simulated import RigSettings

__all__ = ["run_demo"]


def run_demo(
    folder: Path,
    settings: RigSettings | None = None,
    *,
    team: str = "Demo",
    date: datetime.date | None = None,
) -> Path:
    """Records a new experiment in `folder`. The same settings give the same readings."""
    with Station.on_rig(settings, clock=ManualClock()) as station:
        assert station.rig is not None
        room = room_readings(station.rig)
        with start_experiment(folder, station, team, *room, date=date) as experiment:
            logbook = Logbook(station, experiment)
            for seconds in SimulatedOperator(logbook, station.rig).whole_procedure():
                station.advance(seconds)
                if isinstance(logbook.run, RecordedRun) and logbook.run.stopped:
                    logbook.run.recorder.wait()
                logbook.poll()
    return folder
