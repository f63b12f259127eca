"""The nozzle as a flow meter, against the digital one: the handout's item 2."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reduction.arrays import Flags, Floats
from reduction.experiment.model import Apparatus, Conditions
from reduction.experiment.procedure import Procedure
from reduction.files.records import NozzlePoints, OrificePoints
from reduction.flow import AIR, collect_range_notices, handout, iso
from reduction.parts.nozzle import NozzleResult, inlet_temperature
from reduction.parts.orifice_meter import reduce_orifice_meter
from reduction.problems import NotEnoughDataError, Notice
from reduction.standing.findings import as_finding, flagged
from reduction.standing.nozzle import ChokedState, screen_choked_states
from reduction.standing.room import ALL_ODD, is_plausible_barometer, screen_temperatures
from reduction.stats import Line, fit_line
from reduction.units import POUND, PSI, from_si

_Origin = Literal["sweep", "orifice meter"]

# The maker's K is in lb √°R / (min psia).
LAB_K = POUND / 60 * math.sqrt(5 / 9) / PSI
_LEAST_SPREAD = 0.1  # a line through flows any closer together shows only their noise


@dataclass(frozen=True)
class ChokedPoint:
    """One choked state of the nozzle.

    Attributes
    ----------
    origin : {"sweep", "orifice meter"}
        Whether it is the mean of a sweep's choked readings, or a reading of the orifice meter.
    upstream_pressure : float
        Pa absolute.
    temperature : float
        Upstream of the nozzle, K.
    flow : float
        m³/s, as the flow meter shows it.
    k : float
        K of Eq. 12, in kg √K / (s Pa).
    meter_mass_flow : float
        W_DFM = Q·ρ with the room's density, kg/s.
    """

    origin: Literal["sweep", "orifice meter"]
    upstream_pressure: float
    temperature: float
    flow: float
    k: float
    meter_mass_flow: float

    @property
    def nozzle_mass_flow(self) -> float:
        """W_CFN = K·P₁/√T₁, kg/s."""
        return self.k * self.upstream_pressure / math.sqrt(self.temperature)


@dataclass(frozen=True)
class NozzleCalibration:
    """The flow meter's mass flow against the nozzle's.

    Attributes
    ----------
    points : tuple of ChokedPoint
        Those that the line is fitted to.
    line : Line or None
        W_DFM against W_CFN, both in kg/s. None unless two of the points differ by 10%.
    k_source : {"maker's curve", "ISO 9300"}
        Where the nozzle's K comes from.
    warnings : tuple of Notice
    """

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
    """Fits the flow meter's mass flow to the nozzle's.

    Each sweep gives one point. So does each reading of the orifice meter that has the nozzle
    choked, unless the reading or its upstream pressure is set aside.

    Parameters
    ----------
    nozzle : NozzleResult
        The sweeps.
    meter : OrificePoints or None
        The orifice meter's table, if that part was done.
    ambient : Conditions
        The room.
    apparatus : Apparatus
        Gives the nozzle's throat or its K curve.

    Returns
    -------
    NozzleCalibration
    """
    procedure = nozzle.sweeps[0].procedure if nozzle.sweeps else None
    density = AIR.density(ambient.pressure, ambient.temperature)
    candidates, states, warnings = list[ChokedPoint](), list[ChokedState](), list[Notice]()

    def add(
        table: NozzlePoints | OrificePoints, rows: list[int], choked: bool, *state: float
    ) -> None:
        pressure, temperature, flow = map(float, state)
        origin: _Origin = "sweep" if table is nozzle.points else "orifice meter"
        with collect_range_notices():
            k = nozzle_k(apparatus, pressure, temperature)
        candidates.append(
            point := ChokedPoint(origin, pressure, temperature, flow, k, flow * density)
        )
        states.append(
            ChokedState(table, rows, point.nozzle_mass_flow, point.meter_mass_flow, choked)
        )

    for sweep in nozzle.sweeps:
        readings, choked = sweep.readings, sweep.critical.choked
        if choked.any():
            means = (
                c[choked].mean() for c in (readings.upstream, readings.temperature, readings.flow)
            )
            add(nozzle.points, sweep.rows[choked].tolist(), True, *means)
    if meter is not None:
        upstream = meter.upstream_pressure + ambient.pressure
        used = _used_readings(meter, ambient, apparatus) & (upstream > 0)
        ratio = nozzle.critical_ratio.value or handout.critical_ratio(AIR.gamma)
        # The margin covers the line's own pressure drop, which nobody reads in that part.
        choked = used & (ambient.pressure + meter.differential < 0.9 * ratio * upstream)
        inlet, warnings = _meter_temperatures(meter, choked, nozzle, ambient, procedure)
        for row in np.flatnonzero(used).tolist():
            add(meter, [row], bool(choked[row]), upstream[row], inlet[row], meter.flow[row])
    found = (
        screen_choked_states(states, procedure) if is_plausible_barometer(ambient.pressure) else []
    )
    aside = flagged(found, len(meter.flow) if meter else 0, column="upstream pressure")
    points = [
        point
        for point, state in zip(candidates, states, strict=True)
        if state.choked and not (state.points is meter and aside[state.rows[0]])
    ]
    with collect_range_notices() as out_of_range:
        for point in points:
            nozzle_k(apparatus, point.upstream_pressure, point.temperature)
    warnings += [*found, *(notice.about("Nozzle calibration") for notice in out_of_range[:1])]

    x = [point.nozzle_mass_flow for point in points]
    spread = bool(x) and max(x) > (1 + _LEAST_SPREAD) * min(x)
    line = fit_line(x, [point.meter_mass_flow for point in points]) if spread else None
    if line is None and not (procedure and len(procedure.sweep_pressures) == 1):
        message = "The nozzle's calibration line needs choked readings at two upstream pressures"
        warnings.append(Notice("few-points", message))
    warnings += _check(points, line, apparatus)
    source: Literal["maker's curve", "ISO 9300"] = (
        "maker's curve" if apparatus.nozzle_k else "ISO 9300"
    )
    return NozzleCalibration(tuple(points), line, source, tuple(warnings))


def _used_readings(meter: OrificePoints, ambient: Conditions, apparatus: Apparatus) -> Flags:
    """The readings that the orifice meter's own result uses."""
    try:
        return ~meter.excluded & ~reduce_orifice_meter(meter, ambient, apparatus).set_aside
    except NotEnoughDataError:
        return np.zeros_like(meter.excluded)


def _meter_temperatures(
    meter: OrificePoints,
    used: Flags,
    nozzle: NozzleResult,
    ambient: Conditions,
    procedure: Procedure | None,
) -> tuple[Floats, list[Notice]]:
    """T₁ of the orifice meter's readings. What the sweeps have warned of is not said again."""
    typed, found = screen_temperatures(meter, used, ambient.temperature, procedure)
    if any(notice.code == ALL_ODD for notice in nozzle.warnings):
        found = [each for each in found if each.code != ALL_ODD]
    inlet, assumed = inlet_temperature(typed, used, ambient.temperature, meter.source)
    return inlet, [as_finding(each, "orifice") for each in (*assumed, *found)]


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
