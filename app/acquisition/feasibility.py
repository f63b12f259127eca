"""Whether a procedure can be done with a station's apparatus."""

import math

from reduction import InputError, Notice
from reduction.experiment import Apparatus, Conditions, Procedure
from reduction.experiment.model import ROOM_TEMPERATURE
from reduction.experiment.procedure import Orifices
from reduction.flow import AIR, circle_area, handout
from reduction.parts.tank import ideal_k_prime
from reduction.units import STANDARD_ATMOSPHERE, from_si

_USUAL_ROOM = Conditions(STANDARD_ATMOSPHERE, ROOM_TEMPERATURE)
_HOLE_COEFFICIENT = 0.88  # a real hole's K′ over an ideal one's
_METER_COEFFICIENT = 0.62
_POSSIBLE_DURATIONS = (1.0, 2 * 3600.0)  # of a run, s
_SHORTEST_TYPED_RUN = 15.0  # s


def run_duration(
    procedure: Procedure, volume: float, orifices: Orifices, room: Conditions = _USUAL_ROOM
) -> float:
    """Roughly how long a run takes, in s. The unknown hole is taken to be a large one."""
    unknown = 1.1 * max(filter(None, (*procedure.holes, *orifices)))
    area = sum((hole or unknown) ** 2 for hole in orifices)
    k_prime = _HOLE_COEFFICIENT * ideal_k_prime(volume, room.temperature)
    ratio = (procedure.end_pressure + room.pressure) / (procedure.start_pressure + room.pressure)
    return math.log(ratio) / (k_prime * area)


def least_throat(apparatus: Apparatus, procedure: Procedure) -> float:
    """The nozzle throat in m that just passes the largest differential's flow, at the supply."""
    room, differential = _USUAL_ROOM, max(procedure.differentials, default=0.0)
    density = AIR.density(room.pressure + differential, room.temperature)
    approach = 1 - (apparatus.orifice_bore / apparatus.pipe_bore) ** 4
    area = _METER_COEFFICIENT * circle_area(apparatus.orifice_bore)
    flow = area * math.sqrt(2 * density * differential / approach)
    supply = procedure.supply_pressure + room.pressure
    return math.sqrt(flow * math.sqrt(room.temperature) / (handout.nozzle_constant(1.0) * supply))


def check_runs(apparatus: Apparatus, procedure: Procedure, file_name: str) -> list[Notice]:
    """Refuses a run that no student could do, and warns of one that is too quick to type."""
    notices = []
    for run in dict.fromkeys(procedure.runs):
        seconds = run_duration(procedure, apparatus.tank_volume, run)
        time = f"{seconds / 3600:.1f} hours" if seconds > 3600 else f"{seconds:.2g} s"
        fact = f"{file_name}: procedure.runs: {procedure.label(run)} would take about {time}"
        if not _POSSIBLE_DURATIONS[0] <= seconds <= _POSSIBLE_DURATIONS[1]:
            litres = from_si(apparatus.tank_volume, "L")
            raise InputError(
                f"{fact} from a tank of {litres:.4g} L. Check the units of the hole and of "
                "apparatus.tank_volume"
            )
        if seconds < _SHORTEST_TYPED_RUN and "calibration" not in procedure.parts:
            cause = "too quick to type from a gauge. Add the calibration part, to use a transducer"
            notices.append(Notice("run-too-quick", f"{fact}, which is {cause}"))
    return notices


def check_differentials(apparatus: Apparatus, procedure: Procedure, file_name: str) -> list[Notice]:
    """Warns of a differential that needs more air than the nozzle before the meter can pass."""
    needed = least_throat(apparatus, procedure)
    if "nozzle" not in procedure.parts or needed <= 1.02 * apparatus.nozzle_throat:
        return []
    unit = procedure.differential_unit
    wanted = from_si(max(procedure.differentials), unit)
    reached = wanted * (apparatus.nozzle_throat / needed) ** 4
    message = (
        f"{file_name}: procedure.differentials: {wanted:.3g} {unit} cannot be reached. At "
        f"supply_pressure the nozzle passes enough air for about {reached:.2g} {unit}"
    )
    return [Notice("differential-out-of-reach", message)]
