"""Units at the edges: text such as "14.45 psia" in, SI floats out, and back again."""

from reduction.units.parsing import Quantity, find_unit, parse_barometer, parse_quantity, parse_unit
from reduction.units.table import (
    INCH,
    INCH_OF_WATER,
    POUND,
    PSI,
    STANDARD_ATMOSPHERE,
    Kind,
    Unit,
    from_si,
    to_si,
)

__all__ = [
    "INCH",
    "INCH_OF_WATER",
    "POUND",
    "PSI",
    "STANDARD_ATMOSPHERE",
    "Kind",
    "Quantity",
    "Unit",
    "find_unit",
    "from_si",
    "parse_barometer",
    "parse_quantity",
    "parse_unit",
    "to_si",
]
