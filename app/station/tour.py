"""The whole experiment played out on the simulated rig, for a newcomer to watch."""

from app.acquisition import Station
from app.station import procedure
from app.station.logbook import Logbook
from app.station.procedure import Step
from app.station.rehearsal import Rehearsal, Script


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
        self._script = self._play(Rehearsal(logbook, logbook.station.rig))
        self._due = 0.0

    def poll(self) -> None:
        """Makes the next move once it is due. After the last, `step` is FINISH."""
        if self._station.clock.now() >= self._due:
            wait = next(self._script, 0.0)
            self._due = self._station.clock.now() + wait

    def stop(self) -> None:
        self._station.set_speed(self._speed_before)

    def _play(self, hands: Rehearsal) -> Script:
        self._enter(Step.CALIBRATION, 20)
        yield from hands.calibration()
        self._enter(Step.BLEEDDOWN, 20)
        for orifices in procedure.RUNS:
            yield from hands.bleeddown(orifices)
            yield 30.0  # to show its fit
        self._enter(Step.NOZZLE, 100)
        yield from hands.nozzle()
        self._enter(Step.ORIFICE, 50)
        yield from hands.orifice_meter()
        yield 60.0
        self.step = Step.FINISH

    def _enter(self, step: Step, speed: float) -> None:
        self.step = step
        self._station.set_speed(speed)
