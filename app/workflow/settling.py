"""Whether a reading has stopped moving."""

from dataclasses import dataclass

import numpy as np

from drivers.workers import Worker
from reduction.units import PSI, to_si


@dataclass(frozen=True)
class Steadiness:
    """A reading is steady when its drift over `seconds` is under `floor` + `share` of itself."""

    seconds: float
    floor: float
    share: float = 0.0

    def holds(self, worker: Worker) -> bool:
        """True too for a typed reading, which only the student can judge."""
        if worker.latest() is None:
            return True
        times, values = worker.history(self.seconds)
        if len(times) < 2 or times[-1] - times[0] < 0.4 * self.seconds:
            return False
        third = max(len(values) // 3, 1)
        early, late = values[:third], values[-third:]
        noise = float(np.median(np.abs(np.diff(values)))) if len(values) > 4 else 0.0
        allowed = self.floor + self.share * abs(late.mean()) + 3 * noise * np.sqrt(2 / third)
        return bool(abs(late.mean() - early.mean()) <= allowed)


# A meter with a time constant of 10 to 15 s that passes this is within 0.2% of its final reading.
FLOW = Steadiness(20.0, to_si(0.03, "L/min"), 0.003)
LINE_PRESSURE = Steadiness(10.0, 0.2 * PSI)  # long enough for the flow meter to begin to follow
CALIBRATION_PRESSURE = Steadiness(3.0, 0.1 * PSI)
SIGNAL = Steadiness(3.0, to_si(0.1, "mV"))
