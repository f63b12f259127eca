"""A bleed-down in progress: recorded from the transducer, or typed from a gauge."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping

from app.acquisition import Station
from app.disk import DiskError
from app.envelope import Envelope
from app.folder import ExperimentFolder
from app.folder.run_files import TypedReadings
from drivers import Block
from reduction.experiment.procedure import Orifices

PRE_TRIGGER = 5.0  # s kept from before Record was pressed


class ActiveRun(ABC):
    """It is listed in experiment.toml with its first row, so that a crash cannot lose its file."""

    def __init__(
        self, station: Station, folder: ExperimentFolder, file: str, orifices: Orifices
    ) -> None:
        self.file = file
        self.orifices = orifices
        self.stopped = False
        self.index: int | None = None  # in the folder's runs
        self._clock = station.clock
        self._began = station.clock.now()
        self._folder = folder

    @property
    def elapsed(self) -> float:
        """Seconds since it was started."""
        return self._clock.now() - self._began

    @property
    @abstractmethod
    def rows(self) -> int:
        """How many rows are saved so far."""

    @property
    def fault(self) -> DiskError | None:
        """Why its rows are not being saved, if they are not."""
        return None

    def stop(self) -> None:
        """Takes no more rows. `poll` says when the file is complete."""
        self.stopped = True

    @abstractmethod
    def poll(self) -> bool:
        """Takes in what has arrived, and says whether the run is over and its file complete."""

    @abstractmethod
    def follow_folder(self) -> None:
        """Writes its file again in the place that the folder has moved to."""

    def listed(self) -> int:
        """Lists it in experiment.toml if it is not there yet, and returns its index."""
        if self.index is None:
            self.index = self._folder.add_run(self.file, self.orifices)
        return self.index


class RecordedRun(ActiveRun):
    """A run from the transducer. `trace` is in volts, against seconds on the file's clock."""

    def __init__(
        self,
        station: Station,
        folder: ExperimentFolder,
        file: str,
        orifices: Orifices,
        header: Mapping[str, object],
        pre_trigger: float,
    ) -> None:
        super().__init__(station, folder, file, orifices)
        self.trace = Envelope()
        self.recorder = station.record(
            folder.path / file, header, pre_trigger=pre_trigger, make_folder=False
        )
        self._arrived: deque[Block] = deque()
        self._unsubscribe = station.transducer.subscribe(self._arrived.append, pre_trigger)

    @property
    def rows(self) -> int:
        return self.recorder.rows

    @property
    def fault(self) -> DiskError | None:
        return self.recorder.fault

    def stop(self) -> None:
        super().stop()
        self._unsubscribe()
        self.recorder.close()

    def poll(self) -> bool:
        origin, digest = self.recorder.origin, self.recorder.sha256
        while origin is not None and self._arrived:
            block = self._arrived.popleft()
            self.trace.add(block.times - origin, block.volts)
        if self.rows:
            self.listed()
        if digest is not None and self.index is not None:
            self._folder.seal_run(self.index, digest)
        return digest is not None

    def follow_folder(self) -> None:
        self.recorder.move_to(self._folder.path / self.file)


class TypedRun(ActiveRun):
    """A run that is read off the tank's gauge. The logbook stores its readings."""

    readings = TypedReadings()

    @property
    def rows(self) -> int:
        return len(self.readings.rows)

    def poll(self) -> bool:
        return self.stopped

    def follow_folder(self) -> None:
        """The folder has already moved its file, with the other small ones."""
