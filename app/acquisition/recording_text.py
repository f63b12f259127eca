"""The text of a recording, format 1."""

import math
from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from app import __version__
from drivers import Block, Stream
from reduction.arrays import Floats

_ROWS_AT_A_TIME = 16_384
_SIGNAL_DECIMALS = 4  # of a millivolt


def comment(key: str, value: object) -> bytes:
    """One `# key: value` line. A line break in either would start a false row, so none is kept."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return " ".join(f"# {key}: {text}".split()).encode(errors="replace") + b"\n"


class RecordingText:
    """Turns a recording's blocks, in order, into the bytes of its file."""

    def __init__(self, start: datetime, origin: float, extra: Mapping[str, object]) -> None:
        """`origin` is the time of the first row on the blocks' clock."""
        self._start = start
        self._origin = origin
        self._extra = extra
        self._stream: Stream | None = None
        self._end = origin
        self._clipped = False
        self.rows = 0

    def header(self, stream: Stream | None) -> bytes:
        """Down to the column names. With no stream, that of a recording that got no sample."""
        keys: dict[str, object] = {
            "format": 1,
            "program": f"gaslab {__version__}",
            "start": self._start.isoformat(timespec="milliseconds"),
        }
        if stream is not None:
            keys |= {
                "instrument": stream.identity.model,
                "serial_number": stream.identity.serial_number or "unknown",
                "rate": f"{stream.rate:.10g} Hz",
                "range": "{:g} to {:g} V".format(*stream.range),
                "simulated": stream.identity.simulated,
            }
            if stream.sampling:
                keys["sampling"] = stream.sampling
        lines = [comment(key, value) for key, value in {**keys, **self._extra}.items()]
        return b"".join(lines) + b"time (s),signal (mV)\n"

    def lines(self, block: Block) -> Iterator[bytes]:
        yield from self._remarks(block)
        self._stream, self._end, self._clipped = block.stream, block.end, block.clipped
        decimals = _time_decimals(block.stream.rate)
        for first in range(0, len(block), _ROWS_AT_A_TIME):
            part = block.part(first, first + _ROWS_AT_A_TIME)
            times = _characters(part.times - self._origin, decimals, ",")
            signals = _characters(part.volts * 1e3, _SIGNAL_DECIMALS, "\n")
            self.rows += len(part)
            yield np.vstack([times, signals]).T.tobytes().translate(None, b"\0")

    def footer(self) -> bytes:
        return comment("complete", f"{self.rows} rows")

    def _remarks(self, block: Block) -> Iterator[bytes]:
        start, rate = block.start - self._origin, block.stream.rate
        if self._stream is not None and block.gap:
            since = self._end - self._origin
            yield comment("gap", f"no samples from {since:.3f} s to {start:.3f} s. {block.gap}")
        if self._stream is not None and rate != self._stream.rate:
            yield comment("note", f"the rate is {rate:.10g} Hz from {start:.3f} s")
        if self._stream is not None and block.stream.sampling != self._stream.sampling:
            sampling = block.stream.sampling or "single conversion"
            yield comment("note", f"each row is a {sampling} from {start:.3f} s")
        if block.clipped and not self._clipped:
            yield comment("clipped", f"the signal reaches the end of the range from {start:.3f} s")


def _characters(values: Floats, decimals: int, end: str) -> np.ndarray:
    """Each value in fixed point and then `end`, as a column of ASCII codes padded with zeros.

    NumPy does this without Python's interpreter lock. Python's own formatting holds the lock, and
    stalls the window for as long as there are rows to catch up on.
    """
    size = np.abs(values)
    if not size.max() < 10.0 ** (15 - decimals):  # not a number, or too long for the arithmetic
        texts = np.array([f"{value:.{decimals}f}{end}".encode() for value in values])
        return texts.view(np.uint8).reshape(len(values), -1).T
    rest, last_first = np.rint(size * 10.0**decimals).astype(np.int64), []
    for place in range(max(len(str(rest.max())), decimals + 1)):
        tens = rest // 10
        digit = (rest - 10 * tens).astype(np.uint8) + ord("0")
        last_first.append(digit * (rest > 0) if place > decimals else digit)  # no leading zeros
        rest = tens
    sign, digits = np.signbit(values) * np.uint8(ord("-")), last_first[::-1]
    point, last = (np.full_like(sign, ord(character)) for character in (".", end))
    return np.vstack([sign, *digits[:-decimals], point, *digits[-decimals:], last])


def _time_decimals(rate: float) -> int:
    """Enough to write each time exactly, or else to a ten-thousandth of the spacing."""
    most = max(math.ceil(math.log10(rate)), 0) + 4
    exact = (n for n in range(3, most) if math.isclose(10**n / rate, round(10**n / rate)))
    return next(exact, most)
