"""Gives each answer its verdict and, where exactly one usual mistake explains it, its cause."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from reduction.analysis import Results
from reduction.answers.calculation import CONSTANTS, WINDOW_WEIGHTS, Calculation, choices_of_data
from reduction.answers.files import Entry, as_entries, is_bare
from reduction.answers.mistakes import CAUSES, OTHER_UNITS, Mistake, all_mistakes
from reduction.answers.numbers import Number, parse_number
from reduction.answers.questions import (
    TOPICS,
    Question,
    find_question,
)
from reduction.answers.tolerances import Tolerance, parse_tolerances
from reduction.arrays import Floats
from reduction.documents import Json, document
from reduction.problems import InputError, Notice

Verdict = Literal["right", "wrong", "follows", "unchecked"]

_EITHER_SIGN = ("slopes", "k_prime")  # the handout's Eq. 13 drops the sign
_WINDOW_SCATTER = 0.003  # of slopes whose windows are chosen by one rule, rounding included
_MANY_UNEXPLAINED = 6  # more than one unknown mistake in every run's slope
_CLEAR_ODDS = 3.0  # how much likelier one mistake must be than another that also fits


@dataclass(frozen=True)
class Mark:
    """The verdict on one answer. It never holds the right value.

    Attributes
    ----------
    key : str
        The question's key, such as "k_prime", "reynolds[2]" or "slopes[0.030 in]".
    title : str
        The question's name for a reader.
    answer : str
        What the team gave, with its unit.
    verdict : {"right", "wrong", "follows", "unchecked"}
        "follows" is right given the team's own earlier wrong answer. "unchecked" means that the
        team's data cannot give this result, or that the answer could not be read.
    cause : str or None
        The code of the one usual mistake that gives a wrong answer, such as "gauge-pressure".
    message : str
        What to tell the student.
    """

    key: str
    title: str
    answer: str
    verdict: Verdict
    cause: str | None
    message: str


@dataclass(eq=False)
class _Answer:
    question: Question
    text: str
    number: Number
    verdict: Verdict = "wrong"
    follows: list[str] = field(default_factory=list)  # the wrong inputs' titles
    causes: list[str] = field(default_factory=list)  # every one that fits
    mistakes: list[Mistake] = field(default_factory=list)

    @property
    def value(self) -> float:
        return -abs(self.number.si) if self.question.topic in _EITHER_SIGN else self.number.si


def check_answers(
    results: Results,
    answers: Mapping[str, Any] | Iterable[Entry],
    tolerances: Mapping[str, str | float] | None = None,
    *,
    strict: bool = True,
) -> list[Mark]:
    """Marks a team's answers against the handout's method on its own data.

    Parameters
    ----------
    results : Results
        The team's experiment. The refined results are not used.
    answers : mapping, or iterable of (str, str)
        The keys of an answers file, or what `read_answers` returns. A value is a number in its
        question's unit, or text with any unit. A blank one is left out.
    tolerances : mapping, optional
        By topic, such as {"k_prime": "3%", "unknown_diameter": "0.002 in"}: how far an answer may
        be from the report's value. A topic that is not listed keeps the limits that follow from
        the choices a careful student may make. The default is the experiment's `[tolerances]`.
    strict : bool
        If false, an answer that cannot be read is marked "unchecked" instead of raising.

    Returns
    -------
    list of Mark
        One for each number, in the order given.

    Raises
    ------
    InputError
        If a name, a number, a unit or a tolerance cannot be read. It lists every such answer.
    """
    entries = as_entries(answers) if isinstance(answers, Mapping) else answers
    return Checker(results, tolerances).check(entries, strict=strict)


def marks_json(marks: Sequence[Mark], results: Results) -> Json:
    """The document that `gaslab check --json` prints. docs/answers.md lists its keys.

    Parameters
    ----------
    marks : sequence of Mark
    results : Results
        The experiment that they were checked against.

    Returns
    -------
    dict
    """
    body = {
        "team": results.experiment.team,
        "simulated": results.simulated,
        "answers": [mark_json(mark) for mark in marks],
    }
    return document(body, answer_warnings(marks, results))


def mark_json(mark: Mark) -> Json:
    return {name: getattr(mark, name) for name in ("key", "verdict", "cause", "message")}


def summary_text(marks: Sequence[Mark]) -> str:
    """Such as "7 of 9 right, 1 wrong, 1 right given an earlier wrong answer"."""
    counts = Counter(mark.verdict for mark in marks)
    words: dict[Verdict, str] = {
        "wrong": "wrong",
        "follows": "right given an earlier wrong answer",
        "unchecked": "not checked",
    }
    others = [f"{counts[verdict]} {text}" for verdict, text in words.items() if counts[verdict]]
    return ", ".join([f"{counts['right']} of {len(marks)} right", *others])


def answer_warnings(marks: Sequence[Mark], results: Results) -> list[Notice]:
    none = Notice("no-answers", "No answers were given, so nothing was checked")
    return student_warnings(results) + [none] * (not marks)


def student_warnings(results: Results) -> list[Notice]:
    """The reduction's warnings that bear on the answers. Many of the others quote a result."""
    assumed = ("simulated", "ambient-assumed", "temperature-assumed")
    return [warning for warning in results.warnings if warning.code in assumed]


class Checker:
    """Marks answers against one experiment. It keeps its fits, so a second check is quick."""

    def __init__(self, results: Results, tolerances: Mapping[str, Any] | None = None) -> None:
        self.results = results
        given = results.experiment.tolerances if tolerances is None else tolerances
        self._tolerances = parse_tolerances(given)
        self._data = list(choices_of_data(results))
        self._honest: dict[Question, list[Floats]] = {}
        self._marked: list[_Answer] = []

    def check(self, entries: Iterable[Entry], *, strict: bool) -> list[Mark]:
        """See `check_answers`."""
        parsed = list(self._parse(entries))
        faults = [f"{each.key}: {each.message}" for each in parsed if isinstance(each, Mark)]
        if strict and faults:
            raise InputError("; ".join(dict.fromkeys(faults)))
        self._judge_all([each for each in parsed if isinstance(each, _Answer)])
        return [_mark(each) if isinstance(each, _Answer) else each for each in parsed]

    def _parse(self, entries: Iterable[Entry]) -> Iterator[_Answer | Mark]:
        """Each answer that is not blank, or a mark that says why it cannot be read."""
        experiment, taken, answered = self.results.experiment, set[str](), set[str]()
        for name, text in entries:
            key = title = name
            try:
                question = find_question(name, experiment.procedure, taken)
                key, title = question.key, question.title
                taken.add(key)
                if text and key in answered:
                    raise InputError("this answer is given twice")
                if text:
                    answered.add(key)
                    number = parse_number(text, question, experiment.ambient.pressure)
                    yield _Answer(question, text, number)
            except InputError as error:
                if text:
                    yield Mark(key, title, text, "unchecked", None, str(error))

    def _judge_all(self, answers: Sequence[_Answer]) -> None:
        """Takes the topics in the order of the calculation, so that inputs are marked first."""
        self._marked = []
        for topic in TOPICS:
            group = [answer for answer in answers if answer.question.topic == topic]
            for answer in group:
                self._judge(answer)
            likeliest = [_likeliest(answer, group) for answer in group]
            for answer, causes in zip(group, likeliest, strict=True):
                answer.causes = causes
            self._marked += [answer for answer in group if answer.verdict != "unchecked"]
        _drop_chance_causes(answers)

    def _judge(self, answer: _Answer) -> None:
        question = answer.question
        if question not in self._honest:
            self._honest[question] = [Calculation(d, {}).values(question) for d in self._data]
        honest = self._honest[question]
        if not any(map(len, honest)):
            answer.verdict = "unchecked"
            return
        slack, tolerance = CONSTANTS + answer.number.rounding, self._tolerances.get(question.topic)
        if _is_accepted(answer.value, honest, slack, tolerance):
            answer.verdict = "right"
            return

        inputs = [a for a in self._marked if a.question.topic in TOPICS[question.topic].inputs]
        own = {each.question.key: each.value for each in self._marked}
        is_honest = _fits(answer.value, honest, slack)  # but outside the instructor's tolerance
        # The team may have gone on with more digits than it gave.
        slack += max((each.number.rounding for each in inputs), default=0.0)
        from_own = list(self._from_own(question, own, inputs)) if inputs else []
        faulty = [TOPICS[a.question.topic].title for a in inputs if a.verdict != "right"]
        if (faulty or not tolerance) and _is_accepted(answer.value, from_own, slack, tolerance):
            answer.verdict, answer.follows = "follows" if faulty else "right", faulty
        elif not (is_honest or _fits(answer.value, from_own, slack)):
            self._find_causes(answer, own, honest + from_own, slack)

    def _from_own(
        self, question: Question, own: Mapping[str, float], inputs: Sequence[_Answer]
    ) -> Iterator[Floats]:
        """From the team's answers. What it did not give may have the mistakes found in those."""
        yield from (Calculation(data, own).values(question) for data in self._data)
        made = {(type(m), m.variant, id(m.data)): m for each in inputs for m in each.mistakes}
        for mistake in made.values():
            earlier = type(mistake)(mistake.data, own, mistake.variant)
            yield Calculation(mistake.data, own, earlier).values(question)

    def _find_causes(
        self, answer: _Answer, own: Mapping[str, float], right: list[Floats], slack: float
    ) -> None:
        question, value = answer.question, answer.value
        answer.mistakes = [
            each
            for each in all_mistakes(question.topic, self._data, own)
            if _fits(value, [each.values(question)], slack)
        ]
        causes = [each.cause for each in answer.mistakes]
        typed = math.copysign(answer.number.typed, value)
        if any(_fits(typed * unit, right, slack) for unit in OTHER_UNITS.get(question.topic, ())):
            causes.append("wrong-unit")
        if not causes and own:
            # It may date from before the team corrected its inputs. Only a close match shows that.
            causes = [
                each.cause
                for each in all_mistakes(question.topic, self._data[:1], {})
                if _fits(value, [each.values(question)[:1, :1]], CONSTANTS + answer.number.rounding)
            ]
        answer.causes = list(dict.fromkeys(causes))


def _is_accepted(
    value: float, results: Sequence[Floats], slack: float, tolerance: Tolerance | None
) -> bool:
    if tolerance is None:
        return _fits(value, results, slack)
    centres = np.array([each[0, 0] for each in results if len(each)][:1])
    limits = tolerance.size * (np.abs(centres) if tolerance.relative else 1.0)
    return bool(np.any(np.abs(value - centres) <= limits))


def _fits(value: float, results: Iterable[Floats], slack: float) -> bool:
    """Whether `value`, give or take the fraction `slack`, is within the range of any row."""
    reach = slack * abs(value)
    return any(
        np.any((each.min(axis=1) <= value + reach) & (value - reach <= each.max(axis=1)))
        for each in results
    )


def _likeliest(answer: _Answer, group: Sequence[_Answer]) -> list[str]:
    """The answer's causes, less those that explain the team's answers on this topic much worse.

    Two mistakes can give slopes that differ by less than the choice of window does. A team
    chooses its windows alike in every run, so all its slopes together say more than one does.
    """
    if len(answer.causes) < 2:
        return answer.causes
    alike = [other for other in group if set(other.causes) & set(answer.causes)]
    scores = dict.fromkeys(answer.causes, 0.0)
    for mistake in answer.mistakes:
        likelihood = mistake.frequency * WINDOW_WEIGHTS
        for other in alike:
            values = mistake.values(other.question)
            if values.shape[1] != len(WINDOW_WEIGHTS):
                return answer.causes
            misses = (values / other.value - 1) / _WINDOW_SCATTER
            likelihood *= np.max((1 + misses**2 / 4) ** -2.5, axis=0)  # Student's t, 4 degrees
        scores[mistake.cause] = max(scores[mistake.cause], float(likelihood.sum()))
    best = max(scores.values())
    return [cause for cause, score in scores.items() if not score or _CLEAR_ODDS * score > best]


def _drop_chance_causes(answers: Sequence[_Answer]) -> None:
    """Among many wrong answers that nothing explains, a mistake that fits just one is chance."""
    wrong = [answer for answer in answers if answer.verdict == "wrong"]
    unexplained = sum(not answer.causes for answer in wrong)
    if unexplained >= _MANY_UNEXPLAINED and 2 * unexplained > len(wrong):
        counts = Counter(cause for answer in wrong for cause in answer.causes)
        for answer in wrong:
            answer.causes = [cause for cause in answer.causes if counts[cause] > 1]


def _mark(answer: _Answer) -> Mark:
    question, causes = answer.question, answer.causes
    method = TOPICS[question.topic].method
    if answer.verdict == "right":
        message = "Right."
    elif answer.verdict == "unchecked":
        message = "your experiment has no usable readings that give this result"
    elif answer.verdict == "follows":
        message = (
            "This step is right, but it starts from a wrong answer. "
            f"Correct “{answer.follows[0]}” first."
        )
    elif len(causes) == 1:
        name, advice = CAUSES[causes[0]]
        message = f"Your number is what you get with {name}. {advice} {method}"
    elif causes:
        names = ", or with ".join(CAUSES[cause][0] for cause in causes)
        message = f"More than one mistake gives your number: you get it with {names}. {method}"
    else:
        message = f"This does not agree with your data, and no usual mistake explains it. {method}"
    cause = causes[0] if len(causes) == 1 else None
    text = f"{answer.text} {question.unit}".strip() if is_bare(answer.text) else answer.text
    return Mark(question.key, question.title, text, answer.verdict, cause, message)
