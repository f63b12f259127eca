"""Other places to save data when its disk has failed."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from app.disk import DiskError, unused_path
from app.places import rescue_folders


def rescue_paths(name: str, failed: Path | None = None) -> Iterator[Path]:
    """List places to try in turn, with `Recorder.move_to` or `ExperimentFolder.move_to`.

    Parameters
    ----------
    name : str
        The name of the file or folder to save.
    failed : Path, optional
        Where saving failed. Places on the same disk come last.

    Yields
    ------
    Path
        A path that does not exist yet, best first.
    """
    suspect = {None, _disk_of(failed) if failed else None}
    for folder in sorted(rescue_folders(), key=lambda folder: _disk_of(folder) in suspect):
        with suppress(DiskError):
            yield unused_path(folder / name)


def _disk_of(path: Path) -> int | None:
    """The device that holds the nearest existing folder, or None if it does not answer."""
    for place in (path, *path.absolute().parents):
        try:
            return place.stat().st_dev
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            continue
        except OSError:
            break
    return None
