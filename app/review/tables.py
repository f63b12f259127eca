"""The overview's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from app.display import DisplayUnits, unit_label
from app.report.table import Column, Table
from app.review.comparison import by_date, by_station, median_of
from app.review.grading import grading_tables
from app.review.measures import REFINED_DIAMETER, Measure
from app.review.model import FLAGS, HISTORY, Review, Team
from reduction.stats import Estimate
from reduction.units import from_si

NO_STATION = "not named"
_PARTS = {"nozzle": "Nozzle", "orifice": "Orifice meter", "calibration": "Calibration"}

_Group = tuple[str, int, str, list[Team]]  # a station, a rig, a date, and their teams


def review_tables(review: Review, units: DisplayUnits) -> list[Table]:
    """In the workbook's order. A table with no rows is left out."""
    rigs = _rigs(review)
    stations = [
        (station, rig, "", alike)
        for station, own in by_station(review.counted).items()
        for rig, teams in rigs.items()
        if (alike := [team for team in own if team in teams])
    ]
    days = [
        (s, r, str(date), day) for s, r, _, own in stations for date, day in by_date(own).items()
    ]
    tables = (
        _teams(review, units),
        _flags(review.teams),
        _history(review.teams),
        *grading_tables(review),
        _key(review.teams, units),
        _rig_table(rigs),
        _medians(review, "stations", "By station", stations, units),
        _medians(review, "dates", "By station and date", days, units),
        _findings(review),
        _runs(review.teams),
        _warnings(review),
    )
    return [table for table in tables if table.columns[0].cells]


def point_parts(review: Review) -> dict[str, str]:
    """The titles of the class's parts other than the bleed-downs, by their keys."""
    return {part: title for part, title in _PARTS.items() if part in review.parts}


def _team_columns(teams: Sequence[Team]) -> list[Column]:
    return [Column("No.", (t.number for t in teams)), Column("Team", (t.name for t in teams))]


def _teams(review: Review, units: DisplayUnits) -> Table:
    teams, parts = review.teams, point_parts(review)
    columns = (
        *reversed(_team_columns(teams)),  # the first column stays in view
        Column("Station", (team.station for team in teams)),
        Column("Date", (str(team.summary.date or "") for team in teams)),
        Column("Flags", (", ".join(team.flag_words) for team in teams)),
        *(Column(name, (part in t.summary.parts for t in teams)) for part, name in parts.items()),
        *[Column("Bleed-downs", (t.runs_used for t in teams))] * ("bleeddown" in review.parts),
        *(
            Column(m.name, (team.estimate(m) for team in teams), m.unit(units), limits=True)
            for m in review.measures
        ),
        Column("Simulated", (team.summary.simulated for team in teams)),
        Column("Path", (team.path for team in teams)),
        Column("Report", (team.report for team in teams)),
    )
    return Table("teams", "Teams", "The teams", columns)


def _flags(teams: Sequence[Team]) -> Table:
    rows = [(team, flag) for team in teams for flag in team.flags]
    columns = (
        *_team_columns([team for team, _ in rows]),
        Column("Flag", (FLAGS[flag.code] for _, flag in rows)),
        Column("What was found", (flag.message for _, flag in rows)),
    )
    return Table("flags", "Flags", "Every flag", columns)


def _history(teams: Sequence[Team]) -> Table:
    rows = [(team, entry) for team in teams for entry in team.summary.history]
    columns = (
        *_team_columns([team for team, _ in rows]),
        Column("Kind", (HISTORY[entry.code] for _, entry in rows)),
        Column("What happened", (entry.message for _, entry in rows)),
    )
    return Table("history", "History", "What needs no attention", columns)


def _key(teams: Sequence[Team], units: DisplayUnits) -> Table:
    rows = [(team, check, check.measure.unit(units)) for team in teams for check in team.checks]
    columns = (
        *_team_columns([team for team, _, _ in rows]),
        Column("Station", (team.station for team, _, _ in rows)),
        Column("Result", (check.measure.name for _, check, _ in rows), style="symbols"),
        Column("Unit", (unit_label(unit) for _, _, unit in rows)),
        Column("Found", (from_si(check.found, unit) for _, check, unit in rows)),
        Column("True", (from_si(check.true, unit) for _, check, unit in rows)),
        Column("Tolerance", (from_si(check.tolerance, unit) for _, check, unit in rows)),
        Column("Within", (check.within for _, check, _ in rows)),
    )
    return Table("key", "Key", "Results against the key", columns)


def _rigs(review: Review) -> dict[int, list[Team]]:
    """The teams with the same apparatus and procedure, by a number for each such group."""
    groups = defaultdict(list)
    for team in review.counted:
        groups[tuple(team.summary.settings.items())].append(team)
    return dict(enumerate(sorted(groups.values(), key=len, reverse=True), 1))


def _rig_table(rigs: Mapping[int, list[Team]]) -> Table:
    settings = [teams[0].summary.settings for teams in rigs.values()]
    names = [n for each in settings[:1] for n in each if len({s[n] for s in settings}) > 1]
    columns = (
        Column("Rig", rigs if names else ()),
        Column("Teams", map(len, rigs.values())),
        *(Column(name.capitalize(), (each[name] for each in settings)) for name in names),
    )
    return Table("rigs", "Rigs", "The class's rigs, and the settings in which they differ", columns)


def _medians(
    review: Review, name: str, title: str, groups: Sequence[_Group], units: DisplayUnits
) -> Table:
    several_rigs = len({rig for _, rig, _, _ in groups}) > 1

    def cell(teams: list[Team], measure: Measure) -> Estimate | float | None:
        """An estimate is rounded by itself, which suits rigs of unlike sizes."""
        value = median_of(teams, measure)
        return Estimate(value) if several_rigs and value is not None else value

    columns = (
        Column("Station", (station or NO_STATION for station, _, _, _ in groups)),
        *[Column("Date", (date for _, _, date, _ in groups))] * (name == "dates"),
        *[Column("Rig", (rig for _, rig, _, _ in groups))] * several_rigs,
        Column("Teams", (len(teams) for *_, teams in groups)),
        *(
            Column(m.name, (cell(teams, m) for *_, teams in groups), m.unit(units), digits=3)
            for m in review.measures
            if m is not REFINED_DIAMETER
        ),
    )
    return Table(name, title, f"{title}: the median of each result", columns)


def _findings(review: Review) -> Table:
    columns = (
        Column("Station", (each.station or NO_STATION for each in review.findings)),
        Column("What was found", (each.message for each in review.findings)),
    )
    return Table("findings", "Station findings", "Drifts and offsets", columns)


def _runs(teams: Sequence[Team]) -> Table:
    runs = [run for team in teams for run in team.summary.runs]
    columns = (
        *_team_columns([team for team in teams for _ in team.summary.runs]),
        Column("Orifices", (run.orifices for run in runs)),
        Column("File", (run.file for run in runs)),
        Column("Window", (run.state for run in runs)),
        Column("From", (run.window[0] if run.window else None for run in runs), "s"),
        Column("To", (run.window[1] if run.window else None for run in runs), "s"),
        Column("Slope", (run.slope for run in runs), "1/s", limits=True),
    )
    return Table("runs", "Runs", "Every bleed-down", columns)


def _warnings(review: Review) -> Table:
    rows = [
        (t, w) for t in review.teams for w in {w.message: w for w in t.summary.warnings}.values()
    ]
    columns = (
        *_team_columns([team for team, _ in rows]),
        Column("Code", (warning.code for _, warning in rows)),
        Column("Warning", (warning.message for _, warning in rows)),
    )
    return Table("warnings", "Warnings", "The warnings in each team's report", columns)
