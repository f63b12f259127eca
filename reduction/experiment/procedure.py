"""What a course asks its students to measure: the `[procedure]` table."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any

import configs
from reduction.experiment.toml import read_toml
from reduction.experiment.validation import validate
from reduction.flow import AIR, handout
from reduction.problems import InputError
from reduction.units import STANDARD_ATMOSPHERE, Quantity, from_si

Orifices = tuple[float | None, ...]  # diameters in m; None for the unknown orifice

# The keys that each part uses. Those of a part that is left out are neither checked nor copied.
_KEYS = {
    "nozzle": ("sweep_pressures", "back_pressure_step"),
    "orifice": ("differentials",),
    "calibration": ("calibration_pressures",),
    "bleeddown": ("runs", "fill_pressure", "start_pressure", "end_pressure"),
}
_LEAST_SPACING = 0.05  # between two sweeps' pressures; closer ones would be grouped as one
_LEAST_FALL = 0.15  # of a run, in ln P


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """The parts of a lab, and the settings that each part asks for.

    Make one with `parse_procedure`, which checks that it can be done.

    Attributes
    ----------
    title : str
        The name of the lab, shown in the window and the report.
    parts : tuple of str
        Some of "nozzle", "orifice", "calibration" and "bleeddown", in the order they are done.
    sweep_pressures : tuple of float
        The nozzle's upstream pressure in each sweep, Pa gauge.
    back_pressure_step : float
        The step between a sweep's back pressures, Pa.
    differentials : tuple of float
        The pressure differences across the orifice meter, Pa.
    calibration_pressures : tuple of float
        The pressures at which the transducer is calibrated, Pa gauge.
    runs : tuple of tuple
        For each bleed-down, the diameters of its open holes in m. None is the unknown hole.
    fill_pressure, start_pressure, end_pressure : float
        The tank is filled to the first, and a run covers the second to the third. Pa gauge.
    supply_pressure : float
        The highest pressure that the rig can give, Pa gauge.
    instructions : mapping
        The course's own text for a part, by the part's name.
    hole_names : mapping
        Each known hole's name, such as "1.5 mm", by its diameter in m.
    pressure_unit, differential_unit : str
        The units in which the gauge pressures and the differentials were given.
    """

    title: str
    parts: tuple[str, ...]
    sweep_pressures: tuple[float, ...]
    back_pressure_step: float
    differentials: tuple[float, ...]
    calibration_pressures: tuple[float, ...]
    runs: tuple[Orifices, ...]
    fill_pressure: float
    start_pressure: float
    end_pressure: float
    supply_pressure: float
    instructions: Mapping[str, str] = field(default_factory=dict, hash=False)
    hole_names: Mapping[float, str] = field(default_factory=dict, hash=False)
    pressure_unit: str = "psig"
    differential_unit: str = "inH2O"

    @property
    def holes(self) -> Orifices:
        """The diameter of every hole in m, smallest first; last, None for an unknown hole."""
        return tuple(sorted({d for run in self.runs for d in run}, key=lambda d: d or math.inf))

    @property
    def has_unknown_hole(self) -> bool:
        """Whether a run opens a hole whose diameter is to be found."""
        return None in self.holes

    @property
    def combinations(self) -> tuple[Orifices, ...]:
        """The runs that open several known holes together."""
        return tuple(run for run in self.runs if len(run) > 1 and None not in run)

    @property
    def margin(self) -> float:
        """How closely a run's start and end can be met by hand: a twelfth of its span, in Pa."""
        return (self.start_pressure - self.end_pressure) / 12

    @property
    def closing_pressure(self) -> float:
        """The pressure at which to begin closing the valve, Pa gauge."""
        return self.end_pressure + self.margin

    @property
    def is_metric(self) -> bool:
        """Whether its pressures are given in a unit other than psig."""
        return self.pressure_unit != "psig"

    def label(self, orifices: Orifices) -> str:
        """The name of a run, such as "1.0 mm + 1.5 mm" or "unknown".

        Parameters
        ----------
        orifices : tuple
            Diameters in m, with None for the unknown hole. They need not be this procedure's.

        Returns
        -------
        str
        """
        return " + ".join(map(self._hole_name, orifices))

    def size_text(self, diameter: float) -> str:
        """A measured diameter for a message, in the unit of this procedure's holes.

        Parameters
        ----------
        diameter : float
            m.

        Returns
        -------
        str
        """
        if self._has_metric_holes:
            return f"{from_si(diameter, 'mm'):.2f} mm"
        return f"{from_si(diameter, 'in'):.3f} in"

    def runs_missing(self, done: Iterable[Orifices]) -> list[Orifices]:
        """The runs that are still to do. A run that is listed twice must be done twice.

        Parameters
        ----------
        done : iterable of tuple
            The diameters in m of the holes that were open in each run so far.

        Returns
        -------
        list of tuple
        """
        missing = list(self.runs)
        for orifices in done:
            if matches := [run for run in missing if same_holes(run, orifices)]:
                missing.remove(matches[0])
        return missing

    def pressure_text(self, pressure: float) -> str:
        """A pressure for a message, in this procedure's unit.

        Parameters
        ----------
        pressure : float
            Pa gauge.

        Returns
        -------
        str
        """
        unit = self.pressure_unit
        places = max(1 - math.floor(math.log10(from_si(self.supply_pressure / 2, unit))), 0)
        return f"{from_si(pressure, unit):z.{places}f} {unit}"

    def as_table(self) -> dict[str, Any]:
        """The `[procedure]` table that gives this procedure, with no key left to a default.

        Returns
        -------
        dict
        """
        table: dict[str, Any] = {"title": self.title, "parts": list(self.parts)}
        for key in (*(key for part in self.parts for key in _KEYS[part]), "supply_pressure"):
            table[key] = self._as_text(key)
        return table | ({"instructions": dict(self.instructions)} if self.instructions else {})

    @property
    def _has_metric_holes(self) -> bool:
        return any(name.endswith("mm") for name in self.hole_names.values())

    def _as_text(self, key: str) -> Any:
        if key == "runs":
            return [[self._hole_name(hole) for hole in run] for run in self.runs]
        units = {
            "differentials": self.differential_unit,
            "back_pressure_step": self.pressure_unit[:-1],
        }
        value, unit = getattr(self, key), units.get(key, self.pressure_unit)
        if isinstance(value, tuple):
            return [f"{from_si(each, unit):.10g} {unit}" for each in value]
        return f"{from_si(value, unit):.10g} {unit}"

    def _hole_name(self, hole: float | None) -> str:
        if hole is None:
            return "unknown"
        for diameter, name in self.hole_names.items():
            if same_holes((diameter,), (hole,)):
                return name
        if self._has_metric_holes:
            return _nominal_size(round(from_si(hole, "mm"), 3), "mm")
        return _nominal_size(round(from_si(hole, "in"), 4), "in")


def same_holes(one: Orifices, other: Orifices) -> bool:
    """Whether two runs open the same holes, in any order, to within 2 µm."""
    sizes = [sorted(d or 0.0 for d in orifices) for orifices in (one, other)]
    return len(one) == len(other) and all(abs(a - b) < 2e-6 for a, b in zip(*sizes, strict=True))


@cache
def default_procedure() -> Procedure:
    """The procedure in `configs/rig.toml`, which applies where a file gives none.

    Returns
    -------
    Procedure
    """
    return parse_procedure({}, configs.RIG.name)


def parse_procedure(table: Mapping[str, Any], file_name: str = "experiment.toml") -> Procedure:
    """Checks a `[procedure]` table. A key that it lacks takes its value in `configs/rig.toml`.

    Parameters
    ----------
    table : mapping
        The table as read from TOML. Pressures are gauge, and are text with a unit.
    file_name : str
        The file to name in an error.

    Returns
    -------
    Procedure
        The lists of a part that is left out are empty.

    Raises
    ------
    InputError
        If a key is unknown or malformed, or the procedure cannot be done.
    """
    from reduction.experiment.schema import ProcedureFile

    keys = validate(ProcedureFile, {"procedure": {**_defaults(), **table}}, file_name).procedure
    used = {key for part in keys.parts for key in _KEYS[part]}

    def pressures(key: str) -> tuple[float, ...]:
        return tuple(each.si for each in getattr(keys, key)) if key in used else ()

    runs = keys.runs if "runs" in used else []
    names = {hole.si: _typed_hole_name(hole) for run in runs for hole in run if hole}
    gauge_pressures = {
        "start_pressure": [keys.start_pressure],
        "calibration_pressures": keys.calibration_pressures,
        "sweep_pressures": keys.sweep_pressures,
    }
    given = [each for key in gauge_pressures if key in table for each in gauge_pressures[key]]
    procedure = Procedure(
        title=keys.title,
        parts=tuple(keys.parts),
        sweep_pressures=pressures("sweep_pressures"),
        back_pressure_step=keys.back_pressure_step.si,
        differentials=pressures("differentials"),
        calibration_pressures=pressures("calibration_pressures"),
        runs=tuple(tuple(_diameter(hole, names) for hole in run) for run in runs),
        fill_pressure=keys.fill_pressure.si,
        start_pressure=keys.start_pressure.si,
        end_pressure=keys.end_pressure.si,
        supply_pressure=keys.supply_pressure.si,
        instructions=keys.instructions.model_dump(exclude_none=True),
        hole_names=names,
        pressure_unit=[*given, keys.supply_pressure][0].unit.name,
        differential_unit=keys.differentials[0].unit.name if keys.differentials else "inH2O",
    )
    faults = [
        f"procedure.{key}{'' if key in table else ' (left at its default)'}: {cause}"
        for key, cause in _faults(procedure)
    ]
    if faults:
        raise InputError(f"{file_name}: " + "; ".join(faults))
    return procedure


@cache
def _defaults() -> dict[str, Any]:
    return dict(read_toml(configs.RIG)["procedure"])


def _diameter(hole: Quantity | None, known: Iterable[float]) -> float | None:
    """One value for each hole, however each run spells it."""
    return None if hole is None else next(d for d in known if same_holes((d,), (hole.si,)))


def _typed_hole_name(hole: Quantity) -> str:
    unit = "in" if hole.unit.name in ("in", "ft") else "mm"
    return _nominal_size(from_si(hole.si, unit), unit)


def _nominal_size(size: float, unit: str) -> str:
    """With at least the decimals that drills are marked with: 0.125 in, 2.0 mm."""
    whole, _, decimals = f"{size:.6f}".rstrip("0").partition(".")
    return f"{whole}.{decimals.ljust(3 if unit == 'in' else 1, '0')} {unit}"


def _faults(procedure: Procedure) -> Iterator[tuple[str, str]]:
    """Each key that makes the procedure impossible, and why."""
    parts, text = procedure.parts, procedure.pressure_text
    if procedure.supply_pressure <= 0:
        yield "supply_pressure", "must be above zero"
        return
    if len(set(parts)) < len(parts):
        yield "parts", "names a part twice"
    highest = {
        "sweep_pressures": max(procedure.sweep_pressures, default=0.0),
        "calibration_pressures": max(procedure.calibration_pressures, default=0.0),
        "differentials": max(procedure.differentials, default=0.0),
        "fill_pressure": procedure.fill_pressure if "bleeddown" in parts else 0.0,
    }
    for key, pressure in highest.items():
        if pressure > procedure.supply_pressure * (1 + 1e-9):
            supply = text(procedure.supply_pressure)
            yield key, f"{text(pressure)} is above supply_pressure, {supply}"
    if "nozzle" in parts:
        yield from _sweep_faults(procedure)
    if "orifice" in parts and min(procedure.differentials, default=0.0) <= 0:
        yield "differentials", "must list at least one, and each must be above zero"
    if "calibration" in parts and len(set(procedure.calibration_pressures)) < 2:
        yield "calibration_pressures", "a line needs at least two different pressures"
    if min(procedure.calibration_pressures, default=0.0) < 0:
        yield "calibration_pressures", "a regulator cannot give less than zero"
    if "bleeddown" in parts:
        yield from _run_faults(procedure)
        yield from _tank_pressure_faults(procedure)


def _sweep_faults(procedure: Procedure) -> Iterator[tuple[str, str]]:
    pressures, text = sorted(procedure.sweep_pressures), procedure.pressure_text
    if not pressures or pressures[0] <= 0:
        yield "sweep_pressures", "must list at least one, and each must be above zero"
        return
    for low, high in pairwise(pressures):
        if high - low < _LEAST_SPACING * high:
            cause = f"{text(low)} and {text(high)} are within {_LEAST_SPACING:.0%} of each other"
            yield "sweep_pressures", f"{cause}, so their sweeps cannot be told apart"
    if not 0 < procedure.back_pressure_step <= pressures[0] / 2:
        cause = f"must be above zero and at most half of the lowest sweep, {text(pressures[0])}"
        yield "back_pressure_step", cause


def _run_faults(procedure: Procedure) -> Iterator[tuple[str, str]]:
    if not procedure.runs or not all(procedure.runs):
        yield "runs", "must list at least one run, and each run must open a hole"
    elif all(None in run for run in procedure.runs):
        yield "runs", "the unknown diameter needs at least one run with known holes alone"
    for number, run in enumerate(procedure.runs, 1):
        if len(set(run)) < len(run):
            yield "runs", f"run {number}, {procedure.label(run)}, opens one hole twice"


def _tank_pressure_faults(procedure: Procedure) -> Iterator[tuple[str, str]]:
    start, end, text = procedure.start_pressure, procedure.end_pressure, procedure.pressure_text
    choking = STANDARD_ATMOSPHERE / handout.critical_ratio(AIR.gamma) - STANDARD_ATMOSPHERE
    if start > procedure.fill_pressure * (1 + 1e-9):
        yield "start_pressure", f"{text(start)} is above fill_pressure"
    if end >= start:
        yield "end_pressure", f"{text(end)} must be below start_pressure, {text(start)}"
    elif end < choking:
        yield "end_pressure", f"{text(end)} is too low: a hole is choked only above {text(choking)}"
    elif math.log((start + STANDARD_ATMOSPHERE) / (end + STANDARD_ATMOSPHERE)) < _LEAST_FALL:
        yield "end_pressure", f"{text(end)} is too near start_pressure for a slope to be fitted"
