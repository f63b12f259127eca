"""The loop that every worker runs: connect, read, and after a fault connect again."""

import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.errors import BadReading, InstrumentError
from drivers.interfaces import Identity, Reading

_log = logging.getLogger(__name__)

History = tuple[NDArray[np.float64], NDArray[np.float64]]

_STALE_AFTER = 3.0  # real seconds
_RETRY_AFTER = 0.5  # real seconds
_REJECTIONS_BEFORE_LOST = 5  # in a row


class State(StrEnum):
    CONNECTING = "connecting"
    OK = "ok"
    LOST = "lost"
    MANUAL = "manual"  # there is no instrument: its reading is typed


@dataclass(frozen=True)
class Status:
    """How an instrument is doing. `message` says what to mend, or warns while all is well."""

    state: State
    message: str = ""
    rejected: int = 0  # replies refused so far
    last_rejection: str = ""


class Worker(ABC):
    """Owns one instrument. Only `stop`, `wait_ready` and `step` ever wait."""

    def __init__(self, name: str, clock: Clock, *, manual: bool) -> None:
        self.name = name
        self.identity: Identity | None = None  # known once it has connected
        self._status = Status(State.MANUAL if manual else State.CONNECTING)
        self._clock = clock
        self._lock = threading.RLock()
        self._latest: Reading | None = None
        self._last_received = 0.0  # in real time
        self._connected = False
        self._rejections_in_a_row = 0
        self._stopping = threading.Event()
        self._first_attempt_done = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def status(self) -> Status:
        status = self._status
        silent = self._thread is not None and time.monotonic() - self._last_received > _STALE_AFTER
        if status.state is State.OK and silent:
            return replace(status, state=State.LOST, message="No fresh reading is coming.")
        return status

    @property
    def manual(self) -> bool:
        return self._status.state is State.MANUAL

    def latest(self) -> Reading | None:
        """The newest reading, or None if it is stale or the instrument is lost."""
        return self._latest if self.status.state is State.OK else None

    @abstractmethod
    def history(self, seconds: float = math.inf) -> History:
        """Times and values from the last so many seconds on the clock, as far as they are kept."""

    def average(self, seconds: float) -> float | None:
        """The mean over the last so many seconds, or None if there is no fresh reading."""
        latest = self.latest()
        if latest is None:
            return None
        values = self.history(seconds)[1]
        return float(values.mean()) if len(values) else latest.value

    def start(self) -> None:
        if not self.manual and self._thread is None:
            self._thread = threading.Thread(target=self._run, name=self.name, daemon=True)
            self._thread.start()

    def wait_ready(self, timeout: float = 15.0) -> Status:
        """The status once the first reading has come, or the first attempt has failed."""
        if self._thread is not None:
            self._first_attempt_done.wait(timeout)
        return self.status

    def ask_to_stop(self) -> None:
        self._stopping.set()

    def stop(self, timeout: float = 5.0) -> None:
        """Let the instrument go."""
        self.ask_to_stop()
        if self._thread is not None:
            self._thread.join(timeout)
        elif not self.manual:
            self._disconnect()

    def step(self) -> None:
        """Connect if need be and read once. A script with a manual clock calls this itself."""
        if self.manual:
            return
        try:
            if not self._connected:
                self.identity = self._open()
                self._connected = True
            self._read()
        except BadReading as error:
            self._reject(str(error))
        except InstrumentError as error:
            self._mark_lost(str(error))
        except Exception as error:  # a bug in one driver must not end the afternoon
            _log.exception("%s failed", self.name)
            self._mark_lost(f"Unexpected {type(error).__name__}: {error}")

    @abstractmethod
    def _open(self) -> Identity: ...

    @abstractmethod
    def _read(self) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...

    @abstractmethod
    def _period(self) -> float:
        """The least real time from one read to the next."""

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                began = time.monotonic()
                self.step()
                if self._status.state is State.LOST and not self._connected:
                    self._stopping.wait(_RETRY_AFTER)
                else:
                    self._stopping.wait(began + self._period() - time.monotonic())
        finally:
            self._disconnect()

    def _accept(self, reading: Reading) -> None:
        self._latest, self._last_received = reading, time.monotonic()
        self._rejections_in_a_row = 0
        if (self._status.state, self._status.message) != (State.OK, reading.warning):
            _log.info("%s is reading. %s", self.name, reading.warning)
            self._status = replace(self._status, state=State.OK, message=reading.warning)
        self._first_attempt_done.set()

    def _reject(self, reason: str) -> None:
        self._status = replace(
            self._status, rejected=self._status.rejected + 1, last_rejection=reason
        )
        self._rejections_in_a_row += 1
        if self._rejections_in_a_row >= _REJECTIONS_BEFORE_LOST:
            self._mark_lost(reason)

    def _mark_lost(self, reason: str) -> None:
        if (self._status.state, self._status.message) != (State.LOST, reason):
            _log.info("%s is lost. %s", self.name, reason)
        self._status = replace(self._status, state=State.LOST, message=reason)
        self._rejections_in_a_row = 0
        self._disconnect()
        self._first_attempt_done.set()

    def _disconnect(self) -> None:
        self._connected = False
        try:
            self._close()
        except Exception:
            _log.exception("%s did not close", self.name)
