"""Computed bleed-downs, from a fuller model than the one that is fitted.

It differs on purpose. The state is mass and internal energy, integrated by SciPy. The hole follows
Bosanquet, not plain Jobson. Convection follows Churchill and Chu, or the laminar law, with film
properties, in a vessel of any slenderness; it takes time to build up, and the outflow stirs it. The
wall has a heat capacity. The gas starts warm, and the valve takes time to turn.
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

    def contraction(self, r):
        return jobson.bosanquet_coefficient(r, self.incompressible)

    def conductance(self, density, gas, wall, outflow):
        """h·S in W/K once convection is established."""
        diameter = (4 * VOLUME / math.pi / self.slenderness) ** (1 / 3)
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
        return (
            self.heat
            * nusselt
            * conductivity
            / height
            * math.pi
            * diameter
            * (height + diameter / 2)
        )


@dataclass(frozen=True)
class Bleeddown:
    time: np.ndarray
    pressure: np.ndarray
    temperature: np.ndarray
    mass: np.ndarray
    opened: float
    closed: float


def bleed(tank, area, start, end, *, warmth=0.0, opened=6.0, turn=0.3, after=8.0, rate=10.0):
    """Rests, vents through the geometric `area` from `start` to `end` (absolute), and recovers."""
    sonic = math.sqrt(1.4 / R) * (2 / 2.4) ** 3
    contraction = tank.contraction(RATIOS)

    def slopes(state, t, closed):
        mass, energy, wall, conductance = state
        gas = energy / (mass * CV)
        pressure = mass * R * gas / VOLUME
        valve = min(max((t - opened) / turn, 0), 1) * min(max(1 - (t - closed) / turn, 0), 1)
        jet = np.interp(tank.room_pressure / pressure, RATIOS, contraction)
        outflow = valve * jet * area * sonic * pressure / math.sqrt(gas)
        heat = conductance * (wall - gas)
        settled = tank.conductance(mass / VOLUME, gas, wall, outflow)
        return (
            -outflow,
            heat - outflow * CP * gas,
            -heat / tank.wall_capacity,
            (settled - conductance) / tank.build_up,
        )

    def integrate(duration, closed):
        time = np.arange(0, duration, 1 / rate)
        wall = tank.room_temperature
        density = start / (R * (wall + warmth))
        first = (
            density * VOLUME,
            start * VOLUME * CV / R,
            wall,
            tank.conductance(density, wall + warmth, wall, 0),
        )
        mass, energy, *_ = odeint(slopes, first, time, (closed,), hmax=2.0).T
        return time, energy * R / (CV * VOLUME), energy / (mass * CV), mass

    # An isothermal tank is the slowest, so this first pass is sure to get to the end.
    slowest = contraction[-1] * area * sonic * R * math.sqrt(tank.room_temperature) / VOLUME
    time, pressure, *_ = integrate(opened + 2 + math.log(start / end) / slowest, 1e9)
    closed = float(np.interp(-end, -np.minimum.accumulate(pressure), time))
    return Bleeddown(*integrate(closed + turn + after, closed), opened, closed)
