"""The teams' own answers: the class's usual mistakes, the gradebook, and each team's feedback."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from app.report.markup import render
from app.report.table import Column, Table
from app.review.model import Review, Team
from reduction.answers.marking import Verdict, summary_text
from reduction.answers.mistakes import CAUSES

GRADEBOOK = "gradebook.csv"
_VERDICTS: dict[Verdict, str] = {
    "right": "Right",
    "follows": "Follows",
    "wrong": "Wrong",
    "unchecked": "Not checked",
}


@dataclass(frozen=True)
class ClassMistake:
    """One cause of wrong answers across the class. None stands for those with no cause named."""

    cause: str | None
    teams: tuple[Team, ...]
    answers: int

    @property
    def name(self) -> str:
        return cause_name(self.cause)


def cause_name(cause: str | None) -> str:
    return CAUSES[cause][0] if cause else "no single usual mistake"


def class_mistakes(review: Review) -> list[ClassMistake]:
    """Those that most teams made come first, and wrong answers with no cause last."""
    found = defaultdict(list)
    for team in review.counted:
        for mark in team.summary.marks:
            if mark.verdict == "wrong":
                found[mark.cause].append(team)
    mistakes = [ClassMistake(c, tuple(dict.fromkeys(t)), len(t)) for c, t in found.items()]
    return sorted(mistakes, key=lambda each: (not each.cause, -len(each.teams), each.name))


def grading_tables(review: Review) -> list[Table]:
    if not review.has_answers:
        return []
    return [_mistakes(review), _questions(review), gradebook(review), _answers(review)]


def gradebook(review: Review) -> Table:
    """One row a team. An answer that follows from an earlier wrong one earns its credit."""
    teams = review.teams
    verdicts = [{mark.key: mark.verdict for mark in team.summary.marks} for team in teams]
    counts = [Counter(mark.verdict for mark in team.summary.marks) for team in teams]
    causes = [
        dict.fromkeys(m.cause for m in team.summary.marks if m.verdict == "wrong") for team in teams
    ]
    columns = (
        Column("Team", (team.name for team in teams)),
        Column("No.", (team.number for team in teams)),
        Column("Path", (team.path for team in teams)),
        Column("Station", (team.station for team in teams)),
        Column("Date", (str(team.summary.date or "") for team in teams)),
        Column("Credit", (team.credit for team in teams)),
        Column("Answered", (len(team.summary.marks) for team in teams)),
        *(Column(title, (each[key] for each in counts)) for key, title in _VERDICTS.items()),
        Column("Distinct mistakes", map(_count_distinct, teams)),
        Column("Mistakes", ("; ".join(map(cause_name, each)) for each in causes)),
        Column("Flags", (", ".join(team.flag_words) for team in teams)),
        *(
            Column(title, (each.get(key, "") for each in verdicts))
            for key, title in _titles(teams).items()
        ),
    )
    return Table("gradebook", "Gradebook", "Each team's answers", columns)


def feedback_page(team: Team) -> bytes:
    """It holds no result, no flag and nothing from the key, so it can be handed back as it is."""
    order = {key: place for place, (key, _) in enumerate(team.summary.questions)}
    marks = sorted(team.summary.marks, key=lambda mark: order.get(mark.key, len(order)))
    answered = {mark.key for mark in marks}
    return render(
        "app.review",
        "feedback.html",
        team=team,
        marks=marks,
        score=summary_text(marks),
        verdicts=_VERDICTS,
        questions=dict(team.summary.questions),
        unanswered=[title for key, title in team.summary.questions if key not in answered],
    ).encode()


def _count_distinct(team: Team) -> int:
    """A cause counts once, however many answers it spoils. With no cause, each topic does."""
    wrong = [mark for mark in team.summary.marks if mark.verdict == "wrong"]
    return len({mark.cause or mark.key.partition("[")[0] for mark in wrong})


def _titles(teams: Iterable[Team]) -> dict[str, str]:
    """Each question that any team answered, by its key, in the order of the calculation."""
    summaries = [team.summary for team in teams]
    given = {m.key: m.title for each in summaries for m in each.marks if m.verdict != "unchecked"}
    keys = {mark.key for each in summaries for mark in each.marks}
    asked = {key: title for each in summaries for key, title in each.questions if key in keys}
    return asked | {key: title for key, title in given.items() if key not in asked}


def _mistakes(review: Review) -> Table:
    mistakes = class_mistakes(review)
    columns = (
        Column("Mistake", (each.name for each in mistakes)),
        Column("Teams", (len(each.teams) for each in mistakes)),
        Column("Answers", (each.answers for each in mistakes)),
        Column("Team numbers", (", ".join(str(t.number) for t in each.teams) for each in mistakes)),
    )
    return Table("mistakes", "Mistakes", "The class's mistakes, the commonest first", columns)


def _questions(review: Review) -> Table:
    titles = _titles(review.counted)
    counts = Counter((m.key, m.verdict) for team in review.counted for m in team.summary.marks)
    columns = (
        Column("Question", titles.values()),
        *(Column(name, (counts[key, v] for key in titles)) for v, name in _VERDICTS.items()),
    )
    return Table("questions", "Mistakes", "How many teams got each verdict", columns)


def _answers(review: Review) -> Table:
    rows = [(team, mark) for team in review.teams for mark in team.summary.marks]
    columns = (
        Column("No.", (team.number for team, _ in rows)),
        Column("Team", (team.name for team, _ in rows)),
        Column("Question", (mark.title for _, mark in rows)),
        Column("Answer", (mark.answer for _, mark in rows)),
        Column("Verdict", (mark.verdict for _, mark in rows)),
        Column("Cause", (mark.cause or "" for _, mark in rows)),
        Column("Message", (mark.message for _, mark in rows)),
    )
    return Table("answers", "Every answer", "Every answer", columns)
