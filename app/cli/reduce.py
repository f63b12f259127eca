"""`gaslab reduce`."""

from dataclasses import replace
from pathlib import Path

import click

from app.cli.options import units_option
from app.cli.output import json_option, print_json, print_table, warn
from reduction import Notice


@click.command("reduce")
@click.argument("experiment", metavar="PATH", type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Where the report goes.  [default: in the folder, or beside the file]",
)
@units_option
@json_option
def command(experiment: Path, out: Path | None, units: str, as_json: bool) -> None:
    """Reduce an experiment and write its report.

    PATH is an experiment's folder or zip, a workbook, or a folder of workbooks and captures.
    """
    from app.workflow.recent import newer_copy
    from reduction.analysis import reduce_experiment, results_json

    results = reduce_experiment(experiment)
    if (newer := newer_copy(experiment)) is not None:
        message = f"This is an old copy. After a disk fault the experiment continued in {newer}."
        results = replace(results, warnings=(Notice("old-copy", message), *results.warnings))
    warn(results.warnings)
    if as_json:
        print_json(results_json(results))
        return

    from app.display import UNIT_SYSTEMS
    from app.report import headlines, write_report

    unasked = click.get_current_context().get_parameter_source("units")
    if unasked is click.core.ParameterSource.DEFAULT and results.experiment.procedure.is_metric:
        units = "si"
    report = write_report(results, out or _beside(experiment), UNIT_SYSTEMS[units])
    print_table([(line.name, line.text) for line in headlines(results, UNIT_SYSTEMS[units])])
    click.echo(f"Report: {report.resolve()}")


def _beside(experiment: Path) -> Path:
    if experiment.is_dir():
        return experiment / "report"
    if experiment.suffix.lower() == ".toml":
        return experiment.parent / "report"
    return experiment.with_name(f"{experiment.stem}-report")
