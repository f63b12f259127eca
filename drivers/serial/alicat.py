"""Alicat M-series flow meters and controllers. Standard m³/s."""

import re
from contextlib import suppress

from drivers.clock import Clock
from drivers.errors import BadReading, InstrumentError
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link, NoReply
from drivers.serial.meter import FLOW_UNITS, NUMBER, SerialMeter

# Pressure, temperature, volumetric flow, mass flow, perhaps a setpoint and others, gas, flags.
_FIELD = rf"(?:{NUMBER}|-+)"
_DATA = rf"(?:{_FIELD} +){{3}}({NUMBER})(?: +{_FIELD}){{0,4}} +([A-Za-z]\S*)((?: +\w+)*)"
_FAULT_FLAGS = {
    "MOV": "mass flow over range",
    "VOV": "volumetric flow over range",
    "POV": "pressure over range",
    "TOV": "temperature over range",
    "ADC": "a converter fault",
}
_HARMLESS_FLAGS = {"LCK", "HLD", "EXH", "OVR", "TMF"}
_MAX_TABLE_ROWS = 40


class Alicat(SerialMeter):
    """Its id brings a frame of numbers with no units; `??D*` brings the table that has them.

    A meter left streaming is listened to as it is: stopping it would rewrite its id.
    """

    LINE = Line(baud=19200, padding=b"\x00\x08\r\n ")
    MODEL = "Alicat flow meter"
    units = FLOW_UNITS

    def __init__(
        self, link: Link, clock: Clock, *, address: str = "A", unit: str | None = None
    ) -> None:
        """`unit` serves a meter that will not say its own, as one that streams will not."""
        super().__init__(link, clock)
        self._address = address.upper()
        self._configured_unit = unit
        self._unit = ""
        self._streaming = False

    def _handshake(self) -> Identity:
        self._streaming = not self._link.drain(quiet=0.3, longest=0.7)
        if self._streaming:
            self._link.join_stream()
        self._frame()  # shows up silence or a wrong baud rate before any talk of units
        self._unit = (None if self._streaming else self._ask_unit()) or self._configured_unit or ""
        if not self._unit:
            cause, mend = "does not say", ""
            if self._streaming:
                cause, mend = "was left streaming, so cannot say", ", or give it a unit id again"
            raise InstrumentError(
                f"The {self.MODEL} on {self._link.name} {cause} whether it reads SLPM or SCCM. "
                f'State `unit = "SLPM"` or "SCCM" in the station file{mend}.'
            )
        return Identity(self.MODEL)

    def _measure(self) -> float:
        number, gas, rest = self._frame().groups()
        flags = rest.split()
        if faults := [_FAULT_FLAGS[word] for word in (gas, *flags) if word in _FAULT_FLAGS]:
            raise self._bad_reading(f"reports {' and '.join(faults)}")
        oddities = [f"shows the flag {flag}" for flag in flags if flag not in _HARMLESS_FLAGS]
        if gas.lower() != "air":
            oddities.append(f"is set for {gas}, not air")
        self._warning = f"The {self.MODEL} {' and '.join(oddities)}." if oddities else ""
        return self._in_si(number, self._unit)

    def _frame(self) -> re.Match[str]:
        if self._streaming:
            self._link.skip_to_newest()
            return self._match(rf"@? *{_DATA}", self._link.frame())
        return self._match(
            rf"{self._address} +{_DATA}", self._link.ask(f"{self._address}\r".encode())
        )

    def _ask_unit(self) -> str | None:
        """The last word of the table's row for mass flow."""
        unit = None
        self._link.send(f"{self._address}??D*\r".encode())
        with suppress(NoReply):
            for _ in range(_MAX_TABLE_ROWS):
                with suppress(BadReading):  # the row for temperature may hold a degree sign
                    words = self._link.frame().replace("\x08", " ").split()
                    if words == ["?"]:
                        break
                    if "Mass" in words[:4] and not {"Total", "Setpt"} & set(words):
                        unit = words[-1]
                        break
        self._link.drain(longest=3.0)
        return unit

    def _recover(self) -> None:
        if not self._streaming:  # draining a stream could stop in the middle of a frame
            super()._recover()
