"""The steps that text files and sheets share, from rows of cells to a table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from reduction.files import recording
from reduction.files.cells import decimal_mark, is_ambiguous
from reduction.files.errors import quoted
from reduction.files.formats.grid import Row, is_comment
from reduction.files.limits import MAX_POINTS
from reduction.files.records import Source
from reduction.files.tables.builder import Builder
from reduction.files.tables.layout import Regroup, find_layout
from reduction.files.tables.table import Table
from reduction.files.tables.transposed import transpose
from reduction.problems import Notice

HEAD_ROWS = MAX_POINTS + 500  # room for titles above the longest table of points

_DECIMAL_SAMPLE = 600  # cells that have a mark


class Grid:
    """A table begun from a file's first rows. More rows may go to its `builder`."""

    def __init__(
        self,
        rows: Sequence[Row],
        separator: str,
        regroup: Regroup | None = None,
        whole: bool = True,
    ) -> None:
        self.separator = separator
        comments = [row for row in rows if is_comment(row.cells)]
        recording.check_header(dict(recording.entries(comments, separator)))
        turned = transpose(rows) if whole else None
        self.transposed = turned is not None
        rows = turned or rows
        layout = find_layout(rows, None if turned else regroup)
        above = rows[layout.start].number if layout.start < len(rows) and not turned else None
        self._above = [row for row in comments if above is None or row.number < above]
        self.header = dict(recording.entries(self._above, separator))
        decimal, doubts = self._decimal(rows[layout.start :])
        self.builder = Builder(layout, decimal)
        self.builder.warnings += doubts
        self.builder.add_rows(rows[layout.start :])

    def table(self, source: Source, dialect: dict[str, str]) -> Table:
        columns, row_numbers = self.builder.finish()
        complete, warnings = None, self.builder.warnings
        if recording.is_recording(self.header):
            comments = self._above + [aside.row for aside in self.builder.asides]
            found = recording.entries(comments, self.separator)
            complete, events = recording.review(found, len(row_numbers))
            warnings += events
        if self.transposed:
            dialect = dialect | {"layout": "transposed, with quantities in rows"}
        source = replace(source, header=self.header, complete=complete)
        return Table(source, columns, row_numbers, dialect, tuple(warnings), self.transposed)

    def _decimal(self, rows: Sequence[Row]) -> tuple[str, list[Notice]]:
        marked = (
            cell
            for row in rows
            for cell in row.cells
            if ("," in cell or "." in cell) and not is_comment(row.cells)
        )
        cells = list(islice(marked, _DECIMAL_SAMPLE))
        if not any("," in cell for cell in cells):
            return ".", []
        if mark := decimal_mark(cells):
            return mark, []
        doubtful = [cell.strip() for cell in cells if is_ambiguous(cell)]
        if self.separator == "," or not doubtful or any("." in cell for cell in doubtful):
            return ".", []
        if self.separator == ";":
            return ",", []
        message = (
            f"the comma in {quoted(doubtful[0])} was read as a decimal mark; "
            "if it marks thousands, save the numbers without it"
        )
        return ",", [Notice("decimal-comma", message)]
