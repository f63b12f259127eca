"""A station at work: its instruments' workers, its clock, and recordings of its transducer."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from app.acquisition.instruments import SharedResources
from app.acquisition.recorder import Recorder
from app.acquisition.station_file import StationFile, simulated_station_file
from app.disk import DiskError
from drivers import Block, Clock, InstrumentError, ManualClock, RunningClock
from drivers.simulated import Rig, RigSettings
from drivers.workers import MeterWorker, State, TransducerWorker, Worker
from reduction import InputError

_CLOSING_TIME = 10.0  # s allowed for a recording to reach the disk


class Station:
    """Use it in a `with` block, or call `start` and `stop`.

    On a `ManualClock` it starts no instrument's thread, and `advance` does their work.
    """

    def __init__(
        self,
        config: StationFile,
        *,
        speed: float = 1.0,
        clock: Clock | None = None,
        rate: float = 10.0,
    ) -> None:
        """`speed` is that of a new running clock, if none is given. `rate` is the transducer's."""
        if speed != 1 and config.has_hardware:
            raise InputError(
                f"{config.path.name} has real instruments, whose time cannot be sped up."
            )
        self.config = config
        self.clock = clock or RunningClock(speed)
        self.rig = Rig(config.simulation, self.clock) if config.simulation else None
        shared = SharedResources(self.clock, self.rig, config.mains_frequency)
        transducer = config.transducer.build("transducer", shared)
        self.transducer = TransducerWorker("transducer", transducer, self.clock, rate)
        self.meters = {
            name: MeterWorker(name, table.build(name, shared), self.clock)
            for name, table in config.meters.items()
        }
        self.flow_meter = self.meters["flow_meter"]
        self.upstream = self.meters["manometers.upstream"]
        self.back = self.meters["manometers.back"]
        self.line = self.meters["manometers.line"]
        self.workers: dict[str, Worker] = {"transducer": self.transducer, **self.meters}
        self._recorders: list[Recorder] = []

    @classmethod
    def on_rig(
        cls, settings: RigSettings | None = None, *, speed: float = 1.0, clock: Clock | None = None
    ) -> Self:
        """A wholly simulated station."""
        return cls(simulated_station_file(settings or RigSettings()), speed=speed, clock=clock)

    @property
    def simulated(self) -> bool:
        """Whether any instrument is, counting a device made in NI MAX once it has connected."""
        identities = [worker.identity for worker in self.workers.values()]
        return self.rig is not None or any(each and each.simulated for each in identities)

    def set_speed(self, speed: float) -> None:
        """Change how fast a simulated station's time runs."""
        if self.config.has_hardware or not isinstance(self.clock, RunningClock):
            raise ValueError("only a running station with no real instrument has a speed")
        self.clock.speed = speed

    def start(self) -> None:
        for worker in self.workers.values():
            if isinstance(self.clock, ManualClock):
                worker.step()
            else:
                worker.start()

    def stop(self) -> None:
        """Finish any recording and let the instruments go. A recorder keeps its own fault."""
        for recorder in self._recorders:
            recorder.close()
        for worker in self.workers.values():
            worker.ask_to_stop()
        for worker in self.workers.values():
            worker.stop()
        for recorder in self._recorders:
            with suppress(DiskError):
                recorder.wait(_CLOSING_TIME)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def advance(self, seconds: float, step: float = 1.0) -> None:
        """Move a manual clock on, reading every instrument at least once each `step` seconds."""
        if not isinstance(self.clock, ManualClock):
            raise TypeError("only a station on a ManualClock can be advanced")
        steps = max(math.ceil(seconds / step), 1)
        for _ in range(steps):
            self.clock.advance(seconds / steps)
            for worker in self.workers.values():
                worker.step()

    def record(
        self,
        path: Path,
        header: Mapping[str, object] | None = None,
        *,
        pre_trigger: float = 0.0,
        duration: float = math.inf,
    ) -> Recorder:
        """Record the transducer, from `pre_trigger` seconds ago until the recorder is closed."""
        if self.transducer.manual:
            raise InstrumentError(
                f"There is no transducer to record. Give {self.config.path.name} a [transducer]."
            )
        marks = {"simulated": True} if self.simulated else {}
        recorder = Recorder(path, {**(header or {}), **marks}, duration=duration)

        def take(block: Block) -> None:
            recorder.write(block, age=(self.clock.now() - block.start) / self.clock.speed)

        unsubscribe = self.transducer.subscribe(take, pre_trigger)

        def finish() -> str:
            unsubscribe()
            status = self.transducer.status
            return status.message if status.state is State.LOST else ""

        recorder.on_close(finish)
        for earlier in self._recorders:
            if earlier.done:
                earlier.close()  # one that ended by its duration is still subscribed
        self._recorders = [*(each for each in self._recorders if not each.done), recorder]
        return recorder
