"""What can be asked of a team, and the names by which an answer refers to its question."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from reduction.experiment.procedure import Orifices, Procedure
from reduction.files.errors import listed, near_match
from reduction.problems import InputError
from reduction.units import Kind, from_si, parse_quantity, to_si


@dataclass(frozen=True)
class Topic:
    """One kind of answer. Some have a question for each sweep, meter reading or run."""

    key: str
    title: str
    unit: str  # of a bare number
    metric_unit: str
    method: str  # where to look; it never holds a result
    inputs: tuple[str, ...] = ()  # the topics whose answers it is calculated from
    other_names: str = ""  # in the form that `_fold` gives


_TRANSDUCER = ("transducer_slope", "transducer_intercept")
_CALIBRATION = "Fit a straight line to gauge pressure (y) against the transducer's signal (x)."

# In the order of the calculation.
TOPICS = {
    topic.key: topic
    for topic in (
        Topic(
            "critical_back_pressures",
            "Critical back pressure",
            "psig",
            "kPag",
            "Plot the flow against P₂. Find where it begins to fall, which may be between two "
            "readings.",
            other_names="criticalpressure criticalpressures",
        ),
        Topic(
            "critical_ratio",
            "Mean critical ratio r_c",
            "",
            "",
            "For each sweep r_c = P₂/P₁, with absolute pressures. Then take the mean.",
            ("critical_back_pressures",),
            "rc meanrc criticalpressureratio",
        ),
        Topic(
            "nozzle_slope",
            "Slope of W_DFM against W_CFN",
            "",
            "",
            "W_CFN = K·P₁/√T₁ (Eq. 12), and W_DFM = Q·ρ with the room's density. Use choked "
            "readings only.",
        ),
        Topic(
            "discharge_coefficients",
            "C_d",
            "",
            "",
            "See Eq. 5a: Q = C_d·Y·A·√(2ΔP / (ρ₁(1 − β⁴))), with Y from Eq. 8.",
            other_names="dischargecoefficient",
        ),
        Topic(
            "reynolds",
            "Re",
            "",
            "",
            "Re = v·d·ρ/μ, with the orifice's bore d, v = Q/A in that bore, and the room's ρ.",
            other_names="reynoldsnumber reynoldsnumbers",
        ),
        Topic("transducer_slope", "Transducer slope", "psi/mV", "kPa/mV", _CALIBRATION),
        Topic("transducer_intercept", "Transducer intercept", "psig", "kPag", _CALIBRATION),
        Topic(
            "slopes",
            "Slope of ln P",
            "1/s",
            "1/s",
            "See Eq. 16: fit ln P against t, with P absolute, while the valve is open.",
            _TRANSDUCER,
            "slope",
        ),
        Topic(
            "k_prime",
            "Mean K′",
            "1/(s in^2)",
            "1/(s mm^2)",
            "See Eq. 16: slope = K′·d² for each run with known holes. Then take the mean.",
            (*_TRANSDUCER, "slopes"),
            "meankprime",
        ),
        Topic(
            "unknown_diameter",
            "Unknown diameter",
            "in",
            "mm",
            "See Eq. 16: solve slope = K′·d² for d.",
            (*_TRANSDUCER, "slopes", "k_prime"),
            "diameter",
        ),
        Topic(
            "initial_mass",
            "Mass at the start",
            "lb",
            "g",
            "See Eq. 14: m₀ = P₀VM/RT, at the procedure's start pressure.",
            other_names="m0",
        ),
        Topic(
            "escaped_percent",
            "Share that escaped",
            "%",
            "%",
            "See Eq. 18: P = P₀·f^γ gives the share f that remains, so 1 − f escaped.",
            other_names="percentescaped",
        ),
        Topic(
            "mass_escaped",
            "Mass that escaped",
            "lb",
            "g",
            "The mass that escaped is m₀·(1 − f), with m₀ from Eq. 14 and f from Eq. 18.",
            ("initial_mass", "escaped_percent"),
            "escapedmass",
        ),
    )
}
LISTS = ("critical_back_pressures", "discharge_coefficients", "reynolds")


@dataclass(frozen=True)
class Question:
    """One number that a team can work out.

    Attributes
    ----------
    key : str
        Its name, such as "k_prime", "reynolds[2]" or "slopes[0.030 in]".
    title : str
        Its name for a reader.
    unit : str
        The unit of an answer that gives none. Pressures are gauge.
    metric_unit : str
        The unit to ask for in a metric lab.
    topic : str
        `key` without the part in brackets.
    index : int
        Which sweep or meter reading it is about, from 0.
    orifices : tuple
        For a slope, the diameters of the run's holes in m. None is the unknown hole.
    """

    key: str
    title: str
    unit: str
    metric_unit: str
    topic: str
    index: int = 0
    orifices: Orifices = ()


def questions_of(procedure: Procedure) -> list[Question]:
    """Every question that a procedure's data can answer, in the order of the calculation.

    Parameters
    ----------
    procedure : Procedure

    Returns
    -------
    list of Question
    """
    return list(dict.fromkeys(_questions(procedure)))


def _questions(procedure: Procedure) -> Iterator[Question]:
    tank = "bleeddown" in procedure.parts
    asked = {
        "critical_ratio": "nozzle" in procedure.parts,
        "nozzle_slope": len(procedure.sweep_pressures) > 1,
        **dict.fromkeys(_TRANSDUCER, "calibration" in procedure.parts),
        "unknown_diameter": procedure.has_unknown_hole,
    }
    for topic in TOPICS:
        if topic in LISTS:
            count = len(settings_of(topic, procedure))
            yield from (list_question(topic, index, procedure) for index in range(count))
        elif topic == "slopes":
            yield from (slope_question(run, procedure) for run in procedure.runs)
        elif asked.get(topic, tank):
            yield single_question(topic)


def settings_of(topic: str, procedure: Procedure) -> tuple[float, ...]:
    """The upstream pressures or differentials, in Pa, that a list's answers belong to."""
    is_nozzle = topic == "critical_back_pressures"
    return procedure.sweep_pressures if is_nozzle else procedure.differentials


def size_unit(procedure: Procedure) -> str:
    """The unit that the procedure's holes are given in."""
    return procedure.size_text(1.0).split()[-1]


def single_question(topic: str) -> Question:
    about = TOPICS[topic]
    return Question(topic, about.title, about.unit, about.metric_unit, topic)


def list_question(topic: str, index: int, procedure: Procedure) -> Question:
    about, settings = TOPICS[topic], settings_of(topic, procedure)
    if index >= len(settings):
        title = f"{about.title}, no. {index + 1}"
    elif topic == "critical_back_pressures":
        title = f"{about.title} at {procedure.pressure_text(settings[index])}"
    else:
        unit = procedure.differential_unit
        title = (
            f"{about.title} at {from_si(settings[index], unit):.6g} {unit.replace('H2O', 'H₂O')}"
        )
    return Question(f"{topic}[{index + 1}]", title, about.unit, about.metric_unit, topic, index)


def slope_question(orifices: Orifices, procedure: Procedure) -> Question:
    orifices = tuple(sorted(orifices, key=lambda diameter: diameter or math.inf))
    about, label = TOPICS["slopes"], procedure.label(orifices)
    title = f"{about.title}, {label}"
    return Question(f"slopes[{label}]", title, about.unit, about.metric_unit, "slopes", 0, orifices)


def find_question(name: str, procedure: Procedure, taken: set[str]) -> Question:
    """The question that a typed name means. A list's name means its first that is not `taken`."""
    if question := _by_name(procedure).get(_fold(name)):
        return question
    if (topic := find_topic(name)) and topic in LISTS:
        free = (list_question(topic, index, procedure) for index in range(len(taken) + 1))
        return next(question for question in free if question.key not in taken)
    if topic == "slopes":
        raise InputError("say which run: name its holes, with their unit")
    if topic:
        return single_question(topic)
    split = (
        found.start()
        if (found := re.search(r"(?i)\.?\d|unk(nown)?(?![a-z_]| d)", name))
        else len(name)
    )
    head, tail = name[:split].rstrip(" .,:[_"), name[split:].removesuffix("]")
    topic = find_topic(head) if head else "slopes"
    if topic and topic in LISTS and re.fullmatch(r"\.?[1-9]\d{0,2}", tail):
        return list_question(topic, int(tail.lstrip(".")) - 1, procedure)
    inner = name.partition("[")[2].removesuffix("]")
    if find_topic(name.partition("[")[0]) == "slopes" and find_topic(inner):
        raise InputError(f"every line below [slopes] is a slope; move {inner} above that heading")
    if topic == "slopes" and tail:
        return slope_question(_holes(re.sub(r"^\.(?=\d+\.)", "", tail), procedure), procedure)
    raise InputError(
        f"no answer has this name{near_match(head or name, TOPICS)}; the answers are "
        f"{listed(TOPICS, len(TOPICS))}"
    )


@lru_cache(8)
def _by_name(procedure: Procedure) -> dict[str, Question]:
    return {_fold(name): q for q in questions_of(procedure) for name in (q.key, q.title)}


def find_topic(name: str) -> str | None:
    folded = _fold(name)
    for topic in TOPICS.values():
        if folded in (_fold(topic.key), _fold(topic.title), *topic.other_names.split()):
            return topic.key
    return None


@lru_cache(256)
def _fold(name: str) -> str:
    """One spelling for `K′` and `k_prime`, or `C_d` and `Cd`."""
    plain = re.sub("['′’]", "prime", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[^\w.+]|_|\.(?!\d)|(?<!\d)\.", "", plain)


def _holes(text: str, procedure: Procedure) -> Orifices:
    """The holes in "1 mm + 2 mm", "1 and 2 mm" or "unknown". A bare size is the procedure's."""
    unit = size_unit(procedure)
    holes: list[float | None] = []
    for word in reversed(re.split(r"\s*(?:\+|&|\band\b)\s*", text.strip())):
        if word.casefold().startswith("unk"):
            holes.append(None)
        elif re.fullmatch(r"\d*\.?\d+", word) and float(word):
            holes.append(to_si(float(word), unit))
        else:
            size = parse_quantity(word, Kind.LENGTH)
            holes.append(size.si)
            unit = size.unit.name
    return tuple(_nearest_hole(hole, procedure) for hole in holes)


def _nearest_hole(size: float | None, procedure: Procedure) -> float | None:
    """The procedure's own hole, where `size` is that hole's in another unit and rounded."""
    near = [hole for hole in procedure.holes if hole and size and abs(size / hole - 1) < 0.005]
    return near[0] if near else size
