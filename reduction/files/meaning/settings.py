"""What a sweep holds constant, where a title or a heading gives it in place of a column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from reduction.files import headings
from reduction.files.headings import parse_heading
from reduction.files.meaning.roles import AFTER, describe
from reduction.files.tables.labels import Label, NamedValue, named_values
from reduction.files.tables.table import Column, Table
from reduction.problems import InputError
from reduction.units import STANDARD_ATMOSPHERE, Kind, Unit, find_unit, parse_quantity

UPSTREAM_WORDS = frozenset({"upstream", "p1", "p0", "pu", "pup", "pin"})
_UPSTREAM = UPSTREAM_WORDS | {"inlet", "supply", "regulator"}
_NOT_UPSTREAM = AFTER | headings.ROOM | {"p2", "pb", "critical", "crit", "ratio", "step", "steps"}
_INLET = frozenset({"t1", "inlet", "upstream", "tin", "t0"})
_NOT_INLET = headings.ROOM | AFTER | {"t2", "std", "standard", "reference", "ref", "tank"}
_BAROMETRIC = ("inHg", "mmHg", "torr", "atm", "hPa")
_LEAST_BARE = 10  # a smaller number in a name, with no unit, counts the sweeps
_SAME_FLOW = 0.08  # between the choked flows of two series at one upstream pressure


class Setting(NamedTuple):
    """A value, with the label that gave it if there is one."""

    number: float
    unit: Unit | None
    label: Label | None = None


def given(text: str, kind: Kind) -> Setting:
    """A setting that the user has typed, such as "90 psig"."""
    quantity = parse_quantity(text, kind)
    return Setting(quantity.value, quantity.unit)


def as_column(settings: Sequence[Setting], back: Column) -> Column:
    """Upstream pressures as a column that is not in the file, and so has the number 0."""
    units = [_full_unit(setting.unit, back.unit) for setting in settings]
    unit = units[0]
    if len(set(units)) > 1:
        raise InputError("the titles give the upstream pressure in different units; use one")
    heading = replace(parse_heading("the upstream pressure in the title"), unit=unit)
    return Column(0, heading, np.array([setting.number for setting in settings]))


def _full_unit(own: Unit | None, back: Unit | None) -> Unit | None:
    """A title's missing unit, or its bare `psi`, is that of the back pressure."""
    if own is None or (own.basis is None and back is not None and back.scale == own.scale):
        return back
    return own


def _is_upstream(value: NamedValue) -> bool:
    if value.words & _NOT_UPSTREAM or value.number <= 0:
        return False
    if value.unit is None:
        return bool(value.words & _UPSTREAM) and not value.words & (headings.TEMPERATURE | {"t"})
    return value.unit.kind is Kind.PRESSURE and not value.unit.name.endswith(("H2O", *_BAROMETRIC))


def _upstream_in(text: str, label: Label | None = None, bare: bool = False) -> Setting | None:
    """The one upstream pressure in `text`. With `bare`, a number with no name or unit will do."""
    if bare:
        text = re.sub(r"(?<=[a-zA-Z])(?=\d\d)|_", " ", re.sub(r"(?i)\bp1(?=[\d_-])-?", "P1 ", text))
    values = named_values(text)
    found = [value for value in values if _is_upstream(value)]
    if bare and not found:
        found = [v for v in values if v.number >= _LEAST_BARE and not v.words & _NOT_UPSTREAM]
    found = [value for value in found if value.words & _UPSTREAM] or found
    if len(found) != 1:
        return None
    unit = found[0].unit
    return Setting(found[0].number, unit if unit and unit.kind is Kind.PRESSURE else None, label)


def has_upstream_label(table: Table) -> bool:
    return any(_upstream_in(label.text) for label in table.labels)


def flow_columns(table: Table, back: Column) -> dict[int, tuple[Column, Setting]]:
    """Where each upstream pressure has its own column of flows: those columns, by number."""
    found: dict[int, tuple[Column, Setting]] = {}
    flows = found.copy()
    for column in table.columns:
        if (
            column is back
            or not column.count
            or column.heading.kind in (Kind.TIME, Kind.TEMPERATURE)
        ):
            continue
        own = _upstream_in(column.heading.text, bare=True)
        flow = column.heading.kind is Kind.FLOW
        above = [
            x
            for x in table.labels
            if x.column == column.number and table.range and x.row < table.range.top
        ]
        titled = (_upstream_in(label.text, label, bare=True) for label in above[:2] if flow)
        setting = own or next(filter(None, titled), None)
        # A mass flow is worked out, but a "mass flow meter" reads a volume.
        by_mass = "mass" in column.heading.words and not (flow and column.unit)
        if setting is not None and not by_mass and not column.heading.words & {"ratio", "p2"}:
            found[column.number] = (column if flow else _as_flow(table, column), setting)
            flows |= {column.number: (column, setting)} if flow else {}
    found = flows if len(flows) > 1 else found
    return found if len({setting.number for _, setting in found.values()}) > 1 else {}


def _as_flow(table: Table, column: Column) -> Column:
    """A column that is headed by its upstream pressure, in any unit of flow that a title gives."""
    words = (word for label in table.labels for word in re.split(r"[\s(),;\[\]]+", label.text))
    units = (unit for word in words if (unit := find_unit(word)) and unit.kind is Kind.FLOW)
    return replace(column, heading=replace(column.heading, unit=next(units, None), unit_text=""))


def upstream_by_row(table: Table, back: Column, flow: Column) -> list[Setting]:
    """The upstream pressure of each row of a table that has no column of it.

    The rows divide into sweeps where the back pressure starts again. A sweep takes the value that
    is written beside it; the first may take that of a title, a heading, the sheet or the file.
    """
    beside = _beside_rows(table)
    found: list[Setting] = []
    for rows in _sweeps(back):
        own = [beside[index] for index in rows if index in beside]
        if not found:
            titles = upstream_titles(table)
            own = own + titles if len(set(beside.values())) > 1 else titles + own
        elif not own and _same_flow(flow, rows):
            own = found[-1:]
        highest = float(np.nanmax(back.values[rows], initial=0))
        setting = next((each for each in own if _can_exceed(each, highest, back)), None)
        if setting is None:
            where = (
                f"for the sweep from {table.place(rows[0])}" if found else "in a column or a title"
            )
            raise InputError(
                f"no upstream pressure is given {where}; write P1 = and its value above the "
                f"sweep, or give --upstream-pressure. {describe(table)}"
            )
        found += [setting] * len(rows)
    return found


def _sweeps(back: Column) -> list[range]:
    """The rows between the places where the back pressure jumps back over most of its range."""
    rows = np.flatnonzero(np.isfinite(back.values))
    steps = np.diff(back.values[rows])
    starts: list[int] = []
    if len(steps) > 2:
        jumps = steps * np.sign(np.median(steps)) < -0.3 * np.ptp(back.values[rows])
        starts = rows[1:][jumps].tolist()
    return [range(*ends) for ends in pairwise([0, *starts, len(back.values)])]


def _same_flow(flow: Column, rows: range) -> bool:
    """Whether these rows could go on with the sweep before them, as a few repeated points do."""
    own = np.nanmax(flow.values[rows], initial=0)
    before = np.nanmax(flow.values[: rows.start], initial=0)
    return len(rows) < 4 or bool(abs(own - before) <= _SAME_FLOW * before)


def _can_exceed(setting: Setting, highest: float, back: Column) -> bool:
    """Whether this could be the upstream pressure of a sweep with so high a back pressure."""
    unit = _full_unit(setting.unit, back.unit)
    if unit is None or back.unit is None:
        return setting.number >= 0.97 * highest
    levels = {"gauge": STANDARD_ATMOSPHERE, "absolute": 0.0, None: STANDARD_ATMOSPHERE}
    upstream = unit.to_si(setting.number) + levels[unit.basis]
    return upstream >= 0.97 * (back.unit.to_si(highest) + levels[back.unit.basis])


def _beside_rows(table: Table) -> dict[int, Setting]:
    """The upstream pressures that are written beside the rows, by the index of the row."""
    found = {}
    for label in () if table.transposed else reversed(table.labels):
        inside = table.range and table.range.top <= label.row <= table.range.bottom
        if inside and (setting := _upstream_in(label.text, label)):
            found[int(np.searchsorted(table.row_numbers, label.row))] = setting
    for column in table.columns:
        words = column.heading.words
        if column.heading.kind is None or not column.count:
            note = words & {"note", "notes", "comment", "comments", "remarks"}
            for index, text in enumerate(column.texts):
                setting = _upstream_in(text, bare=bool(words & {"sweep"})) if text else None
                if setting and (not note or "=" in text):
                    found[index] = setting
    return found


def upstream_titles(table: Table) -> list[Setting]:
    """Each upstream pressure that is given for the table as a whole, the likeliest first."""
    top = table.range.top if table.range else 0
    first = top if table.transposed else int(table.row_numbers[0])
    near = [label for label in table.labels if top - 2 <= label.row < first and label.row != top]
    near.sort(key=lambda label: label.row < top)
    found = [
        *(_upstream_in(x.text, x) for x in near if any(v.words & _UPSTREAM for v in x.values)),
        *(_upstream_in(x.text, x) for x in near),
        *(_upstream_in(column.heading.text) for column in table.columns),
        *(
            _upstream_in(x.text, x)
            for x in table.labels
            if any(v.words & _UPSTREAM for v in x.values)
        ),
        *(_upstream_in(x.text, x, bare=True) for x in near if len(x.text.split()) < 3),
        _upstream_in(table.sheet or "", bare=True),
        *(_upstream_in(x.text, x) for x in table.labels if x.row < top),
        _upstream_in(PurePath(table.source.name).stem.replace("_", " ").replace("-", " ")),
    ]
    return [setting for setting in found if setting is not None]


def inlet_temperature(labels: Iterable[Label], named: bool = False) -> Setting | None:
    """The first temperature among `labels` that may be the inlet's, or is `named` as that."""
    found = [
        (not value.words & _INLET, Setting(value.number, value.unit, label))
        for label in labels
        for value in label.values
        if value.unit and value.unit.kind is Kind.TEMPERATURE and value.unit.to_si(value.number) > 0
        if not value.words & _NOT_INLET
        if value.words & _INLET or not headings.words_of(label.text) & headings.ROOM
    ]
    if not found:
        return None
    vague, setting = min(found, key=lambda pair: pair[0])
    return None if vague and named else setting
