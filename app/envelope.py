"""A trace of any length, thinned to what a screen can show without hiding a spike."""

import numpy as np

from reduction.arrays import Floats

_TIME, _VALUE, _LOW, _HIGH, _COUNT = range(5)


class Envelope:
    """Keeps the lowest, highest and mean value of each bin, and doubles the bins' width whenever
    they run out. Memory and the cost of drawing therefore do not depend on the trace's length."""

    def __init__(self, most_bins: int = 1024) -> None:
        self._most_bins = most_bins
        self._bins = np.empty((0, 5))  # sums of time and of value, lowest, highest, count
        self._width = 1  # samples in a bin
        self.count = 0

    def add(self, times: Floats, values: Floats) -> None:
        if not len(values):
            return
        while self.count + len(values) > self._width * self._most_bins:
            self._bins = _merged(self._bins, np.arange(0, len(self._bins), 2))
            self._width *= 2
        room = -self.count % self._width  # left in the last bin
        starts = np.union1d([0], np.arange(room, len(values), self._width))
        new = np.column_stack(
            [
                np.add.reduceat(times, starts),
                np.add.reduceat(values, starts),
                np.minimum.reduceat(values, starts),
                np.maximum.reduceat(values, starts),
                np.diff(starts, append=len(values)),
            ]
        )
        if room:
            new[:1] = _merged(np.vstack([self._bins[-1:], new[:1]]), np.array([0]))
        self._bins = np.vstack([self._bins[:-1] if room else self._bins, new])
        self.count += len(values)

    def means(self) -> tuple[Floats, Floats]:
        """Each bin's mean time and mean value."""
        bins = self._bins
        return bins[:, _TIME] / bins[:, _COUNT], bins[:, _VALUE] / bins[:, _COUNT]

    def outline(self) -> tuple[Floats, Floats]:
        """A line through each bin's extremes; the samples themselves while they all fit."""
        times, values = self.means()
        if self._width == 1:
            return times, values
        return np.repeat(times, 2), self._bins[:, [_HIGH, _LOW]].ravel()


def decimate(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The outline of a whole trace."""
    envelope = Envelope()
    envelope.add(times, values)
    return envelope.outline()


def extreme_rows(values: Floats, bins: int = 2000) -> np.ndarray:
    """The row numbers, in order, of the lowest and the highest value in each of `bins` parts."""
    width = len(values) // bins + 1
    table = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
    starts = np.arange(len(table)) * width
    return np.union1d(starts + table.argmin(axis=1), starts + table.argmax(axis=1))


def _merged(bins: Floats, starts: np.ndarray) -> Floats:
    if not len(bins):
        return bins
    merged: Floats = np.add.reduceat(bins, starts)
    merged[:, _LOW] = np.minimum.reduceat(bins[:, _LOW], starts)
    merged[:, _HIGH] = np.maximum.reduceat(bins[:, _HIGH], starts)
    return merged
