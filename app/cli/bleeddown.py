"""`gaslab bleeddown`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import (
    ambient_option,
    barometer,
    file_argument,
    quantity,
    range_option,
    reading_option,
    sheet_option,
    units_option,
)
from app.cli.output import json_option, print_json, print_table, warn
from reduction import InputError, Notice

if TYPE_CHECKING:
    from app.display import DisplayUnits
    from reduction.parts import Run
    from reduction.refined import Refined

_EVIDENCE = {
    "given": "as given",
    "thermometer": "from the thermometer",
    "baseline": "from the baseline",
    "other runs": "from its curve and the other runs",
    None: "not known from the data",
}


@click.command("bleeddown")
@file_argument
@click.option("--unit", metavar="UNIT", help="Of the readings, such as psig, bara or mV.")
@click.option("--time-unit", metavar="UNIT", help="Of the times: s, ms, min.")
@click.option("--time-column", metavar="NAME", help="By name, or by number from 1.")
@click.option("--pressure-column", metavar="NAME", help="By name, or by number from 1.")
@click.option("--temperature-column", metavar="NAME", help='Of the gas in the tank, or "none".')
@click.option("--temperature-unit", metavar="UNIT", help="Of that column: degF, degC, K.")
@sheet_option
@range_option
@click.option("--rate", metavar="HZ", type=float, help="Rows a second, for a file with no times.")
@click.option(
    "--calibration",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Table of pressures and signals, for a capture in volts.",
)
@ambient_option
@click.option("--temperature", metavar="Q", help='Of the room, such as "72 degF"; with --volume.')
@click.option("--volume", metavar="Q", help='Of the tank, such as "10.3 L"; fits the tank model.')
@click.option("--diameter", metavar="Q", help='Of the hole, such as "0.030 in"; gives K′ and C_d.')
@click.option("--start-temperature", metavar="Q", help="Of the gas as each run starts, if known.")
@click.option(
    "--accuracy",
    metavar="KEY Q",
    type=(str, str),
    multiple=True,
    help='A 95% limit in place of the assumed one, such as tank_volume "5%".',
)
@click.option("--gas", default="air", show_default=True, help="air, N2, CO2, He, H2 or steam.")
@click.option(
    "--window", metavar="T0 T1", type=(float, float), help="Fit these seconds of the file's clock."
)
@click.option("--keep", is_flag=True, help="Fit spikes and mistyped rows too.")
@click.option("--plot", metavar="F", type=click.Path(path_type=Path), help="A PNG, SVG or PDF.")
@units_option
@json_option
def command(
    file: Path,
    calibration: Path | None,
    ambient_pressure: str | None,
    temperature: str | None,
    volume: str | None,
    diameter: str | None,
    start_temperature: str | None,
    accuracy: tuple[tuple[str, str], ...],
    gas: str,
    window: tuple[float, float] | None,
    keep: bool,
    plot: Path | None,
    units: str,
    as_json: bool,
    **reading: Any,
) -> None:
    """Fit ln P against t for every bleed-down in one capture."""
    from app.display import UNIT_SYSTEMS
    from reduction.accuracies import for_unmeasured, parse_accuracy
    from reduction.analysis import capture_json, reduce_capture
    from reduction.files import ReadOptions
    from reduction.flow import find_gas
    from reduction.units import Kind

    if plot and any(plot.resolve() == each.resolve() for each in (file, calibration) if each):
        raise InputError(f"--plot: {plot} is an input, and is never overwritten")
    ambient, warnings = barometer(ambient_pressure)
    with reading_option("--accuracy"):
        given = [parse_accuracy(key, text) for key, text in accuracy]
    if volume is None and (given or start_temperature):
        message = "--accuracy and --start-temperature are for the tank model, which needs --volume"
        warnings.append(Notice("option-unused", message))
    result = reduce_capture(
        file,
        ReadOptions(**reading),
        ambient_pressure=ambient,
        calibration=calibration,
        gas=find_gas(gas),
        window=window,
        keep=keep,
        temperature=quantity("--temperature", temperature, Kind.TEMPERATURE),
        volume=quantity("--volume", volume, Kind.VOLUME),
        diameter=quantity("--diameter", diameter, Kind.LENGTH),
        start_temperature=quantity("--start-temperature", start_temperature, Kind.TEMPERATURE),
        accuracies=(*for_unmeasured(warnings), *given),
    )
    warnings += result.warnings
    if plot and as_json:
        warnings.append(Notice("no-plot", "--json writes no file, so --plot is ignored"))
    warn(warnings)
    if as_json:
        print_json(capture_json(result, warnings))
        return
    _print_runs(result.runs, result.diameter, UNIT_SYSTEMS[units])
    if result.refined:
        _print_model(result.refined, UNIT_SYSTEMS[units])
    if plot:
        from app.report import save_capture_plot

        save_capture_plot(result.runs, plot, UNIT_SYSTEMS[units], result.refined)
        click.echo(f"Plot: {plot}")


def _print_runs(runs: Sequence[Run], diameter: float | None, units: DisplayUnits) -> None:
    from app.display import format_estimate, format_value

    rows = [["window (s)", "rows", "slope", "intercept", "R²", *["K′"] * bool(diameter)]]
    rows += [
        [
            "{:.12g} to {:.12g}".format(*run.window),
            str(run.line.points),
            format_estimate(run.line.slope_estimate, "1/s"),
            format_estimate(run.line.intercept_estimate, units.log_pressure),
            f"{run.line.r_squared:.5f}",
            *([format_value(run.line.slope / diameter**2, units.k_prime)] if diameter else []),
        ]
        for run in runs
    ]
    print_table(rows)
    click.echo("Limits are 95% by least squares, and too narrow where ln P curves.")


def _print_model(refined: Refined, units: DisplayUnits) -> None:
    from app.display import format_estimate

    if refined.tank is None:
        return
    for run in refined.tank.runs:
        start = format_estimate(run.start_estimate, units.temperature)
        rows = [
            ("d·√C_d", format_estimate(run.effective_diameter, units.length)),
            ("C_d", format_estimate(run.discharge_coefficient)),
            ("gas at the start", f"{start}, {_EVIDENCE[run.start_evidence]}"),
            ("coldest gas", format_estimate(run.coldest, units.temperature)),
            ("initial mass", format_estimate(run.initial_mass, units.mass)),
            ("escaped", format_estimate(run.escaped, units.mass)),
        ]
        if run.thermometer and run.thermometer.used:
            rows.append(("thermometer's lag", format_estimate(run.thermometer.lag, "s")))
        click.echo()
        print_table([("Tank model", "{:.12g} to {:.12g} s".format(*run.source.run.window)), *rows])
    if any(run.start_evidence in ("baseline", "other runs") for run in refined.tank.runs):
        click.echo(
            "The tank's wall is taken to be at the room's temperature. A baseline cannot show a "
            "warm wall:\nif the tank itself was warm, give --start-temperature."
        )
