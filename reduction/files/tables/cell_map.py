"""A grid's cells, sorted into numbers and words, and marked as tables take them."""

from collections.abc import Iterable, Sequence

from reduction.files.cells import is_date, is_missing, parse_cell
from reduction.files.formats.grid import Grid, is_blank, is_comment
from reduction.files.tables.alignment import aligned
from reduction.files.tables.labels import names_column

EMPTY, NUMBER, WORD, MISSING, TAKEN = ".nwmx"
DITTO = frozenset({'"', "''", "”", "〃", "ditto", "same"})


class CellMap:
    """The rows that hold something. Here rows are indices into `rows`, and columns count from 0."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        rows = aligned([row for row in grid.rows if not _is_rule(row.cells)], grid.separator)
        self.comments = [row for row in rows if is_comment(row.cells) and not row.before]
        self.rows = [row for row in rows if not is_comment(row.cells) or row.before]
        self.kinds = ["".join(map(_kind, row.cells)) for row in self.rows]
        self._not_blank = {row.number for row in grid.rows}

    def __len__(self) -> int:
        return len(self.rows)

    def kind(self, row: int, column: int) -> str:
        inside = 0 <= row < len(self.rows) and column >= 0
        return (self.kinds[row][column : column + 1] or EMPTY) if inside else EMPTY

    def kinds_in(self, row: int, columns: range) -> str:
        kinds = self.kinds[row] if 0 <= row < len(self.rows) else ""
        return kinds[columns.start : columns.stop].ljust(len(columns), EMPTY)

    def text(self, row: int, column: int) -> str:
        cells = self.rows[row].cells if 0 <= row < len(self.rows) else []
        return cells[column].strip() if 0 <= column < len(cells) else ""

    def texts(self, row: int, columns: range) -> list[str]:
        """The cells that no table has taken."""
        return ["" if self.kind(row, c) == TAKEN else self.text(row, c) for c in columns]

    def is_name(self, row: int, column: int) -> bool:
        return self.kind(row, column) == WORD and names_column(self.text(row, column))

    def has_gap_above(self, row: int) -> bool:
        """Whether a wholly blank row comes just before this one."""
        if not 0 < row < len(self.rows):
            return False
        above = self.rows[row].first - 1
        return above != self.rows[row - 1].number and above not in self._not_blank

    def take(self, rows: Iterable[int], columns: range) -> None:
        for row in rows:
            kinds = self.kinds[row].ljust(columns.stop, EMPTY)
            self.kinds[row] = kinds[: columns.start] + TAKEN * len(columns) + kinds[columns.stop :]


def _kind(cell: str) -> str:
    text = cell.strip()
    if not text:
        return EMPTY
    if parse_cell(text):
        return NUMBER
    return MISSING if is_missing(text) or text.lower() in DITTO or is_date(text) else WORD


def _is_rule(cells: Sequence[str]) -> bool:
    """Whether this row is only a line of dashes, as under a heading."""
    return is_blank([cell.strip("-=_: ") for cell in cells])
