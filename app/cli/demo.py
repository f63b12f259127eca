"""`gaslab demo`."""

from pathlib import Path

import click

from app.cli import reduce
from app.cli.options import units_option
from app.cli.output import warn


@click.command("demo")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--config",
    metavar="F",
    type=click.Path(path_type=Path),
    help="A station file. Its procedure is done on a simulated copy of its rig.",
)
@click.option("--seed", metavar="N", type=click.IntRange(0), help="Seed of the rig's noise.")
@units_option
@click.pass_context
def command(
    ctx: click.Context, folder: Path, config: Path | None, seed: int | None, units: str
) -> None:
    """Do the whole experiment on the simulated rig, and write its report."""
    from dataclasses import replace

    import configs
    from app.acquisition.station_file import load_as_simulated
    from app.demo import run_demo

    config = config or configs.SIMULATED_STATION
    station_file = load_as_simulated(config)
    warn(station_file.warnings)
    settings = station_file.simulation
    if settings is not None and seed is not None:
        settings = replace(settings, seed=seed)
    if ctx.get_parameter_source("units") is click.core.ParameterSource.DEFAULT:
        units = station_file.units
    click.echo(f"Recording a simulated experiment in {folder}", err=True)
    run_demo(folder, settings, config=config)
    ctx.invoke(reduce.command, experiment=folder, units=units)
