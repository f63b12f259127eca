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
    help="Your file of true values and tolerances. No value of it goes into a team's pages.",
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
    """Reduce and compare a class's experiments, and check the teams' answers."""
    from app.display import UNIT_SYSTEMS
    from app.review import review_class, review_json
    from app.review.grading import GRADEBOOK
    from app.review.output import OVERVIEW
    from app.review.pipeline import default_out

    if window and as_json:
        raise InputError("--window and --json do not go together; choose one")
    out, shown = out or default_out(folder), UNIT_SYSTEMS[units]
    with _progress_bar(out / OVERVIEW) as (progress, overview_ready):
        review = review_class(
            folder,
            out,
            key=key,
            units=shown,
            jobs=jobs,
            write=not as_json,
            progress=progress,
            overview_ready=overview_ready,
        )
    warn(review.warnings)
    if as_json:
        print_json(review_json(review))
        return
    _print_summary(review)
    click.echo(f"Overview: {(out / OVERVIEW).resolve()}")
    if review.has_answers:
        click.echo(f"Gradebook: {(out / GRADEBOOK).resolve()}")
    if window:
        from app.gui.review.main import show_review

        show_review(review, out, shown)


@contextmanager
def _progress_bar(
    overview: Path,
) -> Iterator[tuple[Callable[[int, int], None], Callable[[Review], None]]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, redirect_stdout=False) as bar:
        task = bar.add_task("Reducing", total=None)

        def overview_ready(review: Review) -> None:
            if not bar.finished:
                console.out(f"The overview is ready: {overview.resolve()}", highlight=False)
                bar.update(task, description="Writing the reports")

        yield lambda done, total: bar.update(task, completed=done, total=total), overview_ready


def _print_summary(review: Review) -> None:
    from app.report.text import counted, shortened
    from app.review.grading import class_mistakes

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
    for mistake in [each for each in class_mistakes(review) if each.cause][:5]:
        click.echo(f"Mistake of {counted(len(mistake.teams), 'team')}: {mistake.name}")
    click.echo(f"{counted(len(review.teams), 'experiment')}, {len(flagged)} flagged")
