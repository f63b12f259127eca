"""Finds the files of an experiment, and refuses a path that leads outside its folder."""

import unicodedata
from pathlib import Path, PureWindowsPath

from reduction.files.errors import near_match, quoted, reading
from reduction.problems import InputError

SETTINGS = "experiment.toml"


def settings_path(folder: Path) -> Path:
    """The folder's `experiment.toml`, in whatever letter case."""
    with reading(str(folder)):
        names = sorted(child.name for child in folder.iterdir())
        for name in [SETTINGS] if SETTINGS in names else names:
            if same_name(name, SETTINGS):
                return folder / name
        raise InputError(
            f"there is no {SETTINGS} here{near_match(SETTINGS, names)}; "
            "`gaslab init` drafts one for a folder of data files"
        )


def data_path(folder: str | Path, file: str) -> Path:
    """Finds a file in an experiment's folder.

    As on Windows, either slash divides folders and letter case does not matter.

    Parameters
    ----------
    folder : str or Path
    file : str
        Relative to `folder`.

    Returns
    -------
    Path

    Raises
    ------
    InputError
        If there is no such file, or the path or a link in it leads outside the folder.
    """
    path = Path(folder)
    with reading(file if file.isprintable() and len(file) < 200 else quoted(file)):
        for part in inner_parts(file):
            if not (path / part).exists() and not (path / part).is_symlink():
                names = [child.name for child in path.iterdir()]
                alike = [name for name in names if same_name(name, part)]
                if len(alike) != 1:
                    hint = near_match(part, names)
                    raise InputError(f"there is no such file in the experiment's folder{hint}")
                part = alike[0]
            path /= part
            if not path.exists() or not path.resolve().is_relative_to(Path(folder).resolve()):
                raise InputError("this is a link that leads outside the experiment's folder")
    return path


def inner_parts(file: str) -> tuple[str, ...]:
    """The folders and name of a relative path that stays inside its folder."""
    path = PureWindowsPath(file)
    if path.anchor or ".." in path.parts:
        raise InputError("this path leads outside the experiment's folder; move the file into it")
    if not path.parts or "\0" in file:
        raise InputError("this is not the name of a file")
    return path.parts


def same_name(one: str, other: str) -> bool:
    return len({unicodedata.normalize("NFC", name).casefold() for name in (one, other)}) == 1
