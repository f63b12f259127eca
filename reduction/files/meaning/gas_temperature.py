"""The gas temperature that a capture may hold beside its pressure."""

from collections.abc import Collection

from reduction.files import headings
from reduction.files.errors import listed
from reduction.files.meaning.roles import Role, by_choice, likeliest, unit_of
from reduction.files.records import ReadOptions
from reduction.files.tables.table import Column, Table
from reduction.problems import Notice
from reduction.units import Kind, Unit

_GAS_TEMPERATURE = Role(
    "gas temperature",
    Kind.TEMPERATURE,
    headings.TEMPERATURE | {"t", "tc", "thermocouple"},
    prefer=frozenset({"gas", "air", "tank"}),
    avoid=headings.ROOM | {"wall", "outside", "cjc", "board"},
)


def gas_temperature(
    table: Table, options: ReadOptions, taken: Collection[Column | None]
) -> tuple[tuple[Column, Unit] | None, list[Notice]]:
    """The column of gas temperatures and its unit, if there is one, and any warning.

    Only a column or a unit that the user chose can be refused. A doubtful one is left unused.
    """
    if str(options.temperature_column or "").strip().lower() == "none":
        return None, []
    if options.temperature_column is not None:
        column = by_choice(table, options.temperature_column)
    else:
        found = [column for column in likeliest(table, _GAS_TEMPERATURE, taken) if column.count]
        if not found:
            return None, []
        column = found[0]
        if len(found) > 1:
            message = (
                f"the gas temperature could be any of {listed(found)}, so none was used; "
                "choose with --temperature-column"
            )
            return None, [Notice("temperature-unused", message)]
        if column.unit is None and options.temperature_unit is None:
            message = f"{column} has no unit and was not used; give --temperature-unit degC or degF"
            return None, [Notice("temperature-unused", message)]
    unit = unit_of(column, options.temperature_unit, "--temperature-unit", Kind.TEMPERATURE)
    return (column, unit), []
