"""Alicat flow meters and controllers."""

import re
from contextlib import suppress
from dataclasses import dataclass

from drivers.clock import Clock
from drivers.errors import BadReading, InstrumentError
from drivers.interfaces import Identity
from drivers.serial.link import Line, Link, NoReply, UnreadableReply
from drivers.serial.meter import FLOW_UNITS, NUMBER, SerialMeter

_VALUE = rf"{NUMBER}|-+"  # a value that is absent is a run of dashes
_DATE_OR_TIME = r"\d+([-/:])\d+\1\d+(?:\.\d+)?|\d+:\d+"
_TABLE_ROW = (
    r"\S+ +D(?P<number>\d\d) +(?:\d{3} +)?(?P<name>\*?[A-Z].*?) +"
    r"(?P<type>(?:s )?[a-z]+)\b.*?(?P<unit>\S*)"
)
_FAULT_FLAGS = {
    "MOV": "mass flow over range",
    "VOV": "volumetric flow over range",
    "POV": "pressure over range",
    "TOV": "temperature over range",
    "ADC": "a converter fault",
}
_HARMLESS_FLAGS = {"LCK", "HLD", "EXH", "OVR", "TMF"}
_MAX_TABLE_ROWS = 60
_ROW_TIMEOUT = 0.2  # s; the table has no last line, so it ends when the rows stop
_USUAL_FLOW_COLUMN = 4
# No two flow units are closer than 7%, so a number that moved by less has kept its unit.
_SAME_UNIT_WITHIN = 0.02


@dataclass(frozen=True)
class _Layout:
    """What a meter's table says of its frames. Columns count from 0, after the id."""

    flow_column: int
    unit: str
    is_number: dict[int, bool]  # of each column that every frame has


class Alicat(SerialMeter):
    """An Alicat flow meter or controller.

    Its id is answered with a frame of numbers that have no names or units. `??D*` is answered
    with a table of them. The front panel can change the unit at any time, so the table is read
    again whenever the flow's number has changed.

    A meter that streams is only listened to, since stopping it would change its id. It has no
    table, and nor do some models. Then the fourth number is taken as the mass flow only if it
    agrees with the first three as pressure, temperature and volumetric flow.

    Parameters
    ----------
    link : Link
        The port.
    clock : Clock
        The station's clock.
    address : str
        Its unit id, a letter.
    unit : str, optional
        The unit of a meter that has no table, such as "SLPM".
    flow_column : int, optional
        Which number of the frame is the mass flow, counting from 1, for a meter with no table.
    """

    LINE = Line(baud=19200, padding=b"\x00\x08\r\n ")
    MODEL = "Alicat flow meter"
    units = FLOW_UNITS

    def __init__(
        self,
        link: Link,
        clock: Clock,
        *,
        address: str = "A",
        unit: str | None = None,
        flow_column: int | None = None,
    ) -> None:
        super().__init__(link, clock)
        self._address = address.upper()
        self._configured_unit = unit
        self._configured_column = flow_column
        self._streaming = False
        self._layout: _Layout | None = None
        self._confirmed: list[str] = []  # the frame that came just before the table

    def _handshake(self) -> Identity:
        self._streaming = not self._link.drain(quiet=0.3, longest=0.7)
        if self._streaming:
            self._link.join_stream()
        self._confirmed = self._frame()  # finds silence or a wrong baud rate first
        self._layout = None if self._streaming else self._ask_layout()
        if self._layout is not None:
            return Identity(self.MODEL)
        if not self._configured_unit:
            cause, fix = "does not say", ""
            if self._streaming:
                cause, fix = "was left streaming, so cannot say", ", or give it a unit id again"
            raise InstrumentError(
                f"The {self.MODEL} on {self._link.name} {cause} whether it reads SLPM or SCCM. "
                f'State `unit = "SLPM"` or "SCCM" in the station file{fix}.'
            )
        note = f"It does not report its unit. Keep its display in {self._configured_unit}."
        return Identity(self.MODEL, note=note)

    def _measure(self) -> float:
        for _ in range(2):  # a frame from before a change of unit is dropped
            fields = self._frame()
            self._check_words(fields)
            if self._layout is None:
                return self._in_si(self._flow_without_table(fields), self._configured_unit or "")
            if not self._flow_has_changed(fields, self._layout) or self._confirm_layout(fields):
                return self._in_si(self._flow(fields, self._layout), self._layout.unit)
        raise self._bad_reading("keeps changing its unit or its columns")

    def _confirm_layout(self, fields: list[str]) -> bool:
        """Read the table again, and say whether the flow's column and unit are as they were."""
        old, new = self._layout, self._ask_layout()
        if old is None or new is None:
            raise self._bad_reading("did not send its table of columns and units")
        same = (new.flow_column, new.unit) == (old.flow_column, old.unit)
        self._layout, self._confirmed = new, fields if same else []
        return same

    def _frame(self) -> list[str]:
        """The fields of one frame, without the id and any date or time."""
        if self._streaming:
            self._link.skip_to_newest()
            reply, start = self._link.frame(), "@? *"
        else:
            reply, start = self._link.ask(f"{self._address}\r".encode()), f"{self._address} +"
        words = self._match(rf"{start}(\S+(?: +\S+)+)", reply)[1].split()
        fields = [word for word in words if not re.fullmatch(_DATE_OR_TIME, word)]
        if not any(re.fullmatch(NUMBER, field) for field in fields):
            raise self._unreadable(reply)
        for field in fields:
            if not re.fullmatch(rf"{_VALUE}|[A-Za-z][!-~]*|\d[\w-]*[A-Za-z][\w-]*", field):
                raise UnreadableReply(
                    f"The {self.MODEL} on {self._link.name} sent {reply!r}, in which {field!r} is "
                    "not a number, a gas or a flag."
                )
        return fields

    def _check_words(self, fields: list[str]) -> None:
        """The first word of a frame is its gas, and the others are flags."""
        words = [field for field in fields if not re.fullmatch(_VALUE, field)]
        if faults := [_FAULT_FLAGS[word] for word in words if word in _FAULT_FLAGS]:
            raise self._bad_reading(f"reports {' and '.join(faults)}")
        gas, *flags = [word for word in words if word not in _HARMLESS_FLAGS] or ["air"]
        oddities = [f"shows the flag {flag}" for flag in flags]
        if gas.lower() != "air":
            oddities.append(f"is set for {gas}, not air")
        self._warning = f"The {self.MODEL} {' and '.join(oddities)}." if oddities else ""

    def _flow(self, fields: list[str], layout: _Layout) -> str:
        fits = all(
            column < len(fields) and bool(re.fullmatch(_VALUE, fields[column])) == is_number
            for column, is_number in layout.is_number.items()
        )
        if not fits or not re.fullmatch(NUMBER, fields[layout.flow_column]):
            self._confirmed = []
            raise self._bad_reading(
                f"sent {' '.join(fields)!r}, which is not a reading with the columns of its table"
            )
        return fields[layout.flow_column]

    def _flow_has_changed(self, fields: list[str], layout: _Layout) -> bool:
        try:
            old, new = (float(each[layout.flow_column]) for each in (self._confirmed, fields))
        except (IndexError, ValueError):
            return True
        moved = abs(new - old) > _SAME_UNIT_WITHIN * abs(old)
        return moved or len(fields) != len(self._confirmed)

    def _flow_without_table(self, fields: list[str]) -> str:
        numbers = [field for field in fields if re.fullmatch(_VALUE, field)]
        column = self._configured_column or _USUAL_FLOW_COLUMN
        certain = self._configured_column or _has_usual_columns(fields)
        if not certain or column > len(numbers):
            raise self._bad_reading(
                f"sent {' '.join(fields)!r} and no table, so it is not certain which number is "
                "the mass flow. Compare with its display, and set `flow_column` in the station "
                "file (1 for the first number)"
            )
        return numbers[column - 1]

    def _ask_layout(self) -> _Layout | None:
        """None if the meter sends no table, or one with no mass flow."""
        self._link.send(f"{self._address}??D*\r".encode())
        rows, timeout = [], None
        with suppress(NoReply):
            for _ in range(_MAX_TABLE_ROWS):
                with suppress(BadReading):  # the row for temperature may hold a degree sign
                    rows.append(self._link.frame(timeout).replace("\x08", " "))
                timeout = _ROW_TIMEOUT
        return _parse_table(rows)

    def _recover(self) -> None:
        if not self._streaming:  # draining a stream could stop in the middle of a frame
            super()._recover()


def _parse_table(rows: list[str]) -> _Layout | None:
    flow: tuple[int, str] | None = None
    is_number = {}
    skipped = 2  # D00 is the heading, and D01 the id
    for row in rows:
        match = re.fullmatch(_TABLE_ROW, row)
        if match is None or int(match["number"]) < 2:
            continue
        name, column = match["name"], int(match["number"]) - skipped
        if re.search(r"\b(Date|Time)\b", name) and match["type"] == "string":
            skipped += 1  # `_frame` leaves these out
        elif name.startswith("*") or name in ("Error", "Status"):
            break  # from here on, columns come and go
        else:
            is_number[column] = match["type"] not in ("string", "char")
            if name in ("Mass", "Mass Flow"):
                flow = column, match["unit"]
    return None if flow is None else _Layout(*flow, is_number)


def _has_usual_columns(fields: list[str]) -> bool:
    """Whether a frame begins with psia, °C, volumetric flow and a mass flow that follows from them.

    The two flows are printed alike. A total, which some models send third, is printed wider.
    """
    if len(fields) < 5 or not all(re.fullmatch(NUMBER, field) for field in fields[:4]):
        return False
    psia, celsius, volumetric, mass = map(float, fields[:4])
    if psia < 1 or not -40 < celsius < 100 or abs(len(fields[2]) - len(fields[3])) > 1:
        return False
    expected = volumetric * psia / 14.696 * 298.15 / (celsius + 273.15)
    resolution = max(10.0 ** -len(field.partition(".")[2]) for field in fields[2:4])
    # A standard litre at 0 °C, the farthest from 25 °C in common use, differs by 9%.
    return abs(mass - expected) <= 0.1 * abs(expected) + 2 * resolution * (1 + psia / 14.696)
