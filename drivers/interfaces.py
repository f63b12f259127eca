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
    """What is known about a connected instrument.

    Attributes
    ----------
    model : str
        Its maker and model.
    serial_number : str
        Empty if the instrument does not report one.
    simulated : bool
        Whether there is no hardware behind it.
    note : str
        What the driver could not check, for whoever sets the station up.
    """

    model: str
    serial_number: str = ""
    simulated: bool = False
    note: str = ""


@dataclass(frozen=True)
class Reading:
    """One value from an instrument.

    Attributes
    ----------
    time : float
        Seconds on the station's clock.
    value : float
        Gauge pressure in Pa, flow in standard m³/s, or a signal in V.
    warning : str
        Something that the user should check, or empty.
    """

    time: float
    value: float
    warning: str = ""


@dataclass(frozen=True)
class Stream:
    """The settings that a transducer's converter is really using.

    Attributes
    ----------
    identity : Identity
        The device.
    rate : float
        Samples delivered each second, by the device's own clock.
    range : tuple of float
        The lowest and highest input, in V.
    sampling : str
        How each sample is made from several conversions, or empty if it is one conversion.
    """

    identity: Identity
    rate: float
    range: tuple[float, float]
    sampling: str = ""


@dataclass(frozen=True, eq=False)
class Block:
    """Evenly spaced samples from a transducer.

    Attributes
    ----------
    stream : Stream
        The settings that they were taken with.
    start : float
        The time of the first sample, in seconds on the station's clock.
    volts : numpy.ndarray
        The samples, in V.
    clipped : bool
        Whether the input reached the end of its range.
    gap : str
        Why samples are missing just before this block, or empty if none are.
    time_scale : float
        Seconds on the station's clock for each second on the device's. It differs from 1 by
        the error of the two crystals, typically under 1e-4.
    """

    stream: Stream
    start: float
    volts: Samples
    clipped: bool = False
    gap: str = ""
    time_scale: float = 1.0

    def __len__(self) -> int:
        return len(self.volts)

    @property
    def end(self) -> float:
        """The time at which the next block starts, in seconds on the station's clock."""
        return self.start + len(self) / self._station_rate

    @property
    def times(self) -> Samples:
        """The time of each sample, in seconds on the station's clock."""
        import numpy as np

        return self.start + np.arange(len(self), dtype=np.float64) / self._station_rate

    def part(self, first: int, stop: int) -> Block:
        """Take a slice of the samples.

        Parameters
        ----------
        first, stop : int
            The index of the first sample, and the index after the last.

        Returns
        -------
        Block
            Those samples, with their own start time.
        """
        return replace(
            self,
            start=self.start + first / self._station_rate,
            volts=self.volts[first:stop],
            gap="" if first else self.gap,
        )

    @property
    def _station_rate(self) -> float:
        return self.stream.rate / self.time_scale


class Transducer(Protocol):
    """A voltage that is sampled continuously. One thread makes every call."""

    def open(self, rate: float) -> Stream:
        """Start sampling.

        Parameters
        ----------
        rate : float
            Samples each second. The device takes the nearest rate that it can.

        Returns
        -------
        Stream
            The settings in use.

        Raises
        ------
        InstrumentError
            If the device cannot be started.
        """

    def read(self) -> Block:
        """Take the next samples, after a short wait at most.

        Returns
        -------
        Block
            It may be empty.

        Raises
        ------
        InstrumentError
            If the device has failed.
        """

    def close(self) -> None:
        """Stop sampling. It is safe at any time, and `open` may follow."""


class Meter(Protocol):
    """A gauge or a flow meter. One thread makes every call."""

    def open(self) -> Identity:
        """Connect, and ask for the settings that are needed to understand the replies.

        Returns
        -------
        Identity
            What the instrument is.

        Raises
        ------
        InstrumentError
            If it does not answer, or cannot be used as it is set.
        """

    def read(self) -> Reading:
        """Take a new reading.

        Returns
        -------
        Reading
            Gauge pressure in Pa, or flow in standard m³/s.

        Raises
        ------
        BadReading
            If this reply is not valid.
        InstrumentError
            If the connection has failed.
        """

    def close(self) -> None:
        """Disconnect. It is safe at any time, and `open` may follow."""
