"""Questions a typed reading while the student can still look at the gauge again.

These checks only ask. What becomes of a recorded reading is decided by `reduction.standing`.
Values are SI, by the names of the tables' columns, and pressures are gauge.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from app.display import DisplayUnits, format_setting
from app.folder import Part, Point
from app.workflow.readings import TITLES, shown, unit_of
from app.workflow.sweeps import set_pressure_near
from reduction import InputError
from reduction.experiment import Experiment, Procedure
from reduction.flow import AIR, circle_area, handout
from reduction.units import PSI, from_si, to_si

Values = Mapping[str, float]

SAME_TEMPERATURE = 3.0  # K between the inlet and the room; more is 1% of the absolute temperature
_FROM_THEORY = 0.2  # how far a flow or a C_d may be from the ideal value
_FROM_OWN_POINTS = 0.03  # how far it may be from what the team's earlier points give
_USUAL_COEFFICIENT = 0.63  # of a sharp-edged orifice


def refuse_impossible(procedure: Procedure, values: Values, typed: Collection[str]) -> None:
    """Raises InputError for a typed reading that is missing, or that this rig cannot give."""
    gauge = (-2 * PSI, 1.5 * procedure.supply_pressure)
    ranges = {
        "temperature": (263.0, 333.0),
        "differential": (1.0, 11 * max(procedure.differentials, default=math.inf)),
    }
    for name in typed:
        if math.isnan(values[name]):
            raise InputError(f"{TITLES[name]}: type the reading first.")
        lowest, highest = gauge if "pressure" in name else ranges.get(name, (-1e6, 1e6))
        if not lowest < values[name] < highest:
            taps = " If the levels are equal, open the taps." * (name == "differential")
            raise InputError(
                f"{TITLES[name]}: that is not possible on this rig. Check the number and its "
                f"unit.{taps * (values[name] <= lowest)}"
            )
    if values.get("back_pressure", -math.inf) > values.get("upstream_pressure", math.inf) + PSI:
        raise InputError("The back pressure P₂ cannot be above P₁. Check both numbers.")


def unit_hint(pressure: float, unit: str, lowest: float, highest: float) -> str:
    """Names another unit in which the typed number would lie between these pressures."""
    number = from_si(pressure, unit)
    for other in ("barg", "kPag", "psig"):
        if other != unit and lowest <= to_si(number, other) <= highest:
            return f" If the gauge shows {other[:-1]}, type {number:g} {other}."
    return ""


@dataclass(frozen=True)
class Expectations:
    """What a new point is compared with."""

    experiment: Experiment
    earlier: Mapping[Part, Sequence[Point]]  # the points in use
    temperature: float | None  # the last T₁ that was accepted
    back_pressure: float | None  # the P₂ that was asked for
    units: DisplayUnits

    def doubts(self, part: Part, values: Values, typed: Collection[str]) -> dict[str, str]:
        """A question for each typed reading that is unlikely. `values` may be incomplete."""
        checks = {
            Part.NOZZLE: (self._inlet, self._sweep_pressures, self._nozzle_flow),
            Part.ORIFICE: (self._inlet, self._nozzle_flow, self._differential),
            Part.CALIBRATION: (self._calibration,),
        }
        found: dict[str, str] = {}
        for check in checks[part]:
            for names, question in check(values):
                for name in (name for name in names if name in typed):
                    found.setdefault(name, question)
        return found

    def _text(self, name: str, values: Values) -> str:
        return shown(values[name], unit_of(name, self.units))

    def _inlet(self, values: Values) -> Iterator[tuple[list[str], str]]:
        inlet, room = values.get("temperature"), self.experiment.ambient.temperature
        if inlet is None or abs(inlet - (self.temperature or 0.0)) < 1.0:
            return
        if abs(inlet - room) > SAME_TEMPERATURE:
            unit = self.units.temperature
            number, other = from_si(inlet, unit), "degC" if unit == "degF" else "degF"
            fix = "Check T₁, and the room conditions on the Start page."
            if abs(to_si(number, other) - room) <= SAME_TEMPERATURE:
                fix = f"If the thermometer shows °{other[-1]}, type {number:.1f} {other[-1]}."
            inlet_text = self._text("temperature", values)
            yield ["temperature"], f"T₁ is {inlet_text}, but the room is {shown(room, unit)}. {fix}"

    def _sweep_pressures(self, values: Values) -> Iterator[tuple[list[str], str]]:
        procedure, asked = self.experiment.procedure, self.back_pressure
        upstream, back = values.get("upstream_pressure"), values.get("back_pressure")
        if upstream is not None and set_pressure_near(procedure, upstream) is None:
            text = self._text("upstream_pressure", values)
            wanted = procedure.sweep_pressures
            hint = unit_hint(upstream, self.units.gauge, 0.9 * min(wanted), 1.1 * max(wanted))
            yield ["upstream_pressure"], f"P₁ = {text} is not the pressure of any sweep.{hint}"
        if back is None or asked is None:
            return
        if abs(back - asked) > 1.5 * procedure.back_pressure_step:
            next_one = format_setting(asked, self.units.gauge)
            text = self._text("back_pressure", values)
            yield ["back_pressure"], f"P₂ = {text} is far from the {next_one} that comes next."

    def _nozzle_flow(self, values: Values) -> Iterator[tuple[list[str], str]]:
        """No nozzle passes more than its choked flow, or less than one without a diffuser."""
        room = self.experiment.ambient
        if "flow" not in values or values.get("upstream_pressure", 0.0) < PSI:
            return
        upstream = values["upstream_pressure"] + room.pressure
        ratio = (values.get("back_pressure", 0.0) + room.pressure) / upstream
        own = [
            row["flow"] / (row["upstream_pressure"] + room.pressure)
            for row in (point.values for point in self.earlier[Part.NOZZLE])
            if row["back_pressure"] < 0.4 * row["upstream_pressure"]
        ]
        if len(own) >= 2:
            choked, tolerance = median(own) * upstream, _FROM_OWN_POINTS
        else:
            constant = handout.nozzle_constant(self.experiment.apparatus.nozzle_throat)
            density = AIR.density(room.pressure, room.temperature)
            choked = constant * upstream / math.sqrt(room.temperature) / density
            tolerance = _FROM_THEORY
        least = choked * _subsonic_fraction(ratio + 0.02)
        if not (1 - tolerance) * least <= values["flow"] <= (1 + tolerance) * choked:
            yield (
                ["flow", "upstream_pressure"],
                f"A flow of {self._text('flow', values)} does not fit P₁ = "
                f"{self._text('upstream_pressure', values)}. Check both, and let the meter settle.",
            )

    def _differential(self, values: Values) -> Iterator[tuple[list[str], str]]:
        if values.get("differential", 0.0) <= 0 or "flow" not in values:
            return
        rows = (point.values for point in self.earlier[Part.ORIFICE])
        own = [self._coefficient(row) for row in rows if row["differential"] > 0]
        own = [each for each in own if abs(each / _USUAL_COEFFICIENT - 1) < _FROM_THEORY]
        ratio = self._coefficient(values) / (median(own) if own else _USUAL_COEFFICIENT)
        if abs(ratio - 1) > (_FROM_OWN_POINTS if own else _FROM_THEORY / 2):
            one_leg = abs(ratio / math.sqrt(2) - 1) < 0.08
            fix = "ΔP is the difference between the two levels." if one_leg else "Check both."
            if ratio > 4:
                fix = "Check both, and open the taps to the manometer."
            yield (
                ["differential", "flow"],
                f"ΔP = {self._text('differential', values)} does not fit a flow of "
                f"{self._text('flow', values)}. {fix}",
            )

    def _coefficient(self, values: Values) -> float:
        """The orifice meter's C_d for an incompressible fluid."""
        room, apparatus = self.experiment.ambient, self.experiment.apparatus
        density = AIR.density(room.pressure, room.temperature)
        approach = 1 - (apparatus.orifice_bore / apparatus.pipe_bore) ** 4
        velocity = math.sqrt(2 * values["differential"] / (density * approach))
        return values["flow"] / (circle_area(apparatus.orifice_bore) * velocity)

    def _calibration(self, values: Values) -> Iterator[tuple[list[str], str]]:
        wanted = self.experiment.procedure.calibration_pressures
        if "pressure" not in values or not wanted:
            return
        pressure, span = values["pressure"], max(wanted) - min(wanted)
        if not min(wanted) - 0.1 * span <= pressure <= max(wanted) + 0.1 * span:
            hint = unit_hint(pressure, self.units.gauge, 0.9 * min(wanted), 1.1 * max(wanted))
            text = self._text("pressure", values)
            yield ["pressure"], f"{text} is not a calibration pressure.{hint}"
        rows = [point.values for point in self.earlier[Part.CALIBRATION]]
        slopes = [
            (a["pressure"] - b["pressure"]) / (a["signal"] - b["signal"])
            for a in rows
            for b in rows
            if a["pressure"] - b["pressure"] > 0.1 * span and a["signal"] != b["signal"]
        ]
        if "signal" not in values or not rows:
            return
        if slopes:
            slope, tolerance = median(slopes), 0.02 * span
            expected = median(
                r["pressure"] + slope * (values["signal"] - r["signal"]) for r in rows
            )
        else:  # one pressure so far: take the zero to be small
            expected = rows[0]["pressure"] * values["signal"] / (rows[0]["signal"] or math.inf)
            tolerance = _FROM_THEORY * abs(pressure)
        if abs(pressure - expected) > tolerance:
            yield (
                ["pressure", "signal"],
                f"{self._text('pressure', values)} at {self._text('signal', values)} does not fit "
                "the earlier points. Check both numbers, and the table.",
            )


def _subsonic_fraction(ratio: float) -> float:
    """The flow of a converging nozzle at this pressure ratio, over its choked flow."""
    critical = handout.critical_ratio(AIR.gamma)
    # The usual ellipse, which is within 0.3% of the isentropic curve.
    return math.sqrt(max(1 - (max(ratio - critical, 0.0) / (1 - critical)) ** 2, 0.0))
