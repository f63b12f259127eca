"""Compares teams with their peers, and stations with each other and over time."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from statistics import median

from app.display import DisplayUnits, format_value
from app.review.measures import Measure
from app.review.model import Finding, Team, measures_of
from app.review.submissions import natural_order
from reduction import Notice
from reduction.files.errors import listed
from reduction.stats import fit_line

_FEWEST_PEERS = 5
_FEW_TEAMS = 2  # more than this with the same settings are taken to be another section
_FEWEST_DATES = 4
_SIGMA_PER_MAD = 1.4826


def by_station(teams: Iterable[Team]) -> dict[str, list[Team]]:
    groups = defaultdict(list)
    for team in sorted(teams, key=lambda team: natural_order(team.station)):
        groups[team.station].append(team)
    return dict(groups)


def by_date(teams: Iterable[Team]) -> dict[datetime.date, list[Team]]:
    groups = defaultdict(list)
    for team in teams:
        if team.summary.date:
            groups[team.summary.date].append(team)
    return dict(sorted(groups.items()))


def by_settings(teams: Iterable[Team], measure: Measure) -> list[list[Team]]:
    """The teams that have this result, in groups that can be compared in it; the largest first."""
    groups = defaultdict(list)
    for team in teams:
        if team.estimate(measure):
            groups[team.settings_for(measure)].append(team)
    return sorted(groups.values(), key=len, reverse=True)


def comparable(teams: Iterable[Team], measure: Measure) -> list[Team]:
    """The largest group of teams that can be compared in this result."""
    return next(iter(by_settings(teams, measure)), [])


def values_of(teams: Iterable[Team], measure: Measure) -> list[float]:
    return [value for team in teams if (value := team.value(measure)) is not None]


def median_of(teams: Iterable[Team], measure: Measure) -> float | None:
    """The median of the `comparable` teams."""
    found = values_of(comparable(teams, measure), measure)
    return median(found) if found else None


def flag_outliers(teams: Sequence[Team], units: DisplayUnits) -> frozenset[tuple[int, str]]:
    """Flags each result that is far from its peers'. Returns team numbers and measures' keys."""
    found = set()
    for measure in (each for each in measures_of(teams) if not each.judged_by):
        groups = [g for alike in by_settings(teams, measure) for g in _peer_groups(alike, measure)]
        groups += _lone_teams(teams, measure)
        spreads = [_differences(peers, measure) for _, peers, _ in groups]
        pooled = [difference for spread in spreads for difference in spread]
        for (judged, peers, where), spread in zip(groups, spreads, strict=True):
            scatter = _SIGMA_PER_MAD * max(median(spread), median(pooled))
            limit = max(_limit_in_sigmas(len(peers)) * scatter, measure.threshold)
            centre, unit = median(values_of(peers, measure)), measure.unit(units)
            for team, value in zip(judged, values_of(judged, measure), strict=True):
                difference = measure.difference(value, centre)
                if abs(difference) > limit and (team.number, measure.key) not in found:
                    message = (
                        f"{measure.name} is {format_value(value, unit)}, which is "
                        f"{measure.difference_text(difference, units)} from the median of the "
                        f"{len(peers)} teams {where}, {format_value(centre, unit)}"
                    )
                    team.flags.append(Notice("outlier", message))
                    found.add((team.number, measure.key))
    return frozenset(found)


def flag_other_settings(teams: Sequence[Team]) -> None:
    """Flags a team whose settings are unlike those on which the rest of its station agree."""
    for station, own in by_station(teams).items():
        for name in own[0].summary.settings if station else ():
            measures = [m for m in measures_of(own) if name in m.depends_on and not m.judged_by]
            affected = [team for team in own if any(map(team.estimate, measures))]
            counts = Counter(team.summary.settings[name] for team in affected)
            for team in affected:
                setting, (usual, most) = team.summary.settings[name], counts.most_common(1)[0]
                if counts[setting] <= _FEW_TEAMS and most >= _FEWEST_PEERS:
                    message = (
                        f"Its {name} is {setting}, and that of {most} teams at station {station} "
                        f"is {usual}. This bears on "
                        f"{listed(measure.name for measure in measures)}"
                    )
                    team.flags.append(Notice("other-settings", message))


def _limit_in_sigmas(count: int, with_many: float = 3.5) -> float:
    """The limit in standard deviations. It is wider for few values, whose scatter is uncertain."""
    return with_many * (1 + 4 / count)


def without_outliers(
    teams: Iterable[Team], measure: Measure, outliers: frozenset[tuple[int, str]]
) -> list[Team]:
    """The teams that have this result and are not outliers in it."""
    key = measure.judged_by or measure.key
    return [t for t in teams if t.estimate(measure) and (t.number, key) not in outliers]


def _peer_groups(
    teams: list[Team], measure: Measure
) -> Iterator[tuple[list[Team], list[Team], str]]:
    """Teams, their peers and where those are: at their station if it has enough, else all."""
    rest = []
    for station, own in by_station(teams).items():
        if len(own) >= _FEWEST_PEERS and (station or measure.per_station):
            yield own, own, f"at station {station}" if station else "that name no station"
        else:
            rest += own
    if rest and not measure.per_station and len(teams) >= _FEWEST_PEERS:
        yield rest, teams, "in the class"


def _lone_teams(
    teams: Sequence[Team], measure: Measure
) -> Iterator[tuple[list[Team], list[Team], str]]:
    """Teams that state other settings than the rest of their station most likely used its rig."""
    for station, own in by_station(teams).items():
        peers, *others = by_settings(own, measure) or [[]]
        lone = [team for group in others if len(group) <= _FEW_TEAMS for team in group]
        if station and lone and len(peers) >= _FEWEST_PEERS:
            yield lone, peers, f"at station {station}"


def _differences(teams: list[Team], measure: Measure) -> list[float]:
    centre = median(found := values_of(teams, measure))
    return [abs(measure.difference(value, centre)) for value in found]


def station_findings(
    teams: Sequence[Team], outliers: frozenset[tuple[int, str]], units: DisplayUnits
) -> Iterator[Finding]:
    for station, own in by_station(teams).items():
        for measure in measures_of(own):
            sound = without_outliers(comparable(own, measure), measure, outliers)
            settings = {team.settings_for(measure) for team in sound}
            others = [
                t for t in teams if t.station != station and t.settings_for(measure) in settings
            ]
            yield from _drift(station, sound, measure, units)
            if station and not measure.per_station:
                yield from _offset(station, sound, others, measure, units)


def _drift(
    station: str, teams: list[Team], measure: Measure, units: DisplayUnits
) -> Iterator[Finding]:
    """A line through the days' medians, if its slope is beyond chance and matters."""
    days = by_date(teams)
    if len(days) < _FEWEST_DATES:
        return
    centre, first, last = median(values_of(teams, measure)), min(days), max(days)
    levels = {
        (date - first).days: measure.difference(median(values_of(day, measure)), centre)
        for date, day in days.items()
    }
    levels = _without_odd_days(levels, measure.threshold)
    line = fit_line(list(levels), list(levels.values()))
    size = line.slope * (last - first).days
    chance = _limit_in_sigmas(line.points, 4.0) * line.slope_error
    if abs(size) > measure.threshold / 2 and abs(line.slope) > chance:
        change = measure.difference_text(size, units)
        message = f"{measure.name} drifted by {change} from {first} to {last}"
        yield Finding(station, measure, "drift", size, message)


def _without_odd_days(levels: dict[int, float], least: float) -> dict[int, float]:
    """Drops the days far from the Theil-Sen line, since one bad day could hide a drift."""
    slope = median((levels[b] - levels[a]) / (b - a) for a, b in combinations(levels, 2))
    centre = median(level - slope * day for day, level in levels.items())
    off = {day: abs(level - slope * day - centre) for day, level in levels.items()}
    limit = max(_limit_in_sigmas(len(levels)) * _SIGMA_PER_MAD * median(off.values()), least)
    kept = {day: level for day, level in levels.items() if off[day] <= limit}
    return kept if len(kept) >= _FEWEST_DATES else levels


def _offset(
    station: str, teams: list[Team], others: list[Team], measure: Measure, units: DisplayUnits
) -> Iterator[Finding]:
    own, theirs = values_of(teams, measure), values_of(others, measure)
    if min(len(own), len(theirs)) < _FEWEST_PEERS:
        return
    if abs(size := measure.difference(median(own), median(theirs))) > 2 * measure.threshold:
        change = measure.difference_text(size, units)
        message = f"{measure.name} is {change} from the median of the other stations' teams"
        yield Finding(station, measure, "offset", size, message)
