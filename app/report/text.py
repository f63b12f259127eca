"""Words and symbols that pages, figures and workbooks share."""

import re
from collections import Counter

from app.display import unit_label
from reduction.analysis import Results

SIMULATED_MARK = "SIMULATED DATA"

# The program's own symbols, such as C_d and W_DFM. Users' text is never searched for them.
SUBSCRIPT = re.compile(r"(?<=[^\W\d_]|′)_([A-Za-z]+)")
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)


def printable(text: str) -> str:
    """`text` on one line, without the characters that break XML or reverse the text's direction."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def true_minus(number: str) -> str:
    """`number` with a minus sign in place of each hyphen."""
    return number.replace("-", "−")


def with_unit(name: str, unit: str) -> str:
    """An axis's or a column's heading."""
    return f"{name} ({unit_label(unit)})" if unit else name


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def run_labels(results: Results) -> list[str]:
    """Each run's orifices, with its number where two runs have the same."""
    labels = [results.experiment.procedure.label(each.entry.orifices) for each in results.outcomes]
    count = Counter(labels)
    return [f"{x} (run {n})" if count[x] > 1 else x for n, x in enumerate(labels, 1)]
