"""`gaslab init`: a first experiment.toml for a folder of older files."""

from pathlib import Path

import click

from app.cli.output import json_option, print_json, print_table, warn


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Draft experiment.toml for a folder of older files, marking what to fill in."""
    from app.disk import write_atomically
    from reduction import InputError, Notice
    from reduction.documents import document
    from reduction.experiment.draft import draft_experiment
    from reduction.experiment.paths import SETTINGS

    target = folder / SETTINGS
    if not as_json and (target.exists() or target.is_symlink()):
        raise InputError(
            f"{target} is already there and was left as it is; rename it to draft anew"
        )
    draft = draft_experiment(folder)
    warnings = [
        Notice("unusable" if found.part else "file-left-out", found.problem)
        for found in draft.files
        if found.problem
    ]
    if as_json:
        files = [{"file": found.file, "part": found.part} for found in draft.files]
        print_json(document({"files": files, "draft": draft.text}, warnings))
        warn(warnings)
        return
    write_atomically(target, draft.text)
    print_table(
        [(found.part or "left out", click.format_filename(found.file)) for found in draft.files]
    )
    warn(warnings)
    click.echo(f"\nWrote {target}. Open it and settle each FILL IN and each CHECK.")
