"""Makes one recording with no window. It reports as it goes, and survives a failed disk."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from app.acquisition.power import staying_awake
from app.acquisition.recorder import Recorder
from app.acquisition.rescue import rescue_paths
from app.acquisition.station import Station
from app.disk import DiskError, unused_path
from drivers import InstrumentError
from drivers.workers import State

_POLL = 0.05  # s
_SAME_RATE = 1e-3  # a timebase rounds any rate by less than this; the file has the exact one
_BASELINE = 2.0  # s before the simulated tank's orifice opens


def record_headless(
    station: Station, path: Path, duration: float, report: Callable[[str], None]
) -> tuple[Recorder, list[str]]:
    """Record until `duration` is up or Ctrl+C. Returns the finished recorder and any faults met.

    Only the transducer is opened. A simulated tank starts full, and bleeds through one hole.
    """
    transducer = station.transducer
    if station.rig is not None:
        station.rig.start_filled(station.config.procedure.fill_pressure)
    with staying_awake(), _interruption() as interrupted:
        try:
            transducer.start()
            status = transducer.wait_ready()
            if status.state not in (State.OK, State.MANUAL):
                raise InstrumentError(status.message or "The transducer does not answer.")
            # Samples taken while the station was connecting belong to the recording.
            recording = station.record(path, pre_trigger=station.clock.now(), duration=duration)
            with closing(recording) as recorder:
                recorder.wait_open()
                monitor = _Monitor(station, recorder, duration, report)
                while not (recorder.closed or monitor.overdue() or interrupted.is_set()):
                    time.sleep(_POLL)  # not the event's own wait, whose lock a signal would need
                    monitor.poll()
            monitor.finish()
        finally:
            station.stop()
    return recorder, monitor.faults


class _Monitor:
    def __init__(
        self, station: Station, recorder: Recorder, duration: float, report: Callable[[str], None]
    ) -> None:
        self.faults: list[str] = []
        self._station = station
        self._recorder = recorder
        self._report = report
        self._began = station.clock.now()
        self._duration = duration
        self._spare_paths = rescue_paths(recorder.path.name, recorder.path)
        self._message = ""
        self._disk_fault: DiskError | None = None

        stream, asked = station.transducer.stream, station.transducer.rate
        assert stream is not None
        if abs(stream.rate - asked) > _SAME_RATE * asked:
            report(f"Warning: the DAQ gives {stream.rate:g} Hz, not the {asked:g} Hz asked for.")
        report(f"Recording the {stream.identity.model} at {stream.rate:g} Hz. Ctrl+C stops.")

    def overdue(self) -> bool:
        """Whether the time is up with the transducer lost, so that no last sample will come."""
        lost = self._station.transducer.status.state is State.LOST
        return lost and self._elapsed() > self._duration

    def poll(self) -> None:
        rig = self._station.rig
        if rig is not None and self._elapsed() > _BASELINE:
            valves = rig.settings.hole_valves
            rig.open(valves[(len(valves) - 1) // 2])  # a hole of middling size
        message = self._station.transducer.status.message
        if message != self._message:
            self._report(
                f"Warning: {message}" if message else "The transducer reads normally again."
            )
            self._message = message
        self._rescue()

    def finish(self) -> None:
        while not self._recorder.done:
            try:
                self._recorder.wait()
            except DiskError:
                if not self._rescue():
                    self._recorder.move_to(unused_path(self._recorder.path))  # one last try
                    self._recorder.wait()
        if self._recorder.clipped:
            self._report("Warning: the signal was clipped; the file marks where.")
        if self._recorder.gaps:
            self.faults.append("The transducer was lost for a time; the file marks each gap.")

    def _elapsed(self) -> float:
        return self._station.clock.now() - self._began

    def _rescue(self) -> bool:
        """After a new disk fault, move to the next spare place. False if none is left."""
        fault = self._recorder.fault
        if fault is None or fault is self._disk_fault:
            return False
        self._disk_fault = fault
        self.faults.append(str(fault))
        spare = next(self._spare_paths, None)
        if spare is None:
            self._report(
                f"Warning: {fault} The samples are held in memory: free some space, then stop."
            )
            return False
        self._report(f"Warning: {fault} Saving the whole recording in {spare} instead.")
        self._recorder.move_to(spare)
        return True


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """An event that is set by Ctrl+C, Ctrl+Break or a kill, so that the file is finished."""
    event = threading.Event()
    names = ("SIGINT", "SIGTERM", "SIGBREAK")  # only Windows has the last
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        yield event
        return
    before = [signal.signal(number, lambda *_: event.set()) for number in numbers]
    try:
        yield event
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
