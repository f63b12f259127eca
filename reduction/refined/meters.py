"""The orifice meter and the nozzle, with the flow meter's reading taken as the mass flow it is."""

from dataclasses import replace

from reduction.experiment.model import Apparatus, Conditions
from reduction.flow import AIR, collect_range_notices, cunningham, handout, reynolds_number
from reduction.parts import MeterPoint, NozzleCalibration
from reduction.refined import budget
from reduction.refined.budget import Term
from reduction.refined.results import RefinedMeterPoint
from reduction.stats import fit_line


def refine_meter_point(
    point: MeterPoint, room: Conditions, apparatus: Apparatus
) -> RefinedMeterPoint:
    """C_d = w / (Y·A·√(2ρ₁ΔP / (1 − β⁴))), with Cunningham's Y for a square edge."""
    litre, bore = apparatus.flow_reference or room, apparatus.orifice_bore
    mass_flow = point.flow * AIR.density(litre.pressure, litre.temperature)
    upstream, beta = room.pressure + point.differential, bore / apparatus.pipe_bore
    with collect_range_notices():  # the handout's Y has a narrower range, and has warned already
        expansion = cunningham.expansion_factor(room.pressure / upstream, AIR.gamma, beta)
    ideal = handout.meter_mass_flow(
        point.differential, point.upstream_density, expansion, bore, apparatus.pipe_bore
    )
    # Each instrument with d ln C_d over its own error. The room's density enters as ρ^(∓1/2).
    slopes = (
        (budget.FLOW_METER, 1.0),
        (budget.WATER_COLUMN, 0.5 / point.differential),
        (budget.ORIFICE_BORE, 2 / (bore * (1 - beta**4))),
        (budget.BAROMETER, 0.5 / upstream),
        (budget.ROOM_TEMPERATURE, 0.5 / room.temperature),
    )
    terms = [Term(each.name, slope * each.standard) for each, slope in slopes]
    terms.append(Term("expansion factor", budget.EXPANSION.standard * (1 - expansion) / expansion))
    return RefinedMeterPoint(
        handout=point,
        mass_flow=mass_flow,
        expansion_factor=expansion,
        reynolds=reynolds_number(mass_flow, bore, AIR.viscosity(room.temperature)),
        budget=budget.combine(mass_flow / ideal, terms),
    )


def recalibrate_nozzle(by_handout: NozzleCalibration, litre: Conditions) -> NozzleCalibration:
    """The same points and line, with W_DFM from the density of the meter's standard litre."""
    density = AIR.density(litre.pressure, litre.temperature)
    points = tuple(replace(p, meter_mass_flow=p.flow * density) for p in by_handout.points)
    line = by_handout.line and fit_line(
        [p.nozzle_mass_flow for p in points], [p.meter_mass_flow for p in points]
    )
    return NozzleCalibration(points, line, by_handout.k_source)
