"""Both manifolds of the simulated rig, operated through their valves."""

import math
import threading
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.simulated import nozzle_line
from drivers.simulated.air import R, circle
from drivers.simulated.controls import Control, Regulator, Throttle, Valve
from drivers.simulated.settings import RigSettings
from drivers.simulated.tank import Tank

_LINE_VALVES = (Valve.MAIN, Valve.TAPS, Valve.B2, Valve.B3, Valve.B4, Valve.B5)
_TRACE_POINTS = 20_000  # a quarter of an hour of bleeding, at the least


@dataclass(frozen=True)
class RigView:
    """What a student can read with no digital instrument.

    Attributes
    ----------
    tank_gauge : float
        The tank's dial gauge, Pa gauge.
    water_manometer : float
        The drop across the orifice meter, Pa. Zero while its taps are shut.
    inlet_temperature, room_temperature : float
        K.
    room_pressure : float
        Pa absolute.
    """

    tank_gauge: float
    water_manometer: float
    inlet_temperature: float
    room_pressure: float
    room_temperature: float


@dataclass(frozen=True)
class RigState:
    """The rig's true state, with no noise.

    Attributes
    ----------
    time : float
        s on the rig's clock.
    upstream_pressure, back_pressure : float
        Before and after the nozzle, Pa gauge.
    mass_flow : float
        Through the nozzle, kg/s.
    indicated_flow : float
        Standard m³/s, lagging as the flow meter does.
    meter_differential : float
        Across the orifice meter, Pa.
    line_pressure, transducer_pressure, tank_pressure : float
        At the manometer behind 2B, at the transducer and in the tank, Pa gauge.
    tank_temperature : float
        K.
    tank_mass : float
        kg.
    """

    time: float
    upstream_pressure: float
    back_pressure: float
    mass_flow: float
    indicated_flow: float
    meter_differential: float
    line_pressure: float
    transducer_pressure: float
    tank_pressure: float
    tank_temperature: float
    tank_mass: float


class Rig:
    """The simulated rig. Every call first brings it up to its clock's time, from any thread.

    It starts with 2A, 3A and 5B open, all other valves shut and the tank empty.

    Parameters
    ----------
    settings : RigSettings
    clock : Clock

    Raises
    ------
    ValueError
        If `settings.hole_coefficients` does not match the number of holes.
    """

    def __init__(self, settings: RigSettings, clock: Clock) -> None:
        self.settings = settings
        self.clock = clock
        self._lock = threading.Lock()
        self._hole_areas = _effective_areas(settings)
        self._valves = {*_LINE_VALVES, *self._hole_areas}
        self._controls: dict[str, float] = dict.fromkeys(
            [*self._valves, *Regulator, *Throttle], 0.0
        )
        self._controls.update({Throttle.A2: 1.0, Throttle.A3: 1.0, Valve.B5: 1.0})
        self._unplugged: set[str] = set()
        self._time = clock.now()
        self._tank = Tank(settings)
        self._indicated_mass_flow = 0.0
        self._line = self._at_transducer = 0.0  # gauge; each is trapped when its valves are shut
        self._trace_times: list[float] = []
        self._trace: list[float] = []
        self._follow_controls()

    def open(self, *valves: Valve | str) -> None:
        """Opens valves.

        Parameters
        ----------
        *valves : Valve or str
            A hole's valve is one of `settings.hole_valves`.

        Raises
        ------
        ValueError
            If the rig has no such valve.
        """
        self._turn_valves(valves, 1.0)

    def close(self, *valves: Valve | str) -> None:
        """Shuts valves.

        Parameters
        ----------
        *valves : Valve or str
            A hole's valve is one of `settings.hole_valves`.

        Raises
        ------
        ValueError
            If the rig has no such valve.
        """
        self._turn_valves(valves, 0.0)

    def set_pressure(self, regulator: Regulator, pressure: float) -> None:
        """Sets a regulator. It delivers no more than the supply has.

        Parameters
        ----------
        regulator : Regulator
        pressure : float
            Pa gauge.

        Raises
        ------
        ValueError
            If the pressure is negative or not finite.
        """
        if not 0 <= pressure < math.inf:
            raise ValueError(f"regulator {regulator} cannot be set to {pressure} Pa")
        self._turn({Regulator(regulator): pressure})

    def set_opening(self, throttle: Throttle, opening: float) -> None:
        """Sets a throttle valve.

        Parameters
        ----------
        throttle : Throttle
        opening : float
            From 0, shut, to 1, wide open.

        Raises
        ------
        ValueError
            If the opening is outside that range.
        """
        if not 0 <= opening <= 1:
            raise ValueError(f"the opening of {throttle} runs from 0 to 1, not to {opening}")
        self._turn({Throttle(throttle): opening})

    def is_open(self, valve: Valve | str) -> bool:
        """Whether a valve is open.

        Parameters
        ----------
        valve : Valve or str

        Returns
        -------
        bool
        """
        return self._controls[valve] > 0

    def setting(self, control: Control | str) -> float:
        """How a control is set.

        Parameters
        ----------
        control : Control or str

        Returns
        -------
        float
            A regulator's pressure in Pa gauge, a throttle's opening, or 1 for an open valve.
        """
        return self._controls[control]

    def opening_for(self, back_pressure: float) -> float:
        """The opening of 2A that comes nearest to a back pressure, at the present upstream
        pressure.

        Parameters
        ----------
        back_pressure : float
            Pa gauge.

        Returns
        -------
        float
            From 0 to 1.
        """
        room = self.settings.room_pressure
        with self._lock:
            upstream, opening_3a = room + self._upstream, self._controls[Throttle.A3]
        return nozzle_line.opening_for(self.settings, upstream, room + back_pressure, opening_3a)

    def start_filled(self, pressure: float) -> None:
        """Fills the tank at once, at room temperature, and opens 4B.

        Parameters
        ----------
        pressure : float
            Pa gauge.
        """
        with self._lock:
            self._catch_up()
            self._tank = Tank(self.settings, pressure)
        self.open(Valve.B4)

    def unplug(self, instrument: str) -> None:
        """Disconnects an instrument, so that reading it fails.

        Parameters
        ----------
        instrument : str
            "transducer", "flow_meter", "manometers.back" or the like.
        """
        self._unplugged.add(instrument)

    def plug_in(self, instrument: str) -> None:
        """Connects an instrument again.

        Parameters
        ----------
        instrument : str
            As for `unplug`.
        """
        self._unplugged.discard(instrument)

    def is_plugged_in(self, instrument: str) -> bool:
        """Whether an instrument is connected.

        Parameters
        ----------
        instrument : str
            As for `unplug`.

        Returns
        -------
        bool
        """
        return instrument not in self._unplugged

    def state(self) -> RigState:
        """The true state now.

        Returns
        -------
        RigState
        """
        rig = self.settings
        standard_density = rig.reference_pressure / (R * rig.reference_temperature)
        with self._lock:
            self._catch_up()
            return RigState(
                time=self._time,
                upstream_pressure=self._upstream,
                back_pressure=self._back,
                mass_flow=self._mass_flow,
                indicated_flow=self._indicated_mass_flow / standard_density,
                meter_differential=self._differential,
                line_pressure=self._line,
                transducer_pressure=self._at_transducer,
                tank_pressure=self._tank.pressure - rig.room_pressure,
                tank_temperature=self._tank.temperature,
                tank_mass=self._tank.mass,
            )

    def view(self) -> RigView:
        """What the dial gauges and thermometers show now.

        Returns
        -------
        RigView
        """
        state = self.state()
        return RigView(
            tank_gauge=state.tank_pressure,
            water_manometer=state.meter_differential if self.is_open(Valve.TAPS) else 0.0,
            inlet_temperature=self.settings.inlet_temperature,
            room_pressure=self.settings.room_pressure,
            room_temperature=self.settings.room_temperature,
        )

    def transducer_pressures(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """The pressure at the transducer over the recent past.

        Parameters
        ----------
        times : ndarray
            Rising times on the rig's clock, s.

        Returns
        -------
        ndarray
            Pa gauge.
        """
        with self._lock:
            self._catch_up()
            first = max(bisect_left(self._trace_times, times[0]) - 1, 0)
            stop = bisect_right(self._trace_times, times[-1]) + 1
            known_times, known = self._trace_times[first:stop], self._trace[first:stop]
        return np.interp(times, known_times, known)

    def _turn_valves(self, valves: tuple[str, ...], setting: float) -> None:
        if unknown := set(valves) - self._valves:
            raise ValueError(f"the rig has no valve {min(unknown)!r}")
        self._turn(dict.fromkeys(valves, setting))

    def _turn(self, changes: dict[str, float]) -> None:
        with self._lock:
            self._catch_up()
            self._controls.update(changes)
            self._follow_controls()

    def _delivered(self, regulator: Regulator) -> float:
        supply = self.settings.supply_pressure if self.is_open(Valve.MAIN) else 0.0
        return min(self._controls[regulator], supply)

    def _follow_controls(self) -> None:
        rig = self.settings
        self._upstream = self._delivered(Regulator.A1)
        openings = self._controls[Throttle.A2], self._controls[Throttle.A3]
        flow, back = nozzle_line.steady_flow(rig, rig.room_pressure + self._upstream, *openings)
        self._mass_flow, self._back = flow, back - rig.room_pressure
        self._differential = nozzle_line.meter_differential(rig, flow)

        self._regulated = self._delivered(Regulator.B1)
        self._joined_to_tank = self.is_open(Valve.B4) and self.is_open(Valve.B5)
        fed = self._joined_to_tank and self.is_open(Valve.B3) and self._regulated > 0
        self._feed = rig.room_pressure + self._regulated if fed else 0.0
        self._hole_area = sum(a for valve, a in self._hole_areas.items() if self.is_open(valve))
        self._follow_tank()

    def _follow_tank(self) -> None:
        """Pass the pressure along whichever of manifold B's pipes are open, and note it."""
        if self._joined_to_tank:
            self._at_transducer = self._tank.pressure - self.settings.room_pressure
        elif self.is_open(Valve.B3):
            self._at_transducer = self._regulated
        if self.is_open(Valve.B2):
            self._line = self._at_transducer if self.is_open(Valve.B3) else self._regulated
        self._trace_times.append(self._time)
        self._trace.append(self._at_transducer)
        if len(self._trace) > 2 * _TRACE_POINTS:
            del self._trace_times[:_TRACE_POINTS], self._trace[:_TRACE_POINTS]

    def _catch_up(self) -> None:
        now = self.clock.now()
        lag = math.exp((self._time - now) / self.settings.flow_time_constant)
        self._indicated_mass_flow += (self._mass_flow - self._indicated_mass_flow) * (1 - lag)
        while (remaining := now - self._time) > 0:
            taken = self._tank.step(remaining, self._feed, self._hole_area)
            self._time = now if taken == remaining else self._time + taken
            self._follow_tank()


def _effective_areas(settings: RigSettings) -> dict[str, float]:
    """C_d·A of each hole, by its valve's name."""
    valves, coefficients = settings.hole_valves, settings.hole_coefficients
    if len(set(coefficients)) == 1:
        coefficients = coefficients[:1] * len(valves)
    if len(coefficients) != len(valves):
        raise ValueError(f"hole_coefficients needs {len(valves)} values, one for each hole")
    holes = zip(valves, settings.hole_diameters, coefficients, strict=True)
    return {valve: coefficient * circle(diameter) for valve, diameter, coefficient in holes}
