"""A bleed-down in progress: recorded from the transducer, or typed from a gauge."""

from abc import ABC, abstractmethod
from collections import deque

import numpy as np

from app.acquisition import Station
from app.disk import DiskError
from app.envelope import Envelope
from app.folder import ExperimentFolder, Point
from app.folder.tables import typed_run_csv
from drivers import Block
from reduction import InputError
from reduction.experiment.procedure import Orifices

PRE_TRIGGER = 5.0  # s kept from before Record was pressed


class ActiveRun(ABC):
    """It is listed in experiment.toml with its first row, so that a crash cannot orphan it."""

    def __init__(
        self, station: Station, folder: ExperimentFolder, file: str, orifices: Orifices
    ) -> None:
        self.file = file
        self.orifices = orifices
        self.trace = Envelope()  # against seconds on the file's clock
        self.stopped = False
        self.index: int | None = None  # in the folder's runs
        self._station = station
        self._folder = folder

    @property
    def rows(self) -> int:
        """Saved so far."""
        return self.trace.count

    @property
    def fault(self) -> DiskError | None:
        return None

    def stop(self) -> None:
        self.stopped = True

    @abstractmethod
    def poll(self) -> bool:
        """Takes in what has arrived, and says whether the run is over and its file complete."""

    @abstractmethod
    def follow_folder(self) -> None:
        """Starts its file again in the place that the folder has moved to."""

    def _listed(self) -> int:
        if self.index is None:
            self.index = self._folder.add_run(self.file, self.orifices)
        return self.index


class RecordedRun(ActiveRun):
    """Its trace is in volts."""

    def __init__(
        self, station: Station, folder: ExperimentFolder, file: str, orifices: Orifices
    ) -> None:
        super().__init__(station, folder, file, orifices)
        header = {"orifices": folder.experiment.procedure.label(orifices)}
        self.recorder = station.record(folder.path / file, header, pre_trigger=PRE_TRIGGER)
        self._arrived: deque[Block] = deque()
        self._unsubscribe = station.transducer.subscribe(self._arrived.append, PRE_TRIGGER)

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
            self._listed()
        if digest is not None and self.index is not None:
            self._folder.seal_run(self.index, digest)
        return digest is not None

    def follow_folder(self) -> None:
        self.recorder.move_to(self._folder.path / self.file)


class TypedRun(ActiveRun):
    """Its trace is in gauge pascals."""

    def __init__(
        self, station: Station, folder: ExperimentFolder, file: str, orifices: Orifices
    ) -> None:
        super().__init__(station, folder, file, orifices)
        self._began = station.clock.now()
        self._points: list[Point] = []

    def add(self, pressure: float, seconds: float | None = None) -> None:
        """A reading of the tank's gauge, by a stopwatch or else timed from Record to now."""
        time = self._station.clock.now() - self._began if seconds is None else seconds
        if self._points and time <= (last := self._points[-1].values["time"]):
            raise InputError(f"The time must be later than the last reading's, {last:.1f} s.")
        self._points.append(Point({"time": time, "pressure": pressure}))
        self.trace.add(np.array([time]), np.array([pressure]))
        self.follow_folder()

    def poll(self) -> bool:
        return self.stopped

    def follow_folder(self) -> None:
        if self._points:
            header = {"instrument": "typed", "simulated": self._folder.simulated}
            self._folder.store_run(self._listed(), typed_run_csv(self._points, header))
