"""The thread that reads the transducer and passes its blocks to subscribers."""

import logging
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from drivers.clock import Clock
from drivers.interfaces import Block, Identity, Reading, Stream, Transducer
from drivers.workers.worker import History, Worker

_log = logging.getLogger(__name__)

_PERIOD = 0.04  # real seconds
_SECONDS_KEPT = 120.0
_SAMPLES_KEPT = 1_000_000
_CLIPPED = "The signal is at the end of the input range. Check the wiring and the 10 V supply."

Subscriber = Callable[[Block], None]


class TransducerWorker(Worker):
    """Passes every block to its subscribers, and keeps the last two minutes.

    Parameters
    ----------
    name : str
        The instrument's name, for the thread and the log.
    transducer : Transducer or None
        Its driver. With None, the state is MANUAL and the worker does nothing.
    clock : Clock
        The station's clock.
    rate : float
        Samples each second.

    Attributes
    ----------
    stream : Stream or None
        The rate and range in use, once it has connected.
    """

    def __init__(
        self, name: str, transducer: Transducer | None, clock: Clock, rate: float = 10.0
    ) -> None:
        super().__init__(name, clock, manual=transducer is None)
        self.stream: Stream | None = None
        self._transducer = transducer
        self._rate = self._opened_rate = rate
        self._blocks: deque[Block] = deque()
        self._samples_kept = 0
        self._last_read_gave_samples = False
        self._gap = ""
        self._subscribers: dict[object, Subscriber] = {}
        self._awaiting_new_rate: set[object] = set()

    @property
    def rate(self) -> float:
        """The rate asked for, in Hz. `stream.rate` is the rate in use."""
        return self._rate

    def set_rate(self, rate: float) -> None:
        """Restart sampling at another rate. A pre-trigger reaches back no further than this.

        Parameters
        ----------
        rate : float
            Samples each second.

        Raises
        ------
        ValueError
            If the rate is not above zero.
        """
        if not 0 < rate < math.inf:
            raise ValueError(f"a rate must be above zero, not {rate}")
        with self._lock:
            self._rate = rate
        if self._thread is None and self._connected:
            self.step()  # under a manual clock, the change takes effect at this instant

    def subscribe(self, subscriber: Subscriber, pre_trigger: float = 0.0) -> Callable[[], None]:
        """Receive every new block.

        Parameters
        ----------
        subscriber : callable
            Called with each `Block`, never an empty one, on the worker's thread. It must not wait.
        pre_trigger : float
            Seconds of earlier samples to send first.

        Returns
        -------
        callable
            Call it to end the subscription.
        """
        key = object()
        with self._lock:
            if self._rate != self._opened_rate:
                self._awaiting_new_rate.add(key)
            elif pre_trigger > 0:
                for block in self._since(self._clock.now() - pre_trigger):
                    if block.stream == self.stream:
                        subscriber(block)
            self._subscribers[key] = subscriber

        def unsubscribe() -> None:
            with self._lock:
                self._subscribers.pop(key, None)

        return unsubscribe

    def history(self, seconds: float = math.inf) -> History:
        """Get the recent samples.

        Parameters
        ----------
        seconds : float
            How far back to go on the station's clock.

        Returns
        -------
        times, volts : numpy.ndarray
            Seconds on the station's clock, and the signal in V.
        """
        blocks = self._since(self._clock.now() - seconds)
        if not blocks:
            return np.empty(0), np.empty(0)
        return np.concatenate([b.times for b in blocks]), np.concatenate([b.volts for b in blocks])

    def _since(self, time: float) -> list[Block]:
        with self._lock:
            blocks = list(takewhile(lambda b: b.end > time, reversed(self._blocks)))[::-1]
        if blocks and blocks[0].start < time:
            first = blocks[0]
            blocks[0] = first.part(math.ceil((time - first.start) * first.stream.rate), len(first))
        return [block for block in blocks if len(block)]

    def _open(self) -> Identity:
        assert self._transducer is not None
        rate = self._rate
        stream = self._transducer.open(rate)
        with self._lock:
            self.stream, self._opened_rate = stream, rate
        return stream.identity

    def _read(self) -> None:
        assert self._transducer is not None
        block = self._transducer.read()
        self._last_read_gave_samples = len(block) > 0
        if len(block):
            self._publish(block)
        if self._rate != self._opened_rate:
            self._gap = self._gap or "The collection rate was changed."
            self._close()
            self._open()

    def _publish(self, block: Block) -> None:
        if self._gap and self._blocks:
            block = replace(block, gap=self._gap)
        self._gap = ""
        with self._lock:
            self._keep(block)
            if self._rate == self._opened_rate:
                self._awaiting_new_rate.clear()
            for key, subscriber in list(self._subscribers.items()):
                try:
                    if key not in self._awaiting_new_rate:
                        subscriber(block)
                except Exception:  # a plot that fails must not cost the recorder its samples
                    _log.exception("A subscriber to %s failed", self.name)
        last_tenth = block.volts[-math.ceil(block.stream.rate / 10) :]
        time = block.end - 1 / block.stream.rate
        self._accept(Reading(time, float(last_tenth.mean()), _CLIPPED if block.clipped else ""))

    def _keep(self, block: Block) -> None:
        self._blocks.append(block)
        self._samples_kept += len(block)
        while len(self._blocks) > 1 and (
            self._samples_kept > _SAMPLES_KEPT or self._blocks[0].end < block.end - _SECONDS_KEPT
        ):
            self._samples_kept -= len(self._blocks.popleft())

    def _mark_lost(self, reason: str) -> None:
        self._gap = self._gap or reason
        super()._mark_lost(reason)

    def _close(self) -> None:
        assert self._transducer is not None
        self._transducer.close()

    def _period(self) -> float:
        behind = self._clock.now() - self._blocks[-1].end if self._blocks else 0.0
        backlog = self._last_read_gave_samples and behind > 0.1 * self._clock.speed
        return 0.0 if backlog else _PERIOD
