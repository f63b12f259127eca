"""What the station does, with no Qt: the window only draws it and forwards clicks."""

from app.station.keeper import Keeper
from app.station.logbook import Logbook, start_experiment

__all__ = ["Keeper", "Logbook", "start_experiment"]
