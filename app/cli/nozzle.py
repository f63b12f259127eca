"""`gaslab nozzle`."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import (
    ambient_option,
    barometer,
    file_argument,
    range_option,
    sheet_option,
    sweep_options,
    units_option,
)
from app.cli.output import json_option, print_json, print_table, warn


@click.command("nozzle")
@file_argument
@ambient_option
@click.option("--unit", metavar="UNIT", help="Unit of both pressure columns, such as psig.")
@sweep_options
@sheet_option
@range_option
@units_option
@json_option
def command(
    file: Path, ambient_pressure: str | None, units: str, as_json: bool, **reading: Any
) -> None:
    """Find the critical pressure ratio of each sweep in a table."""
    from app.display import UNIT_SYSTEMS, format_estimate, format_value
    from reduction.analysis import nozzle_json
    from reduction.analysis.json_output import set_aside_json
    from reduction.documents import document
    from reduction.experiment.model import ROOM_TEMPERATURE, Conditions
    from reduction.files import ReadOptions, read_nozzle_points
    from reduction.parts import reduce_nozzle
    from reduction.problems import SIMULATED

    ambient, warnings = barometer(ambient_pressure)
    points = read_nozzle_points(file, ReadOptions(**reading), ambient=ambient)
    nozzle = reduce_nozzle(points, Conditions(ambient, ROOM_TEMPERATURE))
    simulated = points.source.simulated
    warnings = [*[SIMULATED] * simulated, *warnings, *nozzle.warnings]
    warn(warnings)
    if as_json:
        print_json(
            document(
                nozzle_json(nozzle)
                | {"simulated": simulated, "set_aside": set_aside_json(warnings)},
                warnings,
            )
        )
        return
    gauge = UNIT_SYSTEMS[units].gauge
    rows = [
        (
            format_value(sweep.upstream_pressure.value or 0.0, gauge, 3),
            format_estimate(sweep.critical_back_pressure, gauge),
            format_estimate(sweep.critical.ratio),
            *("none" if p is None else format_value(p, gauge, 3) for p in sweep.bracket),
        )
        for sweep in nozzle.sweeps
    ]
    print_table(
        [("upstream", "critical back pressure", "ratio", "last choked", "first fallen"), *rows]
    )
    click.echo(f"Mean critical ratio: {format_estimate(nozzle.critical_ratio)} (95% limits)")
