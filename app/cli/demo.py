"""`gaslab demo`."""

from pathlib import Path

import click

from app.cli import reduce
from app.cli.options import units_option


@click.command("demo")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--seed", metavar="N", type=click.IntRange(0), default=0, help="Of the rig's noise.")
@units_option
@click.pass_context
def command(ctx: click.Context, folder: Path, seed: int, units: str) -> None:
    """Do the whole experiment on the simulated rig, and write its report."""
    from app.demo import run_demo
    from drivers.simulated import RigSettings

    click.echo(f"Recording a simulated experiment in {folder}", err=True)
    run_demo(folder, RigSettings(seed=seed))
    ctx.invoke(reduce.command, experiment=folder, units=units)
