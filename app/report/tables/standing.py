"""The table of readings that are set aside, with what each would do to the results."""

import math
from collections.abc import Iterator

from app.display import DisplayUnits
from app.report.summary import Headline, headlines
from app.report.table import Column, Table
from reduction.analysis import Results, with_kept
from reduction.standing import Finding

_MOST_TRIED = 20  # each takes a reduction of its own
_MOST_CHANGES = 3
_SMALLEST_CHANGE = 0.001


def set_aside_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    findings = results.standing.set_aside
    effects = [_effect(results, each, units) for each in findings[:_MOST_TRIED]]
    columns = (
        Column("File", (each.subject for each in findings)),
        Column("What", (each.what for each in findings)),
        Column("Why", (each.reason for each in findings)),
        Column(
            "If it is kept",
            effects + ["not tried"] * (len(findings) - len(effects)),
            style="symbols",
        ),
    )
    yield Table("set-aside", "Warnings", "Readings that are set aside", columns)


def _effect(results: Results, finding: Finding, units: DisplayUnits) -> str:
    """The handout's results that change most if this one reading is kept."""
    if finding.cause == "impossible-point":
        return "It cannot be kept: the equations give no result for it"
    now, kept = (_by_name(each, units) for each in (results, with_kept(results, [finding])))
    changes = []
    for name, line in kept.items():
        if name not in now:
            # Only a point of the orifice meter is new. The other names hold a rounded pressure.
            changes += [(math.inf, f"{name}: {line.handout_text}")] * (line.item == 3)
        elif (change := _change(now[name], line)) >= _SMALLEST_CHANGE:
            changes.append((change, f"{name}: {line.handout_text}"))
    largest = sorted(changes, key=lambda change: -change[0])[:_MOST_CHANGES]
    texts = [text for change, text in changes if (change, text) in largest]
    if lost := sorted({x.item for x in now.values()} - {x.item for x in kept.values()}):
        texts.append(f"no result for item{'s' * (len(lost) > 1)} {', '.join(map(str, lost))}")
    text = "; ".join(texts) or f"No result changes by as much as {_SMALLEST_CHANGE:.1%}"
    return text.replace(": -", ": −")


def _by_name(results: Results, units: DisplayUnits) -> dict[str, Headline]:
    """Intercepts are near zero, and item 9 is a mistake on purpose, so both are passed over."""
    lines = (line for line in headlines(results, units) if line.estimate and line.item != 9)
    return {line.name: line for line in lines if not line.name.endswith("intercept")}


def _change(before: Headline, after: Headline) -> float:
    old, new = (line.estimate.value if line.estimate else None for line in (before, after))
    if not old or new is None:
        return 0.0 if old == new else math.inf
    return abs(new / old - 1)
