"""Computed bleed-downs, from a fuller model than the one that is fitted.

It differs on purpose. The state is mass and internal energy, integrated by SciPy. The hole follows
Bosanquet, not plain Jobson. Convection follows Churchill and Chu, or the laminar law, with film
properties, in a vessel of any slenderness; it takes time to build up, and the outflow stirs it. The
wall has a heat capacity. The gas starts warm, and the valve takes time to turn. The tank may leak,
feed its holes through a narrow tube, and lose gas that is warmer or colder than its mean.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint

from reduction.flow import jobson

R, CV, CP = 287.05, 717.6, 1004.65
VOLUME = 0.0103
RATIOS = np.linspace(0, 0.6, 61)


@dataclass(frozen=True)
class Tank:
    room_pressure: float
    room_temperature: float
    incompressible: float = 0.65  # C_i
    heat: float = 1.0  # times the usual
    laminar: bool = False
    slenderness: float = 3.0
    stirring: float = 0.0  # the share that a 0.055 in hole's outflow adds to h
    build_up: float = 0.5  # s
    wall_capacity: float = 6000.0  # J/K
    volume: float = VOLUME
    leak: float = 0.0  # m², always open
    tube: float = math.inf  # m², in series with the holes
    unmixed: float = 0.0  # how far the leaving gas is from the mean towards the wall's temperature

    def contraction(self, r):
        return jobson.bosanquet_coefficient(r, self.incompressible)

    def open_area(self, holes):
        return self.leak + holes / math.hypot(1, holes / self.tube)

    def conductance(self, density, gas, wall, outflow):
        """h·S in W/K once convection is established."""
        diameter = (4 * self.volume / math.pi / self.slenderness) ** (1 / 3)
        height = diameter * self.slenderness
        film = (gas + wall) / 2
        viscosity, conductivity = 1.846e-5 * (film / 300) ** 0.76, 0.0263 * (film / 300) ** 0.86
        grashof = (
            9.81 * abs(wall - gas) / film * height**3 * (density * gas / film / viscosity) ** 2
        )
        rayleigh = 0.707 * grashof
        if self.laminar:
            nusselt = 1 + 0.59 * rayleigh**0.25
        else:
            nusselt = (0.825 + 0.3244 * rayleigh ** (1 / 6)) ** 2
        nusselt *= 1 + self.stirring * (outflow / 2e-3) ** 0.7
        surface = math.pi * diameter * (height + diameter / 2)
        return self.heat * nusselt * conductivity / height * surface


@dataclass(frozen=True)
class Bleeddown:
    time: np.ndarray
    pressure: np.ndarray
    temperature: np.ndarray
    mass: np.ndarray
    opened: float
    closed: float

    def since(self, time):
        """What a recording that began at that time would hold."""
        rows = self.time >= time
        columns = (self.time, self.pressure, self.temperature, self.mass)
        return Bleeddown(*(column[rows] for column in columns), self.opened, self.closed)

    def thermocouple(self, lag):
        """What a probe with that time constant reads, if it starts at the gas's temperature."""
        reading = [self.temperature[0]]
        means = (self.temperature[1:] + self.temperature[:-1]) / 2
        for gas, kept in zip(means, np.exp(-np.diff(self.time) / lag), strict=True):
            reading.append(gas + (reading[-1] - gas) * kept)
        return np.array(reading)


def bleed(
    tank,
    area,
    start,
    end,
    *,
    warmth=0.0,
    wall_warmth=0.0,
    opened=6.0,
    turn=0.3,
    after=8.0,
    rate=10.0,
    fed=False,
):
    """Rests, vents through the geometric `area` from `start` to `end` (absolute), and recovers.

    The warmths are above the room at time 0. If `fed`, a regulator holds the pressure until the
    valve opens.
    """
    sonic = math.sqrt(1.4 / R) * (2 / 2.4) ** 3
    contraction, volume = tank.contraction(RATIOS), tank.volume

    def slopes(state, t, closed):
        mass, energy, wall, conductance = state.tolist()
        gas = energy / (mass * CV)
        pressure, leaving = mass * R * gas / volume, gas + tank.unmixed * (wall - gas)
        valve = min(max((t - opened) / turn, 0), 1) * min(max(1 - (t - closed) / turn, 0), 1)
        jet = float(np.interp(tank.room_pressure / pressure, RATIOS, contraction))
        outflow = tank.open_area(valve * area) * jet * sonic * pressure / math.sqrt(leaving)
        heat = conductance * (wall - gas)
        gain = heat - outflow * CP * leaving
        inflow = max(-gain, 0) / (CP * tank.room_temperature) if fed and t < opened else 0
        settled = tank.conductance(mass / volume, gas, wall, outflow)
        return (
            inflow - outflow,
            gain + inflow * CP * tank.room_temperature,
            -heat / tank.wall_capacity,
            (settled - conductance) / tank.build_up,
        )

    def integrate(duration, closed):
        time = np.arange(0, duration, 1 / rate)
        gas, wall = tank.room_temperature + warmth, tank.room_temperature + wall_warmth
        density = start / (R * gas)
        first = (
            density * volume,
            start * volume * CV / R,
            wall,
            tank.conductance(density, gas, wall, 0),
        )
        mass, energy, *_ = odeint(slopes, first, time, (closed,), hmax=2.0, rtol=1e-7).T
        return time, energy * R / (CV * volume), energy / (mass * CV), mass

    # An isothermal tank is the slowest, so this first pass is sure to get to the end.
    flux = contraction[-1] * sonic * R * math.sqrt(tank.room_temperature)
    slowest = tank.open_area(area) * flux / volume
    time, pressure, *_ = integrate(opened + turn + 2 + math.log(start / end) / slowest, 1e9)
    closed = float(np.interp(-end, -np.minimum.accumulate(pressure), time))
    return Bleeddown(*integrate(closed + turn + after, closed), opened, closed)
