"""Appends blocks to a file on its own thread, and holds them in case the disk fails."""

import errno
import hashlib
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from app.acquisition.recording_text import RecordingText, comment
from app.disk import DiskError, disk_error
from drivers import Block
from reduction.retry import retry_if_denied

_SYNC_INTERVAL = 0.5  # s


class _File:
    """A new file that knows its own hash and when it last reached the disk."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.hash = hashlib.sha256()
        self._path = path
        self._file = file
        self._synced = time.monotonic()

    def write(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        self.hash.update(data)

    def until_sync(self) -> float:
        return self._synced + _SYNC_INTERVAL - time.monotonic()

    def sync(self) -> None:
        self._synced = time.monotonic()
        os.fsync(self._file.fileno())
        # Writes to a file whose folder was deleted or unmounted can go on succeeding.
        retry_if_denied(self._path.stat)


class Recorder:
    """Writes one recording. Only `wait` and `wait_open` block; poll `rows`, `fault` and `done`.

    After a disk fault it goes on taking blocks, and `move_to` writes the whole recording
    elsewhere. Rows are timed by the DAQ's own clock, so they are evenly spaced.

    Parameters
    ----------
    path : Path
        The file to create. It must not exist.
    header : mapping, optional
        `# key: value` lines to add to the file's header, or to replace in it.
    duration : float
        Seconds of samples after which it closes itself.
    rows_held : int
        How many rows to keep in memory. Older rows that are on the disk are dropped from memory,
        and so do not move with the rest.
    make_folder : bool
        Whether to make the file's folder if it is missing. If not, that is a disk fault.

    Attributes
    ----------
    path : Path
        The file that is being written.
    rows : int
        The rows written to it.
    fault : DiskError or None
        Why writing has stopped.
    sha256 : str or None
        The hash of the file, once it is complete.
    origin : float or None
        The time of the first row, in seconds on the station's clock.
    gaps : int
        How many times samples were missed.
    clipped : bool
        Whether the signal has reached the end of its range.
    """

    def __init__(
        self,
        path: Path,
        header: Mapping[str, object] | None = None,
        *,
        duration: float = math.inf,
        rows_held: int = 20_000_000,
        make_folder: bool = True,
    ) -> None:
        self.path = path
        self.rows = 0
        self.fault: DiskError | None = None
        self.sha256: str | None = None
        self.origin: float | None = None
        self.gaps = 0
        self.clipped = False
        self._header = dict(header or {})
        self._duration = duration
        self._rows_held = rows_held
        self._make_folder = make_folder
        self._start = datetime.now().astimezone()
        self._changed = threading.Condition()
        self._held: deque[Block] = deque()
        self._held_rows = 0
        self._unwritten = 0  # how many of the newest held blocks
        self._released_rows = 0
        self._released_to: list[Path] = []
        self._drift = 0.0  # s that the station's clock has gained on the DAQ's since the first row
        self._closing = False
        self._last_gap = ""
        self._on_close: list[Callable[[], str]] = []
        self._writer: threading.Thread | None = None
        self._opened = threading.Event()
        self.move_to(path)

    @property
    def done(self) -> bool:
        """Whether the file is complete and on the disk."""
        return self.sha256 is not None

    @property
    def closed(self) -> bool:
        """Whether it has stopped taking blocks."""
        return self._closing

    def write(self, block: Block, age: float = 0.0) -> None:
        """Take a block. It is ignored once the recorder is closed.

        Parameters
        ----------
        block : Block
            The next samples.
        age : float
            Real seconds since its first sample, which dates the recording.
        """
        with self._changed:
            if self._closing or not len(block):
                return
            if self.origin is None:
                self.origin = block.start
                self._start = datetime.now().astimezone() - timedelta(seconds=age)
            elif block.gap:
                self.gaps += 1
            gained = (block.time_scale - 1) * len(block) / block.stream.rate
            block = replace(block, start=block.start - self._drift, time_scale=1.0)
            self._drift += gained
            wanted = (self.origin + self._duration - block.start) * block.stream.rate - 1e-3
            if wanted <= len(block):
                block = block.part(0, max(math.ceil(wanted), 0))
                self._closing = True
            self.clipped |= block.clipped
            self._held.append(block)
            self._held_rows += len(block)
            self._unwritten += 1
            self._changed.notify_all()

    def on_close(self, action: Callable[[], str]) -> None:
        """Register something for `close` to do first.

        Parameters
        ----------
        action : callable
            It returns why the last samples are missing, or "" if none are.
        """
        self._on_close.append(action)

    def close(self) -> None:
        """Take no more blocks, and finish the file in the background."""
        actions, self._on_close = self._on_close, []
        reasons = " ".join(action() for action in actions).strip()
        with self._changed:
            if reasons and not self._closing:
                self._last_gap = reasons
                self.gaps += 1
            self._closing = True
            self._changed.notify_all()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for the file to be complete.

        Parameters
        ----------
        timeout : float, optional
            The longest wait, in seconds.

        Returns
        -------
        bool
            Whether it is complete.

        Raises
        ------
        DiskError
            If writing has failed.
        """
        with self._changed:
            self._changed.wait_for(lambda: self.done or self.fault, timeout)
            if self.fault:
                raise self.fault
            return self.done

    def wait_open(self) -> None:
        """Wait for the file to be created.

        Raises
        ------
        DiskError
            If it cannot be.
        """
        self._opened.wait()
        self.wait(0)

    def move_to(self, path: Path) -> None:
        """Write the recording from its start to a new file, and continue there.

        It works before or after `close`. The old file is left as it is.

        Parameters
        ----------
        path : Path
            The new file. It must not exist.
        """
        with self._changed:
            self.path, self.rows, self.fault, self.sha256 = path, 0, None, None
            self._unwritten = len(self._held)
            self._opened = threading.Event()
            # A new thread, since the old one may be stuck on a dead disk.
            self._writer = threading.Thread(
                target=self._run, args=(path, self._opened), name="recorder", daemon=True
            )
            self._writer.start()
            self._changed.notify_all()

    def _superseded(self) -> bool:
        return self._writer is not threading.current_thread()

    def _run(self, path: Path, opened: threading.Event) -> None:
        digest = fault = file = None
        try:
            if self._make_folder:
                path.parent.mkdir(parents=True, exist_ok=True)
            file = path.open("xb")
            opened.set()
            digest = self._fill(_File(path, file))
        except OSError as error:
            fault = disk_error(path, error)
            if error.errno == errno.EEXIST and error.filename == str(path):
                fault = DiskError(f"{path} exists, and is never overwritten. Choose another name.")
        except Exception as error:  # report it, or the caller would think that all was saved
            fault = DiskError(f"Cannot write {path}: unexpected {error!r}.")
        if file is not None:
            with suppress(OSError):
                file.close()
        with self._changed:
            if not self._superseded():
                self.sha256, self.fault = digest, fault
                self._changed.notify_all()
        opened.set()

    def _fill(self, file: _File) -> str | None:
        """Write blocks as they come. Returns the file's hash, or None if the recording moved."""
        text = None
        while (batch := self._next_batch(file.until_sync())) is not None:
            blocks, last = batch
            if text is None and (blocks or last):
                text = self._begin(file, blocks)
            for block in blocks:
                assert text is not None
                for lines in text.lines(block):
                    file.write(lines)
                self._report(text.rows)
                if file.until_sync() <= 0:
                    file.sync()
            if last:
                assert text is not None
                if self._last_gap:
                    file.write(comment("gap", f"no samples from here on. {self._last_gap}"))
                file.write(text.footer())
                file.sync()
                return file.hash.hexdigest()
            if file.until_sync() <= 0 or self._held_rows > self._rows_held:
                file.sync()
                self._release_oldest()
        return None

    def _next_batch(self, timeout: float) -> tuple[list[Block], bool] | None:
        """The blocks still to be written, and whether they are the last."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._unwritten or self._closing or self._superseded(), timeout
            )
            if self._superseded():
                return None
            blocks = list(islice(reversed(self._held), self._unwritten))[::-1]
            self._unwritten = 0
            return blocks, self._closing

    def _begin(self, file: _File, blocks: list[Block]) -> RecordingText:
        text = RecordingText(self._start, self.origin or 0.0, self._header)
        file.write(text.header(blocks[0].stream if blocks else None))
        if self._released_rows:
            places = " and ".join(map(str, self._released_to))
            file.write(comment("gap", f"the first {self._released_rows} rows are in {places}"))
        return text

    def _report(self, rows: int) -> None:
        with self._changed:
            if not self._superseded():
                self.rows = rows

    def _release_oldest(self) -> None:
        with self._changed:
            while (
                not self._superseded()
                and self._held_rows > self._rows_held
                and len(self._held) > self._unwritten + 1
            ):
                rows = len(self._held.popleft())
                self._held_rows -= rows
                self._released_rows += rows
                if self.path not in self._released_to:
                    self._released_to.append(self.path)
