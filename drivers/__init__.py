"""Instruments, real and simulated, as sources of timestamped readings."""

from drivers.errors import InstrumentError

__all__ = ["InstrumentError"]
