"""What the refined reduction finds, in SI units."""

import math
from dataclasses import dataclass, field
from typing import Literal

from reduction.accuracies import Accuracy
from reduction.arrays import Floats
from reduction.experiment.model import Conditions
from reduction.experiment.procedure import Orifices, Procedure, default_procedure
from reduction.parts import MeterPoint, NozzleCalibration, TankRun
from reduction.problems import Notice
from reduction.refined.budget import ASSUMED_ACCURACIES, Budget, result_of
from reduction.stats import Estimate

Evidence = Literal["given", "thermometer", "baseline", "other runs"]
LIKE_THE_OTHERS = (
    "The unknown hole is taken to be shaped like the known ones. If its C_d is 10% higher or "
    "lower than theirs, its diameter reads 5% too large or too small."
)
_NO_ESTIMATE = Estimate(None)


@dataclass(frozen=True, kw_only=True)
class Thermometer:
    """A run's gas temperature column.

    Attributes
    ----------
    time : ndarray
        Seconds since the valve opened.
    reading : ndarray
        What it read, in K, without dropouts.
    model_reading : ndarray or None
        What the model expects it to read, with its lag, in K. None if it was not used.
    lag : Estimate
        Its fitted time constant in s.
    """

    time: Floats
    reading: Floats
    model_reading: Floats | None = None
    lag: Estimate = _NO_ESTIMATE

    @property
    def used(self) -> bool:
        """Whether the model was fitted to it."""
        return self.model_reading is not None

    @property
    def rms_residual(self) -> float | None:
        """The root mean square of reading less model, in K. None if it was not used."""
        if self.model_reading is None:
            return None
        return math.sqrt(float(((self.reading - self.model_reading) ** 2).mean()))


@dataclass(frozen=True, kw_only=True)
class ModelRun:
    """One bleed-down beside the fitted model.

    The arrays have at most 1,000 rows. They span the run's window, and go on unchoked if the tank
    was left to empty.

    Attributes
    ----------
    source : TankRun
        The run and its straight line.
    opened : float
        When the valve opened, in s on the file's clock.
    time : ndarray
        Seconds since then.
    pressure, model_pressure : ndarray
        Measured and modelled, in Pa absolute. A long run has means of blocks of rows.
    temperature : ndarray
        The model's mean gas temperature in K.
    mass : ndarray
        The model's mass of gas in the tank, in kg.
    start_pressure : float
        At the opening, in Pa absolute.
    start_temperature : float
        Of the gas at the opening, in K.
    start_estimate : Estimate
        The same with its limits.
    start_evidence : str or None
        What fixed it: "given", "thermometer", "baseline" or "other runs". With None, every limit
        allows for gas that is still warm from filling.
    thermometer : Thermometer or None
        The capture's gas temperature column, if it has one.
    coldest : Estimate
        The lowest mean gas temperature in K.
    effective_area : Estimate
        C_d·A of all that was open, in m².
    discharge_coefficient : Estimate
        C_d. It has no value if the unknown hole was open.
    initial_mass : Estimate
        At the opening, in kg.
    escaped, escaped_fraction : Estimate
        From the opening to the last row, in kg and as a fraction of `initial_mass`.
    adiabatic_fraction, isothermal_fraction : float
        What would escape from such tanks between the same two pressures.
    fraction_start_to_end : float
        What would escape between the procedure's start and end pressures, from room temperature.
    fraction_90_to_30 : float
        The same from 90 to 30 psig, whatever the procedure.
    """

    source: TankRun
    opened: float
    time: Floats
    pressure: Floats
    model_pressure: Floats
    temperature: Floats
    mass: Floats
    start_pressure: float
    start_temperature: float
    coldest: Estimate
    effective_area: Estimate
    discharge_coefficient: Estimate
    initial_mass: Estimate
    escaped: Estimate
    escaped_fraction: Estimate
    adiabatic_fraction: float
    isothermal_fraction: float
    fraction_90_to_30: float
    fraction_start_to_end: float = math.nan
    start_estimate: Estimate = _NO_ESTIMATE
    start_evidence: Evidence | None = None
    thermometer: Thermometer | None = None

    @property
    def name(self) -> str:
        """The name of the run's file."""
        return self.source.run.trace.source.name

    @property
    def effective_diameter(self) -> Estimate:
        """The diameter in m of the ideal nozzle that would pass the same flow: d·√C_d."""
        area = self.effective_area
        limits = (area.value, area.low, area.high)
        return Estimate(*(x and math.sqrt(4 / math.pi * x) for x in limits))

    @property
    def residuals(self) -> Floats:
        """Measured less modelled pressure, in Pa."""
        return self.pressure - self.model_pressure

    @property
    def rms_residual(self) -> float:
        """The root mean square of `residuals`, in Pa."""
        return math.sqrt(float((self.residuals**2).mean()))

    @property
    def lowest_temperature(self) -> float:
        """The value of `coldest`, in K."""
        return self.coldest.value or 0.0


@dataclass(frozen=True)
class Hole:
    """A known hole, or several that were only ever open together.

    Attributes
    ----------
    orifices : tuple of float
        The diameters in m.
    budget : Budget
        Of C_d: the flow over that of an ideal choked nozzle of the same bore.
    incompressible : float or None
        The C_i for which Jobson and Bosanquet give that C_d. None outside 0.5 to 0.95.
    procedure : Procedure
        The procedure that names the hole.
    """

    orifices: Orifices
    budget: Budget
    incompressible: float | None
    procedure: Procedure = field(default_factory=default_procedure, repr=False)

    @property
    def label(self) -> str:
        """The hole's name in the procedure."""
        return self.procedure.label(self.orifices)

    @property
    def discharge_coefficient(self) -> Estimate:
        """C_d with its limits."""
        return self.budget.estimate


@dataclass(frozen=True, kw_only=True)
class TankFit:
    """The tank model fitted to all usable runs together.

    Attributes
    ----------
    runs : tuple of ModelRun
        The runs that were fitted.
    holes : tuple of Hole
        The known holes, smallest first.
    pressure_ratio : float
        The runs' mean choked r, in absolute pressures. Every C_d here is stated at it.
    jobson, cunningham : float
        The C_d that each predicts there for a sharp-edged hole, as `gaslab orifice` does.
    heat_transfer_factor : Estimate
        The wall's heat transfer over that of natural convection in an upright cylinder.
    unknown : Budget or None
        Of the unknown diameter in m, if that hole is shaped like the known ones.
    """

    runs: tuple[ModelRun, ...]
    holes: tuple[Hole, ...]
    pressure_ratio: float
    jobson: float
    cunningham: float
    heat_transfer_factor: Estimate
    unknown: Budget | None


@dataclass(frozen=True)
class RefinedMeterPoint:
    """A reading of the orifice meter, worked from the mass flow and a square edge's Y.

    Attributes
    ----------
    handout : MeterPoint
        The same reading by the handout's method.
    mass_flow : float
        kg/s.
    expansion_factor : float
        Cunningham's Y.
    reynolds : float
        On the bore.
    budget : Budget
        Of C_d.
    """

    handout: MeterPoint
    mass_flow: float
    expansion_factor: float
    reynolds: float
    budget: Budget

    @property
    def discharge_coefficient(self) -> Estimate:
        """C_d with its limits."""
        return self.budget.estimate


@dataclass(frozen=True, kw_only=True)
class Refined:
    """The refined results. A part that was not done, or cannot be refined, is None or empty.

    Attributes
    ----------
    tank : TankFit or None
        The bleed-downs.
    orifice : tuple of RefinedMeterPoint
        The orifice meter's readings.
    nozzle_calibration : NozzleCalibration or None
        The nozzle's line, with the flow meter's litres at `flow_reference`.
    flow_reference : Conditions or None
        The state of the meter's litre; the room's if none was given.
    warnings : tuple of Notice
        What was left out or is doubtful.
    accuracies : tuple of Accuracy
        Every limit that a budget may use, given or assumed.
    """

    tank: TankFit | None = None
    orifice: tuple[RefinedMeterPoint, ...] = ()
    nozzle_calibration: NozzleCalibration | None = None
    flow_reference: Conditions | None = None
    warnings: tuple[Notice, ...] = ()
    accuracies: tuple[Accuracy, ...] = ASSUMED_ACCURACIES

    @property
    def accuracies_used(self) -> tuple[Accuracy, ...]:
        """Those of `accuracies` that bear on a result which was found."""
        found = {
            "meter": bool(self.orifice),
            "tank": self.tank is not None,
            "diameter": self.unknown_diameter.value is not None,
            None: bool(self.orifice or self.tank),
        }
        return tuple(each for each in self.accuracies if found[result_of(each)])

    @property
    def unknown_diameter(self) -> Estimate:
        """In m, if that hole is shaped like the known ones. It has no value if it was not found."""
        return self.tank.unknown.estimate if self.tank and self.tank.unknown else _NO_ESTIMATE
