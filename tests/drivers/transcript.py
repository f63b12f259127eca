"""A serial port that plays back a list of bytes."""

from collections import deque
from unittest import mock

from drivers import BadReading, ManualClock
from drivers.serial import Link


class Transcript:
    """A port that expects each (sent, replied) in turn. With None sent, it speaks unprompted.

    Any other request must be in `standing`, a dict of replies that do not change.
    It is also the link's time, so that a deadline costs no real wait.
    """

    def __init__(self, exchanges, standing):
        self.standing = standing
        self.exchanges = deque(exchanges)
        self.waiting = b""
        self.now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    @property
    def in_waiting(self):
        return len(self.waiting)

    def read(self, size=1):
        if size and not self.waiting:
            self.now += 0.02
            if self.exchanges and self.exchanges[0][0] is None:
                self.waiting = self.exchanges.popleft()[1]
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def write(self, data):
        expected = self.exchanges and self.exchanges[0][0] == data
        self.waiting += self.exchanges.popleft()[1] if expected else self.standing[data]

    def close(self):
        pass


def converse(driver, exchanges, standing=(), reads=1, leftovers=False, **options):
    """The value or the error of each read. Exchanges that never took place fail the test."""
    port = Transcript(exchanges, dict(standing))
    meter = driver(Link("COM9", driver.LINE, lambda *_: port), ManualClock(), **options)
    results = []
    with mock.patch("drivers.serial.link.time", port):
        meter.open()
        for _ in range(reads):
            try:
                results.append(meter.read())
            except BadReading as error:
                results.append(error)
    assert leftovers or not port.exchanges
    return results if reads > 1 else results[0]
