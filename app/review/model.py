"""What a review finds, in SI."""

import datetime
from dataclasses import dataclass, field

from app.review.duplicates import Fingerprint
from app.review.measures import Measure
from reduction import Notice
from reduction.stats import Estimate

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
    "outlier": "outlier",
    "off-key": "outside the key",
    "hand-window": "window by hand",
    "excluded": "excluded",
}


@dataclass(frozen=True)
class RunOutline:
    """A bleed-down with few enough points to draw. Times count from the window's start."""

    label: str
    orifices: str
    file: str
    state: str  # in words: found, set by hand, excluded or not usable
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
    results: dict[str, Estimate] = field(default_factory=dict)  # by Measure.key; each has a value
    headlines: tuple[tuple[str, str], ...] = ()
    runs: tuple[RunOutline, ...] = ()
    fingerprints: tuple[Fingerprint, ...] = ()
    flags: tuple[Notice, ...] = ()
    warnings: tuple[Notice, ...] = ()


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

    def estimate(self, measure: Measure) -> Estimate | None:
        return self.summary.results.get(measure.key)

    def value(self, measure: Measure) -> float | None:
        estimate = self.estimate(measure)
        return estimate.value if estimate else None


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
