"""Chooses the rate at which a device converts."""

import math
import re

# Within reach of the slowest USB devices, and above the lowest rate of the bridge modules.
USUAL_CONVERSION_RATE = 5000.0

# The common timebases (20, 24, 80 and 100 MHz) are multiples of this, so they give any rate that
# divides it exactly.
_TIMEBASE = 4e6

# The NI 9219 converts in 500, 130, 110 or 10 ms, by its timing mode.
_NI_9219_RATES = {
    "HIGH_RESOLUTION": 2.0,
    "BEST_50_HZ_REJECTION": 7.0,
    "BEST_60_HZ_REJECTION": 9.0,
    "HIGH_SPEED": 100.0,
}
_NI_9211_RATE = 7.0  # 14 conversions a second, of which autozero may take half


def conversion_rate(rate: float, preferred: float, highest: float) -> float:
    """A whole multiple of `rate` up to `preferred`, and if possible one that a timebase gives.

    It is never above `highest`, even if `rate` is.
    """
    most = max(math.floor(min(preferred, highest) / rate), 1)
    multiples = (rate * count for count in range(most, most // 2, -1))
    exact = (each for each in multiples if abs(math.remainder(_TIMEBASE / each, 1)) < 1e-6)
    return min(next(exact, rate * most), highest)


def slow_module_rate(product: str, timing_mode: str | None) -> float:
    """The most new samples that a module gives each second; infinite unless it is a slow one.

    A slow module accepts a higher rate with no error, and repeats each sample.
    """
    if re.search(r"\b9219", product):
        return _NI_9219_RATES.get(timing_mode or "", min(_NI_9219_RATES.values()))
    return _NI_9211_RATE if re.search(r"\b9211", product) else math.inf
