"""An answer's number and unit, as a student types them."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from reduction.answers.questions import Question
from reduction.files.errors import quoted
from reduction.problems import InputError
from reduction.units import Kind, find_unit, to_si

_NUMBER = r"[-+]?(?:\d{1,3}(?:,\d{3})+\.\d*|\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?"
_ANSWER = re.compile(rf"\(?({_NUMBER})\s*(?:(?:±|\+/?-)\s*{_NUMBER}\s*)?\)?\s*(.*)", re.I | re.S)
_LIMITS_AFTER_UNIT = re.compile(r"\s*(?:±|\+/?-).*", re.S)
_POWER_OF_TEN = re.compile(r"\s*[x×*·]\s*10\s*(?:\^|\*\*)?\s*\(?([-+]?\d{1,3})\)?", re.I)
_FACTOR = re.compile(r"([^\W\d]+|\")\s*(?:\^|\*\*)?\s*\(?([-+]?\d)?\)?")
_COARSEST = 0.011  # two digits are accepted where they round by no more than this


@dataclass(frozen=True)
class Number:
    """An answer. `rounding` is the fraction of it by which its digits may have been rounded."""

    typed: float
    si: float
    rounding: float


def parse_number(text: str, question: Question, ambient_pressure: float) -> Number:
    """A bare number is in the question's unit. Limits after it, as in "8.6 ± 0.3", are ignored."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()
    found = _ANSWER.fullmatch(_POWER_OF_TEN.sub(r"e\1", re.sub(r"(?<=\d) (?=\d{3}\b)", "", plain)))
    if found is None:
        raise InputError(f"{quoted(text)} is not a number")
    digits, unit = found[1], _LIMITS_AFTER_UNIT.sub("", found[2])
    thousands = question.topic == "reynolds" and re.fullmatch(r"\d{1,3},\d{3}", digits)
    number = Decimal(digits.replace(",", "" if thousands or "." in digits else "."))
    value = float(number)
    si = _in_si(value, unit, question, ambient_pressure) if unit else to_si(value, question.unit)
    if not math.isfinite(si):
        raise InputError(f"{quoted(text)} is too large a number")
    return Number(value, si, _rounding(number))


def _rounding(number: Decimal) -> float:
    if not float(number):
        return 0.0
    last_digit = Decimal(10) ** int(number.normalize().as_tuple().exponent)
    third_digit = Decimal(10) ** (number.adjusted() - 2)
    return min(float(max(last_digit, third_digit) / abs(number)) / 2, _COARSEST)


def _in_si(value: float, unit: str, question: Question, ambient_pressure: float) -> float:
    if question.unit in ("", "%"):
        if unit.casefold() in ("%", "percent"):
            return value / 100
        if unit.strip("[]()").casefold() in ("", "-", "1", "none", "dimensionless"):
            return to_si(value, question.unit)
    elif (given := _dimensions(unit)) and given[1] == (_dimensions(question.unit) or given)[1]:
        single = find_unit(unit)
        absolute = single is not None and single.basis == "absolute"
        return value * given[0] - (ambient_pressure if absolute else 0.0)
    wanted = dict.fromkeys([question.unit, question.metric_unit])
    advice = f"use one such as {' or '.join(wanted)}" if question.unit else "it has no unit"
    raise InputError(f"{quoted(unit)} is not a unit for this answer; {advice}")


def _dimensions(unit: str) -> tuple[float, dict[Kind, int]] | None:
    """A compound unit's size in SI, and its powers. All that follows a slash is divided by."""
    above, _, below = re.sub(r"\bper\b", "/", unit).partition("/")
    scale, powers = 1.0, Counter[Kind]()
    for part, sign in ((above.strip().removeprefix("1"), 1), (below, -1)):
        if re.search(r"[^\s()\[\]*·⋅./-]", _FACTOR.sub("", part)):
            return None
        for name, exponent in _FACTOR.findall(part):
            if (factor := find_unit(name)) is None:
                return None
            power = sign * int(exponent or 1)
            scale *= factor.scale**power
            powers[factor.kind] += power
    return scale, {kind: power for kind, power in powers.items() if power}
