"""The procedure done on the simulated rig by a careful pair of operator.

Each step is a generator that yields the seconds to wait on the rig's clock, so the demo can skip
through the waits and the window can play them out.
"""

from collections.abc import Iterator

import numpy as np

from app.acquisition import Station
from app.folder import Part
from app.workflow import steps
from app.workflow.logbook import Logbook
from app.workflow.steps import Step
from drivers.simulated import Regulator, Rig, Throttle, Valve
from drivers.simulated.controls import ORIFICES
from reduction.parts.tank import END_PRESSURE, Orifices
from reduction.units import PSI, from_si, to_si

Script = Iterator[float]

_LONGEST_WAIT = 900.0  # s; somebody may have shut a valve behind our back


def room_readings(rig: Rig) -> tuple[str, str]:
    """The barometer and the thermometer on the wall, as one would type them."""
    view = rig.view()
    return (
        f"{from_si(view.room_pressure, 'psia'):.2f} psia",
        f"{from_si(view.room_temperature, 'degF'):.1f} degF",
    )


class SimulatedOperator:
    """Works only the rig's valves, and reads only what a student could."""

    def __init__(self, logbook: Logbook, rig: Rig) -> None:
        self._logbook = logbook
        self._rig = rig
        self._random = np.random.default_rng([abs(rig.settings.seed), *b"hand"])

    def whole_procedure(self) -> Script:
        yield from self.nozzle()
        yield from self.orifice_meter()
        yield from self.calibration()
        for orifices in steps.RUNS:
            yield from self.bleeddown(orifices)
        self._rig.close(Valve.MAIN)

    def nozzle(self) -> Script:
        for pressure in steps.SWEEP_PRESSURES:
            yield from self.sweep(pressure)

    def sweep(self, upstream_pressure: float) -> Script:
        rig, step = self._rig, steps.BACK_PRESSURE_STEP
        rig.open(Valve.MAIN)
        rig.set_pressure(Regulator.A1, self._roughly(upstream_pressure))
        for back_pressure in np.arange(0, upstream_pressure - step / 2, step).tolist():
            opening = rig.opening_for(self._roughly(back_pressure)) if back_pressure else 1.0
            rig.set_opening(Throttle.A2, opening)
            yield from self._record(Part.NOZZLE)

    def orifice_meter(self) -> Script:
        rig = self._rig
        rig.open(Valve.MAIN, Valve.TAPS)
        rig.set_opening(Throttle.A2, 1.0)
        for differential in steps.DIFFERENTIALS:
            low, high = 0.0, steps.SUPPLY_PRESSURE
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
        for pressure in steps.CALIBRATION_PRESSURES:
            self._rig.set_pressure(Regulator.B1, self._roughly(pressure))
            yield from self._record(Part.CALIBRATION)

    def bleeddown(self, orifices: Orifices) -> Script:
        rig, logbook = self._rig, self._logbook
        valves = [ORIFICES[steps.HOLES.index(hole)] for hole in orifices]
        logbook.station.transducer.set_rate(steps.suggested_rate(orifices))
        rig.close(Valve.B2, *ORIFICES)
        rig.set_pressure(Regulator.B1, self._roughly(steps.FILL_PRESSURE))
        rig.open(Valve.MAIN, Valve.B3, Valve.B4, Valve.B5)
        yield self._random.uniform(50, 70)  # until the gas has cooled
        rig.close(Valve.B3)
        yield 6.0
        logbook.start_run(orifices)
        yield self._random.uniform(2, 4)
        rig.open(*valves)
        closing = END_PRESSURE + self._random.uniform(0.5, 2.5) * PSI
        for _ in range(int(_LONGEST_WAIT / 0.25)):
            if rig.view().tank_gauge <= closing or not logbook.recording:
                break
            yield 0.25
        rig.close(*valves)
        yield self._random.uniform(4, 7)
        logbook.stop_run()
        while logbook.run is not None:
            yield 0.0

    def _roughly(self, pressure: float) -> float:
        return pressure + float(self._random.uniform(-0.3, 0.3)) * PSI

    def _record(self, part: Part) -> Script:
        pause = 4.0 if part is Part.CALIBRATION else 15.0
        for _ in range(int(_LONGEST_WAIT / pause)):
            yield pause
            if self._logbook.is_steady(part):
                break
        view = self._rig.view()
        typed = {
            "temperature": to_si(round(from_si(view.inlet_temperature, "degF"), 1), "degF"),
            "differential": to_si(round(from_si(view.water_manometer, "inH2O"), 1), "inH2O"),
        }
        self._logbook.record_point(part, typed)


def can_tour(station: Station) -> bool:
    """Whether every instrument is a simulated one."""
    typed = any(worker.manual for worker in station.workers.values())
    return station.rig is not None and not station.config.has_hardware and not typed


class Tour:
    """Takes the tank first, since a bleed-down is the thing to see. About a minute and a half."""

    def __init__(self, logbook: Logbook) -> None:
        assert logbook.station.rig is not None
        self.step = Step.CALIBRATION
        self._station = logbook.station
        self._speed_before = self._station.clock.speed
        self._script = self._play(SimulatedOperator(logbook, logbook.station.rig))
        self._due = 0.0

    def poll(self) -> None:
        """Makes the next move once it is due. After the last, `step` is FINISH."""
        if self._station.clock.now() >= self._due:
            wait = next(self._script, 0.0)
            self._due = self._station.clock.now() + wait

    def stop(self) -> None:
        self._station.set_speed(self._speed_before)

    def _play(self, operator: SimulatedOperator) -> Script:
        self._enter(Step.CALIBRATION, 20)
        yield from operator.calibration()
        self._enter(Step.BLEEDDOWN, 20)
        for orifices in steps.RUNS:
            yield from operator.bleeddown(orifices)
            yield 30.0  # to show its fit
        self._enter(Step.NOZZLE, 100)
        yield from operator.nozzle()
        self._enter(Step.ORIFICE, 50)
        yield from operator.orifice_meter()
        yield 60.0
        self.step = Step.FINISH

    def _enter(self, step: Step, speed: float) -> None:
        self.step = step
        self._station.set_speed(speed)
