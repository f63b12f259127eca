"""Operates the simulated rig's valves through the procedure, for the demo and the tour.

Each step is a generator that yields the seconds to wait on the rig's clock, so the demo can skip
through the waits and the window can play them out.
"""

import math
from collections.abc import Iterator

import numpy as np

from app.acquisition import Station
from app.acquisition.simulation import hole_valves
from app.folder import Part
from app.workflow.logbook import Logbook
from app.workflow.readings import instruments
from app.workflow.runs import TypedRun
from app.workflow.steps import Step, expected_duration, parts_of, readings_of, suggested_rate
from drivers.simulated import Regulator, Rig, RigSettings, Throttle, Valve
from reduction.experiment.procedure import Orifices
from reduction.units import from_si, to_si

Script = Iterator[float]

_LONGEST_WAIT = 900.0  # s; during the tour, the user may have shut a valve
_TYPED_ROWS = 30
_TYPED_BASELINE = 10.0  # s of level readings, which show that the gas has cooled
_TOUR_COOLING = 25.0  # s; the page must say that the tank is ready before the tour goes on
# In the tour's order: the tank comes first, since a bleed-down is the thing to see.
_TOUR_SPEEDS = {Step.CALIBRATION: 20, Step.BLEEDDOWN: 20, Step.NOZZLE: 100, Step.ORIFICE: 50}


def room_readings(rig: Rig) -> tuple[str, str]:
    """The barometer and the thermometer on the wall, as one would type them."""
    view = rig.view()
    return (
        f"{from_si(view.room_pressure, 'psia'):.2f} psia",
        f"{from_si(view.room_temperature, 'degF'):.1f} degF",
    )


def displays(rig: Rig) -> dict[str, float]:
    """What each digital instrument shows, in SI and without noise, for a student to type."""
    state, settings = rig.state(), rig.settings
    return {
        "upstream_pressure": state.upstream_pressure,
        "back_pressure": state.back_pressure,
        "flow": state.indicated_flow,
        "pressure": state.line_pressure,
        "signal": settings.transducer_gain * state.transducer_pressure + settings.transducer_offset,
    }


class SimulatedOperator:
    """Turns only the rig's valves, and reads only what a student could."""

    def __init__(self, logbook: Logbook, rig: Rig, extra_cooling: float = 0.0) -> None:
        """`extra_cooling` lengthens the wait after each fill, in s."""
        self._extra_cooling = extra_cooling
        self._logbook = logbook
        self._procedure = logbook.procedure
        self._rig = rig
        self._random = np.random.default_rng([abs(rig.settings.seed), *b"hand"])

    def whole_procedure(self) -> Script:
        for step in parts_of(self._procedure):
            yield from self.part(step)
        self._rig.close(Valve.MAIN)

    def part(self, step: Step, pause: float = 0.0) -> Script:
        """Does one part, and waits `pause` seconds after each bleed-down."""
        if step is Step.NOZZLE:
            for pressure in self._procedure.sweep_pressures:
                yield from self.sweep(pressure)
        elif step is Step.ORIFICE:
            yield from self.orifice_meter()
        elif step is Step.CALIBRATION:
            yield from self.calibration()
        else:
            for orifices in self._procedure.runs:
                yield from self.bleeddown(orifices)
                yield from [pause] * bool(pause)

    def sweep(self, upstream_pressure: float) -> Script:
        rig, step = self._rig, self._procedure.back_pressure_step
        rig.open(Valve.MAIN)
        rig.set_pressure(Regulator.A1, self._roughly(upstream_pressure))
        back_pressures = np.arange(0, upstream_pressure - step / 2, step).tolist()
        # A coarse step may pass over the fall, which lies in the last tenth or so.
        room = rig.settings.room_pressure
        if back_pressures[-1] + room < 0.88 * (upstream_pressure + room):
            back_pressures += [r * (upstream_pressure + room) - room for r in (0.88, 0.92, 0.96)]
        for back_pressure in back_pressures:
            opening = rig.opening_for(self._roughly(back_pressure)) if back_pressure else 1.0
            rig.set_opening(Throttle.A2, opening)
            yield from self._record(Part.NOZZLE)

    def orifice_meter(self) -> Script:
        rig = self._rig
        rig.open(Valve.MAIN, Valve.TAPS)
        rig.set_opening(Throttle.A2, 1.0)
        for differential in self._procedure.differentials:
            low, high = 0.0, self._procedure.supply_pressure
            for _ in range(14):
                middle = (low + high) / 2
                rig.set_pressure(Regulator.A1, middle)
                too_low = rig.view().water_manometer < differential
                low, high = (middle, high) if too_low else (low, middle)
            yield from self._record(Part.ORIFICE)
        rig.set_pressure(Regulator.A1, 0.0)
        rig.close(Valve.TAPS)

    def calibration(self) -> Script:
        self._rig.close(Valve.B4)
        self._rig.open(Valve.MAIN, Valve.B2, Valve.B3)
        for pressure in self._procedure.calibration_pressures:
            self._rig.set_pressure(Regulator.B1, self._roughly(pressure))
            yield from self._record(Part.CALIBRATION)

    def bleeddown(self, orifices: Orifices) -> Script:
        rig, logbook, procedure = self._rig, self._logbook, self._procedure
        experiment, valves = logbook.folder.experiment, hole_valves(rig, procedure, orifices)
        logbook.station.transducer.set_rate(suggested_rate(experiment, orifices))
        rig.close(Valve.B2, *rig.settings.hole_valves)
        rig.set_pressure(Regulator.B1, self._roughly(procedure.fill_pressure))
        rig.open(Valve.MAIN, Valve.B3, Valve.B4, Valve.B5)
        size = math.cbrt(rig.settings.tank_volume / RigSettings.tank_volume)
        yield (
            self._random.uniform(50, 70) + self._extra_cooling
        ) * size  # until the gas has cooled
        rig.close(Valve.B3)
        yield 6.0
        while logbook.run is not None:  # during the tour, the user may have started one
            logbook.stop_run()
            yield 0.0
        run, duration = logbook.start_run(orifices), expected_duration(experiment, orifices)
        baseline = self._random.uniform(2, 4)
        yield from self._watch_gauge(_TYPED_BASELINE if isinstance(run, TypedRun) else baseline, 10)
        rig.open(*valves)
        closing = procedure.end_pressure + self._random.uniform(0.1, 0.5) * procedure.margin
        glance = duration / _TYPED_ROWS if isinstance(run, TypedRun) else min(0.25, duration / 100)
        for _ in range(int(max(_LONGEST_WAIT, 30 * duration) / glance)):
            if rig.view().tank_gauge <= closing or not logbook.recording:
                break
            yield from self._watch_gauge(glance)
        rig.close(*valves)
        yield self._random.uniform(4, 7)
        logbook.stop_run()
        while logbook.run is not None:
            yield 0.0

    def _watch_gauge(self, seconds: float, readings: int = 1) -> Script:
        """Waits. In a typed run, also types the tank's gauge so many times."""
        if not isinstance(self._logbook.run, TypedRun):
            yield seconds
            return
        for _ in range(readings):
            yield seconds / readings
            if self._logbook.recording:
                psig = round(from_si(self._rig.view().tank_gauge, "psig"), 1)
                self._logbook.add_reading(to_si(psig, "psig"))

    def _roughly(self, pressure: float) -> float:
        error = float(self._random.uniform(-0.003, 0.003)) * self._procedure.supply_pressure
        return max(pressure + error, 0.0)

    def _record(self, part: Part) -> Script:
        pause = 4.0 if part is Part.CALIBRATION else 15.0
        for _ in range(int(_LONGEST_WAIT / pause)):
            yield pause
            if self._logbook.is_steady(part):
                break
        view, unit = self._rig.view(), self._procedure.differential_unit
        places = 2 - math.floor(math.log10(from_si(view.water_manometer or 1.0, unit)))
        height = round(from_si(view.water_manometer, unit), max(places, 1))
        typed = {
            "temperature": to_si(round(from_si(view.inlet_temperature, "degF"), 1), "degF"),
            "differential": to_si(height, unit),
        }
        self._logbook.record_point(part, typed)


def can_tour(station: Station) -> bool:
    """Whether every instrument that the procedure reads is a simulated one."""
    needed = readings_of(station.config.procedure)
    typed = any(worker.manual for name, worker in instruments(station).items() if name in needed)
    return station.rig is not None and not station.config.has_hardware and not typed


class Tour:
    """Plays the whole experiment in the window, faster than real time."""

    def __init__(self, logbook: Logbook) -> None:
        assert logbook.station.rig is not None
        self._steps = [step for step in _TOUR_SPEEDS if step.part in logbook.procedure.parts]
        self.step = self._steps[0]
        self._station = logbook.station
        self._speed_before = self._station.clock.speed
        self._script = self._play(SimulatedOperator(logbook, logbook.station.rig, _TOUR_COOLING))
        self._due = 0.0

    def poll(self) -> None:
        """Makes the next move once it is due. After the last, `step` is FINISH."""
        if self._station.clock.now() >= self._due:
            wait = next(self._script, 0.0)
            self._due = self._station.clock.now() + wait

    def stop(self) -> None:
        """Gives the clock its old speed."""
        self._station.set_speed(self._speed_before)

    def _play(self, operator: SimulatedOperator) -> Script:
        for step in self._steps:
            self.step = step
            self._station.set_speed(_TOUR_SPEEDS[step])
            yield from operator.part(step, pause=30.0)  # time to see each run's fit
        yield 60.0
        self.step = Step.FINISH
