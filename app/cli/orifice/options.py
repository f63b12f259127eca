"""From what was typed to a question in SI."""

import math
from dataclasses import dataclass

from app.cli.options import barometer, reading_option
from reduction import InputError, Notice
from reduction.experiment.model import ROOM_TEMPERATURE
from reduction.flow import Gas, Taps, find_gas
from reduction.flow.comparison import Question, Unknown
from reduction.flow.models import Orifice
from reduction.units import Kind, parse_barometer, parse_quantity, parse_unit

# Far wider than any orifice's, in SI. They stop a slip of the exponent from overflowing.
_CONCEIVABLE = {
    Kind.LENGTH: (1e-7, 100.0),
    Kind.TEMPERATURE: (1.0, 1e4),
    Kind.PRESSURE: (1e-6, 1e10),
    Kind.FLOW: (1e-18, 1e8),
    Kind.MASS_FLOW: (1e-18, 1e8),
}


@dataclass(frozen=True)
class Reference:
    """The state at which a volume of gas is counted."""

    pressure: float
    temperature: float

    def density(self, gas: Gas) -> float:
        return gas.density(self.pressure, self.temperature)


@dataclass(frozen=True)
class Request:
    """A question, and what had to be assumed to ask it."""

    question: Question
    reference: Reference
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class OrificeOptions:
    """The command's options as they were typed."""

    bore: str | None
    pipe: str | None
    taps: Taps
    gas: str | None
    gamma: float | None
    molar_mass: float | None
    temperature: str | None
    upstream: str | None
    downstream: str | None
    differential: str | None
    flow: str | None
    flow_reference: tuple[str, str] | None
    coefficient: float | None
    ambient_pressure: str | None

    def read(self) -> Request:
        unknown, gas, notices = self._unknown(), self._gas(), []
        temperature = _measure(
            "--temperature", self.temperature, Kind.TEMPERATURE, ROOM_TEMPERATURE
        )
        if self.temperature is None:
            message = "No temperature was given, so 70 °F is used; see --temperature"
            notices.append(Notice("temperature-assumed", message))
        ambient, about_ambient = barometer(self.ambient_pressure)
        with reading_option("--ambient-pressure"):
            _conceivable(ambient, str(self.ambient_pressure), Kind.PRESSURE)
        upstream, downstream = self._pressures(ambient)
        bore, pipe = self._diameters()
        reference = self._reference() or Reference(ambient, temperature)
        flow, by_volume = self._flow()
        in_room = by_volume and self.flow_reference is None
        if in_room:
            message = (
                "--flow is taken as a volume at ambient pressure and the gas's temperature; "
                "if the meter reads standard litres, give its --flow-reference"
            )
            notices.append(Notice("flow-reference-assumed", message))
        if self.ambient_pressure is not None or in_room or self._any_gauge():
            notices += about_ambient
        if flow is not None and by_volume:
            flow *= reference.density(gas)
        orifice = Orifice(bore, upstream, downstream, temperature, pipe, self.taps, gas)
        question = Question(orifice, unknown, flow, self._coefficient(unknown))
        return Request(question, reference, tuple(notices))

    def _unknown(self) -> Unknown:
        pressures = 3 - (self.upstream, self.downstream, self.differential).count(None)
        if pressures == 3:
            raise InputError("give only two of --upstream, --downstream and --differential")
        if self.upstream is None and self.downstream is None:
            raise InputError('give --upstream or --downstream, such as --upstream "90 psig"')
        missing: list[Unknown] = []
        if self.bore is None:
            missing.append("bore")
        if pressures == 1:
            missing.append("upstream" if self.upstream is None else "downstream")
        if self.flow is None:
            missing.append("flow")
        if len(missing) > 1:
            options = " and ".join(f"--{name}" for name in missing)
            raise InputError(f"{options} are missing, but only one can be solved for")
        return missing[0] if missing else "discharge_coefficient"

    def _gas(self) -> Gas:
        if self.gamma is None and self.molar_mass is None:
            with reading_option("--gas"):
                return find_gas("air" if self.gas is None else self.gas)
        if self.gas is not None or self.gamma is None or self.molar_mass is None:
            raise InputError("give either --gas, or both --gamma and --molar-mass")
        if not 1 <= self.molar_mass <= 1000:
            raise InputError(f"--molar-mass is in g/mol, from 1 to 1000, not {self.molar_mass:g}")
        with reading_option("--gamma"):
            return Gas.from_molar_mass(self.gamma, self.molar_mass / 1e3)

    def _pressures(self, ambient: float) -> tuple[float, float]:
        """Absolute, with NaN for one that is to be found."""
        upstream = _absolute("--upstream", self.upstream, ambient)
        downstream = _absolute("--downstream", self.downstream, ambient)
        differential = _measure("--differential", self.differential, Kind.PRESSURE)
        if self.upstream is None:
            if downstream == 0 and self.differential is None:
                raise InputError("to solve for --upstream, --downstream must be above a vacuum")
            upstream = downstream + differential
        elif self.downstream is None:
            downstream = upstream - differential
        if downstream < 0:
            raise InputError("--differential is more than the absolute upstream pressure")
        if upstream <= downstream or upstream == 0:
            raise InputError("the upstream pressure must be above the downstream pressure")
        return upstream, downstream

    def _reference(self) -> Reference | None:
        if self.flow_reference is None:
            return None
        pressure, temperature = self.flow_reference
        with reading_option("--flow-reference"):
            absolute = _conceivable(parse_barometer(pressure), pressure, Kind.PRESSURE)
        return Reference(absolute, _measure("--flow-reference", temperature, Kind.TEMPERATURE))

    def _any_gauge(self) -> bool:
        given = (text for text in (self.upstream, self.downstream) if text is not None)
        return any(parse_quantity(text, Kind.PRESSURE).unit.basis == "gauge" for text in given)

    def _diameters(self) -> tuple[float, float]:
        bore = _measure("--bore", self.bore, Kind.LENGTH)
        pipe = _measure("--pipe", self.pipe, Kind.LENGTH, math.inf)
        if bore >= pipe:
            raise InputError(f"--bore '{self.bore}' must be smaller than --pipe '{self.pipe}'")
        if self.pipe is None and self.taps == "pipe":
            raise InputError("--taps pipe needs --pipe")
        return bore, pipe

    def _flow(self) -> tuple[float | None, bool]:
        """In SI, and whether it is a volume."""
        if self.flow is None:
            return None, False
        with reading_option("--flow"):
            unit = self.flow.lstrip("0123456789.,+-−eE \t")
            kind = parse_unit(unit, Kind.MASS_FLOW, Kind.FLOW).kind if unit else Kind.MASS_FLOW
        return _measure("--flow", self.flow, kind), kind is Kind.FLOW

    def _coefficient(self, unknown: Unknown) -> float | None:
        if self.coefficient is None:
            return None
        if unknown == "discharge_coefficient":
            raise InputError("nothing is left to solve for: leave out --coefficient or --flow")
        if not 0.01 <= self.coefficient <= 10:
            raise InputError(f"--coefficient must be from 0.01 to 10, not {self.coefficient:g}")
        return self.coefficient


def _conceivable(value: float, text: str, kind: Kind) -> float:
    least, most = _CONCEIVABLE[kind]
    if value <= 0:
        raise InputError(f"'{text}' is not above zero")
    if not least <= value <= most:
        raise InputError(f"'{text}' is too {'small' if value < least else 'large'} a {kind}")
    return value


def _measure(option: str, text: str | None, kind: Kind, default: float = math.nan) -> float:
    if text is None:
        return default
    with reading_option(option):
        return _conceivable(parse_quantity(text, kind).si, text, kind)


def _absolute(option: str, text: str | None, ambient: float) -> float:
    if text is None:
        return math.nan
    with reading_option(option):
        quantity = parse_quantity(text, Kind.PRESSURE)
        value = quantity.si if quantity.unit.name in ("atm", "torr") else quantity.absolute(ambient)
        if value < 0:
            raise InputError(f"'{text}' is below a perfect vacuum")
        return value and _conceivable(value, text, Kind.PRESSURE)
