"""The one serial link that every driver shares: opening, framing, deadlines and port faults."""

import errno
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol

import serial

from drivers.errors import BadReading, InstrumentError

if sys.platform == "win32":
    _PORT_FAULTS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_FAULTS = (OSError, termios.error)  # pyserial lets the latter through at an unplugging

_READ_TIMEOUT = 0.02  # s; the longest that a read of the port waits
_MAX_FRAME_BYTES = 256


class NoReply(InstrumentError):
    """Nothing at all came before the deadline."""


class Port(Protocol):
    """The part of `serial.Serial` that the link uses."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int = 1, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...

    def close(self) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Line:
    """How an instrument's line is set, and how its replies end."""

    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: float = 1
    terminator: bytes = rb"\r"  # a regular expression
    padding: bytes = b"\r\n "  # bytes that mean nothing at either end of a reply
    timeout: float = 1.0  # s allowed for a reply
    pause: float = 0.0  # s of rest between a reply and the next request


def open_port(name: str, line: Line) -> Port:
    """The port of that name, for this program alone. DTR is left high: Lutron cables need it."""
    return serial.Serial(
        name,
        line.baud,
        line.data_bits,
        line.parity,
        line.stop_bits,
        timeout=_READ_TIMEOUT,
        write_timeout=line.timeout,
        exclusive=True,
    )


class Link:
    """Whole frames to and from one port. Every call ends within a deadline or two."""

    def __init__(
        self, name: str, line: Line, opener: Callable[[str, Line], Port] = open_port
    ) -> None:
        self.name = name
        self._line = line
        self._opener = opener
        self._terminator = re.compile(line.terminator)
        self._port: Port | None = None
        self._pending = b""
        self._request = b""
        self._last_received = 0.0
        self._reply_incomplete = False  # the rest of a half line may yet come

    def open(self) -> None:
        self.close()
        try:
            self._port = self._opener(self.name, self._line)
        except (*_PORT_FAULTS, ValueError) as error:
            raise InstrumentError(_open_error_message(self.name, error)) from error

    def close(self) -> None:
        port, self._port, self._pending, self._request = self._port, None, b"", b""
        if port is not None:
            with suppress(*_PORT_FAULTS):
                port.close()

    def drain(self, quiet: float = 0.15, longest: float = 0.5) -> bool:
        """Discard bytes until the line falls quiet, and say whether it did.

        Resetting the port's buffer would not do: that leaves old bytes in a USB adapter.
        """
        began = heard = time.monotonic()
        self._pending = b""
        while (now := time.monotonic()) - began < longest:
            if self._receive():
                heard = time.monotonic()
            elif now - heard >= quiet:
                return True
        return False

    def send(self, request: bytes) -> None:
        """Send a request, first dropping whatever came before it, which cannot be its answer."""
        time.sleep(max(self._last_received + self._line.pause - time.monotonic(), 0))
        self._pending = b""
        with self._using_port() as port:
            port.read(port.in_waiting)
            port.write(request)
        self._request = request.strip(self._line.padding)

    def ask(self, request: bytes) -> str:
        self.send(request)
        return self.frame()

    def frame(self, timeout: float | None = None) -> str:
        """The next whole frame, less padding. Blank frames and an echoed request are skipped."""
        deadline = time.monotonic() + (timeout or self._line.timeout)
        while True:
            *whole, self._pending = self._terminator.split(self._pending, maxsplit=1)
            if whole:
                frame = whole[0].strip(self._line.padding)
                if frame not in (b"", self._request):
                    return self._as_text(frame)
            elif len(self._pending) > _MAX_FRAME_BYTES:
                self._pending = b""
                raise InstrumentError(
                    f"{self.name} sends bytes without end, and no whole reply. {self._baud_hint()}"
                )
            elif data := self._receive():
                self._pending += data
                if time.monotonic() < deadline + self._line.timeout:
                    continue  # a busy computer may be late to a reply that came in time
                raise self._timeout_error()
            elif time.monotonic() >= deadline:
                raise self._timeout_error()

    def skip_to_newest(self) -> None:
        """Of the frames that an unprompted instrument has sent so far, keep only the last."""
        with self._using_port() as port:
            self._pending += port.read(port.in_waiting)
        ends = [match.end() for match in self._terminator.finditer(self._pending)]
        whole = [end for end in ends if self._pending[end : ends[-1]].strip(self._line.padding)]
        self._pending = self._pending[whole[-1] if whole else 0 :]

    def join_stream(self) -> None:
        """Drop the first frame of an unprompted instrument, whose start may have been missed."""
        self.drain(quiet=0.0, longest=0.1)
        with suppress(BadReading):
            self.frame()

    def _receive(self) -> bytes:
        with self._using_port() as port:
            data = port.read(max(port.in_waiting, 1))
        if data:
            self._last_received = time.monotonic()
        return data

    def _as_text(self, frame: bytes) -> str:
        if self._reply_incomplete:
            self._reply_incomplete = False
            raise BadReading(
                f"{self.name} sent {frame[:40]!r}, which may be the end of a half line."
            )
        if not frame.isascii() or b"\x00" in frame:
            raise BadReading(
                f"{self.name} sent a damaged reply, {frame[:40]!r}. {self._baud_hint()}"
            )
        return frame.decode()

    def _timeout_error(self) -> InstrumentError:
        half, self._pending = self._pending.strip(self._line.padding), b""
        if half:
            self._reply_incomplete = True
            if not re.fullmatch(rb"[ -~\r\n]{4,}", half):
                hint = self._baud_hint()
            else:
                hint = "If this goes on, check `driver`, or its `terminator`, in the station file."
            return BadReading(f"{self.name} sent {repr(half[:40])[1:]} and never ended it. {hint}")
        return NoReply(
            f"Nothing answers on {self.name}. Check that the instrument is switched on (some turn "
            f"themselves off), its cable, its address, and that it uses {self._line.baud} baud."
        )

    def _baud_hint(self) -> str:
        return (
            f"If this goes on, the baud rate is probably wrong: gaslab uses {self._line.baud}. "
            "Set `baud` in the station file to the instrument's."
        )

    @contextmanager
    def _using_port(self) -> Iterator[Port]:
        if self._port is None:
            raise InstrumentError(f"{self.name} is not open.")
        try:
            yield self._port
        except _PORT_FAULTS as error:
            self.close()  # at once, or the adapter comes back under another name
            raise InstrumentError(
                f"{self.name} was unplugged, or another program took it. Plug it in again."
            ) from error


def _open_error_message(name: str, error: Exception) -> str:
    # On Windows pyserial gives no error number, only the text of the error inside.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return (
            f"{name} is in use. Close the other program that has it (LabVIEW, a terminal, "
            "another gaslab)."
        )
    if number == errno.EACCES:
        return (
            f"You may not open {name}. Join the dialout group (`sudo usermod -aG dialout $USER`; "
            "uucp on Arch), then log in again."
        )
    if number in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in text:
        return (
            f"There is no port {name}. Plug its adapter in, or set `port` to one of those that "
            "`gaslab doctor` lists."
        )
    return f"{name} cannot be opened as a serial port ({text}). Check `port` and its settings."
