"""The place on a disk where an open experiment is kept."""

import hashlib
import threading
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from app.disk import DiskError, unused_path, write_atomically, writing
from reduction.retry import retry_if_denied

LOCK_FILE = ".gaslab.lock"
_MOVED_FROM = ".gaslab-moved-from"


class Storage:
    """A locked folder that can tell whether another program has changed one of its files.

    The folder is made if it is missing. The system frees the lock if the program dies.

    Raises
    ------
    DiskError
        If the folder cannot be made, or another gaslab has it open.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.saving = threading.Lock()  # held by the thread that is writing here
        self._known: dict[str, set[str]] = {}  # the hashes that each file may have
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
            self._lock = FileLock(path / LOCK_FILE, blocking=False, thread_local=False)
            try:
                self._lock.acquire()
            except Timeout as error:
                raise DiskError(
                    f"{path} is open in another gaslab window. Continue there, or close that "
                    "window first."
                ) from error

    def release(self) -> None:
        """Let another window open the folder."""
        with suppress(OSError):
            self._lock.release()

    def read(self, name: str) -> bytes:
        return retry_if_denied((self.path / name).read_bytes)

    def write(self, name: str, content: bytes) -> None:
        # A write that reports a failure may still have happened, so both versions are ours.
        self._known.setdefault(name, set()).add(sha256(content))
        write_atomically(self.path / name, content)
        self.expect(name, sha256(content))

    def remove(self, name: str) -> None:
        """Remove a file whose content now has another name, unless it has been edited since."""
        with suppress(OSError):
            if self.outside_edit(name) is None:
                (self.path / name).unlink(missing_ok=True)

    def expect(self, name: str, digest: str) -> None:
        """Note the hash that a file had when it was read."""
        self._known[name] = {digest}

    def outside_edit(self, name: str) -> bytes | None:
        """The content of a file, if it is there and is not what was last read or written."""
        try:
            content = self.read(name)
        except FileNotFoundError:
            return None
        return None if sha256(content) in self._known.get(name, ()) else content

    def keep_copy(self, name: str, content: bytes) -> str:
        """Save an edited version beside the file, and return the copy's name."""
        path = self.path / name
        copy = unused_path(path.with_stem(f"{path.stem}-edited"))
        write_atomically(copy, content)
        self.expect(name, sha256(content))
        return copy.name

    def note_moved_from(self, old: Path) -> None:
        write_atomically(self.path / _MOVED_FROM, str(old.absolute()).encode(errors="replace"))


def moved_from(folder: Path) -> Path | None:
    """Where an experiment was before it was moved to `folder`, if it was moved."""
    try:
        return Path((folder / _MOVED_FROM).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
