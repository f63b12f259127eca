"""What a review finds, in SI."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from app.display import UNIT_SYSTEMS
from app.review.duplicates import Fingerprint
from app.review.measures import COMMON_MEASURES, MAIN_MEASURES, Measure, hole_measure
from reduction import Notice
from reduction.answers import Mark
from reduction.stats import Estimate

if TYPE_CHECKING:
    import pandas as pd

# Every flag's code, in the order in which they are shown, and its words for a reader.
FLAGS = {
    "broken": "not read",
    "same-data": "same data",
    "repeated": "handed in twice",
    "file-changed": "file changed",
    "simulated": "simulated",
    "missing": "missing",
    "incomplete": "incomplete",
    "doubtful": "doubtful",
    "answers-unread": "answers not read",
    "outlier": "outlier",
    "other-settings": "other settings",
    "off-key": "outside the key",
    "relabelled": "relabelled",
    "hand-window": "window by hand",
    "excluded": "excluded",
}
# The same for the entries of a team's history.
HISTORY = {"set-aside": "set aside", **FLAGS}


@dataclass(frozen=True)
class RunOutline:
    """A bleed-down with few enough points to draw. Times count from the window's start."""

    label: str
    orifices: str
    file: str
    state: str  # in words: found, set by hand, excluded, set aside or not usable
    used: bool
    time: tuple[float, ...] = ()
    pressure: tuple[float, ...] = ()  # absolute
    window: tuple[float, float] | None = None  # on the file's clock
    slope: Estimate | None = None
    intercept: float | None = None


@dataclass(frozen=True, kw_only=True)
class ExperimentSummary:
    """All that the review needs of one experiment. It depends on no other, and so is cached."""

    team: str
    station: str = ""
    date: datetime.date | None = None
    problem: str | None = None  # why it could not be reduced
    simulated: bool = False
    parts: tuple[str, ...] = ()  # those with a result, by their keys in experiment.toml
    expected_parts: tuple[str, ...] = ()  # those of its procedure
    expected_results: tuple[str, ...] = ()  # the keys of the measures that its procedure gives
    holes: tuple[tuple[float, str], ...] = ()  # the diameter and name of each that is run alone
    settings: dict[str, str] = field(default_factory=dict)  # see `settings_of`
    results: dict[str, Estimate] = field(default_factory=dict)  # by Measure.key; each has a value
    headlines: tuple[tuple[str, str], ...] = ()
    runs: tuple[RunOutline, ...] = ()
    fingerprints: tuple[Fingerprint, ...] = ()
    flags: tuple[Notice, ...] = ()
    history: tuple[Notice, ...] = ()  # slips that were put right, and choices that do no harm
    warnings: tuple[Notice, ...] = ()
    questions: tuple[tuple[str, str], ...] = ()  # the key and title of each that it could answer
    marks: tuple[Mark, ...] = ()  # of the team's own answers
    answers_problem: str | None = None  # why its file of answers could not be read

    @property
    def has_answers(self) -> bool:
        return bool(self.marks or self.answers_problem)


@dataclass(frozen=True)
class KeyCheck:
    """One result beside the instructor's true value."""

    measure: Measure
    found: float
    true: float
    tolerance: float

    @property
    def within(self) -> bool:
        return abs(self.found - self.true) <= self.tolerance


@dataclass(eq=False)
class Team:
    """One experiment's row. Comparison with the class adds to its flags."""

    number: int  # from 1, in the order of the paths
    path: str  # below the folder that is reviewed
    summary: ExperimentSummary
    station: str  # in one spelling for the whole class
    report: str | None  # its page, relative to the overview
    flags: list[Notice]
    checks: list[KeyCheck] = field(default_factory=list)
    feedback: str | None = None  # its page of feedback, relative to the overview

    @property
    def record(self) -> ExperimentSummary:
        """`summary`, by the name that it has in release 1.0.0."""
        return self.summary

    @property
    def name(self) -> str:
        return self.summary.team

    @property
    def flag_words(self) -> list[str]:
        codes = {flag.code for flag in self.flags}
        return [words for code, words in FLAGS.items() if code in codes]

    @property
    def runs_used(self) -> int:
        return sum(run.used for run in self.summary.runs)

    @property
    def credit(self) -> int:
        """How many of its answers are right, or follow rightly from an earlier wrong one."""
        return sum(mark.verdict in ("right", "follows") for mark in self.summary.marks)

    @property
    def score_text(self) -> str:
        """Its credit, out of the answers that could be checked."""
        checked = sum(mark.verdict != "unchecked" for mark in self.summary.marks)
        return f"{self.credit} of {checked}" if self.summary.marks else ""

    def estimate(self, measure: Measure) -> Estimate | None:
        return self.summary.results.get(measure.key)

    def settings_for(self, measure: Measure) -> tuple[str, ...]:
        """Teams are peers in a measure only if these are the same."""
        return tuple(self.summary.settings.get(name, "") for name in measure.depends_on)

    def value(self, measure: Measure) -> float | None:
        estimate = self.estimate(measure)
        return estimate.value if estimate else None


def measures_of(teams: Iterable[Team]) -> tuple[Measure, ...]:
    """The measures that any of these teams has, or should have by its procedure."""
    summaries = [team.summary for team in teams]
    keys = {key for each in summaries for key in (*each.expected_results, *each.results)}
    holes = sorted({hole for each in summaries for hole in each.holes})
    common = [measure for measure in COMMON_MEASURES if measure.key in keys]
    return tuple(dict.fromkeys([*common, *(hole_measure(*hole) for hole in holes)]))


@dataclass(frozen=True)
class Finding:
    """A drift or an offset in one result at one station."""

    station: str
    measure: Measure
    kind: str  # drift or offset
    size: float  # as Measure.difference gives it
    message: str


@dataclass(frozen=True)
class Review:
    """The experiments of a class, compared.

    Attributes
    ----------
    name : str
        The name of the folder that was reviewed.
    teams : tuple of Team
        One for each experiment, in the order of their paths.
    counted : tuple of Team
        The teams that the class's statistics include.
    outliers : frozenset of tuple
        A team's number and a result's key, for each outlier.
    findings : tuple of Finding
        The drifts and offsets of the stations.
    warnings : tuple of Notice
        What was skipped or does not match, in the class as a whole.
    """

    name: str
    teams: tuple[Team, ...]
    counted: tuple[Team, ...]
    outliers: frozenset[tuple[int, str]]
    findings: tuple[Finding, ...]
    warnings: tuple[Notice, ...]

    @property
    def simulated(self) -> bool:
        """Whether any experiment is marked as simulated."""
        return any(team.summary.simulated for team in self.teams)

    @property
    def raised(self) -> dict[str, list[Team]]:
        """Each flag that any team has, by its words, and those teams."""
        found = {w: [team for team in self.teams if w in team.flag_words] for w in FLAGS.values()}
        return {words: teams for words, teams in found.items() if teams}

    @property
    def has_answers(self) -> bool:
        """Whether any team handed in answers of its own."""
        return any(team.summary.has_answers for team in self.teams)

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """The results that the class's procedures give."""
        return measures_of(self.teams)

    @property
    def main_measures(self) -> tuple[Measure, ...]:
        """The few of `measures` that a short table shows."""
        return tuple(measure for measure in self.measures if measure in MAIN_MEASURES)

    @property
    def parts(self) -> set[str]:
        """The parts that any team did, or should have done."""
        return {p for t in self.teams for p in (*t.summary.parts, *t.summary.expected_parts)}

    def to_dataframe(self, units: str = "lab") -> pd.DataFrame:
        """One row for each team, indexed by its number.

        Parameters
        ----------
        units : {"lab", "si"}
            The units of the results.

        Returns
        -------
        pandas.DataFrame
            The columns team, path, station, date, simulated, counted, runs, flags, answered,
            credit and error. Then
            three for each result: its key with its unit, such as "unknown_diameter (in)", and its
            95% limits, such as "unknown_diameter low (in)". A missing result is NaN.

        Raises
        ------
        ValueError
            If `units` is neither "lab" nor "si".
        """
        import pandas as pd

        if units not in UNIT_SYSTEMS:
            raise ValueError(f"units must be 'lab' or 'si', not {units!r}")
        teams = self.teams
        columns: dict[str, object] = {
            "team": [team.name for team in teams],
            "path": [team.path for team in teams],
            "station": [team.station or None for team in teams],
            "date": pd.to_datetime([str(team.summary.date or "") for team in teams]),
            "simulated": [team.summary.simulated for team in teams],
            "counted": [team in self.counted for team in teams],
            "runs": [team.runs_used for team in teams],
            "flags": [", ".join(team.flag_words) for team in teams],
            "answered": [len(team.summary.marks) for team in teams],
            "credit": [team.credit for team in teams],
            "error": [team.summary.problem for team in teams],
        }
        for measure in self.measures:
            unit = measure.unit(UNIT_SYSTEMS[units])
            shown = [(team.estimate(measure) or Estimate(None)).in_unit(unit) for team in teams]
            for part, suffix in (("value", ""), ("low", " low"), ("high", " high")):
                name = measure.key + suffix + (f" ({unit})" if unit else "")
                columns[name] = np.array([getattr(each, part) for each in shown], float)
        return pd.DataFrame(columns, pd.Index([team.number for team in teams], name="number"))
