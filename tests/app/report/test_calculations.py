"""A student who repeats a sample calculation on a calculator must get its answer."""

import math

import pytest

from app.display import UNIT_SYSTEMS
from app.report.calculations import sample_calculations
from app.report.equations import Step, Term


@pytest.mark.parametrize("system", UNIT_SYSTEMS)
def test_the_printed_numbers_give_the_printed_answer(results, system):
    samples = sample_calculations(results, UNIT_SYSTEMS[system])
    assert len(samples) == 9
    for step in (step for sample in samples.values() for step in sample.steps):
        printed = {name: float(term.figure) for name, term in step.terms.items()}
        answer = eval(step.formula, {"sqrt": math.sqrt, "ln": math.log}, printed)
        assert answer == pytest.approx(step.result.value, rel=2e-4), step.purpose


def test_brackets_keep_the_meaning_of_a_formula():
    terms = {"a": Term("a", 2.0), "b": Term("b", -3.0), "c": Term("c", 1.5e-7)}
    step = Step("", Term("y", 0.0), "a * (a - b) - c**2", terms)
    assert step.in_numbers == (
        '2 × <span class="brackets">2 − (−3)</span> − (1.5×10<sup>−7</sup>)<sup>2</sup>'
    )
