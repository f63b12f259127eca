"""Tables as an Excel workbook, with numbers as numbers and text never a formula."""

import io
from collections.abc import Sequence
from typing import Any

from app.report.table import Plain, Table
from app.report.text import SIMULATED_MARK

_WIDEST = 60  # characters


def workbook(tables: Sequence[Table], simulated: bool) -> bytes:
    """The .xlsx file. Tables that share a sheet are stacked; a table by itself gets filters."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        styles = {
            "title": book.add_format({"bold": True, "font_size": 12}),
            "mark": book.add_format({"bold": True, "font_color": "#B3400A"}),
            "heading": book.add_format(
                {
                    "bold": True,
                    "text_wrap": True,
                    "valign": "top",
                    "bottom": 1,
                    "bg_color": "#EEF3F7",
                }
            ),
        }
        for name in dict.fromkeys(table.sheet for table in tables):
            own = [table for table in tables if table.sheet == name]
            _fill(book.add_worksheet(name), own, simulated, styles)
    return content.getvalue()


def _fill(sheet: Any, tables: Sequence[Table], simulated: bool, styles: dict[str, Any]) -> None:
    row, widths = 0, dict[int, int]()
    if simulated:
        sheet.write_string(0, 0, f"{SIMULATED_MARK}: not measured", styles["mark"])
        row = 2
    for table in tables:
        headings, *rows = table.grid()
        if len(tables) > 1:
            sheet.write_string(row, 0, table.title, styles["title"])
            row += 1
        else:
            sheet.freeze_panes(row + 1, 1)
            sheet.autofilter(row, 0, row + len(rows), len(headings) - 1)
        sheet.set_row(row, 48)
        for column, heading in enumerate(headings):
            sheet.write_string(row, column, heading, styles["heading"])
        for number, cells in enumerate(rows, row + 1):
            for column, cell in enumerate(cells):
                _write(sheet, number, column, cell)
                needed = len(cell) + 1 if isinstance(cell, str) else 0
                widths[column] = max(widths.get(column, 15), min(needed, _WIDEST))
        row += len(rows) + 2
    for column, width in widths.items():
        sheet.set_column(column, column, width)


def _write(sheet: Any, row: int, column: int, cell: Plain) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float):
        sheet.write_number(row, column, cell)
    elif cell:
        # XlsxWriter takes a string within <r> and </r> for XML of its own, and does not escape it.
        sheet.write_string(row, column, f"{cell} " if cell.endswith("</r>") else cell)
