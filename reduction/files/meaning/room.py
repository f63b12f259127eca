"""The room's pressure and temperature, from labelled cells or from columns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reduction.files import headings
from reduction.files.tables.finding import Sheet
from reduction.files.tables.labels import Label, NamedValue
from reduction.files.tables.neighbours import stands_alone
from reduction.files.tables.table import Table
from reduction.units import Kind, Unit, parse_unit

_NOT_ROOM = frozenset(
    {"std", "standard", "reference", "ref", "stp", "conversion", "tank", "p1", "p2", "t1", "t2"}
    | {"inlet", "upstream", "downstream", "back", "critical", "final", "vapor", "vapour"}
)
_BAROMETRIC = ("inHg", "mmHg", "torr", "hPa", "mbar")
_PLAUSIBLE = {Kind.PRESSURE: (70e3, 110e3), Kind.TEMPERATURE: (278.0, 315.0)}  # Pa and K
_USUAL_UNITS = {
    Kind.PRESSURE: ("inHg", "psia", "mmHg", "kPa", "hPa", "Pa", "atm"),
    Kind.TEMPERATURE: ("degF", "degC", "K", "degR"),
}
_MOST_ROWS = 4  # in a table that holds nothing but room conditions


class RoomReading(NamedTuple):
    """One value that is given for the room."""

    kind: Kind
    number: float
    unit: Unit
    named: bool  # as the room's, and not just a pressure or a temperature that could be
    unit_given: bool
    sheet: Sheet
    origin: Label | Table

    @property
    def si(self) -> float:
        return self.unit.to_si(self.number)


def room_readings(sheet: Sheet) -> Iterator[RoomReading]:
    """Each value on a sheet that could be the room's pressure or temperature."""
    titles = [
        x.row for x in sheet.labels if not x.values and headings.words_of(x.text) & headings.ROOM
    ]
    for label in sheet.labels:
        under_title = any(0 <= label.row - row <= _MOST_ROWS for row in titles[:20])
        about_room = under_title or bool(headings.words_of(label.text) & headings.ROOM)
        for value in label.values:
            yield from _reading(value, about_room, sheet, label)
    for table in sheet.tables:
        titled = bool(headings.words_of(table.title) & headings.ROOM)
        for column in table.columns:
            words = column.heading.words
            if column.count and (words & headings.ROOM or table.rows <= _MOST_ROWS):
                first = float(column.values[np.isfinite(column.values)][0])
                about_room = titled and not stands_alone(c.heading for c in table.columns)
                yield from _reading(NamedValue(words, first, column.unit), about_room, sheet, table)


def _reading(
    value: NamedValue, about_room: bool, sheet: Sheet, origin: Label | Table
) -> Sequence[RoomReading]:
    words, unit = value.words, value.unit
    if words & _NOT_ROOM:
        return []
    named = about_room or bool(words & (headings.ROOM | {"lab"}))
    if unit is not None:
        kind, units = unit.kind, [unit]
        named |= unit.name in _BAROMETRIC
        plain = words <= headings.PRESSURE | headings.TEMPERATURE | {"t", "air"}
        if kind not in _PLAUSIBLE or unit.basis == "gauge" or not (named or (plain and words)):
            return []
    else:
        temperature = words & (headings.TEMPERATURE | {"t", "tamb", "tatm", "troom"})
        pressure = words & (headings.PRESSURE | headings.ROOM - {"room", "ambient"})
        if not named or not (temperature or pressure):
            return []
        kind = Kind.TEMPERATURE if temperature else Kind.PRESSURE
        units = [parse_unit(name, kind) for name in _USUAL_UNITS[kind]]
    low, high = _PLAUSIBLE[kind]
    fitting = [each for each in units if low < each.to_si(value.number) < high][:1]
    return [
        RoomReading(kind, value.number, u, named, unit is not None, sheet, origin) for u in fitting
    ]
