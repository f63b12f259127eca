"""Manifold A: regulator 1A, the nozzle, valves 2A and 3A, the flow meter, the orifice meter.

It holds so little air that it is always steady. Pressures are absolute.
"""

import math

from drivers.simulated.air import GAMMA, R, circle, mass_flux
from drivers.simulated.settings import RigSettings

_OPEN_VALVE_AREA = 5e-5  # m²; it shrinks with the cube of the opening, for fine control


def steady_flow(
    rig: RigSettings, upstream: float, opening_2a: float, opening_3a: float
) -> tuple[float, float]:
    """The mass flow and the back pressure at which the valves pass what the nozzle gives."""
    if min(opening_2a, opening_3a) < 1e-6:
        return 0.0, upstream
    area = 1 / math.sqrt(_valve_resistance(opening_2a) + _resistance_after_2a(rig, opening_3a))
    low, high = rig.room_pressure, upstream
    for _ in range(40):
        back = (low + high) / 2
        passed = area * mass_flux(back, rig.room_pressure, rig.inlet_temperature)
        low, high = (low, back) if passed > _nozzle_flow(rig, upstream, back) else (back, high)
    return _nozzle_flow(rig, upstream, low), low


def opening_for(rig: RigSettings, upstream: float, back: float, opening_3a: float) -> float:
    """The opening of 2A that comes nearest to giving the back pressure `back`."""
    if back <= rig.room_pressure or opening_3a < 1e-6:
        return 1.0
    flow = _nozzle_flow(rig, upstream, back)
    if flow == 0:
        return 0.0
    resistance = (mass_flux(back, rig.room_pressure, rig.inlet_temperature) / flow) ** 2
    of_2a = resistance - _resistance_after_2a(rig, opening_3a)
    return math.pow(max(of_2a / _valve_resistance(1.0), 1.0), -1 / 6)


def meter_differential(rig: RigSettings, flow: float) -> float:
    """The pressure drop across the square-edged orifice meter, which opens into the room."""
    beta4 = (rig.orifice_bore / rig.pipe_bore) ** 4
    drop = 0.0
    for _ in range(12):
        inlet = rig.room_pressure + drop
        expansion = 1 - (0.41 + 0.35 * beta4) * drop / (GAMMA * inlet)
        flux = flow / (rig.meter_coefficient * expansion * circle(rig.orifice_bore))
        drop = flux**2 * (1 - beta4) * R * rig.room_temperature / (2 * inlet)
    return drop


def _nozzle_flow(rig: RigSettings, upstream: float, back: float) -> float:
    """An ideal venturi: the throat limits the flow until the diffuser's exit does."""
    temperature = rig.inlet_temperature
    choked = (
        rig.nozzle_coefficient * circle(rig.nozzle_throat) * mass_flux(upstream, 0, temperature)
    )
    at_knee = mass_flux(upstream, rig.critical_ratio * upstream, temperature)
    return choked * min(1.0, mass_flux(upstream, back, temperature) / at_knee)


def _valve_resistance(opening: float) -> float:
    """1/area², which adds for restrictions in series."""
    return 1 / (_OPEN_VALVE_AREA * opening**3) ** 2


def _resistance_after_2a(rig: RigSettings, opening_3a: float) -> float:
    meter = rig.meter_coefficient * circle(rig.orifice_bore)
    return _valve_resistance(opening_3a) + 1 / meter**2
