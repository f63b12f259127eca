"""`gaslab station`."""

from pathlib import Path

import click

from app.cli.options import config_option, speed_option


@click.command("station")
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@config_option
@click.option("--simulate", is_flag=True, help="Use the simulated rig.")
@speed_option
def command(folder: Path | None, config: Path | None, simulate: bool, speed: float) -> None:
    """Open the station window.

    DIR is an experiment to resume, or the place for a new one.
    """
    from app.gui.launcher import start_at_station

    start_at_station(folder, config, simulate, speed)
