"""What the refined reduction finds, in SI."""

import math
from dataclasses import dataclass, field

from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.experiment.procedure import Orifices, Procedure, default_procedure
from reduction.parts import MeterPoint, NozzleCalibration, TankRun
from reduction.problems import Notice
from reduction.refined.budget import Budget
from reduction.stats import Estimate


@dataclass(frozen=True, kw_only=True)
class ModelRun:
    """One bleed-down beside the fitted model. The arrays have at most 1,000 rows.

    They span the run's window, and go on unchoked if the tank was left to empty.
    """

    source: TankRun
    opened: float  # s on the file's clock
    time: Floats  # s since the valve opened
    pressure: Floats  # measured, absolute; block means of a long run
    model_pressure: Floats
    temperature: Floats  # of the gas, by the model
    mass: Floats  # in the tank, by the model
    start_pressure: float
    start_temperature: float
    coldest: Estimate  # the gas's lowest temperature
    effective_area: Estimate  # C_d·A of all that was open
    discharge_coefficient: Estimate  # undetermined when the unknown orifice was open
    initial_mass: Estimate  # at the opening
    escaped: Estimate  # from the opening to the last row
    escaped_fraction: Estimate
    adiabatic_fraction: float  # what Eq. 18 gives between the same two pressures
    isothermal_fraction: float
    # Had the tank gone from 90 psig at room temperature to 30 psig, as the handout supposes.
    fraction_90_to_30: float
    fraction_start_to_end: float = math.nan  # the same between the procedure's own pressures

    @property
    def name(self) -> str:
        return self.source.run.trace.source.name

    @property
    def effective_diameter(self) -> Estimate:
        """Of the ideal nozzle that would pass the same flow: d·√C_d."""
        area = self.effective_area
        limits = (area.value, area.low, area.high)
        return Estimate(*(x and math.sqrt(4 / math.pi * x) for x in limits))

    @property
    def residuals(self) -> Floats:
        """Measured less model pressure."""
        return self.pressure - self.model_pressure

    @property
    def rms_residual(self) -> float:
        return math.sqrt(float((self.residuals**2).mean()))

    @property
    def lowest_temperature(self) -> float:
        return self.coldest.value or 0.0


@dataclass(frozen=True)
class Hole:
    """A known hole, or several that were only ever open together."""

    orifices: Orifices
    budget: Budget  # of C_d: its flow over that of an ideal choked nozzle of the same bore
    incompressible: float | None  # the C_i for which Jobson and Bosanquet give that C_d
    procedure: Procedure = field(default_factory=default_procedure, repr=False)

    @property
    def label(self) -> str:
        return self.procedure.label(self.orifices)

    @property
    def discharge_coefficient(self) -> Estimate:
        return self.budget.estimate


@dataclass(frozen=True, kw_only=True)
class TankFit:
    """The tank model fitted to all usable runs together."""

    runs: tuple[ModelRun, ...]
    holes: tuple[Hole, ...]
    pressure_ratio: float  # the runs' mean choked r, at which every C_d here is stated
    jobson: float  # the C_d that each predicts there for a sharp-edged hole
    cunningham: float
    heat_transfer_factor: Estimate  # over natural convection in an upright cylinder
    unknown: Budget | None  # of the unknown diameter


@dataclass(frozen=True)
class RefinedMeterPoint:
    """A reading of the orifice meter, worked from the mass flow and a square edge's Y."""

    handout: MeterPoint
    mass_flow: float
    expansion_factor: float
    reynolds: float  # on the bore
    budget: Budget

    @property
    def discharge_coefficient(self) -> Estimate:
        return self.budget.estimate


@dataclass(frozen=True, kw_only=True)
class Refined:
    """The refined results. A part that was not done, or cannot be refined, is None or empty."""

    tank: TankFit | None = None
    orifice: tuple[RefinedMeterPoint, ...] = ()
    nozzle_calibration: NozzleCalibration | None = None
    flow_reference: Conditions | None = None  # the meter's litre, the room's if none was given
    warnings: tuple[Notice, ...] = ()

    @property
    def unknown_diameter(self) -> Estimate:
        return self.tank.unknown.estimate if self.tank and self.tank.unknown else Estimate(None)
