"""Checks a team's own arithmetic against the handout's method on that team's data."""

from reduction.answers.files import read_answers, saved_answers
from reduction.answers.marking import Mark, check_answers, marks_json
from reduction.answers.questions import Question, questions_of

__all__ = [
    "Mark",
    "Question",
    "check_answers",
    "marks_json",
    "questions_of",
    "read_answers",
    "saved_answers",
]
