"""`gaslab init`: a first experiment.toml for a workbook or a folder of older files."""

from pathlib import Path

import click

from app.cli.options import config_option
from app.cli.output import json_option, print_json, print_table, warn


@click.command("init")
@click.argument("folder", metavar="PATH", type=click.Path(path_type=Path))
@config_option
@json_option
def command(folder: Path, config: Path | None, as_json: bool) -> None:
    """Draft experiment.toml for a workbook or a folder of older files, marking what to fill in."""
    from app.disk import write_atomically
    from reduction import InputError, Notice
    from reduction.documents import document
    from reduction.experiment.importing.draft import check_not_empty, draft_text
    from reduction.experiment.importing.finding import plan_import, read_settings
    from reduction.experiment.paths import SETTINGS
    from reduction.files.errors import reading

    target = (folder.parent if folder.is_file() else folder) / SETTINGS
    if not as_json and (target.exists() or target.is_symlink()):
        raise InputError(
            f"{target} is already there and was left as it is; rename it to draft anew"
        )
    plan = plan_import(folder, settings=read_settings(config) if config else None)
    with reading(str(folder)):
        check_not_empty(plan)
    text = draft_text(plan, to_edit=True)
    warnings = [Notice("unusable", question) for question in plan.questions()]
    warnings += [Notice("file-left-out", line) for line in plan.left_out()]
    files = [
        {"file": e.file, "sheet": e.table.sheet, "range": str(e.table.range), "part": e.part}
        for e in plan.entries
    ]
    files += [
        {"file": name, "sheet": None, "range": None, "part": None} for name in plan.unreadable
    ]
    if as_json:
        print_json(document({"files": files, "draft": text}, warnings))
        warn(warnings)
        return
    write_atomically(target, text)
    rows = [(entry.part or "left out", entry.label) for entry in plan.entries]
    rows += [("left out", name) for name in plan.unreadable]
    print_table([(part, click.format_filename(label)) for part, label in rows])
    warn(warnings)
    click.echo(f"\nWrote {target}. Open it and settle each FILL IN and each CHECK.")
