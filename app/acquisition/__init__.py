"""From a station file to running instruments, and from the transducer to a file."""

from app.acquisition.recorder import Recorder
from app.acquisition.rescue import rescue_paths
from app.acquisition.station import Station
from app.acquisition.station_file import (
    StationFile,
    default_station_path,
    find_station_file,
    load_station_file,
    machine_station_path,
    simulated_station_file,
)

__all__ = [
    "Recorder",
    "Station",
    "StationFile",
    "default_station_path",
    "find_station_file",
    "load_station_file",
    "machine_station_path",
    "rescue_paths",
    "simulated_station_file",
]
