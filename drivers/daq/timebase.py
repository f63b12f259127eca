"""Keeps a DAQ's sample times in step with the computer's clock."""

import math

_WINDOW = 10.0  # s of samples between corrections
_MAX_SLEW = 2e-3  # far above the error of any crystal, and too small to see in a plot


class Timebase:
    """Maps a DAQ's time, which is a count of samples, onto the station's clock.

    Two crystals that differ by 100 ppm drift apart by a minute in a week. The samples of a read
    cannot be later than its arrival, and are earlier only by a varying delay. So the smallest
    delay in a window is taken as the error of the map, and half of it is removed over the next
    window by changing `scale`. The map never jumps and never runs backwards.

    Attributes
    ----------
    scale : float
        Seconds on the station's clock for each second on the DAQ's.
    """

    def __init__(self, start: float) -> None:
        self.scale = 1.0
        self._daq_anchor = 0.0
        self._station_anchor = start
        self._smallest_delay = math.inf

    def station_time(self, daq_time: float) -> float:
        """The station's time, at `daq_time` seconds after the first sample."""
        return self._station_anchor + (daq_time - self._daq_anchor) * self.scale

    def observe(self, daq_time: float, arrival: float) -> None:
        """Note that the samples up to `daq_time` had arrived by `arrival`, the station's time."""
        expected = self.station_time(daq_time)
        self._smallest_delay = min(self._smallest_delay, arrival - expected)
        window = daq_time - self._daq_anchor
        if window >= _WINDOW:
            slew = self._smallest_delay / (2 * window)
            self.scale = 1 + max(-_MAX_SLEW, min(slew, _MAX_SLEW))
            self._daq_anchor, self._station_anchor = daq_time, expected
            self._smallest_delay = math.inf
