"""`gaslab calibrate`."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import (
    ambient_option,
    barometer,
    file_argument,
    range_option,
    sheet_option,
    units_option,
)
from app.cli.output import json_option, print_json, print_table, warn


@click.command("calibrate")
@file_argument
@click.option("--pressure-column", metavar="NAME", help="By name, or by number from 1.")
@click.option("--signal-column", metavar="NAME", help="By name, or by number from 1.")
@click.option("--unit", metavar="UNIT", help="Unit of the pressures, such as psig.")
@click.option("--signal-unit", metavar="UNIT", help="Unit of the signals: mV or V.")
@sheet_option
@range_option
@ambient_option
@units_option
@json_option
def command(
    file: Path, ambient_pressure: str | None, units: str, as_json: bool, **reading: Any
) -> None:
    """Fit the transducer's line to a table of pressures and signals."""
    from app.display import UNIT_SYSTEMS, format_estimate, format_value
    from reduction.analysis import calibration_json
    from reduction.analysis.json_output import set_aside_json
    from reduction.documents import document
    from reduction.files import ReadOptions, read_calibration
    from reduction.parts import calibrate
    from reduction.problems import SIMULATED

    # Only a table in absolute units needs the barometer, and its reader then asks for one.
    ambient, warnings = barometer(ambient_pressure) if ambient_pressure else (None, [])
    options = ReadOptions(**reading)
    calibration = calibrate(read_calibration(file, options, ambient=ambient))
    simulated = calibration.points.source.simulated
    warnings = [*[SIMULATED] * simulated, *warnings, *calibration.warnings]
    warn(warnings)
    if as_json:
        print_json(
            document(
                calibration_json(calibration)
                | {"simulated": simulated, "set_aside": set_aside_json(warnings)},
                warnings,
            )
        )
        return
    line, shown = calibration.line, UNIT_SYSTEMS[units]
    click.echo(f"pressure = slope × signal + intercept, from {line.points} points (95% limits)")
    print_table(
        [
            ("slope", format_estimate(line.slope_estimate, shown.gain)),
            ("intercept", format_estimate(line.intercept_estimate, shown.gauge)),
            ("scatter", format_value(line.scatter, shown.pressure_step, 2)),
        ]
    )
