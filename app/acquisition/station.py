"""A running station: its instruments' workers, its clock, and recordings of its transducer."""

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
    """The instruments of a station. Use it in a `with` block, or call `start` and `stop`.

    Parameters
    ----------
    config : StationFile
        Its settings.
    speed : float
        How fast its time runs, if it has no real instrument and `clock` is not given.
    clock : Clock, optional
        On a `ManualClock` it starts no thread, and `advance` reads the instruments.
    rate : float
        The transducer's samples each second.

    Attributes
    ----------
    config : StationFile
        Its settings.
    clock : Clock
        The time of all its readings.
    rig : Rig or None
        The simulated rig, if any instrument reads one.
    transducer : TransducerWorker
        The tank's transducer.
    flow_meter, upstream, back, line : MeterWorker
        The flow meter and the three manometers.
    meters, workers : dict
        Those four, and all five, by their names in the station file.

    Raises
    ------
    InputError
        If `speed` is not 1 and there is a real instrument.
    """

    def __init__(
        self,
        config: StationFile,
        *,
        speed: float = 1.0,
        clock: Clock | None = None,
        rate: float = 10.0,
    ) -> None:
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
        """Make a station whose instruments are all simulated.

        Parameters
        ----------
        settings : RigSettings, optional
            The rig. By default, the course's.
        speed : float
            How fast its time runs, if `clock` is not given.
        clock : Clock, optional
            Its clock.

        Returns
        -------
        Station
            Not yet started.
        """
        return cls(simulated_station_file(settings or RigSettings()), speed=speed, clock=clock)

    @property
    def simulated(self) -> bool:
        """Whether any instrument is simulated, as a device made in NI MAX is."""
        identities = [worker.identity for worker in self.workers.values()]
        return self.rig is not None or any(each and each.simulated for each in identities)

    def set_speed(self, speed: float) -> None:
        """Change how fast a simulated station's time runs.

        Parameters
        ----------
        speed : float
            Its seconds for each real second.

        Raises
        ------
        ValueError
            If it has a real instrument or a manual clock.
        """
        if self.config.has_hardware or not isinstance(self.clock, RunningClock):
            raise ValueError("only a running station with no real instrument has a speed")
        self.clock.speed = speed

    def start(self) -> None:
        """Start reading the instruments. It does not wait for them."""
        for worker in self.workers.values():
            if isinstance(self.clock, ManualClock):
                worker.step()
            else:
                worker.start()

    def stop(self) -> None:
        """Finish any recording and disconnect the instruments. A recorder keeps its own fault."""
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
        """Advance a manual clock, and read the instruments on the way.

        Parameters
        ----------
        seconds : float
            How far.
        step : float
            The most seconds between two readings.

        Raises
        ------
        TypeError
            If the clock is not a `ManualClock`.
        """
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
        make_folder: bool = True,
    ) -> Recorder:
        """Start recording the transducer.

        Parameters
        ----------
        path : Path
            The file to create. It must not exist.
        header : mapping, optional
            `# key: value` lines for the file's header.
        pre_trigger : float
            Seconds of earlier samples to begin with.
        duration : float
            Seconds after which it ends, if the recorder is not closed first.
        make_folder : bool
            Whether to make the file's folder if it is missing. If not, that is a disk fault.

        Returns
        -------
        Recorder
            The recording.

        Raises
        ------
        InstrumentError
            If the station has no transducer.
        """
        if self.transducer.manual:
            raise InstrumentError(
                f"There is no transducer to record. Give {self.config.path.name} a [transducer]."
            )
        marks = {"simulated": True} if self.simulated else {}
        recorder = Recorder(
            path, {**(header or {}), **marks}, duration=duration, make_folder=make_folder
        )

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
