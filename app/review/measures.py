"""The results that are compared from team to team."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from app.display import DisplayUnits, format_value
from reduction.analysis import Results
from reduction.experiment import default_procedure
from reduction.experiment.procedure import Orifices, same_holes
from reduction.stats import Estimate, mean_with_limits
from reduction.units import PSI


@dataclass(frozen=True)
class Measure:
    """`key` is its name in the JSON and in the instructor's key file."""

    key: str
    name: str
    read: Callable[[Results], Estimate | None]
    threshold: float  # the smallest difference that is reported
    quantity: str = ""  # the field of DisplayUnits that gives its unit
    relative: bool = True  # differences are fractions; otherwise they are pascals
    per_station: bool = False  # stations differ in it by design
    judged_by: str = ""  # the key of another, whose outlier flag serves for this one too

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


def _hole_constant(hole: Orifices, results: Results) -> Estimate:
    runs = results.tank.runs if results.tank else ()
    return mean_with_limits([r.k_prime for r in runs if r.k_prime and same_holes(r.orifices, hole)])


K_PRIME = Measure("k_prime", "K′", lambda r: r.tank.k_prime if r.tank else None, 0.04, "k_prime")
CRITICAL_RATIO = Measure(
    "critical_ratio", "r_c", lambda r: r.nozzle.critical_ratio if r.nozzle else None, 0.03
)
METER_COEFFICIENT = Measure("discharge_coefficient", "C_d", _meter_coefficient, 0.04)
DIAMETER = Measure(
    "unknown_diameter",
    "Unknown diameter",
    lambda r: r.tank.unknown_diameter if r.tank else None,
    0.04,
    "length",
    per_station=True,
)
REFINED_DIAMETER = Measure(
    "refined_diameter",
    "Refined diameter",
    lambda r: r.refined.unknown_diameter if r.refined else None,
    0.04,
    "length",
    per_station=True,
    judged_by=DIAMETER.key,
)
NOZZLE_SLOPE = Measure("nozzle_slope", "W_DFM slope", _nozzle_slope, 0.04)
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
HOLE_CONSTANTS = tuple(
    Measure(
        f"k_prime_{default_procedure().label((hole,))[2:5]}",
        f"K′, {default_procedure().label((hole,))}",
        partial(_hole_constant, (hole,)),
        0.04,
        "k_prime",
        judged_by=K_PRIME.key,
    )
    for hole in default_procedure().holes
    if hole is not None
)

MAIN_MEASURES = (K_PRIME, CRITICAL_RATIO, METER_COEFFICIENT, DIAMETER)
MEASURES = (
    *MAIN_MEASURES,
    REFINED_DIAMETER,
    NOZZLE_SLOPE,
    TRANSDUCER_SLOPE,
    TRANSDUCER_INTERCEPT,
    *HOLE_CONSTANTS,
)
