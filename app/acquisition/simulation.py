"""Builds the simulated rig that matches a station's apparatus and procedure."""

from dataclasses import replace

from app.acquisition.feasibility import least_throat
from drivers.simulated import Rig, RigSettings
from reduction.experiment import Apparatus, Conditions, Procedure
from reduction.experiment.procedure import Orifices

# Where the station file gives none, the unknown hole's size over the largest known hole's.
_UNKNOWN_OVER_LARGEST = RigSettings.unknown_diameter / max(RigSettings().hole_diameters)


def rig_for(
    apparatus: Apparatus, procedure: Procedure, seed: int, unknown_diameter: float | None
) -> RigSettings:
    """A rig with this apparatus, on which this procedure can be done."""
    room = Conditions(RigSettings.room_pressure, RigSettings.room_temperature)
    reference = apparatus.flow_reference or room
    largest = max(filter(None, procedure.holes), default=max(RigSettings().hole_diameters))
    throat = apparatus.nozzle_throat
    if "nozzle" not in procedure.parts:  # it is then only the restriction that sets the flow
        throat = max(throat, 1.1 * least_throat(apparatus, procedure))
    settings = RigSettings(
        seed=seed,
        unknown_diameter=unknown_diameter or _UNKNOWN_OVER_LARGEST * largest,
        tank_volume=apparatus.tank_volume,
        nozzle_throat=throat,
        orifice_bore=apparatus.orifice_bore,
        pipe_bore=apparatus.pipe_bore,
        reference_pressure=reference.pressure,
        reference_temperature=reference.temperature,
    )
    return with_procedure(settings, procedure)


def with_procedure(settings: RigSettings, procedure: Procedure) -> RigSettings:
    """`settings`, with the procedure's holes and supply wherever it gives none of its own."""
    if settings.holes is None:
        known = filter(None, procedure.holes)
        holes = tuple((procedure.label((d,)).partition(" ")[0], d) for d in known)
        settings = replace(settings, holes=holes)
    if settings.supply_pressure == RigSettings.supply_pressure:
        settings = replace(settings, supply_pressure=procedure.supply_pressure)
    if settings.transducer_range == RigSettings.transducer_range:
        highest = 1.5 * settings.transducer_gain * settings.supply_pressure
        settings = replace(settings, transducer_range=max(settings.transducer_range, highest))
    return settings


def hole_valves(rig: Rig, procedure: Procedure, orifices: Orifices) -> list[str]:
    """The names of the simulated valves that open these holes of the procedure."""
    valves = dict(zip(filter(None, procedure.holes), rig.settings.hole_valves, strict=False))
    return [rig.settings.hole_valves[-1] if hole is None else valves[hole] for hole in orifices]
