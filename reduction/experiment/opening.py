"""Opens an experiment that is given as a folder or as a zip."""

import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from reduction.experiment.paths import SETTINGS, inner_parts, same_name, settings_path
from reduction.files.errors import ZIP_FAULTS, listed, quoted, reading
from reduction.files.limits import MAX_ZIP_BYTES, MAX_ZIP_FILES, check_limit
from reduction.files.reader import check_is_file
from reduction.problems import InputError


@contextmanager
def open_experiment(path: str | Path) -> Iterator[Path]:
    """Gives an experiment's folder, for use in a `with` block.

    Parameters
    ----------
    path : str or Path
        The folder, its `experiment.toml`, or a zip of it.

    Yields
    ------
    Path
        The folder. A zip is unpacked into a temporary one, which the block's end removes.

    Raises
    ------
    InputError
        If `path` is not one experiment, or the zip is damaged or too large.
    """
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or file")
    if path.is_dir() or same_name(path.name, SETTINGS):
        folder = path if path.is_dir() else path.parent
        settings_path(folder)
        yield folder
        return

    with _unpacked(path, SETTINGS) as folder:
        yield folder


@contextmanager
def _unpacked(path: Path, settings: str) -> Iterator[Path]:
    """A temporary copy of the one folder in the zip that holds a file named `settings`."""
    with tempfile.TemporaryDirectory(prefix="gaslab-") as temporary:
        with reading(path.name):
            check_is_file(path)
            if not zipfile.is_zipfile(path):
                raise InputError(
                    f"this is not an experiment's folder, its {settings} or a whole zip"
                )
            try:
                with zipfile.ZipFile(path) as archive:
                    folder = _unpack(
                        archive, Path(temporary, path.stem.strip(".") or "zip"), settings
                    )
            except InputError:
                raise
            except ZIP_FAULTS as error:
                raise InputError(f"the zip is damaged or cannot be unpacked ({error})") from error
        yield folder


def _unpack(archive: zipfile.ZipFile, target: Path, settings: str) -> Path:
    members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
    check_limit(len(members), MAX_ZIP_FILES, "files in a zip")
    # zipfile never yields more of a member than its stated size, so the sum can be trusted.
    check_limit(sum(member.file_size for member in members), MAX_ZIP_BYTES, "bytes when unpacked")
    places = {_parts(member): member for member in members}
    roots = [parts[:-1] for parts in places if parts[-1].lower() == settings]
    if not roots:
        raise InputError(f"there is no {settings} in this zip")
    if len(roots) > 1:
        found = listed(quoted("/".join(root) or ".") for root in roots)
        raise InputError(f"this zip holds several experiments ({found}); unpack it first")
    for parts, member in places.items():
        if parts[: len(roots[0])] == roots[0]:
            file = target.joinpath(*parts)
            file.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, file.open("wb") as copy:
                shutil.copyfileobj(packed, copy)
    return target.joinpath(*roots[0])


def _parts(member: zipfile.ZipInfo) -> tuple[str, ...]:
    with reading(quoted(member.filename, 80)):
        if stat.S_ISLNK(member.external_attr >> 16):
            raise InputError("this is a link, which could lead outside the experiment's folder")
        if member.flag_bits & 1:
            raise InputError("this file has a password; zip the folder again without one")
        parts = inner_parts(member.filename)
        if any(PureWindowsPath(part).drive for part in parts):
            raise InputError("this path names a drive, outside the experiment's folder")
        return parts
