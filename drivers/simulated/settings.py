"""The true dimensions and coefficients of a simulated rig."""

from dataclasses import dataclass

from drivers.constants import INCH, LITRE_PER_MINUTE, MILLIVOLT, PSI
from drivers.simulated.controls import Valve

_NAMED_HOLES = (Valve.ORIFICE_030, Valve.ORIFICE_040, Valve.ORIFICE_055)


@dataclass(frozen=True, kw_only=True)
class RigSettings:
    """The true values behind a simulated rig's readings, in SI.

    Attributes
    ----------
    seed : int
        Seeds all noise, so that the same settings give the same readings.
    room_pressure : float
        Pa absolute.
    room_temperature : float
        K.
    supply_pressure : float
        Pa gauge.
    supply_temperature : float or None
        K. None is half a kelvin below the room.
    tank_volume : float
        m³.
    heat_transfer_factor : float
        Multiplies the wall's natural convection; 0 makes the tank adiabatic.
    holes : tuple of (str, float), or None
        Each known hole's valve name and diameter in m. With None, a station gives the rig its
        procedure's holes, and a rig on its own has those that `Valve` names.
    unknown_diameter : float
        m.
    hole_coefficients : tuple of float
        C_d into a vacuum of each known hole and then the unknown one. If they are all equal,
        they apply to any number of holes.
    nozzle_throat, orifice_bore, pipe_bore : float
        Diameters, m.
    nozzle_coefficient, meter_coefficient : float
        C_d of the nozzle and of the orifice meter.
    critical_ratio : float
        Absolute back pressure over absolute upstream pressure at which the nozzle unchokes.
    reference_pressure, reference_temperature : float
        The flow meter's standard litre, Pa absolute and K.
    flow_time_constant : float
        The flow meter's lag, s.
    flow_noise, manometer_noise, transducer_noise : float
        The standard deviation of one reading: m³/s, Pa and V.
    transducer_gain, transducer_offset : float
        Signal = gain × gauge pressure + offset: V/Pa and V.
    transducer_range : float
        The converter's range, ± V.
    transducer_bits : int
        The converter's resolution.
    """

    seed: int = 0

    room_pressure: float = 14.45 * PSI
    room_temperature: float = 295.9
    supply_pressure: float = 100 * PSI
    supply_temperature: float | None = None

    tank_volume: float = 10.3e-3
    heat_transfer_factor: float = 1.0
    holes: tuple[tuple[str, float], ...] | None = None
    unknown_diameter: float = 0.048 * INCH
    hole_coefficients: tuple[float, ...] = (0.86, 0.86, 0.86, 0.86)

    nozzle_throat: float = 0.047 * INCH
    nozzle_coefficient: float = 0.978
    critical_ratio: float = 0.85
    orifice_bore: float = 0.20 * INCH
    pipe_bore: float = 0.75 * INCH
    meter_coefficient: float = 0.62

    reference_pressure: float = 14.696 * PSI
    reference_temperature: float = 298.15
    flow_time_constant: float = 10.0
    flow_noise: float = 0.08 * LITRE_PER_MINUTE
    manometer_noise: float = 0.02 * PSI

    transducer_gain: float = 0.96 * MILLIVOLT / PSI
    transducer_offset: float = 0.7 * MILLIVOLT
    transducer_noise: float = 0.04 * MILLIVOLT
    transducer_range: float = 0.2
    transducer_bits: int = 16

    @property
    def inlet_temperature(self) -> float:
        """The temperature of the air that reaches both manifolds, K."""
        return self.supply_temperature or self.room_temperature - 0.5

    @property
    def hole_valves(self) -> tuple[str, ...]:
        """The name of each known hole's valve, and then the unknown one's."""
        return (*(name for name, _ in self._known_holes), Valve.ORIFICE_UNKNOWN)

    @property
    def hole_diameters(self) -> tuple[float, ...]:
        """The diameter of each known hole and then the unknown one, m."""
        return (*(diameter for _, diameter in self._known_holes), self.unknown_diameter)

    @property
    def _known_holes(self) -> tuple[tuple[str, float], ...]:
        if self.holes is None:
            return tuple((valve, float(valve) * INCH) for valve in _NAMED_HOLES)
        return self.holes
