"""The thread that polls a gauge or a flow meter."""

import math
from collections import deque
from itertools import takewhile

import numpy as np

from drivers.clock import Clock
from drivers.interfaces import Identity, Meter, Reading
from drivers.workers.worker import History, Worker

_INTERVAL = 0.25  # s on the clock; the XP2i and the Aalborg need a pause between requests
_MIN_REAL_INTERVAL = 0.01
_READINGS_KEPT = 2400  # ten minutes


class MeterWorker(Worker):
    """Polls a meter four times a second, and keeps ten minutes of its readings.

    Parameters
    ----------
    name : str
        The instrument's name, for the thread and the log.
    meter : Meter or None
        Its driver. With None, the state is MANUAL and the worker does nothing.
    clock : Clock
        The station's clock.

    Attributes
    ----------
    meter : Meter or None
        The driver. Only the worker's thread may open, read or close it.
    """

    def __init__(self, name: str, meter: Meter | None, clock: Clock) -> None:
        super().__init__(name, clock, manual=meter is None)
        self.meter = meter
        self._readings: deque[Reading] = deque(maxlen=_READINGS_KEPT)

    def history(self, seconds: float = math.inf) -> History:
        """Get the recent readings.

        Parameters
        ----------
        seconds : float
            How far back to go on the station's clock.

        Returns
        -------
        times, values : numpy.ndarray
            Seconds on the station's clock, and gauge Pa or standard m³/s.
        """
        since = self._clock.now() - seconds
        with self._lock:
            recent = list(takewhile(lambda r: r.time >= since, reversed(self._readings)))[::-1]
        return np.array([r.time for r in recent]), np.array([r.value for r in recent])

    def _open(self) -> Identity:
        assert self.meter is not None
        return self.meter.open()

    def _read(self) -> None:
        assert self.meter is not None
        reading = self.meter.read()
        with self._lock:
            self._readings.append(reading)
        self._accept(reading)

    def _close(self) -> None:
        assert self.meter is not None
        self.meter.close()

    def _period(self) -> float:
        return max(_INTERVAL / self._clock.speed, _MIN_REAL_INTERVAL)
