"""An experiment as one zip file."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from app.disk import replacing
from reduction.retry import retry_if_denied


def save_zip(folder: Path, target: Path) -> Path:
    """Write a folder as a zip, in one step. Hidden files, links and other zips are left out.

    Parameters
    ----------
    folder : Path
        The experiment's folder.
    target : Path
        The zip to write or replace.

    Returns
    -------
    Path
        `target`.

    Raises
    ------
    DiskError
        If a file cannot be read or the zip cannot be written.
    """
    # A station whose clock has lost its battery dates files before 1980, which zip cannot hold.
    with (
        replacing(target) as file,
        ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        root = Path(folder.resolve().name)
        for path in _members(folder):
            retry_if_denied(partial(archive.write, path, root / path.relative_to(folder)))
    return target


def _members(folder: Path) -> Iterator[Path]:
    """Not by `rglob`, which skips a folder that cannot be listed."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.is_symlink():
            continue
        if path.is_dir():
            yield from _members(path)
        elif path.is_file() and path.suffix.lower() != ".zip":
            yield path
