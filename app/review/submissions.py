"""Finds what was handed in: folders, zips, workbooks, and a course site's zip of any of them."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.report.output import MANIFEST
from app.review import zips
from app.review.loose_files import Grouping, Place, parts_in
from reduction import InputError, Notice
from reduction.answers.files import answer_files
from reduction.experiment import data_path, read_toml
from reduction.experiment.importing.finding import data_files
from reduction.experiment.opening import WORKBOOK_SUFFIXES
from reduction.experiment.paths import SETTINGS, settings_path
from reduction.files.errors import reading
from reduction.files.reader import check_is_file

CACHE = ".gaslab-review"  # a folder that holds this is a review's own, and is not searched


@dataclass(frozen=True)
class Submission:
    """One experiment that was handed in. If it cannot be opened, `problem` says why."""

    name: str  # its path below the folder that is reviewed
    path: Path
    digest: str = ""  # of everything that its results depend on
    inside: zips.ZipLocation | None = None  # in a zip that holds more than this
    problem: str | None = None
    answers_folder: Path | None = None  # a folder around it that holds its answers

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
    if root.is_file() and root.suffix.lower() not in (".zip", *WORKBOOK_SUFFIXES):
        raise InputError(f"{root}: this is not a folder or a zip, nor a workbook")
    search = _Search(root)
    if root.is_dir():
        search.folder(root, in_experiment=False)
        search.group_loose_files()
    elif root.suffix.lower() == ".zip":
        search.zip(root, in_experiment=False)
    else:
        search.add_without_settings(root)
    if not search.found:
        raise InputError(f"{root}: there is no {SETTINGS} in or below it, and no lab data")
    return sorted(search.found, key=lambda each: natural_order(each.name)), search.warnings


def natural_order(text: str) -> list[Any]:
    """A key that sorts Team 2 before Team 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text.casefold()).split("/")


class _Search:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.found: list[Submission] = []
        self.warnings: list[Notice] = []
        self._loose: list[Place] = []  # files outside every experiment's folder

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
        if not (own or in_experiment) and len(self.found) == before + 1:
            self._add_answers_in(folder)

    def zip(self, path: Path, in_experiment: bool) -> None:
        for packed in zips.list_experiments(path):
            if not (in_experiment and (packed.problem or not packed.has_settings)):
                name = "/".join(filter(None, [self._name(path), packed.name]))
                digest = packed.digest + _answers_digest(path)
                self.found.append(Submission(name, path, digest, packed.place, packed.problem))

    def group_loose_files(self) -> None:
        known = [each.path.relative_to(self._root).parts for each in self.found]
        grouping = Grouping(self._loose, known, partial(parts_in, self._root), is_class=True)
        for place in grouping.found:
            self.add_without_settings(self._root.joinpath(*place))
        for place in grouping.skipped:
            reason = "its own data files lie beside other experiments; move them into a folder"
            self._skip(self._root.joinpath(*place), reason)

    def add_without_settings(self, path: Path) -> None:
        """A workbook, or a folder of data files."""
        folder, names = (path, data_files(path)) if path.is_dir() else (path.parent, [path.name])
        digests = [(name, _file_digest(folder, name)) for name in names]
        digest = hashlib.sha256(ascii(digests).encode()).hexdigest() + _answers_digest(path)
        self.found.append(Submission(self._name(path), path, digest))

    def _add_answers_in(self, folder: Path) -> None:
        """Answers that lie beside the only experiment in a folder are that experiment's."""
        last = self.found[-1]
        if last.answers_folder is None and (digest := _answers_digest(folder)):
            self.found[-1] = replace(last, digest=last.digest + digest, answers_folder=folder)

    def _entry(self, path: Path, in_experiment: bool) -> None:
        if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises where permission is denied)
            self.folder(path, in_experiment)
        elif path.suffix.lower() == ".zip":
            self.zip(path, in_experiment)
        elif not in_experiment:
            self._loose.append(path.relative_to(self._root).parts)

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
    return hashlib.sha256(ascii(digests).encode()).hexdigest() + _answers_digest(folder)


def _answers_digest(experiment: Path) -> str:
    """Of the files that may hold its answers; empty if there are none."""
    try:
        return "".join(p.name + _file_digest(p.parent, p.name) for p in answer_files(experiment))
    except InputError as error:
        return str(error)


def _file_digest(folder: Path, name: str) -> str:
    """The file's hash, or the reason why it cannot be read."""
    try:
        path = data_path(folder, name)
        with reading(name):
            check_is_file(path)
            return zips.file_digest(path)
    except InputError as error:
        return str(error)
