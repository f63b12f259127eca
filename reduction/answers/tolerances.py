"""An instructor's own limits for the answers: the `[tolerances]` table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reduction.answers.numbers import parse_number
from reduction.answers.questions import TOPICS, find_topic, single_question
from reduction.files.errors import listed, near_match, quoted, reading
from reduction.problems import InputError


@dataclass(frozen=True)
class Tolerance:
    """An instructor's limit: `size` in SI, or as a fraction of the value."""

    size: float
    relative: bool


def parse_tolerances(table: Mapping[str, Any]) -> dict[str, Tolerance]:
    """A `[tolerances]` table. Each is a percentage of the value, or is written like an answer."""
    found = {}
    for name, given in table.items():
        if (topic := find_topic(name)) is None:
            raise InputError(
                f"unknown key {quoted(name)} in [tolerances]{near_match(name, TOPICS)}; "
                f"the keys there are {listed(TOPICS, len(TOPICS))}"
            )
        with reading(f"tolerances.{name}"):
            relative = str(given).strip().endswith("%")
            question = single_question("escaped_percent" if relative else topic)
            if (size := parse_number(str(given), question, 0.0).si) <= 0:
                raise InputError("it must be above zero")
        found[topic] = Tolerance(size, relative)
    return found
