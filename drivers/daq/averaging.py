"""Makes slow samples of fast conversions, in a way that cancels mains hum."""

import math

import numpy as np
from numpy.typing import NDArray


class Averager:
    """Each sample is the mean over as many whole mains cycles as fit in its interval.

    An interval shorter than a cycle is averaged whole, which lessens noise but not hum.
    """

    def __init__(self, conversion_rate: float, rate: float, mains_frequency: float) -> None:
        self._step = max(round(conversion_rate / rate), 1)
        self.rate = conversion_rate / self._step
        cycle = conversion_rate / mains_frequency
        cycles = math.floor((self._step + 0.5) / cycle) if cycle > 2 else 0
        self._width = min(round(cycles * cycle), self._step) or self._step
        # A mean belongs to the middle of its conversions.
        self.delay = (self._width - 1) / 2 / conversion_rate
        self.description = ""
        if self._step > 1:
            self.description = f"mean of {self._width} conversions at {conversion_rate:.10g} Hz"
        if cycles:
            self.description += f", spanning {cycles} of the {mains_frequency:g} Hz mains cycles"
        self._remainder = np.empty(0)

    def feed(self, conversions: NDArray[np.float64]) -> NDArray[np.float64]:
        """The samples that these conversions complete. The rest wait for the next call."""
        waiting = np.concatenate((self._remainder, conversions))
        whole = len(waiting) - len(waiting) % self._step
        self._remainder = waiting[whole:]
        means: NDArray[np.float64] = (
            waiting[:whole].reshape(-1, self._step)[:, : self._width].mean(axis=1)
        )
        return means
