"""Settings files shipped with the program."""

from pathlib import Path

_FOLDER = Path(__file__).parent

RIG = _FOLDER / "rig.toml"
SIMULATED_STATION = _FOLDER / "simulated.toml"
EXAMPLE_STATION = _FOLDER / "station.toml"
METRIC_STATION = _FOLDER / "metric.toml"

__all__ = ["EXAMPLE_STATION", "METRIC_STATION", "RIG", "SIMULATED_STATION"]
