"""What every driver gives: blocks of samples from a transducer, single readings from a meter."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Samples = NDArray[np.float64]


@dataclass(frozen=True)
class Identity:
    """What an instrument is, as far as it will say."""

    model: str
    serial_number: str = ""
    simulated: bool = False


@dataclass(frozen=True)
class Reading:
    """A value at a time on the station's clock: gauge Pa, standard m³/s or volts."""

    time: float
    value: float
    warning: str = ""  # something odd that does not spoil the value


@dataclass(frozen=True)
class Stream:
    """The settings that a transducer's converter really took."""

    identity: Identity
    rate: float  # samples delivered each second
    range: tuple[float, float]  # volts
    sampling: str = ""  # how each sample was made, if from several conversions


@dataclass(frozen=True, eq=False)
class Block:
    """Evenly spaced samples, the first taken at `start` on the station's clock."""

    stream: Stream
    start: float
    volts: Samples
    clipped: bool = False  # the input reached the end of its range
    gap: str = ""  # why samples are missing just before this block, if any are

    def __len__(self) -> int:
        return len(self.volts)

    @property
    def end(self) -> float:
        """When the sample after the last is due."""
        return self.start + len(self) / self.stream.rate

    @property
    def times(self) -> Samples:
        import numpy as np

        return self.start + np.arange(len(self), dtype=np.float64) / self.stream.rate

    def part(self, first: int, stop: int) -> Block:
        """The samples from index `first` up to, but without, index `stop`."""
        return replace(
            self,
            start=self.start + first / self.stream.rate,
            volts=self.volts[first:stop],
            gap="" if first else self.gap,
        )


class Transducer(Protocol):
    """A voltage sampled without pause. One thread makes every call; faults are InstrumentError."""

    def open(self, rate: float) -> Stream:
        """Start sampling as near to `rate` as the device allows."""

    def read(self) -> Block:
        """The next samples, perhaps none, after a short wait at most."""

    def close(self) -> None:
        """Stop. Safe at any time, and `open` may follow."""


class Meter(Protocol):
    """A gauge or flow meter. One thread makes every call; faults are InstrumentError."""

    def open(self) -> Identity:
        """Connect, and learn whatever is needed to understand the replies."""

    def read(self) -> Reading:
        """A fresh reading. BadReading means that the next try may do better."""

    def close(self) -> None:
        """Disconnect. Safe at any time, and `open` may follow."""
