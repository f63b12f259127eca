"""Tables that have their quantities in rows."""

from collections.abc import Sequence
from itertools import zip_longest

from reduction.files.cells import parse_cell
from reduction.files.formats.grid import Row, count_names, count_numbers, is_blank, is_comment

_MOST_QUANTITIES = 60


def transpose(rows: Sequence[Row]) -> list[Row] | None:
    """The rows of a transposed table, turned the usual way; None for any other table."""
    filled = []
    for _, cells in rows:
        if not is_comment(cells) and not is_blank(cells):
            filled.append(cells)
        if len(filled) > _MOST_QUANTITIES:
            return None
    series = [cells for cells in filled if count_numbers(cells[:50]) >= 2]
    if not series:
        return None
    first = filled.index(series[0])
    if not (_is_labelled(series, filled[:first]) or (series == filled and _is_bare(series))):
        return None
    turned = zip_longest(*filled[first:], fillvalue="")
    return [Row(number, list(cells)) for number, cells in enumerate(turned, 1)]


def _is_labelled(series: list[list[str]], above: list[list[str]]) -> bool:
    """Whether quantities are named down the side, and not across the top."""
    labels = [next(cell for cell in cells if cell.strip()) for cells in series]
    if count_numbers(labels) or len(set(labels)) < len(labels):
        return False
    across = max(map(count_names, above), default=0)
    return count_names(labels) >= min(2, len(series)) and across < 2


def _is_bare(series: list[list[str]]) -> bool:
    """LabVIEW writes an array a row unless told to transpose it: rising times, then readings."""
    if len(series) > 8 or len(series[0]) < max(10, 5 * len(series)):
        return False
    first = [value.number for value in map(parse_cell, series[0][:100]) if value]
    return len(first) >= 10 and (len(series) == 1 or first == sorted(set(first)))
