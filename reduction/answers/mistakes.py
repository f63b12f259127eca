"""The usual mistakes. Each is the handout's calculation with one step replaced."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from reduction.answers.calculation import Calculation, Data
from reduction.answers.questions import Question, size_unit
from reduction.arrays import Floats, Real
from reduction.flow import AIR, handout
from reduction.stats import Line, fit_line
from reduction.units import INCH, INCH_OF_WATER, POUND, PSI, from_si, to_si

# For each cause, its name and what to tell the student.
CAUSES = {
    "gauge-pressure": (
        "gauge pressure in place of absolute",
        "Add the barometer's reading before you take a logarithm, a ratio or a density.",
    ),
    "log10": ("log₁₀ in place of ln", "In Excel, LOG is to base 10; use LN."),
    "uncalibrated": (
        "millivolts in place of pressure",
        "Turn the signal into pressure with your calibration, and add the barometer's reading.",
    ),
    "baseline-included": (
        "rows from while the valve was closed",
        "Leave out the level stretches before the valve opened and after it closed.",
    ),
    "diameter-not-squared": (
        "d in place of d²",
        "The flow goes with a hole's area, and so with d².",
    ),
    "diameters-added": (
        "two diameters added before squaring",
        "With two holes open their areas add: use d₁² + d₂².",
    ),
    "radius": ("a radius and a diameter mixed up", "The area of a circle is πd²/4."),
    "fahrenheit": ("°F as an absolute temperature", "Convert it to °R or K first."),
    "celsius": ("°C as an absolute temperature", "Convert it to K first."),
    "pipe-diameter": (
        "the pipe's diameter in place of the orifice's",
        "The pipe enters only in β.",
    ),
    "isothermal": (
        "an isothermal tank in place of Eq. 18",
        "The air cools as it expands, so f is not P/P₀.",
    ),
    "exponent": ("γ in place of 1/γ", "Solve Eq. 18 for f again."),
    "inverted-ratio": (
        "the pressure ratio upside down",
        "Divide the lower pressure by the higher.",
    ),
    "theoretical-ratio": (
        "the ratio of Eq. 10 in place of the measured one",
        "That equation is for a nozzle with no diffuser.",
    ),
    "axes-swapped": ("x and y swapped", "Check which quantity belongs on which axis."),
    "wrong-unit": (
        "a wrong unit",
        "Check each conversion, and type the unit that your number is in after it.",
    ),
}

_HOLES = ("k_prime", "unknown_diameter")
_TANK = ("slopes", *_HOLES)
_METER = ("discharge_coefficients", "reynolds")
_MASS = ("initial_mass", "escaped_percent", "mass_escaped")


class Mistake(Calculation):
    """A mistake can be made in several ways, its `variants`. This instance makes one of them."""

    cause: ClassVar[str]
    variants: ClassVar[tuple[Any, ...]] = (None,)
    topics: ClassVar[tuple[str, ...]]  # those whose results it can change
    frequency: ClassVar[float] = 1.0  # how common it is taken to be, where two mistakes fit

    def __init__(self, data: Data, own: Mapping[str, float], variant: Any) -> None:
        super().__init__(data, own)
        self.variant = variant

    @property
    def fit_key(self) -> object:
        return (type(self), self.variant) if "slopes" in self.topics else None


class _Factor(Mistake, ABC):
    """A mistake that multiplies the results of some topics."""

    @abstractmethod
    def factors(self) -> Mapping[str, float]:
        """The factor for each topic that it changes."""

    def values(self, question: Question) -> Floats:
        return super().values(question) * self.factors().get(question.topic, 1.0)


class GaugePressure(Mistake):
    cause, frequency = "gauge-pressure", 2.0
    topics = (*_TANK, *_MASS, "critical_ratio", "nozzle_slope", "discharge_coefficients")

    def absolute_pressure(self, gauge: Real) -> Real:
        # Nobody takes the room's own pressure to be zero.
        return gauge if np.any(gauge) else super().absolute_pressure(gauge)


class GaugePressureInRatio(Mistake):
    cause, topics = "gauge-pressure", _MASS

    def pressure_ratio(self, low: Real, high: float) -> Real:
        return low / high


class GaugePressureInDensity(Mistake):
    cause, topics = "gauge-pressure", _MASS

    def density(self, gauge: float) -> float:
        return super().density(gauge - self.data.barometer if gauge else 0.0)


class Log10(Mistake):
    cause, topics = "log10", _TANK

    def logarithm(self, pressure: Floats) -> Floats:
        return np.log10(pressure)


class Uncalibrated(Mistake):
    """The logarithm is of the millivolts, or of the millivolts plus the barometer."""

    cause, topics, variants = "uncalibrated", _TANK, ("alone", "as gauge pressure")

    def transducer_pressure(self, signal: Floats) -> Floats:
        taken = to_si(from_si(signal, "mV"), self.experiment.procedure.pressure_unit)
        return taken - self.data.barometer if self.variant == "alone" else taken


class BaselineIncluded(Mistake):
    """The fit begins at the file's first row, or ends at its last, or both."""

    cause, topics, variants = "baseline-included", _TANK, ("both", "before", "after")

    def windows(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        return (
            starts if self.variant == "after" else starts - math.inf,
            ends if self.variant == "before" else ends + math.inf,
        )


class DiameterNotSquared(_Factor):
    """The result depends on the diameter's unit, which is taken to be that of the holes."""

    cause, topics = "diameter-not-squared", (*_HOLES, *_METER)

    def squared_size(self, diameters: Sequence[float]) -> float:
        return sum(diameters) * self._unit

    def diameter(self, squared_size: Floats) -> Floats:
        return squared_size / self._unit

    def factors(self) -> Mapping[str, float]:
        return dict.fromkeys(_METER, self.experiment.apparatus.orifice_bore / self._unit)

    @property
    def _unit(self) -> float:
        return to_si(1.0, size_unit(self.experiment.procedure))


class DiameterNotSquaredInKPrime(DiameterNotSquared):
    def diameter(self, squared_size: Floats) -> Floats:
        return np.sqrt(squared_size)


class RootNotTaken(DiameterNotSquared):
    def squared_size(self, diameters: Sequence[float]) -> float:
        return Calculation.squared_size(self, diameters)


class DiametersAdded(Mistake):
    cause, topics = "diameters-added", _HOLES

    def squared_size(self, diameters: Sequence[float]) -> float:
        return sum(diameters) ** 2


class Radius(_Factor):
    cause, topics = "radius", (*_HOLES, *_METER)

    def factors(self) -> Mapping[str, float]:
        return {"discharge_coefficients": 1 / 4, "reynolds": 1 / 2, "k_prime": 4}


class Fahrenheit(Mistake):
    """In every temperature, or only in the nozzle's, or only in the room's."""

    topics = (*_MASS, *_METER, "nozzle_slope")
    cause, variants = "fahrenheit", ("both", "nozzle", "room")
    scales: ClassVar = "degF", "degR"

    def absolute_temperature(self, kelvins: float) -> float:
        return kelvins if self.variant == "room" else self._misread(kelvins)

    def density(self, gauge: float) -> float:
        room = self.experiment.ambient.temperature
        right = Calculation(self.data, self.own).density(gauge)
        return right if self.variant == "nozzle" else right * room / self._misread(room)

    def _misread(self, kelvins: float) -> float:
        typed = from_si(kelvins, self.scales[0])
        return to_si(typed, self.scales[1]) if typed > 0 else math.nan


class Celsius(Fahrenheit):
    cause, scales = "celsius", ("degC", "K")


class PipeDiameter(_Factor):
    """The pipe's diameter is in the velocity, or is the length in Re, or both."""

    cause, topics, variants = "pipe-diameter", _METER, (1, -1, 2)

    def factors(self) -> Mapping[str, float]:
        beta = self.experiment.apparatus.orifice_bore / self.experiment.apparatus.pipe_bore
        return {"reynolds": beta**self.variant, "discharge_coefficients": beta**2}


class Isothermal(Mistake):
    cause, topics = "isothermal", _MASS

    def escaped_fraction(self, ratio: float) -> float:
        return 1 - ratio


class Exponent(Mistake):
    cause, topics = "exponent", _MASS

    def escaped_fraction(self, ratio: float) -> float:
        return float(1 - ratio**AIR.gamma)


class InvertedRatio(Mistake):
    cause, topics = "inverted-ratio", (*_MASS, "critical_ratio")

    def pressure_ratio(self, low: Real, high: float) -> Real:
        return 1 / super().pressure_ratio(low, high)


class TheoreticalRatio(Mistake):
    cause, topics = "theoretical-ratio", ("critical_ratio",)

    def pressure_ratio(self, low: Real, high: float) -> Real:
        return 0 * low + handout.critical_ratio(AIR.gamma)


class AbsoluteAsGauge(Mistake):
    cause, topics = "wrong-unit", ("critical_back_pressures", "transducer_intercept")

    def values(self, question: Question) -> Floats:
        return super().values(question) + self.data.barometer


class AxesSwapped(Mistake):
    cause, topics = "axes-swapped", ("nozzle_slope", "transducer_slope", "transducer_intercept")

    def line(self, x: Floats, y: Floats) -> Line:
        return fit_line(y, x)

    def transducer_slope(self, question: Question) -> list[list[float]]:
        """The slope of mV on pressure, typed as if it were that of pressure on mV."""
        return [
            [to_si(1 / from_si(slope, unit), unit)]
            for (slope,) in super().transducer_slope(question)
            for unit in (question.unit, question.metric_unit)
        ]

    def transducer_intercept(self, question: Question) -> list[Floats]:
        gain = from_si(self.data.calibration.slope, "psi/mV") if self.data.calibration else 1.0
        return [-row / gain for row in super().transducer_intercept(question)]


_G_C, _FOOT = 32.174, 12 * INCH


class UnitNotConverted(_Factor):
    """One conversion is left out within the calculation. A variant is a topic and a factor."""

    cause, topics = "wrong-unit", (*_MASS, *_METER, "nozzle_slope")
    variants = (
        ("discharge_coefficients", 60.0),  # the flow is per minute
        ("discharge_coefficients", 12.0),  # ΔP is in psi, where lbf/ft² are needed
        ("discharge_coefficients", math.sqrt(_G_C)),
        ("discharge_coefficients", math.sqrt(INCH_OF_WATER)),  # inH2O as Pa
        ("discharge_coefficients", math.sqrt(INCH_OF_WATER * 144 / PSI)),  # inH2O as lbf/ft²
        ("reynolds", 60.0),
        *(("nozzle_slope", f**n) for f in (60.0, POUND, _FOOT**3 * 1000) for n in (1, -1)),
        ("initial_mass", 1 / 144),  # psi as lbf/ft²
        ("initial_mass", _FOOT**3 * 1000),  # litres as ft³
    )

    def factors(self) -> Mapping[str, float]:
        return dict([self.variant])


_MISTAKES: tuple[type[Mistake], ...] = (
    *(GaugePressure, GaugePressureInRatio, GaugePressureInDensity, Log10, Uncalibrated),
    *(BaselineIncluded, DiameterNotSquared, DiameterNotSquaredInKPrime, RootNotTaken),
    *(DiametersAdded, Radius, Fahrenheit, Celsius, PipeDiameter, Isothermal, Exponent),
    *(InvertedRatio, TheoreticalRatio, AbsoluteAsGauge, AxesSwapped, UnitNotConverted),
)

# The size in SI of the units that an answer's number is often in, whatever unit it is given.
OTHER_UNITS: dict[str, tuple[float, ...]] = {
    "critical_back_pressures": (PSI, 1e3, 1e5),
    "critical_ratio": (0.01,),
    "transducer_slope": (PSI * 1e3, PSI, 1e6, 1e3),
    "slopes": (1.0, 1 / 60, 1e3),
    "k_prime": tuple(
        1 / (time * length**2) for time in (1, 60) for length in (INCH, _FOOT, 1, 1e-2, 1e-3)
    ),
    "unknown_diameter": (INCH, _FOOT, 1.0, 1e-2, 1e-3),
    "initial_mass": (POUND, 1.0, 1e-3),
    "mass_escaped": (POUND, 1.0, 1e-3),
    "escaped_percent": (1.0,),
}


def all_mistakes(topic: str, data: Sequence[Data], own: Mapping[str, float]) -> Iterator[Mistake]:
    """Every way to make one mistake in a topic, for each choice of the data."""
    for mistake in _MISTAKES:
        for variant in mistake.variants if topic in mistake.topics else ():
            yield from (mistake(each, own, variant) for each in data)
