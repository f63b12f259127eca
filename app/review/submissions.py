"""Finds what was handed in: folders, zips, and a course site's zip of either."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.report.output import MANIFEST
from app.review import zips
from reduction import InputError, Notice
from reduction.experiment import data_path, read_toml
from reduction.experiment.paths import SETTINGS, settings_path
from reduction.files.errors import reading
from reduction.files.reader import check_is_file

CACHE = ".gaslab-review"  # a folder that holds this is a review's own, and is not searched
_DATA = (".csv", ".tsv", ".lvm", ".tdms", ".xls", ".xlsx", ".ods")


@dataclass(frozen=True)
class Submission:
    """One experiment that was handed in. If it cannot be opened, `problem` says why."""

    name: str  # its path below the folder that is reviewed
    path: Path
    digest: str = ""  # of everything that its results depend on
    inside: zips.ZipLocation | None = None  # in a zip that holds more than this
    problem: str | None = None

    @contextmanager
    def opened(self) -> Iterator[Path]:
        """A path that `reduce_experiment` takes."""
        if self.inside is None:
            yield self.path
            return
        with TemporaryDirectory(prefix="gaslab-") as temporary:
            stem = re.sub(r"[^\w -]", "_", Path(self.name).stem)[:60]
            yield zips.repack(self.path, self.inside, Path(temporary, f"{stem}.zip"))


def find_submissions(root: Path) -> tuple[list[Submission], list[Notice]]:
    """In the order of their paths, with a warning for each folder that had to be passed over."""
    if not root.exists():
        raise InputError(f"{root}: there is no such folder or file")
    if root.is_file() and root.suffix.lower() != ".zip":
        raise InputError(f"{root}: this is not a folder or a zip")
    search = _Search(root)
    if root.is_dir():
        search.folder(root, in_experiment=False)
    else:
        search.zip(root, in_experiment=False)
    if not search.found:
        raise InputError(
            f"{root}: there is no {SETTINGS} in or below it; "
            "`gaslab init` drafts one for a folder of data files"
        )
    return sorted(search.found, key=lambda each: natural_order(each.name)), search.warnings


def natural_order(text: str) -> list[Any]:
    """A key that sorts Team 2 before Team 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text.casefold()).split("/")


class _Search:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.found: list[Submission] = []
        self.warnings: list[Notice] = []

    def folder(self, folder: Path, in_experiment: bool) -> None:
        try:
            with reading(self._name(folder)), os.scandir(folder) as listing:
                entries = {entry.name: entry for entry in sorted(listing, key=lambda e: e.name)}
        except InputError as error:
            self.found.append(Submission(self._name(folder), folder, problem=str(error)))
            return
        before, own = len(self.found), any(name.lower() == SETTINGS for name in entries)
        if own:
            self.found.append(Submission(self._name(folder), folder, _folder_digest(folder)))
        elif folder != self._root and (CACHE in entries or MANIFEST in entries):
            return
        if folder != self._root and folder.is_symlink():  # it could lead anywhere, or in a circle
            if not own:
                self._skip(folder, "it is a link, and not to an experiment")
            return
        for name, entry in entries.items():
            if not zips.is_system_file(name):
                self._entry(Path(entry), in_experiment or own)
        has_data = any(name.lower().endswith(_DATA) for name in entries)
        if has_data and not in_experiment and len(self.found) == before:
            self._skip(folder, f"it has data but no {SETTINGS}, which `gaslab init` drafts")

    def zip(self, path: Path, in_experiment: bool) -> None:
        for packed in zips.list_experiments(path):
            if not (in_experiment and packed.problem):
                name = "/".join(filter(None, [self._name(path), packed.name]))
                self.found.append(
                    Submission(name, path, packed.digest, packed.place, packed.problem)
                )

    def _entry(self, path: Path, in_experiment: bool) -> None:
        if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises where permission is denied)
            self.folder(path, in_experiment)
        elif path.suffix.lower() == ".zip":
            self.zip(path, in_experiment)

    def _name(self, path: Path) -> str:
        return (
            path.resolve().name if path == self._root else path.relative_to(self._root).as_posix()
        )

    def _skip(self, folder: Path, reason: str) -> None:
        self.warnings.append(
            Notice("passed-over", f"{self._name(folder)} is passed over: {reason}")
        )


def _folder_digest(folder: Path) -> str:
    """A hash of the settings and the files that they name. Photos and reports do not count."""
    try:
        settings = settings_path(folder).name
    except InputError as error:
        return str(error)
    try:
        parts = read_toml(data_path(folder, settings)).values()
    except InputError:
        parts = {}.values()
    tables = [table for part in parts for table in (part if isinstance(part, list) else [part])]
    names = [str(t["file"]).strip() for t in tables if isinstance(t, dict) and "file" in t]
    digests = [_file_digest(folder, name) for name in (settings, *names)]
    return hashlib.sha256(ascii(digests).encode()).hexdigest()


def _file_digest(folder: Path, name: str) -> str:
    """The file's hash, or the reason why it cannot be read."""
    try:
        path = data_path(folder, name)
        with reading(name):
            check_is_file(path)
            return zips.file_digest(path)
    except InputError as error:
        return str(error)
