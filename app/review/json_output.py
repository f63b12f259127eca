"""A review as JSON. Keys and units here are a promise to scripts: add, but never change."""

from collections.abc import Sequence
from dataclasses import asdict

from app import __version__
from app.report.summary import LAB_UNITS
from app.review.comparison import by_date, by_station, median_of
from app.review.measures import MEASURES
from app.review.model import Finding, KeyCheck, Review, Team
from reduction.documents import Json, document, estimate_json
from reduction.stats import Estimate


def review_json(review: Review) -> Json:
    """The document that `gaslab review --json` prints. docs/instructors.md lists its keys.

    Parameters
    ----------
    review : Review

    Returns
    -------
    dict
        Its numbers are in the lab's units, which each estimate names.
    """
    stations = [
        {
            "station": station or None,
            **_group(teams),
            "dates": [{"date": str(date), **_group(day)} for date, day in by_date(teams).items()],
            "findings": [_finding(each) for each in review.findings if each.station == station],
        }
        for station, teams in by_station(review.counted).items()
    ]
    body = {
        "program": f"gaslab {__version__}",
        "name": review.name,
        "simulated": review.simulated,
        "teams": [_team(team, team in review.counted) for team in review.teams],
        "class": _group(review.counted),
        "stations": stations,
    }
    return document(body, review.warnings)


def _team(team: Team, counted: bool) -> Json:
    summary = team.summary
    return {
        "number": team.number,
        "team": team.name,
        "path": team.path,
        "station": team.station or None,
        "date": str(summary.date) if summary.date else None,
        "report": team.report,
        "error": summary.problem,
        "simulated": summary.simulated,
        "counted": counted,
        "parts": list(summary.parts),
        "runs": team.runs_used,
        "results": {m.key: estimate_json(team.estimate(m), m.unit(LAB_UNITS)) for m in MEASURES},
        "key": {check.measure.key: _check(check) for check in team.checks},
        "flags": [asdict(flag) for flag in team.flags],
        "warnings": [asdict(warning) for warning in summary.warnings],
    }


def _check(check: KeyCheck) -> Json:
    allowed = Estimate.around(check.true, check.tolerance)
    return {"true": estimate_json(allowed, check.measure.unit(LAB_UNITS)), "within": check.within}


def _group(teams: Sequence[Team]) -> Json:
    medians = {m.key: estimate_json(median_of(teams, m), m.unit(LAB_UNITS)) for m in MEASURES}
    return {"teams": len(teams), "medians": medians}


def _finding(finding: Finding) -> Json:
    return {
        "code": finding.kind,
        "result": finding.measure.key,
        "size": estimate_json(finding.size, finding.measure.difference_unit(LAB_UNITS)),
        "message": finding.message,
    }
