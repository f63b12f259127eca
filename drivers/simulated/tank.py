"""The tank of manifold B: a balance of mass and of energy. Pressures are absolute."""

import math

from drivers.constants import PSI
from drivers.simulated.air import CP, CV, R, mass_flux
from drivers.simulated.settings import RigSettings

_FULL_FEED = 0.009 / 10.3e-3  # kg/s for each m³ of tank, with regulator 1B wide open...
_DROOP = 15 * PSI  # ...which it is once its outlet has fallen this far below its setting
_CONDUCTIVITY, _VISCOSITY, _PRANDTL = 0.026, 1.83e-5, 0.71
_LEAST_FILM_COEFFICIENT = 2.0  # W/(m² K)
# A sharp-edged hole's C_d as a polynomial in the pressure ratio, highest power first: 0.60 with
# no drop, 0.74 where the jet turns sonic and 0.84 into a vacuum.
_SHARP_EDGE = (-1.6827, 4.6001, -3.9, 0.8415, -0.1002, 0.8414)


class Tank:
    """Well-mixed air inside a steel wall so heavy that it stays at room temperature."""

    def __init__(self, rig: RigSettings, gauge_pressure: float = 0.0) -> None:
        self._rig = rig
        self._wall_area = 6.5 * math.pow(rig.tank_volume, 2 / 3)  # a cylinder four diameters long
        self.temperature = rig.room_temperature
        self.mass = (rig.room_pressure + gauge_pressure) * rig.tank_volume / (R * self.temperature)

    @property
    def pressure(self) -> float:
        return self.mass * R * self.temperature / self._rig.tank_volume

    def step(self, longest: float, feed: float, hole_area: float) -> float:
        """Advance by one midpoint step of at most `longest` seconds, and return its length.

        `feed` is the pressure that fills the tank, if above its own. `hole_area` is Σ C_d·A.
        """
        gain, warming = self._rates(self.mass, self.temperature, feed, hole_area)
        seconds = min(longest, 0.05 if abs(gain) > 1e-4 * self.mass else 0.5)
        mass = self.mass + gain * seconds / 2
        temperature = self.temperature + warming * seconds / 2
        gain, warming = self._rates(mass, temperature, feed, hole_area)
        self.mass += gain * seconds
        self.temperature += warming * seconds
        return seconds

    def _rates(
        self, mass: float, temperature: float, feed: float, hole_area: float
    ) -> tuple[float, float]:
        """dm/dt and dT/dt."""
        rig = self._rig
        density = mass / rig.tank_volume
        pressure = density * R * temperature
        entering = _FULL_FEED * rig.tank_volume * min(max(feed - pressure, 0.0) / _DROOP, 1.0)
        leaving = self._leaving(pressure, temperature, hole_area) if hole_area else 0.0

        # Turbulent natural convection, Nu = 0.13 Ra^(1/3), in which the length cancels.
        excess = rig.room_temperature - temperature
        rayleigh = 9.81 * abs(excess) / temperature * (density / _VISCOSITY) ** 2 * _PRANDTL
        film = max(0.13 * _CONDUCTIVITY * math.cbrt(rayleigh), _LEAST_FILM_COEFFICIENT)
        heat = rig.heat_transfer_factor * film * self._wall_area * excess

        brought = entering * (CP * rig.inlet_temperature - CV * temperature)
        return entering - leaving, (heat + brought - leaving * R * temperature) / (mass * CV)

    def _leaving(self, pressure: float, temperature: float, hole_area: float) -> float:
        room = self._rig.room_pressure
        ratio = min(room / pressure, 1.0)
        coefficient = 0.0
        for term in _SHARP_EDGE:
            coefficient = coefficient * ratio + term
        return hole_area * coefficient / _SHARP_EDGE[-1] * mass_flux(pressure, room, temperature)
