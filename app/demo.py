"""The whole procedure on the simulated rig, with no display and no waiting."""

import datetime
from dataclasses import replace
from pathlib import Path

from app.acquisition import Station, simulated_station_file
from app.acquisition.simulation import with_procedure
from app.acquisition.station_file import load_as_simulated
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
    config: Path | None = None,
) -> Path:
    """Records a new experiment on the simulated rig. The same arguments give the same readings.

    Parameters
    ----------
    folder : Path
        Where to save it.
    settings : RigSettings, optional
        The rig's true values. With `config`, they replace the rig that the file describes.
    team : str
        The team's name.
    date : datetime.date, optional
        Today, if not given.
    config : Path, optional
        A station file. Its procedure is done, on a rig with its apparatus and `[simulation]`.

    Returns
    -------
    Path
        `folder`.

    Raises
    ------
    InputError
        If `config` has a mistake, or `folder` already holds an experiment.
    OSError
        If `folder` cannot be written.
    """
    if config is None:
        station_file = simulated_station_file(settings or RigSettings())
    else:
        station_file = load_as_simulated(Path(config))
        if settings is not None:
            rig = with_procedure(settings, station_file.procedure)
            station_file = replace(station_file, simulation=rig)
    with Station(station_file, clock=ManualClock()) as station:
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
