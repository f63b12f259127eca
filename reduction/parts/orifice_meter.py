"""The orifice meter's discharge coefficient and Reynolds number: the handout's item 3."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.arrays import Flags
from reduction.experiment.model import Apparatus, Conditions
from reduction.experiment.procedure import Procedure
from reduction.files.records import OrificePoints
from reduction.flow import AIR, handout
from reduction.problems import NotEnoughDataError, Notice
from reduction.standing.findings import flagged, unsettled
from reduction.standing.points import impossible, screen_orifice


@dataclass(frozen=True)
class MeterPoint:
    """One reading, worked as in the handout's sample calculation.

    Attributes
    ----------
    row : int
        Its place in the table of points, from 0.
    differential : float
        Pa.
    flow : float
        m³/s, as the flow meter shows it.
    upstream_density : float
        ρ₁ in kg/m³, at the room's pressure plus the differential, and the room's temperature.
    expansion_factor : float
        Y of Eq. 8.
    discharge_coefficient : float
        C_d of Eq. 5a.
    reynolds : float
        On the bore, with the room's density.
    """

    row: int
    differential: float
    flow: float
    upstream_density: float
    expansion_factor: float
    discharge_coefficient: float
    reynolds: float


@dataclass(frozen=True)
class OrificeMeterResult:
    """The orifice meter's readings, worked out.

    Attributes
    ----------
    readings : OrificePoints
        The table as it was read.
    points : tuple of MeterPoint
        The readings that are neither excluded nor set aside, in the order of the table.
    warnings : tuple of Notice
        These name every reading that is set aside.
    """

    readings: OrificePoints
    points: tuple[MeterPoint, ...]
    warnings: tuple[Notice, ...] = ()

    @property
    def set_aside(self) -> Flags:
        """For each of the readings, whether it is set aside."""
        return flagged(self.warnings, len(self.readings.flow))


def reduce_orifice_meter(
    readings: OrificePoints,
    ambient: Conditions,
    apparatus: Apparatus,
    procedure: Procedure | None = None,
) -> OrificeMeterResult:
    """C_d, Y and Re of each reading, with the meter discharging to the room.

    A reading whose C_d is far from the others' is set aside, unless it is marked `keep`.

    Parameters
    ----------
    readings : OrificePoints
        The table of readings.
    ambient : Conditions
        The room.
    apparatus : Apparatus
        Gives the bores of the orifice and the pipe.
    procedure : Procedure, optional
        Gives the unit for messages.

    Returns
    -------
    OrificeMeterResult

    Raises
    ------
    NotEnoughDataError
        If no reading can be used.
    """
    flowing = (readings.differential > 0) & (readings.flow > 0)
    rows = np.flatnonzero(~readings.excluded & flowing).tolist()
    if not rows:
        raise NotEnoughDataError(
            f"{readings.source.label}: no usable point: each is excluded, or shows no flow"
        )
    points = [
        _work(row, float(readings.differential[row]), float(readings.flow[row]), ambient, apparatus)
        for row in rows
    ]
    still = np.flatnonzero(~readings.excluded & ~flowing).tolist()
    found = impossible(readings, still, "the differential or the flow is not above zero")
    coefficients = np.array([point.discharge_coefficient for point in points])
    found += screen_orifice(readings, rows, coefficients, procedure)
    aside = flagged(found, len(flowing))
    used = tuple(point for point in points if not aside[point.row])
    warnings = (*readings.warnings, *found, *unsettled(readings, found))
    return OrificeMeterResult(readings, used, warnings)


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
