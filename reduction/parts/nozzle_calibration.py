"""The nozzle as a flow meter, against the digital one: the handout's item 2."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reduction.experiment.model import Apparatus, Conditions
from reduction.files.records import OrificePoints
from reduction.flow import AIR, collect_range_notices, handout, iso
from reduction.parts.nozzle import NozzleResult, inlet_temperature
from reduction.problems import Notice
from reduction.stats import Line, fit_line
from reduction.units import POUND, PSI, from_si

# The maker's K is in lb √°R / (min psia).
LAB_K = POUND / 60 * math.sqrt(5 / 9) / PSI
_LEAST_SPREAD = 0.1  # a line through flows any closer together shows only their noise


@dataclass(frozen=True)
class ChokedPoint:
    """One choked state of the nozzle."""

    origin: Literal["sweep", "orifice meter"]
    upstream_pressure: float  # Pa absolute
    temperature: float  # K
    flow: float  # m³/s as the meter shows it
    k: float  # Eq. 12, SI; divide by LAB_K for the maker's units
    meter_mass_flow: float  # W_DFM = Q·ρ with room density, kg/s

    @property
    def nozzle_mass_flow(self) -> float:
        """W_CFN = K·P₁/√T₁, kg/s."""
        return self.k * self.upstream_pressure / math.sqrt(self.temperature)


@dataclass(frozen=True)
class NozzleCalibration:
    """W_DFM against W_CFN in kg/s. The line is None unless two choked states differ by 10%."""

    points: tuple[ChokedPoint, ...]
    line: Line | None
    k_source: Literal["maker's curve", "ISO 9300"]
    warnings: tuple[Notice, ...] = ()


def nozzle_k(apparatus: Apparatus, pressure: float, temperature: float) -> float:
    """K of Eq. 12 in SI: from the maker's curve if there is one, otherwise by ISO 9300."""
    if apparatus.nozzle_k:
        psia, k = zip(*apparatus.nozzle_k, strict=True)
        return float(np.interp(pressure / PSI, psia, k)) * LAB_K
    ideal = handout.nozzle_constant(apparatus.nozzle_throat)
    ideal_flow = ideal * pressure / math.sqrt(temperature)
    reynolds = 4 * ideal_flow / (math.pi * apparatus.nozzle_throat * AIR.viscosity(temperature))
    coefficient = 1.0
    with collect_range_notices():  # only the converged Reynolds number is worth a warning
        for _ in range(3):
            coefficient = iso.toroidal_nozzle_coefficient(coefficient * reynolds)
    return ideal * iso.toroidal_nozzle_coefficient(coefficient * reynolds)


def calibrate_nozzle(
    nozzle: NozzleResult, meter: OrificePoints | None, ambient: Conditions, apparatus: Apparatus
) -> NozzleCalibration:
    """One point for each sweep, and one for each orifice meter reading with the nozzle choked."""
    density = AIR.density(ambient.pressure, ambient.temperature)
    points, warnings = [], list[Notice]()

    def add(origin: Literal["sweep", "orifice meter"], p: float, t: float, flow: float) -> None:
        points.append(ChokedPoint(origin, p, t, flow, nozzle_k(apparatus, p, t), flow * density))

    with collect_range_notices() as out_of_range:
        for sweep in nozzle.sweeps:
            readings, choked = sweep.readings, sweep.critical.choked
            if choked.any():
                columns = (readings.upstream, readings.temperature, readings.flow)
                add("sweep", *(float(column[choked].mean()) for column in columns))
        if meter is not None:
            upstream = meter.upstream_pressure + ambient.pressure
            ratio = nozzle.critical_ratio.value or handout.critical_ratio(AIR.gamma)
            # The margin covers the line's own pressure drop, which nobody reads in that part.
            choked = ~meter.excluded & (
                ambient.pressure + meter.differential < 0.9 * ratio * upstream
            )
            inlet, warnings = inlet_temperature(
                meter.temperature, choked, ambient.temperature, meter.source
            )
            for row in np.flatnonzero(choked):
                add("orifice meter", *(float(c[row]) for c in (upstream, inlet, meter.flow)))
    warnings += [notice.about("Nozzle calibration") for notice in out_of_range[:1]]

    x = [point.nozzle_mass_flow for point in points]
    spread = bool(x) and max(x) > (1 + _LEAST_SPREAD) * min(x)
    line = fit_line(x, [point.meter_mass_flow for point in points]) if spread else None
    one_sweep_asked = any(
        len(s.procedure.sweep_pressures) == 1 for s in nozzle.sweeps if s.procedure
    )
    if line is None and not one_sweep_asked:
        message = "The nozzle's calibration line needs choked readings at two upstream pressures"
        warnings.append(Notice("few-points", message))
    warnings += _check(points, line, apparatus)
    source: Literal["maker's curve", "ISO 9300"] = (
        "maker's curve" if apparatus.nozzle_k else "ISO 9300"
    )
    return NozzleCalibration(tuple(points), line, source, tuple(warnings))


def _check(points: list[ChokedPoint], line: Line | None, apparatus: Apparatus) -> list[Notice]:
    notices = []
    if line is not None and not 0.85 < line.slope < 1.15:
        message = (
            f"The flow meter reads {line.slope:.2f} times the nozzle's flow. Check the meter's "
            "unit and reference conditions and the throat diameter, and look for a leak"
        )
        notices.append(Notice("unusual-nozzle-calibration", message))
    if apparatus.nozzle_k:
        lowest, highest = apparatus.nozzle_k[0][0], apparatus.nozzle_k[-1][0]
        if any(not lowest <= from_si(p.upstream_pressure, "psia") <= highest for p in points):
            message = (
                f"nozzle_k covers {lowest:g} to {highest:g} psia; its nearest value is used for "
                "points outside that"
            )
            notices.append(Notice("beyond-k-curve", message))
    return notices
