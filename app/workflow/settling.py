"""Whether a reading has stopped moving."""

from dataclasses import dataclass

import numpy as np

from drivers.workers import Worker
from reduction.units import PSI, to_si

_HYSTERESIS = 2.5  # how much more a steady reading may move before it is unsteady again


@dataclass(frozen=True)
class Tolerance:
    """A reading is steady when its drift over `seconds` is under `floor` + `share` of itself."""

    seconds: float
    floor: float
    share: float = 0.0


_LINE_PRESSURE = Tolerance(10.0, 0.2 * PSI)  # long enough for the flow meter to begin to follow
TOLERANCES = {
    "upstream_pressure": _LINE_PRESSURE,
    "back_pressure": _LINE_PRESSURE,
    # A meter with a time constant of 10 to 15 s that passes this is within 0.2% of its final value.
    "flow": Tolerance(20.0, to_si(0.03, "L/min"), 0.003),
    "pressure": Tolerance(3.0, 0.1 * PSI),
    "signal": Tolerance(3.0, to_si(0.1, "mV")),
}


class Settling:
    """Follows one instrument. Once steady, it stays so until its reading really moves."""

    def __init__(self, worker: Worker, tolerance: Tolerance) -> None:
        self._worker = worker
        self._tolerance = tolerance
        self._level: float | None = None  # at which it became steady
        self.moves = 0  # how often it has left a steady level

    def restart(self) -> None:
        """Makes it prove again that it is steady, because what it follows has changed."""
        self._level = None

    def is_steady(self) -> bool:
        """True too for a typed reading, which only the student can judge."""
        tolerance = self._tolerance
        if self._worker.latest() is None:
            self._level = None
            return True
        times, values = self._worker.history(tolerance.seconds)
        if not len(values):  # on a fast simulated clock, readings can be further apart than that
            return self._level is not None
        third = max(len(values) // 3, 1)
        early, late = float(values[:third].mean()), float(values[-third:].mean())
        noise = float(np.median(np.abs(np.diff(values)))) if len(values) > 4 else 0.0
        drift = tolerance.floor + tolerance.share * abs(late)
        allowed = drift + 3 * noise * np.sqrt(2 / third)
        has_jumped = abs(values[-1] - late) > _HYSTERESIS * drift + 6 * noise
        if has_jumped or (
            self._level is not None and abs(late - self._level) > _HYSTERESIS * allowed
        ):
            self.moves += self._level is not None
            self._level = None
        long_enough = times[-1] - times[0] >= 0.4 * tolerance.seconds
        if self._level is None and long_enough and not has_jumped and abs(late - early) <= allowed:
            self._level = late
        return self._level is not None
