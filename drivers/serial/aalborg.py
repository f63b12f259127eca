"""Aalborg DFM and XFM thermal flow meters, and the Omega FMA-4000."""

import re
from contextlib import suppress

from drivers.clock import Clock
from drivers.errors import BadReading, InstrumentError
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link, NoReply
from drivers.serial.meter import FLOW_UNITS, NUMBER, SerialMeter

_UNIT = r"%|[A-Za-z]\w?/[a-z]+|CF[HM]|LBP[HM]|UD|USER"
_FLOW = rf"({NUMBER}) *({_UNIT})?"
_UNIT_QUERIES = {"dfm": "U,S", "xfm": "U"}
# The queries that not every meter answers: what each asks for, and the form of its reply.
_OPTIONAL_QUERIES = {
    "E": ("full scale", NUMBER),
    "K,S": ("K factor", r"(?:SK|KS?)[:, ]*(.+)"),
    "G,S": ("gas", r"(?:SG|GS?)[:, ]*(\d)[:, ]*(.*)"),
}
_AIR = r"(?i)(dry )?air|n2|nitrogen"  # a thermal meter reads the two alike


class Aalborg(SerialMeter):
    """An Aalborg flow meter.

    `F` is answered with the flow in the unit on the display, which may be percent of full scale.
    A key press or a power cut can change the unit, the K factor or the gas, so they are asked for
    with every reading.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    address : str, optional
        Two hex digits on RS-485. None on RS-232.
    dialect : {"dfm", "xfm"}, optional
        By default it is found by asking.
    unit : str, optional
        The unit of a meter that does not report its own.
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
        super().__init__(link, clock)
        self._address = f"!{address.upper()}" if address else ""
        self._dialects = [dialect] if dialect else list(_UNIT_QUERIES)
        self._configured_unit = unit
        self._dialect: str | None = None
        self._answered: set[str] = set()  # of the optional queries
        self._gas_table: str | None = None
        self._full_scale: float | None = None

    def _handshake(self) -> Identity:
        self._link.drain()
        self._full_scale = self._gas_table = None
        self._match(_FLOW, self._ask("F"))  # both dialects answer it
        self._dialect = next((name for name in self._dialects if self._reports_unit(name)), None)
        if self._dialect is None and self._configured_unit is None:
            raise InstrumentError(
                f"The {self.MODEL} on {self._link.name} does not say which unit it reads in, and "
                "it may be percent. Check `baud`, or state `unit` in the station file."
            )
        if self._dialect == "dfm":
            self._require_standard_flow()
        self._answered = {query for query in _OPTIONAL_QUERIES if self._answers(query)}
        unknown = [name for q, (name, _) in _OPTIONAL_QUERIES.items() if q not in self._answered]
        return Identity(
            f"Aalborg {self._dialect.upper()}" if self._dialect else self.MODEL,
            note=f"It does not report its {' or '.join(unknown)}. Check on the meter itself."
            if unknown
            else "",
        )

    def _measure(self) -> float:
        number, unit = self._match(_FLOW, self._ask("F")).groups()
        unit = unit or (self._unit(self._dialect) if self._dialect else self._configured_unit)
        if "G,S" in self._answered:
            self._check_gas()
        if unit == "%":
            flow = float(number) / 100 * self._ask_full_scale()
        else:
            flow = self._in_si(number, unit or "")
            if "K,S" in self._answered:
                self._check_k_factor()
        if unit == "%" or "E" in self._answered:
            fraction = flow / self._ask_full_scale()
            if abs(fraction) > 1 + 1e-9:
                raise self._bad_reading(
                    f"reads {fraction:.1%} of its full scale, which is over its range"
                )
        return flow

    def _ask_full_scale(self) -> float:
        """In standard m³/s. It is asked for once for each gas table."""
        if self._full_scale is None:
            full_scale = self._in_si(self._ask("E"), "L/min")
            if full_scale <= 0:
                raise self._bad_reading("reports no full scale. Check its gas table")
            self._full_scale = full_scale
        return self._full_scale

    def _check_gas(self) -> None:
        table, name = self._ask_optional("G,S").groups()
        if table != self._gas_table:
            self._gas_table, self._full_scale = table, None
        if name and not re.fullmatch(_AIR, name):
            self._warning = f"The {self.MODEL} is set for {name}, not air."
        elif not name and table != "0":
            self._warning = f"The {self.MODEL} uses gas table {table}. Check that this is air."
        else:
            self._warning = ""

    def _check_k_factor(self) -> None:
        """A K factor multiplies the flow in every unit but percent."""
        reply = self._ask_optional("K,S")
        fields = re.split(r"[:, ]+", reply[1])
        # The mode may come first (D for disabled). A whole number may be a table's index.
        factors = [float(each) for each in re.findall(r"\d*\.\d+", reply[1])]
        if fields[0] != "D" and factors != [1] and fields != ["1"]:
            raise self._bad_reading(
                f"has a K factor for another gas switched on (it sent {reply[0]!r}). Disable the "
                "K factor, or set the meter to percent"
            )

    def _answers(self, query: str) -> bool:
        for _ in range(2):  # one damaged reply must not switch a check off
            try:
                self._ask_optional(query)
            except BadReading:
                self._recover()
            except NoReply:
                break
            else:
                return True
        return False

    def _ask_optional(self, query: str) -> re.Match[str]:
        return self._match(_OPTIONAL_QUERIES[query][1], self._ask(query))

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
        """The reply, without the address and the comma that only one dialect sends."""
        request = f"{self._address},{command}" if self._address else command
        reply = self._link.ask(f"{request}\r".encode())
        if self._address:
            return self._match(rf"(?i:{re.escape(self._address)}),? *(.*)", reply)[1]
        return reply
