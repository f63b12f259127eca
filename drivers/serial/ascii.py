"""An instrument with a plain ASCII protocol, described by settings alone."""

import re
from collections.abc import Mapping

from drivers.clock import Clock
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link
from drivers.serial.meter import NUMBER, PRESSURE_UNITS, SerialMeter

_UNIT = r"[A-Za-z][\w/]*"


def reply_pattern(pattern: str) -> re.Pattern[str]:
    """Compile the description of an instrument's reply.

    A wildcard beside `{value}` or `{unit}` cannot take a part of the number or of the unit.

    Parameters
    ----------
    pattern : str
        A regular expression for the whole reply, in which `{value}` stands for the number and
        `{unit}` for its unit.

    Returns
    -------
    re.Pattern
        It has the group "value", and "unit" if the pattern has one.

    Raises
    ------
    ValueError
        If it is not a regular expression, or has no value.
    """
    before, mark, after = pattern.partition("{value}")
    value = f"{_start_guard(before)}(?P<value>{NUMBER}){_end_guard(after)}" if mark else ""
    # A letter may come just before the unit only if the pattern has that letter.
    unit_guard = "" if re.search(r"(?<!\\)[A-Za-z]\{unit\}", pattern) else "(?<![A-Za-z])"
    unit = rf"{unit_guard}(?P<unit>{_UNIT})(?![A-Za-z])"
    expanded = (before + value + after.replace("{value}", value)).replace("{unit}", unit)
    try:
        compiled = re.compile(expanded)
    except re.error as error:
        raise ValueError(f"it is not a regular expression: {error.msg}") from error
    if "value" not in compiled.groupindex:
        raise ValueError("it must hold {value} where the number stands, as in 'P={value} *{unit}'")
    return compiled


def _has_wildcard(pattern: str) -> bool:
    """Whether this part of a pattern can match texts of different lengths."""
    return bool(re.search(r"[*+?]|\{\d*,\d*\}", re.sub(r"\\.|\(\?", "", pattern)))


def _start_guard(before: str) -> str:
    """Forbids the value to begin inside a number, unless the pattern fixes where it begins."""
    if not _has_wildcard(before) or re.search(r"(\d|\\d|\\d\{\d+\}|\\[.+]|-)$", before):
        return ""
    guard = r"(?<![\d.+-])(?<![\d.][eE])"
    # A comma or a detached sign belongs to the number, unless the pattern mentions it.
    return guard + ("" if "," in before else r"(?<!\d,)") + ("" if "-" in before else r"(?<!- )")


def _end_guard(after: str) -> str:
    """Forbids the value to end inside a number, unless the pattern fixes where it ends."""
    if not _has_wildcard(after) or re.match(r"\d|\\d(?![*+?])", after):
        return ""
    return r"(?!\.?\d|[eE][-+]?\d)" + ("" if "," in after else r"(?!,\d)")


class AsciiMeter(SerialMeter):
    """An instrument whose replies are lines of text, described by a pattern.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    request : bytes
        Sent for each reading. If it is empty, the instrument is one that streams.
    pattern : str
        The form of a reply, as for `reply_pattern`.
    unit : str
        The unit of replies that name none.
    units : mapping of str to float
        `PRESSURE_UNITS` for a gauge, or `FLOW_UNITS` for a flow meter.

    Raises
    ------
    ValueError
        If `pattern` is not valid.
    """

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
