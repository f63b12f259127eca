"""Keeps a Windows computer awake. Sleep cuts the power of a USB DAQ in the middle of a run."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# The flags of SetThreadExecutionState.
_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2


def keep_awake(wanted: bool) -> None:
    """Forbid or allow sleep and a dark screen. It holds until this thread calls again or ends."""
    if sys.platform == "win32":
        flags = _CONTINUOUS | (_SYSTEM_REQUIRED | _DISPLAY_REQUIRED if wanted else 0)
        ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(flags))


@contextmanager
def staying_awake() -> Iterator[None]:
    """Keep the computer awake for the length of the block."""
    keep_awake(True)
    try:
        yield
    finally:
        keep_awake(False)
