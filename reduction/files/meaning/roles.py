"""Finding the column for each quantity, and its unit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.files import headings
from reduction.files.errors import NoDataError, OptionNeededError, listed, near_match, quoted
from reduction.files.headings import ROOM
from reduction.files.tables.table import Column, Table, is_reading
from reduction.problems import InputError, Notice
from reduction.units import Kind, Unit, find_unit, parse_unit

# Columns about a quantity that are not readings of it.
_DERIVED = frozenset(
    {"ln", "log", "ratio", "error", "err", "uncertainty", "stdev", "sd", "fit", "fitted"}
    | {"predicted", "residual", "excitation", "supply", "critical", "crit", "theoretical", "theory"}
    | {"ideal", "model", "sqrt", "slope", "intercept"}
)
# Columns that stand for a reading only in a table of points that has no better one.
_SECONDARY = frozenset(
    {"setpoint", "set", "target", "nominal", "planned", "std", "corrected", "corr", "calc"}
    | {"calculated", "computed"}
)
BEFORE = frozenset({"upstream", "up", "inlet", "supply", "line", "stagnation", "in", "before"})
AFTER = frozenset({"back", "backpressure", "downstream", "down", "outlet", "exit", "out", "after"})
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
    unlikely: frozenset[str] = frozenset()  # words of a column that serves only if no other does
    vague: frozenset[str] = frozenset()  # words that admit a column, but put it before no other

    def names(self, column: Column) -> bool:
        words = column.heading.words
        hinted = words & self.hints and (column.unit or words & headings.PRESSURE)
        return bool(words & self.words or hinted)

    def rank(self, column: Column, secondary: bool = False) -> int:
        """0 for a column that is not this quantity; otherwise higher for a likelier one."""
        words, unit = column.heading.words, column.unit
        derived = _DERIVED if secondary else _DERIVED | _SECONDARY
        if column.clock or words & (self.avoid | (derived - self.prefer - self.hints)):
            return 0
        if unit is not None and unit.kind is not self.kind:
            return 0
        named = self.names(column)
        if not (named or words & self.vague or (unit is not None and self.by_unit)):
            return 0
        likely = 8 * bool(words & self.prefer) + 4 * (not words & self.unlikely)
        return 1 + likely + 2 * (unit is not None) + named


PRESSURE = Role(
    "pressure",
    Kind.PRESSURE,
    headings.PRESSURE | {"manometer"},
    "--pressure-column",
    prefer=frozenset({"tank", "vessel", "plenum", "manometer", "reference", "actual", "measured"}),
    avoid=ROOM | {"dp", "differential", "delta"},
    unlikely=AFTER - {"down"},
    vague=frozenset({"p0", "p1", "p2"}),
)
SIGNAL = Role("signal", Kind.VOLTAGE, headings.SIGNAL, "--signal-column", prefer=headings.PRESSURE)


def require_rows(table: Table) -> None:
    if not table.rows:
        empty = not table.columns and not table.source.header
        raise NoDataError(f"no data: {'the file is empty' if empty else 'no row holds numbers'}")


def by_choice(table: Table, choice: str | int) -> Column:
    """The column with this heading, this name or this number from 1."""
    wanted = " ".join(str(choice).split()).casefold()
    if isinstance(choice, int) and (found := [c for c in table.columns if c.number == choice]):
        return found[0]
    named = [c for c in table.columns if c.heading.text.casefold() == wanted] or [
        c for c in table.columns if c.name.casefold() == wanted
    ]
    if len(named) > 1:
        raise InputError(f"{listed(named)} have the same name; give the column's number")
    if named:
        return named[0]
    for column in table.columns:
        if str(column.number) == wanted:
            return column
    hint = near_match(wanted, (column.name for column in table.columns if column.heading.text))
    raise InputError(f"there is no column {quoted(str(choice))}{hint}. {describe(table)}")


def likeliest(
    table: Table, role: Role, taken: Collection[Column | None] = (), secondary: bool = False
) -> list[Column]:
    """The columns that fit `role` best; one with numbers comes before any without."""
    ranks = [
        ((column.count > 0, rank), column)
        for column in unused(table.columns, taken)
        if (rank := role.rank(column, secondary))
    ]
    best = max((rank for rank, _ in ranks), default=None)
    return [column for rank, column in ranks if rank == best]


def in_unit(columns: Sequence[Column], chosen: str | None) -> list[Column]:
    """Those headed with the unit that the user has `chosen`, or else all of them."""
    unit = find_unit(chosen) if chosen else None
    return [column for column in columns if unit and column.unit == unit] or list(columns)


def distinct(columns: Sequence[Column], unit: str | None = None) -> list[Column]:
    """The candidates, less any that only restate the first. `unit` may single some out."""
    columns = in_unit(columns, unit)
    return [c for c in columns if c is columns[0] or not _restates(c, columns[0])]


def only(columns: Sequence[Column], role: Role, unit: str | None = None) -> Column | None:
    """The one candidate, if any. Several that differ are refused, unless `unit` names one."""
    found = distinct(columns, unit)
    if len(found) > 1:
        cure = f"choose one with {role.option}" if role.option else "rename or remove all but one"
        message = f"the {role.name} could be any of {listed(found)}; {cure}"
        raise OptionNeededError(message, role.option or "", tuple(c.number for c in found))
    return found[0] if found else None


def passed_over(
    table: Table, role: Role, column: Column, taken: Collection[Column | None]
) -> list[Notice]:
    """A warning if another column could also have served as `role`."""
    others = [
        other
        for other in unused(table.columns, [column, *taken])
        if other.count and role.rank(other) and not _restates(other, column)
    ]
    message = (
        f"the {role.name} was taken from {column} and not {listed(others)}; "
        f"choose with {role.option}"
    )
    return [Notice("column-assumed", message)] if others else []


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
            return OptionNeededError(
                f"{column} is in '{column.unit.name}', which is not a unit of {role.kind}; "
                "write its unit in full, as in inH2O or L/min",
                (role.option or "").replace("column", "unit"),
                (column.number,),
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


def unit_of(column: Column, chosen: str | None, option: str | None, *kinds: Kind) -> Unit:
    """The unit that the user has `chosen`, or else the heading's."""
    if chosen is not None:
        return parse_unit(chosen, *kinds)
    if column.unit is not None and column.unit.kind in kinds:
        return column.unit
    stated = column.heading.unit_text
    kind = " or ".join(kinds)
    fault = f"is in {quoted(stated)}, which is not a unit of {kind}" if stated else "has no unit"
    if option is None:
        raise InputError(f"{column} {fault}; write its unit in brackets after its name")
    usual = ["inH2O"] if "differential" in option else [_USUAL_UNITS[kind] for kind in kinds]
    choices = " or ".join(f"{option} {unit}" for unit in usual)
    raise OptionNeededError(
        f"{column} {fault}; give one, such as {choices}", option, (column.number,)
    )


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
        raise OptionNeededError(
            f"{column} is in {unit.name}, which does not say gauge or absolute; "
            f"give --unit {name}g or --unit {name}a",
            "--unit",
            (column.number,),
        )
