"""Keeps two windows from writing one experiment."""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from app.disk import DiskError, disk_error

LOCK_FILE = ".gaslab.lock"


def lock_folder(folder: Path) -> BaseFileLock:
    """Makes `folder` if need be and locks it. The system frees the lock if the program dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK_FILE, blocking=False, thread_local=False)
        lock.acquire()
    except Timeout as error:
        raise DiskError(
            f"{folder} is open in another gaslab window. Carry on there, or close that one first."
        ) from error
    except OSError as error:
        raise disk_error(folder, error) from error
    return lock
