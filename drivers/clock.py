"""The time base that a station's readings share."""

import math
import threading
import time
from typing import Protocol


class Clock(Protocol):
    """A source of time for the instruments of one station."""

    @property
    def speed(self) -> float:
        """Seconds on this clock for each real second."""

    def now(self) -> float:
        """Read the clock.

        Returns
        -------
        float
            Seconds since the clock was made. It never decreases.
        """


class RunningClock:
    """A clock that follows real time, at a speed that may be changed while it runs.

    Parameters
    ----------
    speed : float
        Seconds on this clock for each real second.

    Raises
    ------
    ValueError
        If the speed is not above zero.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self._lock = threading.Lock()
        self._anchor = (time.perf_counter(), 0.0, 1.0)
        self.speed = speed

    @property
    def speed(self) -> float:
        """Seconds on this clock for each real second."""
        return self._anchor[2]

    @speed.setter
    def speed(self, speed: float) -> None:
        if not 0 < speed < math.inf:
            raise ValueError(f"a clock's speed must be above zero, not {speed}")
        with self._lock:
            real = time.perf_counter()
            self._anchor = (real, self._at(real), speed)

    def now(self) -> float:
        """Read the clock.

        Returns
        -------
        float
            Seconds since the clock was made.
        """
        with self._lock:
            return self._at(time.perf_counter())

    def _at(self, real: float) -> float:
        since, shown, speed = self._anchor
        return shown + (real - since) * speed


class ManualClock:
    """A clock that moves only when a script advances it.

    Attributes
    ----------
    speed : float
        Infinite, since no real time passes.
    """

    speed = math.inf

    def __init__(self) -> None:
        self._now = 0.0

    def now(self) -> float:
        """Read the clock.

        Returns
        -------
        float
            The seconds that it has been advanced by, in all.
        """
        return self._now

    def advance(self, seconds: float) -> None:
        """Move the clock forward.

        Parameters
        ----------
        seconds : float
            How far.

        Raises
        ------
        ValueError
            If `seconds` is negative or not finite.
        """
        if not 0 <= seconds < math.inf:
            raise ValueError(f"a clock cannot advance by {seconds} s")
        self._now += seconds
