"""Hand-held pressure gauges. Each gives gauge pascals."""

import re
from contextlib import suppress

from drivers.clock import Clock
from drivers.errors import BadReading
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link, NoReply
from drivers.serial.meter import NUMBER, SerialMeter


class XP2i(SerialMeter):
    """A Crystal XP2i gauge.

    It answers `?P,U` with two lines, the value and its unit.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    """

    LINE = Line(padding=b"\x00\r\n ", pause=0.05)
    MODEL = "Crystal XP2i"

    def _handshake(self) -> Identity:
        # A bare return clears the gauge's input. The maker's reset would clear its zero too.
        self._link.drain()
        with suppress(BadReading, NoReply):
            self._link.ask(b"\r")
        return super()._handshake()

    def _measure(self) -> float:
        value = self._link.ask(b"?P,U\r")
        if value == "BATT":
            raise self._bad_reading("has a flat battery. Change it")
        self._match(r"[-+]?(?:\d+\.\d*|\.\d+)", value)
        return self._in_si(value, self._link.frame())


class Additel681(SerialMeter):
    """An Additel 681 gauge.

    It answers `address:R:MRMD:1` with `address:F:MRMD:value:unit`, or with `E` and an error code.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    address : int
        The gauge's address. Every gauge answers 255.
    """

    LINE = Line(stop_bits=2, terminator=rb"[\x00\r\n]")
    MODEL = "Additel 681"
    ANY_ADDRESS = 255

    def __init__(self, link: Link, clock: Clock, address: int = ANY_ADDRESS) -> None:
        super().__init__(link, clock)
        self._address = address

    def _measure(self) -> float:
        reply = self._link.ask(b"%03d:R:MRMD:1\r\n" % self._address)
        if error := re.fullmatch(r"\d{1,3}:E:\w*: *(\d+)", reply):
            raise self._bad_reading(f"answered with its error {error[1]}; see its manual")
        match = self._match(rf"(\d{{1,3}}):F:MRMD: *({NUMBER}) *: *(\S+)", reply)
        if self._address not in (self.ANY_ADDRESS, int(match[1])):
            raise self._bad_reading(f"answered from address {match[1]}, not {self._address}")
        return self._in_si(match[2], match[3])


class Fluke700G(SerialMeter):
    """A Fluke 700G gauge.

    It answers `VAL?` with `value,unit`.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    """

    LINE = Line()
    MODEL = "Fluke 700G"

    def _measure(self) -> float:
        match = self._match(rf"({NUMBER}) *, *(\S+)", self._link.ask(b"VAL?\r"))
        return self._in_si(match[1], match[2])


class Lutron(SerialMeter):
    """A manometer that streams Lutron's 16-byte frames.

    A frame is STX, `4`, the display, a unit code, the sign, the decimals, 8 digits and a return.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    display : int
        Which of the meter's displays shows the pressure.
    """

    LINE = Line(padding=b"\x00\n", timeout=2.5)
    MODEL = "Lutron-type manometer"
    _FRAME = r"\x024(.)(\w\w)([01])([0-3])([\d\x18]{8})"
    _MAX_DISPLAYS = 12

    def __init__(self, link: Link, clock: Clock, display: int = 1) -> None:
        super().__init__(link, clock)
        self._display = str(display)

    def _handshake(self) -> Identity:
        self._link.join_stream()
        return Identity(self.MODEL)

    def _measure(self) -> float:
        self._link.skip_to_newest()
        for _ in range(2 * self._MAX_DISPLAYS):
            display, code, sign, decimals, digits = self._match(
                self._FRAME, self._link.frame()
            ).groups()
            if display != self._display:
                continue
            if not digits.isdigit():
                raise self._bad_reading("is over its range")
            if code in _AMBIGUOUS_LUTRON_UNITS:
                raise self._bad_reading(
                    f"reads in unit code {code}, which means different units on different makes. "
                    "Set it to psi"
                )
            number = f"{'-' * int(sign)}{digits}e-{decimals}"
            return self._in_si(number, _LUTRON_UNITS.get(code, f"unit code {code}"))
        raise self._bad_reading(f"sends nothing for display {self._display}. Check `display`")

    def _recover(self) -> None:
        """Each frame has a fixed layout, so a part of one is never taken for a whole."""


# From Sper's and Extech's manuals. Code 25 is inHg in the first and inH2O in the second, and they
# also differ on 77.
_AMBIGUOUS_LUTRON_UNITS = {"25", "77"}
_LUTRON_UNITS = {
    "22": "bar",
    "23": "psi",
    "86": "mbar",
    "87": "Pa",
    "88": "kPa",
    "78": "mmHg",
    "80": "inHg",
    "90": "torr",
    "91": "hPa",
}
