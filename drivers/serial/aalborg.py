"""Aalborg DFM and XFM thermal flow meters, and the Omega FMA-4000. Standard m³/s."""

import re
from contextlib import suppress

from drivers.clock import Clock
from drivers.errors import BadReading, InstrumentError
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link, NoReply
from drivers.serial.meter import FLOW_UNITS, NUMBER, SerialMeter

_UNIT = r"%|[A-Za-z]\w?/[a-z]+|CF[HM]|LBP[HM]|UD|USER"
_UNIT_QUERIES = {"dfm": "U,S", "xfm": "U"}


class Aalborg(SerialMeter):
    """`F` brings the flow in whatever unit the meter shows, which may be percent of full scale.

    The unit is asked for with every reading, since a key press or a power cut can change it.
    """

    LINE = Line(padding=b"\x00\r\n >", pause=0.1)
    MODEL = "Aalborg flow meter"
    units = FLOW_UNITS

    def __init__(
        self,
        link: Link,
        clock: Clock,
        *,
        address: str | None = None,
        dialect: str | None = None,
        unit: str | None = None,
    ) -> None:
        """`address` is two hex digits on RS-485, and None on RS-232.

        `dialect`, "dfm" or "xfm", is found by asking if None. `unit` serves a meter that will not
        say its own.
        """
        super().__init__(link, clock)
        self._address = f"!{address.upper()}" if address else ""
        self._dialects = [dialect] if dialect else list(_UNIT_QUERIES)
        self._configured_unit = unit
        self._dialect: str | None = None
        self._full_scale: float | None = None

    def _handshake(self) -> Identity:
        self._link.drain()
        self._full_scale = None
        self._ask("F")  # both dialects answer it, so silence here means that nobody is there
        self._dialect = next((name for name in self._dialects if self._reports_unit(name)), None)
        if self._dialect is None and self._configured_unit is None:
            raise InstrumentError(
                f"The {self.MODEL} on {self._link.name} does not say which unit it reads in, and "
                "it may be percent. Check `baud`, or state `unit` in the station file."
            )
        if self._dialect == "dfm":
            self._require_standard_flow()
        return Identity(f"Aalborg {self._dialect.upper()}" if self._dialect else self.MODEL)

    def _measure(self) -> float:
        number, unit = self._match(rf"({NUMBER}) *({_UNIT})?", self._ask("F")).groups()
        unit = unit or (self._unit(self._dialect) if self._dialect else self._configured_unit)
        if unit != "%":
            return self._in_si(number, unit or "")
        fraction = float(number) / 100
        if abs(fraction) > 1:
            raise self._bad_reading(f"reads {number}% of its full scale, which is over its range")
        if self._full_scale is None:
            self._full_scale = self._in_si(self._ask("E"), "L/min")
        if self._full_scale <= 0:
            self._full_scale = None
            raise self._bad_reading("gives no full scale for its percent. Set it to L/min")
        return fraction * self._full_scale

    def _reports_unit(self, dialect: str) -> bool:
        with suppress(BadReading, NoReply):
            self._unit(dialect)
            return True
        self._recover()
        return False

    def _unit(self, dialect: str) -> str:
        return self._match(rf"(?:U[:, ]*)?({_UNIT})", self._ask(_UNIT_QUERIES[dialect]))[1]

    def _require_standard_flow(self) -> None:
        with suppress(BadReading, NoReply):  # models with no pressure sensor may not answer
            if "ACTUAL" in self._ask("FC,S").upper():
                raise InstrumentError(
                    f"The {self.MODEL} on {self._link.name} shows actual flow. "
                    "Set it to standard flow."
                )

    def _ask(self, command: str) -> str:
        """The reply, less the address and the comma that only one dialect sends."""
        request = f"{self._address},{command}" if self._address else command
        reply = self._link.ask(f"{request}\r".encode())
        if self._address:
            return self._match(rf"(?i:{re.escape(self._address)}),? *(.*)", reply)[1]
        return reply
