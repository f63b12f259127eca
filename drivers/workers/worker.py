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
    """The state of an instrument's connection.

    Attributes
    ----------
    CONNECTING
        No reading has come yet.
    OK
        Readings are arriving.
    LOST
        It has failed, and the worker is trying to connect again.
    MANUAL
        There is no instrument: the student types its reading.
    """

    CONNECTING = "connecting"
    OK = "ok"
    LOST = "lost"
    MANUAL = "manual"


@dataclass(frozen=True)
class Status:
    """The condition of an instrument.

    Attributes
    ----------
    state : State
        The state of its connection.
    message : str
        What to fix if it is lost; otherwise a warning, or empty.
    rejected : int
        The number of replies refused so far.
    last_rejection : str
        Why the latest of those was refused.
    """

    state: State
    message: str = ""
    rejected: int = 0
    last_rejection: str = ""


class Worker(ABC):
    """Reads one instrument on a thread of its own. Only `stop`, `wait_ready` and `step` block.

    Parameters
    ----------
    name : str
        The instrument's name, for the thread and the log.
    clock : Clock
        The station's clock.
    manual : bool
        True if there is no instrument. The worker then does nothing.

    Attributes
    ----------
    identity : Identity or None
        What the instrument is, once it has connected.
    """

    def __init__(self, name: str, clock: Clock, *, manual: bool) -> None:
        self.name = name
        self.identity: Identity | None = None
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
        """The instrument's condition. Three seconds with no reading count as lost."""
        status = self._status
        silent = self._thread is not None and time.monotonic() - self._last_received > _STALE_AFTER
        if status.state is State.OK and silent:
            return replace(status, state=State.LOST, message="No fresh reading is coming.")
        return status

    @property
    def manual(self) -> bool:
        """Whether there is no instrument, so that readings are typed."""
        return self._status.state is State.MANUAL

    def latest(self) -> Reading | None:
        """Get the newest reading.

        Returns
        -------
        Reading or None
            None if it is stale or the instrument is lost.
        """
        return self._latest if self.status.state is State.OK else None

    @abstractmethod
    def history(self, seconds: float = math.inf) -> History:
        """Get the recent readings.

        Parameters
        ----------
        seconds : float
            How far back to go on the station's clock.

        Returns
        -------
        times, values : numpy.ndarray
            Seconds on the station's clock, and values in the units of `Reading`.
        """

    def average(self, seconds: float) -> float | None:
        """Average the recent readings.

        Parameters
        ----------
        seconds : float
            How far back to go on the station's clock.

        Returns
        -------
        float or None
            The mean in the units of `Reading`, or None if there is no fresh reading.
        """
        latest = self.latest()
        if latest is None:
            return None
        values = self.history(seconds)[1]
        return float(values.mean()) if len(values) else latest.value

    def start(self) -> None:
        """Start the thread."""
        if not self.manual and self._thread is None:
            self._thread = threading.Thread(target=self._run, name=self.name, daemon=True)
            self._thread.start()

    def wait_ready(self, timeout: float = 15.0) -> Status:
        """Wait until the first reading has come, or the first attempt has failed.

        Parameters
        ----------
        timeout : float
            The longest wait, in real seconds.

        Returns
        -------
        Status
            The instrument's condition then.
        """
        if self._thread is not None:
            self._first_attempt_done.wait(timeout)
        return self.status

    def ask_to_stop(self) -> None:
        """Tell the thread to stop, without waiting for it."""
        self._stopping.set()

    def stop(self, timeout: float = 5.0) -> None:
        """Stop the thread and disconnect the instrument.

        Parameters
        ----------
        timeout : float
            The longest wait for the thread, in real seconds.
        """
        self.ask_to_stop()
        if self._thread is not None:
            self._thread.join(timeout)
        elif not self.manual:
            self._disconnect()

    def step(self) -> None:
        """Connect if necessary, and read once. A script with a manual clock calls this itself."""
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
        except Exception as error:  # a bug in one driver must not stop the station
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
        """The shortest real time from one read to the next."""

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
