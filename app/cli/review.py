"""`gaslab review`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli.options import units_option
from app.cli.output import json_option, print_json, print_table, warn
from reduction import InputError

if TYPE_CHECKING:
    from app.review import Review


@click.command("review")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--key",
    metavar="F",
    type=click.Path(path_type=Path),
    help="Your file of true values and tolerances. It never goes into a team's report.",
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Where the overview and the teams' reports go.  [default: DIR-review, beside DIR]",
)
@click.option("--window", is_flag=True, help="Open a list of the teams, with their runs.")
@click.option(
    "--jobs", metavar="N", type=click.IntRange(1, 61), help="Processes.  [default: one a core]"
)
@units_option
@json_option
def command(
    folder: Path,
    key: Path | None,
    out: Path | None,
    window: bool,
    jobs: int | None,
    units: str,
    as_json: bool,
) -> None:
    """Reduce every experiment below a folder, and set them side by side."""
    from app.display import UNIT_SYSTEMS
    from app.review import review_class, review_json
    from app.review.output import OVERVIEW
    from app.review.pipeline import default_out

    if window and as_json:
        raise InputError("--window and --json do not go together; choose one")
    out, shown = out or default_out(folder), UNIT_SYSTEMS[units]
    with _progress_bar() as progress:
        review = review_class(
            folder, out, key=key, units=shown, jobs=jobs, write=not as_json, progress=progress
        )
    warn(review.warnings)
    if as_json:
        print_json(review_json(review))
        return
    _print_summary(review)
    click.echo(f"Overview: {(out / OVERVIEW).resolve()}")
    if window:
        from app.gui.review.main import show_review

        show_review(review, out, shown)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, redirect_stdout=False) as bar:
        task = bar.add_task("Reducing", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _print_summary(review: Review) -> None:
    from app.report.text import counted, shortened

    flagged = [team for team in review.teams if team.flags]
    print_table(
        [
            (
                str(team.number),
                shortened(team.name, 30),
                team.path,
                ", ".join(team.flag_words)
                + f": {team.summary.problem}" * bool(team.summary.problem),
            )
            for team in flagged
        ]
    )
    for finding in review.findings:
        click.echo(f"Station {finding.station or 'not named'}: {finding.message}")
    click.echo(f"{counted(len(review.teams), 'experiment')}, {len(flagged)} flagged")
