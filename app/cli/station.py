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

    DIR is an experiment to carry on with, or the place for a new one.
    """
    from app.acquisition import Station, find_station_file
    from app.gui.station.launch import open_station

    open_station(Station(find_station_file(config, simulate), speed=speed), folder)
