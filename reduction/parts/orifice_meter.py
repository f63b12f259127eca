"""The orifice meter's discharge coefficient and Reynolds number: the handout's item 3."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.experiment.model import Apparatus, Conditions
from reduction.files.records import OrificePoints
from reduction.flow import AIR, handout
from reduction.problems import NotEnoughDataError, Notice
from reduction.units import from_si

_USUAL_COEFFICIENTS = (0.55, 0.72)


@dataclass(frozen=True)
class MeterPoint:
    """One reading, worked as in the handout's sample calculation."""

    row: int  # of the table of points
    differential: float  # Pa
    flow: float  # m³/s as the meter shows it
    upstream_density: float  # ρ₁ at room pressure + ΔP and room temperature
    expansion_factor: float  # Eq. 8
    discharge_coefficient: float  # Eq. 5a
    reynolds: float  # on the bore, with room density


@dataclass(frozen=True)
class OrificeMeterResult:
    """The readings that were not excluded, in the order of the table."""

    readings: OrificePoints
    points: tuple[MeterPoint, ...]
    warnings: tuple[Notice, ...] = ()


def reduce_orifice_meter(
    readings: OrificePoints, ambient: Conditions, apparatus: Apparatus
) -> OrificeMeterResult:
    """C_d, Y and Re of each reading, with the meter discharging to the room."""
    name = readings.source.name
    points, notices = [], []
    for row in np.flatnonzero(~readings.excluded).tolist():
        differential, flow = float(readings.differential[row]), float(readings.flow[row])
        if differential > 0 and flow > 0:
            points.append(_work(row, differential, flow, ambient, apparatus))
            notices += _check(points[-1])
        else:
            message = f"point {row + 1} is left out: its differential or its flow is not above zero"
            notices.append(Notice("impossible-point", message))
    if not points:
        raise NotEnoughDataError(f"{name}: no usable point: each is excluded, or shows no flow")
    warnings = (*readings.warnings, *(notice.about(name) for notice in notices))
    return OrificeMeterResult(readings, tuple(points), warnings)


def _work(
    row: int, differential: float, flow: float, ambient: Conditions, apparatus: Apparatus
) -> MeterPoint:
    bore, upstream = apparatus.orifice_bore, ambient.pressure + differential
    density = AIR.density(upstream, ambient.temperature)
    expansion = handout.expansion_factor(ambient.pressure / upstream)
    coefficient = handout.discharge_coefficient(
        flow, differential, density, expansion, bore, apparatus.pipe_bore
    )
    mass_flow = flow * AIR.density(ambient.pressure, ambient.temperature)
    reynolds = 4 * mass_flow / (math.pi * bore * AIR.viscosity(ambient.temperature))
    return MeterPoint(row, differential, flow, density, expansion, coefficient, reynolds)


def _check(point: MeterPoint) -> list[Notice]:
    lowest, highest = _USUAL_COEFFICIENTS
    if lowest <= point.discharge_coefficient <= highest:
        return []
    cause = (
        "Reading one leg of the manometer instead of the difference of both gives 1.41 times too "
        "much; a half-closed tap valve, a leak or a rounded edge also raises it"
        if point.discharge_coefficient > highest
        else "The flow meter may not have settled, or the differential is in another unit"
    )
    message = (
        f"C_d = {point.discharge_coefficient:.3f} at {from_si(point.differential, 'inH2O'):.3g} "
        f"inH2O, where a sharp-edged orifice gives about 0.61. {cause}"
    )
    return [Notice("unusual-discharge-coefficient", message)]
