"""How commands speak: results to standard output, warnings to standard error."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from reduction import Notice

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and write no file."
)


def warn(notices: Iterable[Notice]) -> None:
    for message in dict.fromkeys(notice.message for notice in notices):
        click.echo(f"Warning: {message}", err=True)


def print_json(document: Mapping[str, Any]) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows of plain text in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
