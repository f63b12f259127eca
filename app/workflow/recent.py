"""The experiments that the start page offers, including those moved after a disk fault."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.disk import write_atomically
from app.folder.storage import moved_from
from app.places import rescue_folders, state_folder
from reduction.experiment.paths import SETTINGS

_MOST_LISTED = 20


@dataclass(frozen=True)
class RecentExperiment:
    """An experiment's folder, and a title that says if it is a moved one or an old copy."""

    path: Path
    title: str


def recent_experiments(parent: Path) -> list[RecentExperiment]:
    """The experiments directly inside `parent` and those that were moved, the newest first."""
    moved = _moved_experiments()
    times = {}
    for path in [*_experiments_in(parent), *moved]:
        with suppress(OSError):
            times[path] = (path / SETTINGS).stat().st_mtime
    replaced = {moved_from(path) for path in moved}
    # An old copy comes last whatever its date: a network folder has its own clock.
    paths = sorted(times, key=lambda path: (path.absolute() in replaced, -times[path]))
    listed = []
    for path in paths[:_MOST_LISTED]:
        remark = f" (moved to {path.parent})" if path in moved else ""
        remark = " (old copy)" if path.absolute() in replaced else remark
        listed.append(RecentExperiment(path, path.name + remark))
    return listed


def newer_copy(path: Path) -> Path | None:
    """Where the experiment in `path` was continued after a disk fault, if it was."""
    return next(
        (each for each in _moved_experiments() if moved_from(each) == path.absolute()), None
    )


def remember_move(new: Path) -> None:
    """Note an experiment's new place, if that can be written."""
    places = [*_remembered()[-_MOST_LISTED:], new.absolute()]
    with suppress(OSError, UnicodeError):
        write_atomically(_moves_file(), "\n".join(map(str, places)))


def _moves_file() -> Path:
    return state_folder() / "moved-experiments.txt"


def _remembered() -> list[Path]:
    try:
        return list(map(Path, _moves_file().read_text(encoding="utf-8").splitlines()))
    except (OSError, ValueError):
        return []


def _moved_experiments() -> list[Path]:
    rescued = (path for folder in rescue_folders() for path in _experiments_in(folder))
    return list(dict.fromkeys([*rescued, *_remembered()]))


def _experiments_in(parent: Path) -> Iterator[Path]:
    with suppress(OSError):
        yield from (settings.parent for settings in parent.glob(f"*/{SETTINGS}"))
