"""gaslab setup"""

from pathlib import Path

import click


@click.command("setup")
@click.option(
    "--config",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The station file to edit or create; by default, this computer's.",
)
def command(config: Path | None) -> None:
    """Choose a station's instruments in a window, and save its station file."""
    from app.gui.launcher import start_at_setup

    start_at_setup(config)
