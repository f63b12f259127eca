"""Tells a deliberate second press from a double click."""

import math
import time

from drivers import Clock, ManualClock

_DOUBLE_CLICK = 0.7  # s; a question cannot be read in less


def real_time(clock: Clock) -> float:
    """Seconds as a person feels them, however fast a simulated rig runs."""
    return clock.now() if isinstance(clock, ManualClock) else time.monotonic()


class PressFilter:
    """Drops a press that follows the last one too closely."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._last = -math.inf

    def accept(self) -> bool:
        """Notes a press, and says whether it counts."""
        now = real_time(self._clock)
        if now - self._last < _DOUBLE_CLICK:
            return False
        self._last = now
        return True

    def reset(self) -> None:
        """Lets the next press count, because something else has been done since the last."""
        self._last = -math.inf
