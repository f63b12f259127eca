"""`gaslab sheet`: a blank data sheet."""

from pathlib import Path

import click

from app.cli.options import config_option


@click.command("sheet")
@click.argument("file", metavar="FILE.xlsx", type=click.Path(path_type=Path))
@config_option
def command(file: Path, config: Path | None) -> None:
    """Write the procedure's blank data sheet, to print or to fill in and reduce."""
    from app.data_sheet import blank_data_sheet
    from app.disk import write_atomically
    from reduction import InputError
    from reduction.experiment import parse_procedure
    from reduction.experiment.importing.finding import read_settings

    if file.suffix.lower() != ".xlsx":
        raise InputError(f"{file}: the data sheet is a workbook; give a name that ends in .xlsx")
    if file.exists() or file.is_symlink():
        raise InputError(f"{file} is already there and was left as it is; give another name")
    settings = read_settings(config) if config else {}
    procedure = parse_procedure(settings.get("procedure", {}))
    write_atomically(file, blank_data_sheet(procedure, settings))
    click.echo(f"Wrote {file}. Fill it in, then run: gaslab reduce {file}")
