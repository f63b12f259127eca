"""An instrument with a plain ASCII protocol, described by settings alone."""

import re
from collections.abc import Mapping

from drivers.clock import Clock
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link
from drivers.serial.meter import NUMBER, PRESSURE_UNITS, SerialMeter


def reply_pattern(pattern: str) -> re.Pattern[str]:
    """A regular expression for a whole reply, in which `{value}` and `{unit}` mark those parts.

    Raises ValueError if it is not one, or has no value.
    """
    expanded = pattern.replace("{value}", f"(?P<value>{NUMBER})").replace(
        "{unit}", r"(?P<unit>[A-Za-z][\w/]*)"
    )
    try:
        compiled = re.compile(expanded)
    except re.error as error:
        raise ValueError(f"it is not a regular expression: {error.msg}") from error
    if "value" not in compiled.groupindex:
        raise ValueError("it must hold {value} where the number stands, as in 'P={value} *{unit}'")
    return compiled


class AsciiMeter(SerialMeter):
    """Sends `request` for each reading or, with none, listens to an instrument that streams."""

    LINE = Line()
    MODEL = "ASCII instrument"
    _REPLY_KEYS = "`pattern`"

    def __init__(
        self,
        link: Link,
        clock: Clock,
        *,
        request: bytes,
        pattern: str,
        unit: str = "",
        units: Mapping[str, float] = PRESSURE_UNITS,
    ) -> None:
        """`unit` serves for replies that name none."""
        super().__init__(link, clock)
        self.units = units
        self._request = request
        self._pattern = reply_pattern(pattern)
        self._unit = unit

    def _handshake(self) -> Identity:
        if self._request:
            return super()._handshake()
        self._link.join_stream()
        return Identity(self.MODEL)

    def _measure(self) -> float:
        if self._request:
            self._link.send(self._request)
        else:
            self._link.skip_to_newest()
        parts = self._match(self._pattern, self._link.frame()).groupdict("")
        return self._in_si(parts["value"], parts.get("unit") or self._unit)

    def _recover(self) -> None:
        if self._request:  # draining a stream could stop in the middle of a number
            super()._recover()
