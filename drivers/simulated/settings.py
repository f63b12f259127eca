"""The truth about a simulated rig."""

from dataclasses import dataclass

from drivers.constants import INCH, LITRE_PER_MINUTE, MILLIVOLT, PSI


@dataclass(frozen=True, kw_only=True)
class RigSettings:
    """In SI. Each noise is the standard deviation of one reading."""

    seed: int = 0
    room_pressure: float = 14.45 * PSI  # absolute
    room_temperature: float = 295.9
    supply_pressure: float = 100 * PSI  # gauge
    supply_temperature: float | None = None  # None for half a kelvin below the room

    tank_volume: float = 10.3e-3
    heat_transfer_factor: float = 1.0  # times natural convection; 0 makes the tank adiabatic
    unknown_diameter: float = 0.048 * INCH
    # C_d into a vacuum of the 0.030, 0.040, 0.055 in and unknown holes.
    hole_coefficients: tuple[float, float, float, float] = (0.86, 0.86, 0.86, 0.86)

    nozzle_throat: float = 0.047 * INCH
    nozzle_coefficient: float = 0.978
    critical_ratio: float = 0.85  # absolute back over upstream pressure

    orifice_bore: float = 0.20 * INCH
    pipe_bore: float = 0.75 * INCH
    meter_coefficient: float = 0.62  # the orifice meter's C_d

    reference_pressure: float = 14.696 * PSI  # the flow meter's standard litre
    reference_temperature: float = 298.15
    flow_time_constant: float = 10.0
    flow_noise: float = 0.08 * LITRE_PER_MINUTE
    manometer_noise: float = 0.02 * PSI

    # volts = gain × gauge pressure + offset
    transducer_gain: float = 0.96 * MILLIVOLT / PSI
    transducer_offset: float = 0.7 * MILLIVOLT
    transducer_noise: float = 0.04 * MILLIVOLT
    transducer_range: float = 0.2  # ± volts
    transducer_bits: int = 16

    @property
    def inlet_temperature(self) -> float:
        """Of the air that reaches both manifolds."""
        return self.supply_temperature or self.room_temperature - 0.5

    @property
    def hole_diameters(self) -> tuple[float, float, float, float]:
        return (0.030 * INCH, 0.040 * INCH, 0.055 * INCH, self.unknown_diameter)
