"""Opens an experiment that is given as a folder, a zip or a workbook."""

import os
import shutil
import stat
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PureWindowsPath

from reduction.experiment.paths import SETTINGS, data_path, inner_parts, same_name, settings_path
from reduction.files.errors import ZIP_FAULTS, listed, quoted, reading
from reduction.files.limits import MAX_ZIP_BYTES, MAX_ZIP_FILES, check_limit
from reduction.files.reader import check_is_file
from reduction.problems import InputError

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


@contextmanager
def open_experiment(path: str | Path) -> Iterator[Path]:
    """Gives an experiment's folder, for use in a `with` block.

    Parameters
    ----------
    path : str or Path
        The folder, its `experiment.toml`, or a zip of it. Or a workbook, or a folder or zip of
        data files with no `experiment.toml`, for which one is drafted.

    Yields
    ------
    Path
        The folder. For a zip or a draft it is a temporary one, which the block's end removes.

    Raises
    ------
    InputError
        If `path` is not one experiment, or the zip is damaged or too large. If data files leave
        something open, the message lists all that is missing.
    """
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or file")
    with ExitStack() as stack:
        name = path.resolve().name
        if same_name(path.name, SETTINGS):
            path = path.parent
        elif not path.is_dir() and _is_archive(path):
            path = stack.enter_context(_unpacked(path, SETTINGS))
        if path.is_dir() and has_settings(path):
            settings_path(path)
            yield path
        else:
            yield stack.enter_context(_drafted(path, name))


def has_settings(folder: Path) -> bool:
    """Whether a folder has an `experiment.toml`, even one that was saved under a wrong ending."""
    with reading(str(folder)):
        return any(child.name.casefold().startswith(SETTINGS) for child in folder.iterdir())


def _is_archive(path: Path) -> bool:
    """Whether a file is a zip, or is named as one, and is not a workbook."""
    with reading(path.name):
        check_is_file(path)
        try:
            with zipfile.ZipFile(path) as archive:
                return not {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
        except ZIP_FAULTS:
            return path.suffix.lower() == ".zip"


def _check_is_unlisted(path: Path) -> None:
    """Refuses one data file of an experiment, and a folder that has experiments in it."""
    if not path.is_dir():
        if path.suffix.lower() not in WORKBOOK_SUFFIXES and has_settings(path.parent):
            raise InputError("this is not an experiment, but a file beside one; give its folder")
    elif inner := sorted(found.parent.relative_to(path) for found in path.rglob(SETTINGS)):
        raise InputError(
            f"there is no {SETTINGS} here, but there is one in {listed(inner, 3)}. Give that "
            "folder, or review a class with `gaslab review`; `gaslab init` drafts a new one"
        )


@contextmanager
def _drafted(path: Path, name: str) -> Iterator[Path]:
    """A temporary folder with a drafted `experiment.toml` and a copy of each file it lists."""
    from reduction.experiment.importing.draft import check_complete, draft_text
    from reduction.experiment.importing.finding import plan_import

    with reading(name):
        _check_is_unlisted(path)
    plan = plan_import(path)
    with reading(name):
        check_complete(plan)
    with tempfile.TemporaryDirectory(prefix="gaslab-") as temporary:
        folder = Path(temporary, plan.name.strip(". ") or "experiment")
        for file in dict.fromkeys(entry.file for entry in plan.used):
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(data_path(plan.folder, file), folder / file)
        (folder / SETTINGS).write_bytes(draft_text(plan, to_edit=False).encode())
        del plan  # its tables may be large
        yield folder


@contextmanager
def _unpacked(path: Path, settings: str) -> Iterator[Path]:
    """A temporary copy of the one folder in the zip that holds `settings`, or of all of it."""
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
    if not roots:  # data files alone: their folder is the one that holds them all
        folders = [Path(*parts).parent for parts in places if parts[0] != "__MACOSX"]
        roots = [Path(os.path.commonpath(folders or [Path()])).parts]
    if len(roots) > 1:
        found = listed(quoted("/".join(root) or ".") for root in roots)
        raise InputError(f"this zip holds several experiments ({found}); unpack it first")
    for parts, member in places.items():
        if parts[: len(roots[0])] == roots[0]:
            file = target.joinpath(*parts)
            file.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, file.open("wb") as copy:
                shutil.copyfileobj(packed, copy)
    target.mkdir(exist_ok=True)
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
