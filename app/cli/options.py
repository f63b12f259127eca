"""Options that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from reduction import InputError, Notice

if TYPE_CHECKING:
    from reduction.units import Kind


def finite(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    """A callback for an option's number, since click's ranges let NaN through."""
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a number.")
    return value


config_option = click.option("--config", type=click.Path(path_type=Path), help="The station file.")
speed_option = click.option(
    "--speed",
    type=click.FloatRange(0, 1000, min_open=True),
    default=1,
    callback=finite,
    metavar="X",
    help="How many times faster than real time the simulated rig runs.",
)
file_argument = click.argument("file", type=click.Path(path_type=Path))
sheet_option = click.option(
    "--sheet", metavar="NAME", help="Sheet of a workbook, by name or number from 1."
)
range_option = click.option(
    "--range", metavar="CELLS", help="One table of a sheet or a text file, such as A3:C40."
)
ambient_option = click.option(
    "--ambient-pressure",
    metavar="Q",
    help='Barometer, such as "29.24 inHg".  [default: 14.696 psia]',
)
units_option = click.option(
    "--units",
    type=click.Choice(["lab", "si"], case_sensitive=False),
    default="lab",
    show_default=True,
    help="Units to show. JSON always has the lab's.",
)


def sweep_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that say how a table of sweeps is read."""
    column = "By name, or by number from 1."
    for flag, metavar, text in (
        ("--flow-unit", "UNIT", "Of the flows, such as L/min."),
        ("--flow-column", "NAME", column),
        ("--back-column", "NAME", column),
        ("--upstream-column", "NAME", column),
        ("--upstream-pressure", "Q", 'Such as "90 psig", for a sweep that does not give it.'),
        ("--temperature-column", "NAME", "By name, or by number from 1; none leaves it unread."),
        ("--temperature-unit", "UNIT", "Of the temperatures, such as degF."),
    )[::-1]:
        command = click.option(flag, metavar=metavar, help=text)(command)
    return command


@contextmanager
def reading_option(flag: str) -> Iterator[None]:
    """Names the option in any complaint about its value."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from error


def quantity(flag: str, text: str | None, kind: Kind) -> float | None:
    """The value of an option such as --volume in SI, if it was given."""
    from reduction.units import parse_quantity

    with reading_option(flag):
        return None if text is None else parse_quantity(text, kind).si


def barometer(text: str | None) -> tuple[float, list[Notice]]:
    """The value of --ambient-pressure in Pa, with a warning if it is absent or implausible."""
    from reduction.standing.room import check_room
    from reduction.units import STANDARD_ATMOSPHERE, parse_barometer

    if text is None:
        message = "No ambient pressure was given, so 14.696 psia is used; see --ambient-pressure"
        return STANDARD_ATMOSPHERE, [Notice("ambient-assumed", message)]
    with reading_option("--ambient-pressure"):
        pressure = parse_barometer(text)
    return pressure, list(check_room(pressure, None))
