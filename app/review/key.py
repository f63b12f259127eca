"""The instructor's key file. Its true values appear in the overview and nowhere else."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, StrictFloat, StrictStr

from app.display import DisplayUnits, format_value
from app.review.measures import COMMON_MEASURES, Measure, hole_measure
from app.review.model import KeyCheck, Team, measures_of
from reduction import InputError, Notice
from reduction.answers.tolerances import parse_tolerances
from reduction.experiment import read_toml, validate
from reduction.files.errors import listed, near_match, quoted, reading
from reduction.units import Kind, parse_quantity, to_si

_TrueValues = dict[Measure, tuple[float, float]]  # a value and its tolerance


class _TrueValue(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)
    value: StrictStr | StrictFloat
    tolerance: StrictStr | StrictFloat


class _KeyFile(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)
    format: Literal[1] = 1
    all: dict[str, _TrueValue] = {}
    stations: dict[str, dict[str, _TrueValue]] = {}
    tolerances: dict[str, StrictStr | StrictFloat] = {}


@dataclass(frozen=True)
class Key:
    name: str
    everywhere: _TrueValues
    stations: dict[str, _TrueValues]
    tolerances: dict[str, str | float]  # of the teams' own answers

    def check(self, teams: Sequence[Team], units: DisplayUnits) -> list[Notice]:
        """Gives each team its checks and flags, and warns of stations that do not pair off."""
        known = {station_key(name): truths for name, truths in self.stations.items()}
        for team in teams:
            truths = self.everywhere | known.get(station_key(team.station), {})
            for measure, (true, tolerance) in truths.items():
                if (found := team.value(measure)) is not None:
                    team.checks.append(KeyCheck(measure, found, true, tolerance))
            team.flags += [_flag(check, units) for check in team.checks if not check.within]
        used = {station_key(t.station): t.station for t in teams if not t.summary.problem}
        idle = [quoted(name) for name in self.stations if station_key(name) not in used]
        lacking = [quoted(n) if n else "not named" for k, n in used.items() if k not in known]
        messages = [f"no team worked at station {listed(idle)}"] * bool(idle)
        if lacking and known:
            message = f"it has no entry for the teams whose station is {listed(lacking)}"
            messages.append(message + ", so only [all] applies to them" * bool(self.everywhere))
        named = {m for truths in (self.everywhere, *known.values()) for m in truths if m.hole}
        if unused := sorted(m.name for m in named - set(measures_of(teams))):
            messages.append(f"no team has a result for {listed(unused)}")
        return [Notice("key-unmatched", message).about(self.name) for message in messages]


def station_key(name: str) -> str:
    """One spelling for the ways in which a station's name gets typed."""
    return " ".join(name.casefold().split())


def load_key(path: Path) -> Key:
    file = validate(_KeyFile, read_toml(path), path.name)
    with reading(path.name):
        stations = {name: _true_values(t, f"stations.{name}") for name, t in file.stations.items()}
        parse_tolerances(file.tolerances)
        if not (file.all or any(stations.values()) or file.tolerances):
            raise InputError(
                "it gives no true value, under [all] or [stations.NAME], and no [tolerances]"
            )
        return Key(path.name, _true_values(file.all, "all"), stations, file.tolerances)


def _true_values(table: Mapping[str, _TrueValue], place: str) -> _TrueValues:
    truths = {}
    for name, truth in table.items():
        measure = _measure(name, place)
        with reading(f"{place}.{name}"):
            value, given = _in_si(truth.value, measure), str(truth.tolerance).strip()
            if given.endswith("%"):
                tolerance = abs(value) * _number(given[:-1]) / 100
            else:
                tolerance = _in_si(given, measure)
            if measure.quantity == "k_prime" and value >= 0:
                raise InputError("K′ is negative, as the slope of ln P is")
            if tolerance <= 0:
                raise InputError("the tolerance must be above zero")
        truths[measure] = value, tolerance
    return truths


def _measure(name: str, place: str) -> Measure:
    """A hole is named as in the JSON, or by its size: `k_prime_1_5mm`, or "k_prime 1.5 mm"."""
    measures = {measure.key: measure for measure in COMMON_MEASURES}
    if name in measures:
        return measures[name]
    if found := re.fullmatch(r"k_prime(?:_(\d{3,4})|_(\d+(?:_\d+)?)mm| (.+))", name):
        inches, millimetres, size = found.groups()
        size = size or (f"0.{inches} in" if inches else f"{millimetres.replace('_', '.')} mm")
        with reading(f"{place}.{name}"):
            return hole_measure(parse_quantity(size, Kind.LENGTH).si, size)
    raise InputError(
        f"unknown key {quoted(name)} in {place}{near_match(name, measures)}; the keys there are "
        f'{listed(measures)}, and "k_prime SIZE" for one hole, with the size\'s unit'
    )


def _in_si(given: str | float, measure: Measure) -> float:
    """A length says its unit. Anything else is a plain number in the lab's."""
    if measure.quantity == "length":
        return parse_quantity(str(given), Kind.LENGTH).si
    return to_si(_number(str(given)), measure.unit(DisplayUnits()))


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is not a plain number")
    return number


def _flag(check: KeyCheck, units: DisplayUnits) -> Notice:
    unit = check.measure.unit(units)
    message = (
        f"{check.measure.name} is {format_value(check.found, unit)}, and the key has "
        f"{format_value(check.true, unit)} ± {format_value(check.tolerance, unit, 2)}"
    )
    return Notice("off-key", message)
