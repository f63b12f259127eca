"""gaslab orifice: the flow through an orifice by each published model."""

from pathlib import Path
from typing import Any

import click

from app.cli.options import ambient_option, units_option
from app.cli.output import json_option, print_json, print_table, warn
from reduction import InputError, Notice


@click.command("orifice", short_help="Flow through an orifice by each published model.")
@click.option("--bore", metavar="LENGTH", help='Diameter of the hole, such as "0.20 in".')
@click.option("--pipe", metavar="LENGTH", help="Inside diameter. Leave out for a hole in a tank.")
@click.option(
    "--taps",
    type=click.Choice(["corner", "flange", "throat", "pipe"], case_sensitive=False),
    default="flange",
    show_default=True,
    help="Where the pressures are taken; throat is D and D/2.",
)
@click.option("--gas", metavar="NAME", help="air (the default), N2, CO2, He, H2 or steam.")
@click.option("--gamma", type=float, help="Ratio of specific heats of any other gas.")
@click.option("--molar-mass", type=float, help="Of that gas, in g/mol.")
@click.option("--temperature", metavar="TEMPERATURE", help='Upstream, such as "72 degF".')
@click.option("--upstream", metavar="PRESSURE", help='Gauge or absolute, such as "90 psig".')
@click.option("--downstream", metavar="PRESSURE", help='Gauge or absolute, such as "14.7 psia".')
@click.option("--differential", metavar="PRESSURE", help='In place of either, such as "9 inH2O".')
@click.option("--flow", metavar="FLOW", help='By mass or volume: "0.1 lb/min", "40 L/min".')
@click.option(
    "--flow-reference",
    nargs=2,
    metavar="PRESSURE TEMPERATURE",
    help="The state at which volumes are counted. Default: ambient pressure and --temperature.",
)
@click.option("--coefficient", type=float, help="A known C_d, in place of each model's own.")
@ambient_option
@units_option
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw flow against pressure ratio, to a .png, .svg or .pdf file.",
)
@json_option
def command(units: str, plot: Path | None, as_json: bool, **options: Any) -> None:
    """Flow through a square-edged orifice by each published model, side by side.

    Give the bore and two pressures to get the flow. Give --flow as well to get C_d, or --flow in
    place of the bore or of one pressure to get that.

    \b
      gaslab orifice --bore "0.04 in" --upstream "90 psig" --downstream "0 psig"
      gaslab orifice --flow "0.1 lb/min" --pipe "0.75 in" --downstream "0 psig" --bore "0.2 in"
    """
    from app.cli.orifice.options import OrificeOptions
    from app.cli.orifice.results import comparison_json, heading, table
    from app.display import UNIT_SYSTEMS
    from reduction.flow.comparison import compare

    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot: '{plot}' must end in .png, .svg or .pdf")
    request = OrificeOptions(**options).read()
    comparison = compare(request.question)
    notices = [*request.notices, *comparison.notices]
    if as_json and plot is not None:
        notices.append(Notice("no-plot", "--json writes no file, so no plot was drawn"))
    warn(notices)
    if as_json:
        print_json(comparison_json(comparison, request.reference, notices))
        return
    shown = UNIT_SYSTEMS[units]
    click.echo("\n".join(heading(comparison.question, shown)) + "\n")
    rows, footnotes = table(comparison, request.reference, shown)
    print_table(rows)
    if footnotes:
        click.echo("\n" + "\n".join(footnotes))
    if plot is not None:
        from app.cli.orifice.plot import save_plot

        save_plot(comparison, shown, plot)
        click.echo(f"\nPlot: {plot}")
