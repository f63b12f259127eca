"""What the window is sent of a reduction: every result, but only the rows that a plot can show.

Receiving millions of rows would stall the window, and keeping them would fill its memory.
"""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from app.display import UNIT_SYSTEMS, DisplayUnits
from app.envelope import extreme_rows
from reduction.analysis import Results
from reduction.parts import Run, Trace
from reduction.standing.findings import Finding

if TYPE_CHECKING:
    from app.report import Headline


class ThinnedResults(NamedTuple):
    """Long traces in `results` are thinned, so no line may be fitted to them again."""

    results: Results
    headlines: dict[DisplayUnits, list[Headline]]  # worked out from every row


def thinned(results: Results) -> ThinnedResults:
    """Keep of each trace its extremes, the ends of its fit window, and rows that warnings name."""
    from app.report import headlines

    replacements: dict[int, object] = {}
    for outcome in results.outcomes:
        if outcome.trace:
            replacements |= _thin(outcome.trace, outcome.fitted.run if outcome.fitted else None)
    lines = {units: headlines(results, units) for units in UNIT_SYSTEMS.values()}
    # deepcopy takes what is in its memo as already copied, wherever the results refer to it.
    return ThinnedResults(deepcopy(results, replacements), lines)


def _thin(trace: Trace, run: Run | None) -> dict[int, object]:
    """What replaces each array of rows, and each finding that points into them, by its `id`."""
    kept, findings = [0, len(trace.time) - 1], []
    columns: list[np.ndarray | None] = [
        trace.time,
        trace.pressure,
        trace.temperature,
        trace.row_numbers,
    ]
    if run:
        findings = [each for each in run.warnings if isinstance(each, Finding)]
        kept += np.flatnonzero(run.used)[[0, -1]].tolist()
        kept += [index for each in findings for index in each.indices]
        columns.append(run.used)
    rows = np.union1d(extreme_rows(trace.pressure), kept)
    return {id(column): column[rows] for column in columns if column is not None} | {
        id(each): replace(each, indices=tuple(rows.searchsorted(each.indices).tolist()))
        for each in findings
    }
