"""Instruments, real and simulated, as sources of timestamped readings.

`drivers.workers` gives each instrument a thread, `drivers.simulated` is the rig in software, and
`drivers.daq` and `drivers.serial` read hardware. Importing this module does not load numpy.
"""

from drivers.clock import Clock, ManualClock, RunningClock
from drivers.errors import BadReading, InstrumentError
from drivers.interfaces import Block, Identity, Meter, Reading, Stream, Transducer

__all__ = [
    "BadReading",
    "Block",
    "Clock",
    "Identity",
    "InstrumentError",
    "ManualClock",
    "Meter",
    "Reading",
    "RunningClock",
    "Stream",
    "Transducer",
]
