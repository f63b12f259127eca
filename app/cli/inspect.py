"""`gaslab inspect`: how a file is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli.options import file_argument, range_option, sheet_option, sweep_options
from app.cli.output import json_option, print_json, print_table, warn

if TYPE_CHECKING:
    from reduction.files import Column, Table
    from reduction.files.meaning.parts import Interpretation

_MOST_LABELS = 20  # that are printed; the JSON has them all
_PARTS = {
    "bleeddown": "a capture",
    "calibration": "a calibration",
    "nozzle": "nozzle sweeps",
    "orifice": "orifice meter readings",
}


@click.command("inspect")
@file_argument
@click.option("--unit", help="Unit of the pressure column: psig, psia, kPag, mV, V...")
@click.option("--time-unit", help="Unit of the time column: s, ms, min...")
@click.option("--time-column", help="Its name, or its number from 1.")
@click.option("--pressure-column", help="Its name, or its number from 1.")
@click.option("--signal-column", help="A calibration's signal: its name, or its number from 1.")
@click.option("--signal-unit", help="Unit of a calibration's signal: mV or V.")
@sweep_options
@click.option("--differential-column", help="Its name, or its number from 1.")
@click.option("--differential-unit", help="Unit of the orifice meter's differential: inH2O...")
@sheet_option
@range_option
@click.option("--rate", type=float, help="Samples a second, for a file with no time column.")
@json_option
def command(file: Path, as_json: bool, **reading: Any) -> None:
    """Show how a file is read: its tables, dialect, columns, units, rows and problems."""
    from reduction import Notice
    from reduction.documents import document
    from reduction.files import ReadOptions
    from reduction.files.meaning.parts import interpret, part_of
    from reduction.files.reader import first_table, read_file

    options = ReadOptions(**reading)
    sheets = read_file(file, options)
    table = first_table(sheets, options)
    found = interpret(table, options)
    warnings = list(found.data.warnings if found.data else table.warnings)
    if found.problem:
        warnings.append(Notice("unusable" if table.rows else "no-data", found.problem))
    description = _describe(table, found)
    description["tables"] = [
        {
            "sheet": each.sheet,
            "range": str(each.range),
            "title": each.title,
            "part": found.part
            if (each.sheet, each.range) == (table.sheet, table.range)
            else part_of(each, ReadOptions()),
        }
        for sheet in sheets
        for each in sheet.tables
    ]
    description["labels"] = [
        {"sheet": sheet.name, "cell": label.cell, "text": label.text}
        for sheet in sheets
        for label in sheet.labels
        if label.is_number
    ]
    if as_json:
        print_json(document(description, warnings))
    else:
        _print(description)
    warn(warnings)


def _describe(table: "Table", found: "Interpretation") -> dict[str, Any]:
    return {
        "file": table.source.name,
        "dialect": dict(table.dialect),
        "header": dict(table.source.header),
        "simulated": table.source.simulated,
        "complete": table.source.complete,
        "range": table.range and str(table.range),
        "rows": table.rows_with_numbers,
        "columns": [_column(column, found) for column in table.columns],
        "part": found.part,
        "rows_used": found.rows_used,
    }


def _column(column: "Column", found: "Interpretation") -> dict[str, Any]:
    from reduction.documents import number_json

    low, high = column.span or (None, None)
    unit = column.unit.name if column.unit else column.heading.unit_text or None
    return {
        "number": column.number,
        "name": column.name,
        "unit": "s" if column.clock else unit,
        "heading": column.heading.text,
        "numbers": column.count,
        "min": number_json(low),
        "max": number_json(high),
        "used_as": found.data.source.columns.get(column.number) if found.data else None,
    }


def _print(description: dict[str, Any]) -> None:
    facts = {"file": description["file"], **description["dialect"]}
    facts |= {f"# {key}": value for key, value in description["header"].items()}
    if description["complete"] is not None:
        facts["recording"] = "complete" if description["complete"] else "cut off"
    if len(description["tables"]) > 1:
        facts["range"] = description["range"]
    facts["rows"] = f"{description['rows']:,}"
    if description["rows_used"] is not None:
        facts["reads as"] = (
            f"{_PARTS[description['part']]}, using {description['rows_used']:,} rows"
        )
    print_table([(_shown(key), _shown(value)) for key, value in facts.items()])
    if description["columns"]:
        keys = ("name", "unit", "numbers", "min", "max", "used_as")
        rows = [
            [str(column["number"]), *(_shown(column[key]) for key in keys)]
            for column in description["columns"]
        ]
        click.echo()
        print_table([["column", *(key.replace("_", " ") for key in keys)], *rows])
    if len(description["tables"]) > 1:
        _print_list("Tables; choose one with --sheet and --range", description["tables"])
    if description["labels"]:
        _print_list("Numbers outside the tables", description["labels"][:_MOST_LABELS])


def _print_list(title: str, items: list[dict[str, Any]]) -> None:
    keys = [key for key in items[0] if any(item[key] for item in items)]
    click.echo(f"\n{title}")
    print_table([keys, *([_shown(item[key]) for key in keys] for item in items)])


def _shown(value: object) -> str:
    """A value fit for a terminal, where a file's control characters must do nothing."""
    text = "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
    return "".join(c if c.isprintable() else "?" for c in text[:100])
