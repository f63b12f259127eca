"""A review as JSON. Keys and units here are a promise to scripts: add, but never change."""

from collections.abc import Callable, Sequence

from app import __version__
from app.report.summary import LAB_UNITS
from app.review.comparison import by_date, by_station, median_of
from app.review.grading import class_mistakes
from app.review.measures import COMMON_MEASURES, K_PRIME, Measure
from app.review.model import Finding, KeyCheck, Review, Team
from reduction import Notice
from reduction.answers.marking import mark_json
from reduction.documents import Json, document, estimate_json
from reduction.stats import Estimate

# Release 1.0.0 has these for every class, so they stay, with no value if the class lacks the hole.
_RELEASED_HOLE_KEYS = ("k_prime_030", "k_prime_040", "k_prime_055")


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
            **_group(review, teams),
            "dates": [
                {"date": str(date), **_group(review, day)} for date, day in by_date(teams).items()
            ],
            "findings": [_finding(each) for each in review.findings if each.station == station],
        }
        for station, teams in by_station(review.counted).items()
    ]
    body = {
        "program": f"gaslab {__version__}",
        "name": review.name,
        "simulated": review.simulated,
        "holes": [
            {"result": measure.key, "diameter": estimate_json(measure.hole, "in")}
            for measure in review.measures
            if measure.hole
        ],
        "teams": [_team(review, team) for team in review.teams],
        "class": _group(review, review.counted),
        "stations": stations,
        "mistakes": [
            {"cause": each.cause, "teams": [t.number for t in each.teams], "answers": each.answers}
            for each in class_mistakes(review)
        ],
    }
    return document(body, review.warnings)


def _team(review: Review, team: Team) -> Json:
    summary = team.summary
    return {
        "number": team.number,
        "team": team.name,
        "path": team.path,
        "station": team.station or None,
        "date": str(summary.date) if summary.date else None,
        "report": team.report,
        "feedback": team.feedback,
        "error": summary.problem,
        "simulated": summary.simulated,
        "counted": team in review.counted,
        "parts": list(summary.parts),
        "expected_parts": list(summary.expected_parts),
        "runs": team.runs_used,
        "results": _results(review, team.estimate),
        "key": {check.measure.key: _check(check) for check in team.checks},
        "answers": [mark_json(mark) | {"answer": mark.answer} for mark in summary.marks],
        "flags": _notices(team.flags),
        "history": _notices(summary.history),
        "warnings": _notices(summary.warnings),
    }


def _notices(notices: Sequence[Notice]) -> list[Json]:
    return [{"code": notice.code, "message": notice.message} for notice in notices]


def _check(check: KeyCheck) -> Json:
    allowed = Estimate.around(check.true, check.tolerance)
    return {"true": estimate_json(allowed, check.measure.unit(LAB_UNITS)), "within": check.within}


def _group(review: Review, teams: Sequence[Team]) -> Json:
    return {"teams": len(teams), "medians": _results(review, lambda m: median_of(teams, m))}


def _results(review: Review, find: Callable[[Measure], Estimate | float | None]) -> Json:
    measures = (*COMMON_MEASURES, *review.measures)
    found = {m.key: estimate_json(find(m), m.unit(LAB_UNITS)) for m in measures}
    absent = estimate_json(None, K_PRIME.unit(LAB_UNITS))
    return found | {key: found.get(key, absent) for key in _RELEASED_HOLE_KEYS}


def _finding(finding: Finding) -> Json:
    return {
        "code": finding.kind,
        "result": finding.measure.key,
        "size": estimate_json(finding.size, finding.measure.difference_unit(LAB_UNITS)),
        "message": finding.message,
    }
