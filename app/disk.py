"""Writing files so that a crash or a full disk never leaves half of one."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4


class DiskError(OSError):
    """A file cannot be written. The message names the file, the cause and what to do."""


def disk_error(path: Path, cause: OSError) -> DiskError:
    """`cause`, met while writing `path`, in words that a student can act on."""
    if cause.errno in (errno.ENOSPC, errno.EDQUOT):
        advice = "the disk is full. Free some space, or save to another disk"
    elif cause.errno == errno.EROFS:
        advice = "the disk is read-only. Choose another folder"
    elif isinstance(cause, PermissionError):
        advice = (
            "permission was denied. If it is open in Excel or another program, close it there; "
            "if the folder is read-only, choose another"
        )
    elif cause.errno in (errno.EIO, errno.ENODEV, errno.ENXIO, errno.ENOENT):
        advice = "its folder or disk is not there. If that is a USB stick, plug it in again"
    else:
        advice = cause.strerror or str(cause)
    return DiskError(f"Cannot write {path}: {advice}.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` in one step, once it is whole and on the disk."""
    partial = path.with_name(f".{path.name}.{uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise disk_error(path, error) from error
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
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.stem}-{number}{path.suffix}")
    return candidate
