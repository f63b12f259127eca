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
    """Keeps a meter's recent readings. With no meter its state is MANUAL and it does nothing."""

    def __init__(self, name: str, meter: Meter | None, clock: Clock) -> None:
        super().__init__(name, clock, manual=meter is None)
        self._meter = meter
        self._readings: deque[Reading] = deque(maxlen=_READINGS_KEPT)

    def history(self, seconds: float = math.inf) -> History:
        since = self._clock.now() - seconds
        with self._lock:
            recent = list(takewhile(lambda r: r.time >= since, reversed(self._readings)))[::-1]
        return np.array([r.time for r in recent]), np.array([r.value for r in recent])

    def _open(self) -> Identity:
        assert self._meter is not None
        return self._meter.open()

    def _read(self) -> None:
        assert self._meter is not None
        reading = self._meter.read()
        with self._lock:
            self._readings.append(reading)
        self._accept(reading)

    def _close(self) -> None:
        assert self._meter is not None
        self._meter.close()

    def _period(self) -> float:
        return max(_INTERVAL / self._clock.speed, _MIN_REAL_INTERVAL)
