"""What the station says, in the window's units and with the names that its tables use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from app.display import DisplayUnits, format_value
from app.workflow.steps import TABLES, Step
from reduction import Notice
from reduction.experiment import Experiment
from reduction.standing import Finding
from reduction.units import to_si

Tone = Literal["info", "good", "wait", "bad"]

# The units that the reduction writes, by the field of DisplayUnits that replaces each.
_UNITS = {
    "gauge": ("psig", "kPag", "barg"),
    "absolute": ("psia", "kPaa"),
    "pressure_step": ("psi",),
    "differential": ("inH2O",),
    "temperature": ("°F",),
}
_FIELDS = {unit: field for field, names in _UNITS.items() for unit in names}
_NUMBER = r"-?\d+(?:\.\d+)?"
_QUANTITIES = re.compile(
    rf"(?<![\w.,])({_NUMBER}(?:(?:, | to | and | or ){_NUMBER})*) ({'|'.join(_FIELDS)})(?![\w/])"
)


@dataclass(frozen=True)
class Message:
    """A text for the student, and the colour in which to show it."""

    text: str = ""
    tone: Tone = "info"


def sentence(text: str) -> str:
    """`text` with a full stop."""
    return text if text.endswith((".", "?")) else f"{text}."


def in_units(text: str, units: DisplayUnits) -> str:
    """A message of the reduction's, with its pressures and temperatures in the window's units."""

    def convert(match: re.Match[str]) -> str:
        old, new = match[2].replace("°", "deg"), getattr(units, _FIELDS[match[2]])
        if old == new:
            return match[0].replace("H2O", "H₂O")

        def digits(number: re.Match[str]) -> str:
            return format_value(to_si(float(number[0]), old), new, 3).partition(" ")[0]

        return f"{re.sub(_NUMBER, digits, match[1])} {format_value(1.0, new).partition(' ')[2]}"

    return _QUANTITIES.sub(convert, text)


def point_names(rows: Sequence[int]) -> str:
    """Points by their numbers in the table, such as "points 2, 5"."""
    return "point" + "s" * (len(rows) > 1) + " " + ", ".join(str(row + 1) for row in rows)


def describe(notice: Notice, experiment: Experiment, units: DisplayUnits) -> str:
    """A warning that names runs and points as the window's tables do, and not by their files."""
    text = notice.message
    if isinstance(notice, Finding) and notice.run is not None:
        text = f"Run {notice.run + 1}: {notice.reason}"
    elif isinstance(notice, Finding) and notice.indices:
        text = f"{Step[notice.part.upper()]}, {point_names(notice.indices)}: {notice.reason}"
    text = in_units(with_table_names(text, experiment), units)
    return sentence(text[:1].upper() + text[1:])


def with_table_names(text: str, experiment: Experiment) -> str:
    """`text` with "run 2" or the page's title in place of each data file's name."""
    names = {run.file: f"run {index + 1}" for index, run in enumerate(experiment.bleeddowns)}
    for step, part in TABLES.items():
        if (entry := getattr(experiment, part)) is not None:
            names[entry.file] = step
    for file in sorted(names, key=len, reverse=True):
        text = text.replace(file, names[file])
    return text
