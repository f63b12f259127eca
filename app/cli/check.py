"""`gaslab check`."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.output import json_option, print_json, warn
from reduction import InputError

if TYPE_CHECKING:
    from reduction.answers import Mark


@click.command("check")
@click.argument("experiment", type=click.Path(path_type=Path))
@click.argument("answers", type=click.Path(path_type=Path), required=False)
@click.option("--window", is_flag=True, help="Type the answers in a window, which saves them.")
@click.option("--save", is_flag=True, help="Save ANSWERS with the experiment, to hand them in.")
@click.option(
    "--tolerances",
    metavar="F",
    type=click.Path(path_type=Path),
    help="A file with a [tolerances] table, in place of the experiment's.",
)
@json_option
def command(
    experiment: Path,
    answers: Path | None,
    window: bool,
    save: bool,
    tolerances: Path | None,
    as_json: bool,
) -> None:
    """Check your own calculations against your data, without showing the results.

    EXPERIMENT is a folder, a zip or a workbook. ANSWERS is TOML, or a table of names and values,
    such as `k_prime = -8.6`. Without it, the answers saved with the experiment are checked.
    """
    from reduction.analysis import reduce_experiment
    from reduction.answers import check_answers, marks_json, read_answers, saved_answers
    from reduction.answers.files import by_key
    from reduction.answers.marking import answer_warnings
    from reduction.files.errors import reading

    if as_json and (window or save):
        raise InputError("--json writes no file, so it does not go with --window or --save")
    if window and answers:
        raise InputError("--window shows the saved answers. Save ANSWERS first, with --save")
    if save and not answers:
        raise InputError("--save needs ANSWERS, the file of answers to save")
    limits = _read_tolerances(tolerances) if tolerances else None
    results = reduce_experiment(experiment, refined=False)
    if window:
        from app.gui.answers.window import show_answers

        show_answers(experiment, results, limits)
        return
    entries = read_answers(answers) if answers else saved_answers(experiment)
    with reading((answers or experiment).resolve().name):
        marks = check_answers(results, entries, limits)
        if not (marks or answers):
            raise InputError(
                "it holds no answers. Give a file with lines such as `k_prime = -8.6`, or type "
                "them with --window"
            )
    warn(answer_warnings(marks, results))
    if as_json:
        print_json(marks_json(marks, results))
        return
    if not marks:
        return
    _print_marks(marks)
    if save:
        from app.answers import save_answers

        saved = save_answers(experiment, by_key(entries, results.experiment.procedure))
        click.echo(f"Saved in {saved.resolve()}")


def _read_tolerances(path: Path) -> dict[str, Any]:
    from reduction.answers.tolerances import parse_tolerances
    from reduction.experiment import read_toml
    from reduction.files.errors import reading

    table = read_toml(path).get("tolerances")
    with reading(path.name):
        if not isinstance(table, dict):
            raise InputError("it has no [tolerances] table")
        parse_tolerances(table)
    return table


def _print_marks(marks: Sequence[Mark]) -> None:
    """A line for each answer. Answers in a row that have the same message share it."""
    from reduction.answers.marking import summary_text

    width, indent = max(len(mark.title) for mark in marks), " " * 11
    columns = min(shutil.get_terminal_size().columns, 100)
    for mark, following in zip(marks, [*marks[1:], None], strict=True):
        click.echo(f"{mark.verdict:<11}{mark.title:<{width}}  {' '.join(mark.answer.split())}")
        if mark.verdict != "right" and (following is None or following.message != mark.message):
            lines = textwrap.wrap(mark.message, max(columns - 14, 30))
            click.echo("".join(f"{indent}  {line}\n" for line in lines), nl=False)
    click.echo(summary_text(marks))
