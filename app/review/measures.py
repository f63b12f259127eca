"""The results that are compared from team to team, and the settings that each depends on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from app.display import DisplayUnits, format_span, format_value
from reduction.analysis import Results
from reduction.experiment import Experiment, Procedure
from reduction.experiment.procedure import same_holes
from reduction.stats import Estimate, mean_with_limits
from reduction.units import PSI, from_si

_TANK = ("tank volume", "pressure range")


@dataclass(frozen=True, eq=False)
class Measure:
    """One result. `key` is its name in the JSON and in the key file, and identifies it."""

    key: str
    name: str
    read: Callable[[Results], Estimate | None] = field(repr=False)
    threshold: float  # the smallest difference that is reported
    quantity: str = ""  # the field of DisplayUnits that gives its unit
    relative: bool = True  # differences are fractions; otherwise they are pascals
    per_station: bool = False  # stations differ in it by design
    judged_by: str = ""  # the key of another, whose outlier flag serves for this one too
    depends_on: tuple[str, ...] = ()  # teams are peers only if these `settings_of` agree
    hole: float | None = None  # the diameter in m, for the K′ of one hole

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measure) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def unit(self, units: DisplayUnits) -> str:
        return getattr(units, self.quantity) if self.quantity else ""

    def difference(self, value: float, centre: float) -> float:
        """Positive for a value that is larger in size, so that a steeper K′ is a higher one."""
        if not self.relative:
            return value - centre
        return value / centre - 1 if centre else 0.0

    def difference_unit(self, units: DisplayUnits) -> str:
        return "%" if self.relative else units.pressure_step

    def difference_text(self, difference: float, units: DisplayUnits) -> str:
        return "+" * (difference > 0) + format_value(difference, self.difference_unit(units), 2)


def _nozzle_slope(results: Results) -> Estimate | None:
    line = results.nozzle_calibration.line if results.nozzle_calibration else None
    return line.slope_estimate if line else None


def _meter_coefficient(results: Results) -> Estimate:
    points = results.orifice.points if results.orifice else ()
    return mean_with_limits([point.discharge_coefficient for point in points])


def _hole_constant(diameter: float, results: Results) -> Estimate:
    runs = results.tank.runs if results.tank else ()
    return mean_with_limits(
        [run.k_prime for run in runs if run.k_prime and same_holes(run.orifices, (diameter,))]
    )


K_PRIME = Measure(
    "k_prime",
    "K′",
    lambda r: r.tank.k_prime if r.tank else None,
    0.04,
    "k_prime",
    depends_on=(*_TANK, "list of runs"),
)
CRITICAL_RATIO = Measure(
    "critical_ratio",
    "r_c",
    lambda r: r.nozzle.critical_ratio if r.nozzle else None,
    0.03,
    depends_on=("nozzle throat",),
)
METER_COEFFICIENT = Measure(
    "discharge_coefficient",
    "C_d",
    _meter_coefficient,
    0.04,
    depends_on=("orifice bore", "pipe bore"),
)
DIAMETER = Measure(
    "unknown_diameter",
    "Unknown diameter",
    lambda r: r.tank.unknown_diameter if r.tank else None,
    0.04,
    "length",
    per_station=True,
    depends_on=K_PRIME.depends_on,
)
REFINED_DIAMETER = Measure(
    "refined_diameter",
    "Refined diameter",
    lambda r: r.refined.unknown_diameter if r.refined else None,
    0.04,
    "length",
    per_station=True,
    judged_by=DIAMETER.key,
    depends_on=K_PRIME.depends_on,
)
NOZZLE_SLOPE = Measure(
    "nozzle_slope", "W_DFM slope", _nozzle_slope, 0.04, depends_on=("nozzle throat",)
)
TRANSDUCER_SLOPE = Measure(
    "transducer_slope",
    "Transducer slope",
    lambda r: r.calibration.line.slope_estimate if r.calibration else None,
    0.02,
    "gain",
    per_station=True,
)
TRANSDUCER_INTERCEPT = Measure(
    "transducer_intercept",
    "Transducer intercept",
    lambda r: r.calibration.line.intercept_estimate if r.calibration else None,
    1.0 * PSI,
    "gauge",
    relative=False,
    per_station=True,
)

MAIN_MEASURES = (K_PRIME, CRITICAL_RATIO, METER_COEFFICIENT, DIAMETER)
COMMON_MEASURES = (  # all but those of single holes
    *MAIN_MEASURES,
    REFINED_DIAMETER,
    NOZZLE_SLOPE,
    TRANSDUCER_SLOPE,
    TRANSDUCER_INTERCEPT,
)


def hole_measure(diameter: float, name: str) -> Measure:
    """The K′ of one hole. Its key is `k_prime_125` for 0.125 in, and `k_prime_1_5mm` for 1.5 mm."""
    inches = from_si(diameter, "in")
    if inches < 1 and abs(inches - round(inches, 4)) < 1e-8:
        size = f"{inches:.4f}"[2:].removesuffix("0")
    else:
        size = f"{from_si(diameter, 'mm'):.6g}mm".replace(".", "_")
    return Measure(
        f"k_prime_{size}",
        f"K′, {name}",
        partial(_hole_constant, diameter),
        0.04,
        "k_prime",
        judged_by=K_PRIME.key,
        depends_on=_TANK,
        hole=diameter,
    )


def single_holes(results: Results) -> dict[float, str]:
    """The name of each known hole that is run alone, or should be, by its diameter in m."""
    procedure, holes = results.experiment.procedure, dict[float, str]()
    done = [run.orifices for run in results.tank.runs] if results.tank else []
    for run in (*procedure.runs, *done):
        if len(run) == 1 and run[0] and not any(same_holes(run, (hole,)) for hole in holes):
            holes[run[0]] = procedure.label(run)
    return holes


def expected_measures(procedure: Procedure) -> Iterator[Measure]:
    """The common measures that a procedure gives when it is done in full."""
    if "bleeddown" in procedure.parts:
        yield K_PRIME
    if procedure.has_unknown_hole:
        yield from (DIAMETER, REFINED_DIAMETER)
    if "nozzle" in procedure.parts:
        yield from (CRITICAL_RATIO, NOZZLE_SLOPE)
    if "orifice" in procedure.parts:
        yield METER_COEFFICIENT
    if "calibration" in procedure.parts:
        yield from (TRANSDUCER_SLOPE, TRANSDUCER_INTERCEPT)


def settings_of(experiment: Experiment, units: DisplayUnits) -> dict[str, str]:
    """The parts of the apparatus and the procedure that results depend on, as text."""
    apparatus, procedure = experiment.apparatus, experiment.procedure
    known = {tuple(sorted(d for d in run if d)) for run in procedure.runs if None not in run}
    return {
        "tank volume": format_value(apparatus.tank_volume, "L", 3),
        "pressure range": format_span(procedure, units),
        "list of runs": ", ".join(map(procedure.label, sorted(known))) or "none",
        "nozzle throat": format_value(apparatus.nozzle_throat, units.length, 3),
        "orifice bore": format_value(apparatus.orifice_bore, units.length, 3),
        "pipe bore": format_value(apparatus.pipe_bore, units.length, 3),
    }
