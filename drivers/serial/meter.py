"""What the serial drivers have in common. Each adds only its protocol."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from drivers.clock import Clock
from drivers.constants import LITRE_PER_MINUTE, PSI
from drivers.errors import BadReading
from drivers.interfaces import Identity, Reading
from drivers.serial.link import Exchange, Line, Link, UnreadableReply

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

# By lower-case name. Water columns are left out: gauges differ on the water's temperature.
PRESSURE_UNITS = {
    "psi": PSI,
    "psig": PSI,
    "pa": 1.0,
    "hpa": 100.0,
    "kpa": 1e3,
    "mpa": 1e6,
    "mbar": 100.0,
    "bar": 1e5,
    "kg/cm2": 98066.5,
    "inhg": 3386.389,
    "mmhg": 133.322387,
    "torr": 101325 / 760,
}

_CUBIC_FOOT = 0.3048**3
_VOLUMES = {"ml": 1e-6, "l": 1e-3, "m3": 1.0, "f3": _CUBIC_FOOT}
_TIMES = {"sec": 1, "min": 60, "h": 3600, "hr": 3600}
# Mass units are left out: they would need the density that the meter assumes.
FLOW_UNITS = {
    "slpm": LITRE_PER_MINUTE,
    "sccm": LITRE_PER_MINUTE / 1000,
    "slph": LITRE_PER_MINUTE / 60,
    **dict.fromkeys(("cfm", "scfm"), _CUBIC_FOOT / 60),
    **dict.fromkeys(("cfh", "scfh"), _CUBIC_FOOT / 3600),
    **{f"{v}/{t}": size / span for v, size in _VOLUMES.items() for t, span in _TIMES.items()},
}


class SerialMeter(ABC):
    """A `Meter` on a serial link. It sends only queries, never a command that changes a setting.

    A subclass sets `LINE` and `MODEL`, and implements `_measure`.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.

    Attributes
    ----------
    LINE : Line
        The instrument's factory settings.
    MODEL : str
        Its name in messages.
    units : mapping of str to float
        The SI size of each unit that it may report, by lower-case name.
    """

    LINE: ClassVar[Line]
    MODEL: ClassVar[str]
    _REPLY_KEYS: ClassVar[str] = "`driver` and `baud`"  # to check when a reply makes no sense
    units: Mapping[str, float] = PRESSURE_UNITS

    def __init__(self, link: Link, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self._warning = ""

    @property
    def exchanges(self) -> list[Exchange]:
        """The latest raw exchanges with the instrument, oldest first."""
        return self._link.exchanges

    def open(self) -> Identity:
        """Connect, and ask for the settings that are needed to understand the replies.

        Returns
        -------
        Identity
            What the instrument is.

        Raises
        ------
        InstrumentError
            If the port cannot be opened, or the instrument cannot be used as it is set.
        """
        self._link.open()
        return self._handshake()

    def read(self) -> Reading:
        """Take a new reading.

        Returns
        -------
        Reading
            Gauge pressure in Pa, or flow in standard m³/s, at the time that it was asked for.

        Raises
        ------
        BadReading
            If the reply is damaged, over range, or in a unit or layout that is not certain.
        InstrumentError
            If there is no reply, or the port has failed.
        """
        time = self._clock.now()
        try:
            value = self._measure()
        except BadReading:
            self._recover()
            raise
        return Reading(time, value, self._warning)

    def close(self) -> None:
        """Close the port."""
        self._link.close()

    def _handshake(self) -> Identity:
        """Prepare to read, just after the port has opened."""
        self._link.drain()
        return Identity(self.MODEL)

    @abstractmethod
    def _measure(self) -> float:
        """One value in SI."""

    def _recover(self) -> None:
        """Discard the rest of a refused reply, so that it cannot be taken for the next."""
        self._link.drain(quiet=0.1)

    def _match(self, pattern: str | re.Pattern[str], reply: str) -> re.Match[str]:
        """Match the whole reply, so that a digit in an error message is never a reading."""
        match = re.fullmatch(pattern, reply)
        if match is None:
            raise self._unreadable(reply)
        return match

    def _unreadable(self, reply: str) -> UnreadableReply:
        return UnreadableReply(
            f"The {self.MODEL} on {self._link.name} sent {reply!r}, which is not a reading. If "
            f"this goes on, check that it is within its range, and {self._REPLY_KEYS} in the "
            "station file."
        )

    def _in_si(self, number: str, unit: str) -> float:
        scale = self.units.get(unit.lower())
        if scale is None:
            usual = "psi" if "psi" in self.units else "standard L/min"
            raise self._bad_reading(
                f"reads in {unit!r}, which gaslab does not take. Set it to {usual}"
            )
        value = float(self._match(NUMBER, number)[0]) * scale
        # Many instruments mark an overload by an absurd number, such as 9.9E37.
        if not math.isfinite(value) or abs(value) > 1e9:
            raise self._bad_reading(f"sent {number} {unit}, which is beyond any range")
        return value

    def _bad_reading(self, what: str) -> BadReading:
        return BadReading(f"The {self.MODEL} on {self._link.name} {what}.")
