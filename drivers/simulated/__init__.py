"""The lab's rig in software, with instruments that read it."""

from drivers.simulated.controls import Control, Regulator, Throttle, Valve
from drivers.simulated.instruments import SimulatedMeter, SimulatedTransducer
from drivers.simulated.rig import Rig, RigState, RigView
from drivers.simulated.settings import RigSettings

__all__ = [
    "Control",
    "Regulator",
    "Rig",
    "RigSettings",
    "RigState",
    "RigView",
    "SimulatedMeter",
    "SimulatedTransducer",
    "Throttle",
    "Valve",
]
