"""Tries one instrument while a station is being set up: reads it live, or detects what it is."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from app.acquisition.diagnostics import Finding, finding, raw_exchanges
from app.acquisition.instruments import DRIVERS, Serial
from app.acquisition.station import Station
from app.acquisition.station_file import StationFile
from drivers import InstrumentError
from drivers.serial.detection import Probe, detect
from drivers.serial.link import Exchange
from drivers.workers import State


@dataclass
class Detection:
    """A search for the instrument on one port. Another thread fills it in.

    Attributes
    ----------
    port : str
        The port that is searched.
    probes : list of Probe
        The tries so far.
    error : str
        Why the port cannot be used, if it cannot.
    done : bool
        Whether the search has ended.
    """

    port: str
    probes: list[Probe] = field(default_factory=list)
    error: str = ""
    done: bool = False

    @property
    def found(self) -> Probe | None:
        """The try that recognised the instrument, if one did."""
        return next((probe for probe in self.probes if probe.recognised), None)


class InstrumentTrial:
    """Owns the port of one instrument. No method waits, except `close`.

    Parameters
    ----------
    instrument : str
        Its name in the station file, such as "manometers.back".

    Attributes
    ----------
    detection : Detection or None
        The latest search, until the instrument is read again.
    """

    def __init__(self, instrument: str) -> None:
        self.detection: Detection | None = None
        self._instrument = instrument
        self._station: Station | None = None
        self._cancelled = threading.Event()
        # One thread, so that the port is closed before it is opened again.
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"trial of {instrument}")

    @property
    def finding(self) -> Finding | None:
        """The newest reading or fault, or None while there is neither."""
        worker = self._station and self._station.workers[self._instrument]
        return finding(worker) if worker and worker.status.state is not State.CONNECTING else None

    @property
    def exchanges(self) -> list[Exchange]:
        """The raw bytes of the search if there is one, or else of the live readings."""
        if self.detection is not None:
            return [each for probe in list(self.detection.probes) for each in probe.exchanges]
        return raw_exchanges(self._station.workers[self._instrument]) if self._station else []

    def read(self, config: StationFile | None) -> None:
        """Start reading the instrument as `config` describes it. With None, only stop."""
        station = Station(config) if config else None
        self._begin(station.start if station else tuple)
        self._station = station

    def detect(self, port: str) -> None:
        """Stop reading, and start a search on `port`."""
        detection, cancelled = Detection(port), threading.Event()

        def search() -> None:
            try:
                for probe in detect(port, flow_first=self._instrument == "flow_meter"):
                    detection.probes.append(probe)
                    if cancelled.is_set():
                        break
            except InstrumentError as error:
                detection.error = str(error)
            finally:
                detection.done = True

        self._begin(search)
        self.detection, self._cancelled = detection, cancelled

    def stop(self) -> Future[object]:
        """Stop reading or searching. The future is done once the port is free."""
        return self._begin(tuple)

    def close(self) -> None:
        """Stop, and wait until the port is free."""
        self.stop()
        self._thread.shutdown()

    def _begin(self, work: Callable[[], object]) -> Future[object]:
        self._cancelled.set()
        if self._station is not None:
            self._thread.submit(self._station.stop)
        self._station = self.detection = None
        return self._thread.submit(work)


def detected_settings(instrument: str, probe: Probe) -> dict[str, Any] | None:
    """The station file's keys for what a probe found, or None if it cannot be this instrument."""
    for driver, table in DRIVERS[instrument].items():
        if issubclass(table, Serial) and table.DRIVER is probe.driver:
            baud = None if probe.baud == probe.driver.LINE.baud else probe.baud
            return {"driver": driver, "baud": baud, "address": None, **probe.options}
    return None
