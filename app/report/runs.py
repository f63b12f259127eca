"""The bleed-downs as the report shows them: each with one name and one colour throughout."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from app.display import PALETTE
from app.report.text import run_labels
from reduction.analysis import Results, RunOutcome
from reduction.parts import TankRun, TimeAxisStudy, study_time_axis

if TYPE_CHECKING:
    from reduction.refined import ModelRun

# For a procedure with many runs, the palette goes on with darker colours from Paul Tol's schemes.
_COLOURS = (*PALETTE, "#882255", "#999933", "#332288", "#117733", "#AA4499", "#661100", "#44AA99")


@dataclass(frozen=True)
class NamedRun:
    """One `[[bleeddown]]` entry, used or not, with its label and colour."""

    outcome: RunOutcome
    label: str
    colour: str

    @property
    def stem(self) -> str:
        """The stem of its files' names. It is made of the orifices, never of a user's text."""
        words = re.findall(
            r"[\w.+]+", self.label.replace(" in", "").replace(" mm", "mm").replace(" + ", "+")
        )
        return "-".join(["bleeddown", *words])

    @property
    def fit(self) -> TankRun:
        """Its fit. The run must be one that is used."""
        assert self.outcome.fitted is not None
        return self.outcome.fitted

    @cached_property
    def study(self) -> TimeAxisStudy:
        return study_time_axis(self.fit.run)


def all_runs(results: Results) -> list[NamedRun]:
    labelled = zip(results.outcomes, run_labels(results), strict=True)
    return [NamedRun(*each, _COLOURS[n % len(_COLOURS)]) for n, each in enumerate(labelled)]


def used_runs(results: Results) -> list[NamedRun]:
    return [run for run in all_runs(results) if run.outcome.used]


def modelled_runs(results: Results) -> list[tuple[NamedRun, ModelRun]]:
    """The runs that the refined tank model was fitted to."""
    models = results.refined.tank.runs if results.refined and results.refined.tank else ()
    return [(run, m) for run in used_runs(results) for m in models if m.source is run.fit]


def quickest(runs: list[NamedRun]) -> NamedRun:
    """The run whose pressure falls fastest."""
    return min(runs, key=lambda run: run.fit.run.line.slope)
