"""Writes files so that a crash or a failed disk never leaves half of one."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from reduction.retry import retry_if_denied

# Windows' errors for a network folder that has dropped. Python gives most of them errno EINVAL.
_WINDOWS_NETWORK_ERRORS = {51, 53, 54, 55, 58, 59, 64, 67, 121, 1222, 1231, 1232}
_NETWORK_ERRORS = {errno.ESTALE, errno.EHOSTDOWN, errno.ENETDOWN, errno.ENOTCONN, errno.ETIMEDOUT}
_WINDOWS_NOT_READY = 21  # a drive with no disk in it, which Python reports as PermissionError


class DiskError(OSError):
    """A file cannot be written. The message names the file, the cause and what to do."""


def disk_error(path: Path, cause: OSError) -> DiskError:
    """Describe `cause`, which was met while writing `path`, so that a student can act on it."""
    if isinstance(cause, DiskError):
        return cause
    windows_error = getattr(cause, "winerror", None)
    missing = cause.errno in (errno.EIO, errno.ENODEV, errno.ENXIO, errno.ENOENT)
    if windows_error in _WINDOWS_NETWORK_ERRORS or cause.errno in _NETWORK_ERRORS:
        advice = "its network folder does not answer. Check the network, or save to this computer"
    elif cause.errno in (errno.ENOSPC, errno.EDQUOT):
        advice = "the disk is full. Free some space, or save to another disk"
    elif cause.errno == errno.EROFS:
        advice = "the disk is read-only. Choose another folder"
    elif missing or windows_error == _WINDOWS_NOT_READY:
        advice = "its folder or disk is not there. If that is a USB stick, plug it in again"
    elif isinstance(cause, PermissionError):
        advice = (
            "permission was denied. If another program has the file open, close it there; "
            "if the folder is read-only, choose another"
        )
    else:
        advice = (cause.strerror or str(cause)).rstrip(".")
    return DiskError(f"Cannot write {path}: {advice}.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn every OSError in the block into a DiskError about `path`.

    Put the whole of a save inside it. On a network folder even `Path.exists` can raise.
    """
    try:
        yield
    except DiskError:
        raise
    except OSError as error:
        raise disk_error(path, error) from error


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` in one step, once it is complete and on the disk."""
    partial = path.with_name(f".{path.name}.{uuid4().hex[:8]}.partial")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            retry_if_denied(lambda: partial.replace(path))
    finally:
        with suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` (text as UTF-8), or leave it as it was."""
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def unused_path(path: Path) -> Path:
    """`path`, or the first of `name-2.ext`, `name-3.ext`... that does not exist."""
    candidate, number = path, 1
    with writing(path):
        while candidate.exists():
            number += 1
            candidate = path.with_name(f"{path.stem}-{number}{path.suffix}")
    return candidate
