"""The orifice meter and the nozzle, with the flow meter's reading taken as the mass flow it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reduction.accuracies import Accuracy
from reduction.experiment.model import Apparatus, Conditions
from reduction.flow import AIR, collect_range_notices, cunningham, handout, reynolds_number
from reduction.parts import MeterPoint, NozzleCalibration
from reduction.problems import Notice
from reduction.refined import budget
from reduction.refined.budget import Term
from reduction.refined.results import RefinedMeterPoint
from reduction.stats import fit_line


def refine_meter_point(
    point: MeterPoint, room: Conditions, apparatus: Apparatus, accuracies: Mapping[str, Accuracy]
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
    # Each instrument's reading, and |d ln C_d/d ln(reading)|. The room's density enters as √ρ.
    effects = {
        "flow_meter": (point.flow, 1.0),
        "water_manometer": (point.differential, 0.5),
        "orifice_bore": (bore, 2 / (1 - beta**4)),
        "barometer": (room.pressure, 0.5),
        "room_temperature": (room.temperature, 0.5),
    }
    terms = [
        Term(accuracies[key].name, slope * accuracies[key].relative(reading))
        for key, (reading, slope) in effects.items()
    ]
    terms.append(Term("humidity", 0.5 * budget.HUMIDITY.standard))
    terms.append(Term("expansion factor", budget.EXPANSION.standard * (1 - expansion) / expansion))
    return RefinedMeterPoint(
        handout=point,
        mass_flow=mass_flow,
        expansion_factor=expansion,
        reynolds=reynolds_number(mass_flow, bore, AIR.viscosity(room.temperature)),
        budget=budget.combine(mass_flow / ideal, terms),
    )


def check_chart(points: Sequence[MeterPoint], apparatus: Apparatus) -> list[Notice]:
    """Warns if the course's chart reaches none of the readings."""
    if not (points and apparatus.orifice_cd):
        return []
    low, high = apparatus.orifice_cd[0][0], apparatus.orifice_cd[-1][0]
    measured = sorted(point.reynolds for point in points)
    if any(low <= each <= high for each in measured):
        return []
    message = (
        f"orifice_cd covers Re from {low:,g} to {high:,g}, and the readings are from "
        f"{measured[0]:,.0f} to {measured[-1]:,.0f}. Give the whole Reynolds number, on the bore"
    )
    return [Notice("beyond-chart", message)]


def recalibrate_nozzle(by_handout: NozzleCalibration, litre: Conditions) -> NozzleCalibration:
    """The same points and line, with W_DFM from the density of the meter's standard litre."""
    density = AIR.density(litre.pressure, litre.temperature)
    points = tuple(replace(p, meter_mass_flow=p.flow * density) for p in by_handout.points)
    line = by_handout.line and fit_line(
        [p.nozzle_mass_flow for p in points], [p.meter_mass_flow for p in points]
    )
    return NozzleCalibration(points, line, by_handout.k_source)
