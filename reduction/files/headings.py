"""What a column's heading says: its words and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from reduction.files.cells import without_tolerance
from reduction.units import Kind, Unit, find_unit

# The words that name each quantity, as they stand after `words_of`.
TIME = frozenset(
    {"t", "time", "times", "timestamp", "datetime", "elapsed", "clock", "stopwatch", "timer"}
    | {"zeit", "tiempo", "temps", "tempo"}
)
PRESSURE = frozenset(
    {"p", "pressure", "pressures", "press", "pres", "druck", "presion", "pression", "pressao"}
)
SIGNAL = frozenset({"signal", "voltage", "volt", "volts", "transducer", "output", "spannung"})
FLOW = frozenset({"q", "flow", "flowrate", "dfm"})
TEMPERATURE = frozenset({"temperature", "temp", "temperatur", "temperatura"})
_PLACES = {"p1", "p2", "dp", "differential", "upstream", "downstream", "back", "manometer"}
_KNOWN = TIME | PRESSURE | SIGNAL | FLOW | TEMPERATURE | _PLACES
_KIND_WORDS = {
    Kind.TIME: TIME,
    Kind.FLOW: FLOW,
    Kind.TEMPERATURE: TEMPERATURE,
    Kind.VOLTAGE: SIGNAL,
    Kind.PRESSURE: PRESSURE | _PLACES,
}
ROOM = frozenset(
    {"ambient", "amb", "atm", "patm", "pamb", "atmospheric", "barometer", "barometric", "baro"}
    | {"room", "tamb", "tatm", "troom", "proom", "atmosphere"}
)
# A row that is labelled with one of these words is worked out from the rows above it.
SUMMARY = re.compile(
    r"(?:mean|average|avg|ave|total|sum|std\.? ?(?:dev)?|st\.? ?dev|standard deviation|min|max"
    r"|median|slope|intercept|r\^?[2²]|linest|(?:linear |best )?fit)(?: ?\(.{0,20}\))? ?[.:=]?",
    re.IGNORECASE,
)

_SUBSCRIPTED = re.compile(
    r"([pqt])(dfm|meter|meas|std|tank|gauge|gage|abs|in|inlet|out|outlet|exit|up|upstream|down|back)",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_MULTIPLIER = re.compile(r".*(?:\b10 ?(?:\^|\*\*)|\b1e-?\d|(?:\bx|[×*]) ?\d)", re.I)  # `10^5 Pa`
_COUNTED_FROM = re.compile(r"([a-z]+)[ _](?:since|from|after|elapsed)", re.I)  # `ms since start`
LONGEST_NAME = 8  # words; more make a sentence
_BASIS_WORDS = {"a": {"abs", "absolute"}, "g": {"gauge", "gage"}}
# In a name with no brackets, a unit of any other kind is more likely a word: `flow in`, `P m`.
_NAMED_KINDS = (Kind.TIME, Kind.PRESSURE, Kind.VOLTAGE, Kind.FLOW, Kind.MASS_FLOW, Kind.TEMPERATURE)
_LEADING_KINDS = (Kind.PRESSURE, Kind.VOLTAGE, Kind.FLOW)  # `mV going up`, but not `min pressure`
_UNITS_OR_NAMES = frozenset({"v", "pa", "atm", "bar"})  # as first words: `V tank`, `bar reading`


@dataclass(frozen=True)
class Heading:
    """`name` is the heading without its unit. `unit_text` stays even where no unit is known."""

    text: str = ""
    name: str = ""
    words: frozenset[str] = frozenset()
    unit: Unit | None = None
    unit_text: str = ""

    @property
    def recognised(self) -> bool:
        return self.unit is not None or bool(self.words & _KNOWN)

    @property
    def kind(self) -> Kind | None:
        """Which of the lab's quantities it names, by its unit or else by its words."""
        if self.words & {"ln", "log", "ratio"} and not self.words & TIME:
            return None
        if self.unit is not None:
            return self.unit.kind if self.unit.kind in _KIND_WORDS else None
        if self.name == "T1" or (self.name[:1] == "T" and self.words & TIME == {"t"}):
            return Kind.TEMPERATURE
        named = (kind for kind, words in _KIND_WORDS.items() if self.words & words)
        return None if "/" in self.name else next(named, None)


@lru_cache(maxsize=1024)
def parse_heading(text: str, unit_text: str = "") -> Heading:
    """A heading such as `Time [ms]` or `pressure_bar_abs`; `unit_text` is a unit given apart.

    >>> parse_heading("pressure_bar_abs").unit.name
    'bara'
    """
    text = " ".join(unicodedata.normalize("NFKC", text[:200].replace("º", "°")).split())
    name, own_text, unit = _split_unit(without_tolerance(text))
    # `Volts` over `(mV)` names the quantity, and the `C` of `T C` may be any letter.
    weak = text.lower() in SIGNAL | {"v"} and find_unit(unit_text) is not None
    weak |= own_text.isalpha() and len(own_text) == 1 == len(name)
    if unit_text and (unit is None or weak):
        own_text = unit_text.strip(" ()[]")[:40]
        unit = find_unit(unit_text)
    words = words_of(name) if len(name.split()) <= LONGEST_NAME else frozenset()
    if unit is not None and unit.kind is Kind.PRESSURE and unit.basis is None:
        for suffix, basis_words in _BASIS_WORDS.items():
            if words & basis_words:
                unit = find_unit(unit.name + suffix) or unit
    return Heading(text, name or text, words, unit, own_text)


def _split_unit(text: str) -> tuple[str, str, Unit | None]:
    brackets = list(_BRACKETS.finditer(text))
    for match in reversed(brackets):
        unit = find_unit(match[1])
        if unit is not None and unit.kind is not Kind.MASS:
            return (text[: match.start()] + text[match.end() :]).strip(" _"), match[1], unit
    if brackets and _MULTIPLIER.match(brackets[-1][1]):
        return text, brackets[-1][1], None
    for match in _COUNTED_FROM.finditer(text):
        if (unit := find_unit(match[1])) and unit.kind is Kind.TIME:
            return text, match[1], unit
    starts = [
        m.end()
        for m in re.finditer(
            r"^|(?<=^[Tt]ime)(?=ms|sec|min)|[\s_,/.:-]+|(?<=[a-z])(?=[A-Z°])|(?<=\d)(?=[a-zA-Z]{3})",
            text,
        )
    ]
    for start in starts:
        name, tail = text[:start].strip(" _,/.:-"), text[start:]
        unit = None if _is_numerator(text[:start]) else find_unit(tail)
        if unit is not None and unit.kind in _NAMED_KINDS and _is_unit_of(name, tail, unit):
            return name, tail, unit
    first, _, rest = text.partition(" ")
    unit = None if brackets or first.lower() in _UNITS_OR_NAMES else find_unit(first)
    if unit is not None and unit.kind in _LEADING_KINDS and not re.match(r"/|per\b", rest):
        return text, first, unit
    unknown = brackets[-1][1].strip() if brackets else "%" * ("%" in text)
    return text, "" if unknown.isdigit() else unknown, None


def _is_numerator(text: str) -> bool:
    """Whether `text` ends as `mV/` or `min:` does, and not as the `p/` of `p/psig`."""
    match = re.search(r"([^\W_]{2,}) ?[/:] ?$", text)
    return match is not None and find_unit(match[1]) is not None


def _is_unit_of(name: str, tail: str, unit: Unit) -> bool:
    """False for look-alikes: `Sensor C`, `P_atm`, `P_a`, `flow min`, the `/s` of `counts/s`."""
    words = words_of(name)
    if unit.kind is Kind.TIME:
        alone = not words and unit.name != "day"
        return alone or bool(words & (TIME | {"x", "duration", "run"}))
    if unit.kind is Kind.TEMPERATURE and len(tail) == 1:
        return bool(words & (TEMPERATURE | {"t", "t1"}))
    return tail.lower() != "atm" and not re.fullmatch(r"p[\W_]+a.*", tail, re.IGNORECASE)


def words_of(name: str) -> frozenset[str]:
    """The words of `TankPressure`, `Qdfm`, `p_1` or `Δp`, in lower case and without accents."""
    plain = re.sub(r"[Δ∆δ]\s*", "delta ", unicodedata.normalize("NFKD", name))
    plain = "".join(c for c in plain if not unicodedata.combining(c))
    whole = re.findall(r"[^\W_]+", re.sub(r"\b([pPtT])[ _](\d)", r"\1\2", plain))
    parts = [part for word in whole for part in re.split(r"(?<=[a-z])(?=[A-Z])", word)]
    symbols = [
        part for word in whole if (match := _SUBSCRIPTED.fullmatch(word)) for part in match.groups()
    ]
    return frozenset(word.lower() for word in whole + parts + symbols)
