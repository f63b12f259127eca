"""Finding the column for each quantity, and its unit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.files import headings
from reduction.files.errors import NoDataError, listed, near_match, quoted
from reduction.files.tables.table import Column, Table, is_reading
from reduction.problems import InputError, Notice
from reduction.units import Kind, Unit, find_unit, parse_unit

ROOM = frozenset(
    {"ambient", "amb", "atm", "patm", "pamb", "atmospheric", "barometer", "barometric", "baro"}
    | {"room"}
)
# Columns about a quantity that are not readings of it.
_DERIVED = frozenset(
    {"ln", "log", "ratio", "error", "err", "uncertainty", "std", "stdev", "sd", "setpoint", "set"}
    | {"target", "nominal", "fit", "fitted", "predicted", "residual", "excitation", "supply"}
)
_USUAL_UNITS = {
    Kind.PRESSURE: "psig",
    Kind.VOLTAGE: "mV",
    Kind.TIME: "s",
    Kind.FLOW: "L/min",
    Kind.TEMPERATURE: "degF",
}
_MISTAKEN = (Kind.LENGTH, Kind.MASS_FLOW, Kind.VOLUME)  # `in` for inH2O, kg/s or L for L/min


@dataclass(frozen=True)
class Role:
    """How a quantity's column is known: by one of its `words`, or else by its unit's kind."""

    name: str
    kind: Kind
    words: frozenset[str]
    option: str | None = None  # that chooses the column
    by_unit: bool = True
    hints: frozenset[str] = frozenset()  # words such as `out`, which count only beside a pressure
    prefer: frozenset[str] = frozenset()
    avoid: frozenset[str] = frozenset()

    def names(self, column: Column) -> bool:
        words = column.heading.words
        hinted = words & self.hints and (column.unit or words & headings.PRESSURE)
        return bool(words & self.words or hinted)

    def rank(self, column: Column) -> int:
        """0 for a column that is not this quantity; otherwise higher for a likelier one."""
        words, unit = column.heading.words, column.unit
        if column.clock or words & (self.avoid | (_DERIVED - self.prefer - self.hints)):
            return 0
        if unit is not None and unit.kind is not self.kind:
            return 0
        named = self.names(column)
        if not named and (unit is None or not self.by_unit):
            return 0
        return 4 * bool(words & self.prefer) + 2 * (unit is not None) + named


PRESSURE = Role(
    "pressure",
    Kind.PRESSURE,
    headings.PRESSURE | {"manometer", "p1"},
    "--pressure-column",
    prefer=frozenset({"tank", "vessel", "manometer", "reference"}),
    avoid=ROOM | {"dp", "differential", "delta"},
)
SIGNAL = Role("signal", Kind.VOLTAGE, headings.SIGNAL, "--signal-column", prefer=headings.PRESSURE)


def require_rows(table: Table) -> None:
    if not table.rows:
        empty = not table.columns and not table.source.header
        raise NoDataError(f"no data: {'the file is empty' if empty else 'no row holds numbers'}")


def by_choice(table: Table, choice: str | int) -> Column:
    """The column with this heading, this name or this number from 1."""
    wanted = " ".join(str(choice).split()).casefold()
    named = [c for c in table.columns if c.heading.text.casefold() == wanted] or [
        c for c in table.columns if c.name.casefold() == wanted
    ]
    if len(named) > 1:
        raise InputError(f"{listed(named)} have the same name; give the column's number")
    if named:
        return named[0]
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(table.columns):
        return table.columns[int(wanted) - 1]
    hint = near_match(wanted, (column.name for column in table.columns if column.heading.text))
    raise InputError(f"there is no column {quoted(str(choice))}{hint}. {describe(table)}")


def choose_sheet(names: Sequence[str], choice: str | int | None, noun: str) -> str:
    """The sheet or TDMS group with this name or this number from 1, or else the only one."""
    if not names:
        raise NoDataError(f"no data: the file has no {noun}")
    offered = listed(map(quoted, names))
    if choice is None:
        if len(names) > 1:
            raise InputError(f"several {noun}s hold tables ({offered}); choose one with --sheet")
        return names[0]
    wanted = str(choice).strip().casefold()
    for name in names:
        if name.strip().casefold() == wanted:
            return name
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(names):
        return names[int(wanted) - 1]
    hint = near_match(wanted, names)
    raise InputError(f"there is no {noun} {quoted(str(choice))}{hint}; the file has {offered}")


def likeliest(table: Table, role: Role, taken: Collection[Column | None] = ()) -> list[Column]:
    """The columns that fit `role` best; one with numbers comes before any without."""
    ranks = [
        ((column.count > 0, rank), column)
        for column in unused(table.columns, taken)
        if (rank := role.rank(column))
    ]
    best = max((rank for rank, _ in ranks), default=None)
    return [column for rank, column in ranks if rank == best]


def in_unit(columns: Sequence[Column], told: str | None) -> list[Column]:
    """Those headed with the unit that the user `told`, or else all of them."""
    unit = find_unit(told) if told else None
    return [column for column in columns if unit and column.unit == unit] or list(columns)


def only(columns: Sequence[Column], role: Role, unit: str | None = None) -> Column | None:
    """The one candidate, if any. Several that differ are refused, unless `unit` names one."""
    columns = in_unit(columns, unit)
    if not all(_restates(column, columns[0]) for column in columns[1:]):
        cure = f"choose one with {role.option}" if role.option else "rename or remove all but one"
        raise InputError(f"the {role.name} could be any of {listed(columns)}; {cure}")
    return columns[0] if columns else None


def _restates(column: Column, first: Column) -> bool:
    """Whether `column` holds `first` in another unit, as psia does that was worked from psig."""
    if column.unit is None or first.unit is None or column.unit == first.unit:
        return False
    both = is_reading(first.values) & is_reading(column.values)
    original, again = first.unit.to_si(first.values[both]), column.unit.to_si(column.values[both])
    if not both.any():
        return False
    shift = again - original
    if column.unit.basis != first.unit.basis:
        shift -= np.median(shift)
    return bool(np.abs(shift).max() <= 0.005 * np.abs(original).max())


def unused(columns: Sequence[Column], taken: Collection[Column | None]) -> list[Column]:
    numbers = {column.number for column in taken if column is not None}
    return [column for column in columns if column.number not in numbers]


def missing(table: Table, role: Role) -> InputError:
    for column in table.columns:
        if column.unit and role.names(column) and column.unit.kind in _MISTAKEN:
            return InputError(
                f"{column} is in '{column.unit.name}', which is not a unit of {role.kind}; "
                "write its unit in full, as in inH2O or L/min"
            )
    cure = (
        f"choose it with {role.option}"
        if role.option
        else f"head one '{role.name}', with its unit in brackets"
    )
    return InputError(f"no column is named as the {role.name}; {cure}. {describe(table)}")


def describe(table: Table) -> str:
    turned = (
        "The table is transposed, so its rows were read as columns. " if table.transposed else ""
    )
    if not any(column.heading.text for column in table.columns):
        return f"{turned}It has {len(table.columns)} columns, with no names"
    return f"{turned}It has {listed(table.columns)}"


def require_numbers(column: Column) -> Column:
    if not column.count:
        example = next((text.strip() for text in column.texts if text.strip()), "")
        only_text = f", only text such as {quoted(example)}" if example else ""
        raise InputError(f"{column} has no numbers{only_text}")
    return column


def unit_of(column: Column, told: str | None, option: str | None, *kinds: Kind) -> Unit:
    """The unit that the user `told`, or else the heading's."""
    if told is not None:
        return parse_unit(told, *kinds)
    if column.unit is not None and column.unit.kind in kinds:
        return column.unit
    stated = column.heading.unit_text
    kind = " or ".join(kinds)
    fault = f"is in {quoted(stated)}, which is not a unit of {kind}" if stated else "has no unit"
    if option is None:
        raise InputError(f"{column} {fault}; write its unit in brackets after its name")
    choices = " or ".join(f"{option} {_USUAL_UNITS[kind]}" for kind in kinds)
    raise InputError(f"{column} {fault}; give one, such as {choices}")


def overruled(column: Column, unit: Unit) -> list[Notice]:
    """A warning if `unit` contradicts the heading, and does more than add gauge or absolute."""
    own = column.unit
    if own is None or own == unit or unit.name in (own.name + "g", own.name + "a"):
        return []
    message = f"{column} was read in {unit.name}, as asked, though the file says {own.name}"
    return [Notice("unit-overruled", message)]


def require_basis(column: Column, unit: Unit) -> None:
    if unit.basis is None:
        name = unit.name if find_unit(unit.name + "g") else "psi"
        raise InputError(
            f"{column} is in {unit.name}, which does not say gauge or absolute; "
            f"give --unit {name}g or --unit {name}a"
        )
