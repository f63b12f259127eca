"""gaslab record"""

import math
from pathlib import Path

import click

from app.cli.options import config_option, finite, speed_option


@click.command("record")
@click.option("--out", required=True, type=click.Path(path_type=Path), help="A new CSV file.")
@config_option
@click.option("--simulate", is_flag=True, help="Record the simulated rig as its tank empties.")
@click.option(
    "--rate",
    type=click.FloatRange(1, 100_000),
    default=10,
    show_default=True,
    callback=finite,
    metavar="HZ",
    help="Rows a second.",
)
@click.option(
    "--duration",
    type=click.FloatRange(0, min_open=True),
    callback=finite,
    metavar="S",
    help="Seconds to record; without it, until Ctrl+C.",
)
@speed_option
def command(
    out: Path,
    config: Path | None,
    simulate: bool,
    rate: float,
    duration: float | None,
    speed: float,
) -> None:
    """Record the transducer with no window.

    If the disk fails, the whole recording is saved elsewhere and goes on there.
    """
    from app.acquisition import Station, find_station_file
    from app.acquisition.diagnostics import daq_without_station_file
    from app.acquisition.headless import record_headless
    from app.acquisition.station_file import installed_station_path
    from app.disk import writing
    from reduction import InputError

    with writing(out):
        if out.exists():
            raise InputError(f"{out} exists, and is never overwritten. Choose another name.")
    if not (config or simulate or installed_station_path()) and (daq := daq_without_station_file()):
        raise InputError(f"{daq} Run `gaslab setup`, or give --config or --simulate.")
    station = Station(find_station_file(config, simulate), speed=speed, rate=rate)
    recorder, faults = record_headless(
        station, out, duration or math.inf, lambda message: click.echo(message, err=True)
    )
    mark = " of simulated data" if station.simulated else ""
    click.echo(f"Saved {recorder.rows:,} rows{mark} in {recorder.path}")
    if faults:
        raise click.ClickException(" ".join(faults))
