"""The procedure done on the simulated rig by a careful pair of hands.

Each step is a generator that yields the seconds to wait on the rig's clock, so the demo can skip
through the waits and the window can play them out.
"""

from collections.abc import Iterator

import numpy as np

from app.folder import Part
from app.station import procedure
from app.station.logbook import Logbook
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


class Rehearsal:
    """Works only the rig's valves, and reads only what a student could."""

    def __init__(self, logbook: Logbook, rig: Rig) -> None:
        self._logbook = logbook
        self._rig = rig
        self._hand = np.random.default_rng([abs(rig.settings.seed), *b"hand"])

    def whole_procedure(self) -> Script:
        yield from self.nozzle()
        yield from self.orifice_meter()
        yield from self.calibration()
        for orifices in procedure.RUNS:
            yield from self.bleeddown(orifices)
        self._rig.close(Valve.MAIN)

    def nozzle(self) -> Script:
        for pressure in procedure.SWEEP_PRESSURES:
            yield from self.sweep(pressure)

    def sweep(self, upstream_pressure: float) -> Script:
        rig, step = self._rig, procedure.BACK_PRESSURE_STEP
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
        for differential in procedure.DIFFERENTIALS:
            low, high = 0.0, procedure.SUPPLY_PRESSURE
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
        for pressure in procedure.CALIBRATION_PRESSURES:
            self._rig.set_pressure(Regulator.B1, self._roughly(pressure))
            yield from self._record(Part.CALIBRATION)

    def bleeddown(self, orifices: Orifices) -> Script:
        rig, logbook = self._rig, self._logbook
        valves = [ORIFICES[procedure.HOLES.index(hole)] for hole in orifices]
        logbook.station.transducer.set_rate(procedure.suggested_rate(orifices))
        rig.close(Valve.B2, *ORIFICES)
        rig.set_pressure(Regulator.B1, self._roughly(procedure.FILL_PRESSURE))
        rig.open(Valve.MAIN, Valve.B3, Valve.B4, Valve.B5)
        yield self._hand.uniform(50, 70)  # until the gas has cooled
        rig.close(Valve.B3)
        yield 6.0
        logbook.start_run(orifices)
        yield self._hand.uniform(2, 4)
        rig.open(*valves)
        closing = END_PRESSURE + self._hand.uniform(0.5, 2.5) * PSI
        for _ in range(int(_LONGEST_WAIT / 0.25)):
            if rig.view().tank_gauge <= closing or not logbook.recording:
                break
            yield 0.25
        rig.close(*valves)
        yield self._hand.uniform(4, 7)
        logbook.stop_run()
        while logbook.run is not None:
            yield 0.0

    def _roughly(self, pressure: float) -> float:
        return pressure + float(self._hand.uniform(-0.3, 0.3)) * PSI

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
