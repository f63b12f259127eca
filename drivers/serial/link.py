"""The one serial link that every driver shares: opening, framing, deadlines and port faults."""

import errno
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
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
_EXCHANGES_KEPT = 400
_MAX_EXCHANGE_BYTES = 2048
_OPEN_ATTEMPTS = 4  # Windows denies access for a moment after a port is closed or listed
_ACCESS_DENIED, _DEVICE_NOT_FUNCTIONING = 5, 31  # Windows' error numbers
_WINDOWS_ERROR = re.compile(r"""Error\(\d+, ['"](.*)['"], None, (\d+)\)""")
_SERIAL_MOUSE_HINT = (
    " If there is none, Windows may have taken a streaming instrument for a mouse: untick Serial "
    "Enumerator in the port's advanced settings in Device Manager."
)


class NoReply(InstrumentError):
    """No reply came before the deadline."""


class PortError(InstrumentError):
    """The port cannot be opened, or has failed."""


class UnreadableReply(BadReading):
    """A reply is damaged, or does not have the form that the driver expects."""


@dataclass(frozen=True)
class Exchange:
    """A request and the bytes that followed it, exactly as they crossed the port.

    Attributes
    ----------
    sent : bytes or None
        The request, or None for bytes that came unasked.
    received : bytes
        What came before the next request.
    baud : int
        The port's speed.
    """

    sent: bytes | None
    received: bytes
    baud: int

    def __str__(self) -> str:
        sent = "sent nothing" if self.sent is None else f"sent {show_bytes(self.sent)}"
        received = show_bytes(self.received) if self.received else "nothing"
        return f"{self.baud} baud: {sent}, received {received}"


def show_bytes(data: bytes) -> str:
    """Bytes in quotes, with escapes for those that cannot be printed."""
    return repr(data)[1:]


class Port(Protocol):
    """The part of `serial.Serial` that the link uses."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int = 1, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...

    def close(self) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Line:
    """The settings of an instrument's serial line, and how its replies end.

    Attributes
    ----------
    baud : int
        The speed.
    data_bits : int
        7 or 8.
    parity : str
        "N", "E" or "O".
    stop_bits : float
        1 or 2.
    terminator : bytes
        A regular expression for the end of a reply.
    padding : bytes
        Bytes that are ignored at either end of a reply.
    timeout : float
        Seconds allowed for a reply.
    pause : float
        Seconds to wait between a reply and the next request.
    """

    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: float = 1
    terminator: bytes = rb"\r"
    padding: bytes = b"\r\n "
    timeout: float = 1.0
    pause: float = 0.0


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
    """Sends requests and receives whole frames on one port. Every call has a deadline.

    Parameters
    ----------
    name : str
        The port, such as "COM4".
    line : Line
        Its settings.
    opener : callable, optional
        Makes the port from `name` and `line`. Tests pass their own.
    """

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
        self._reply_incomplete = False  # the rest of it may still come
        self._exchanges: deque[Exchange] = deque(maxlen=_EXCHANGES_KEPT)
        self._exchanges_lock = threading.Lock()

    @property
    def exchanges(self) -> list[Exchange]:
        """The latest raw exchanges, oldest first. Any thread may read them."""
        with self._exchanges_lock:
            return list(self._exchanges)

    def open(self) -> None:
        """Open the port.

        Raises
        ------
        InstrumentError
            If it is missing, in use or broken.
        """
        self.close()
        for attempts_left in reversed(range(_OPEN_ATTEMPTS)):
            try:
                self._port = self._opener(self.name, self._line)
                return
            except (*_PORT_FAULTS, ValueError) as error:
                if not attempts_left or _windows_error(error) != _ACCESS_DENIED:
                    raise PortError(_open_error_message(self.name, error)) from error
            time.sleep(0.1)

    def close(self) -> None:
        """Close the port, if it is open."""
        port, self._port, self._pending, self._request = self._port, None, b"", b""
        if port is not None:
            with suppress(*_PORT_FAULTS):
                port.close()

    def drain(self, quiet: float = 0.15, longest: float = 0.5) -> bool:
        """Discard bytes until the line is quiet.

        Resetting the port's buffer is not enough: that leaves old bytes in a USB adapter.

        Parameters
        ----------
        quiet : float
            Seconds with no byte that count as quiet.
        longest : float
            Seconds after which to give up.

        Returns
        -------
        bool
            Whether the line became quiet.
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
        """Send a request. Bytes that came before it cannot be its answer, and are dropped.

        Parameters
        ----------
        request : bytes
            The request, with its terminator.

        Raises
        ------
        InstrumentError
            If the port has failed.
        """
        time.sleep(max(self._last_received + self._line.pause - time.monotonic(), 0))
        self._pending = b""
        self._receive(wait=False)
        with self._using_port() as port:
            port.write(request)
        with self._exchanges_lock:
            self._exchanges.append(Exchange(request, b"", self._line.baud))
        self._request = request.strip(self._line.padding)

    def ask(self, request: bytes) -> str:
        """Send a request, and receive the first frame of its reply.

        Parameters
        ----------
        request : bytes
            The request, with its terminator.

        Returns
        -------
        str
            The frame, without its terminator and padding.

        Raises
        ------
        InstrumentError
            As `frame` does.
        """
        self.send(request)
        return self.frame()

    def frame(self, timeout: float | None = None) -> str:
        """Receive the next whole frame. Blank frames and an echo of the request are skipped.

        Parameters
        ----------
        timeout : float, optional
            Seconds to wait. By default, the line's.

        Returns
        -------
        str
            The frame, without its terminator and padding.

        Raises
        ------
        BadReading
            If the frame is damaged or incomplete.
        InstrumentError
            If no frame comes, or the port has failed.
        """
        deadline = time.monotonic() + (timeout or self._line.timeout)
        while True:
            *whole, self._pending = self._terminator.split(self._pending, maxsplit=1)
            if whole:
                frame = whole[0].strip(self._line.padding)
                if frame not in (b"", self._request):
                    return self._as_text(frame)
            elif len(self._pending) > _MAX_FRAME_BYTES:
                self._pending = b""
                raise NoReply(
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
        """Of the frames that a streaming instrument has sent so far, keep only the last."""
        self._pending += self._receive(wait=False)
        ends = [match.end() for match in self._terminator.finditer(self._pending)]
        whole = [end for end in ends if self._pending[end : ends[-1]].strip(self._line.padding)]
        self._pending = self._pending[whole[-1] if whole else 0 :]

    def join_stream(self) -> None:
        """Drop the first frame of a streaming instrument, whose start may have been missed."""
        self.drain(quiet=0.0, longest=0.1)
        with suppress(BadReading):
            self.frame()

    def _receive(self, wait: bool = True) -> bytes:
        with self._using_port() as port:
            data = port.read(max(port.in_waiting, int(wait)))
        if data:
            self._last_received = time.monotonic()
            self._log_received(data)
        return data

    def _log_received(self, data: bytes) -> None:
        with self._exchanges_lock:
            last = self._exchanges[-1] if self._exchanges else None
            if last is not None and len(last.received) < _MAX_EXCHANGE_BYTES:
                self._exchanges[-1] = replace(last, received=last.received + data)
            else:
                self._exchanges.append(Exchange(None, data, self._line.baud))

    def _as_text(self, frame: bytes) -> str:
        if self._reply_incomplete:
            self._reply_incomplete = False
            raise UnreadableReply(
                f"{self.name} sent {show_bytes(frame)}, which may be the end of an earlier reply."
            )
        if not frame.isascii() or b"\x00" in frame:
            raise UnreadableReply(
                f"{self.name} sent a damaged reply, {show_bytes(frame[:40])}. {self._baud_hint()}"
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
            return UnreadableReply(
                f"{self.name} sent {show_bytes(half[:40])} and never ended it. {hint}"
            )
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
            raise PortError(f"{self.name} is not open.")
        try:
            yield self._port
        except _PORT_FAULTS as error:
            self.close()  # at once, or the adapter comes back under another name
            raise PortError(
                f"{self.name} was unplugged, or another program took it. Plug it in again. "
                + _system_text(error)
            ) from error


def _windows_error(error: Exception) -> int | None:
    """Windows' error number. pyserial gives it only inside the text of its own error."""
    match = _WINDOWS_ERROR.search(str(error))
    return int(match[2]) if match else getattr(error, "winerror", None)


def _open_error_message(name: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in str(error):
        return f"There is no port {name}. Plug its adapter in, or choose another in `gaslab setup`."
    return f"{_open_error_advice(name, error)} {_system_text(error)}"


def _system_text(error: Exception) -> str:
    """The system's own words, without what pyserial wraps them in on Windows."""
    match = _WINDOWS_ERROR.search(str(error))
    return f"(Windows error {match[2]}: {match[1]})" if match else f"({error})"


def _open_error_advice(name: str, error: Exception) -> str:
    number, windows_number = getattr(error, "errno", None), _windows_error(error)
    if windows_number == _DEVICE_NOT_FUNCTIONING:
        return (
            f"The adapter of {name} or its driver has failed. Unplug the adapter and plug it in "
            "again. If that does not help, install its maker's driver."
        )
    if number in (errno.EAGAIN, errno.EBUSY) or windows_number == _ACCESS_DENIED:
        return (
            f"{name} is in use. Close the other program that has it (LabVIEW, a terminal, "
            "another gaslab)."
        ) + (_SERIAL_MOUSE_HINT if windows_number else "")
    if number == errno.EACCES and windows_number is None:
        return (
            f"You may not open {name}. Join the dialout group (`sudo usermod -aG dialout $USER`; "
            "uucp on Arch), then log in again."
        )
    return f"{name} cannot be opened as a serial port. Check `port` and its settings."
