"""Writes a report's files into a folder, without harm to the other files in it."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from app.disk import disk_error, replacing, write_atomically
from reduction import InputError
from reduction.experiment import Experiment, data_path
from reduction.experiment.paths import SETTINGS, settings_path

MANIFEST = ".gaslab-report.json"  # each file that the last report wrote here, and its hash


class ReportOutput:
    """A context manager. At its end it removes an earlier report's files that are now stale."""

    def __init__(self, path: Path, experiment: Experiment) -> None:
        self._path = path
        self._inputs = list(_inputs_around(path.resolve(), experiment))
        self._shared = is_experiment(path)
        self._earlier = _read_manifest(path / MANIFEST)
        self._written: dict[str, str] = {}

    def __enter__(self) -> "ReportOutput":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            self._remove_stale()
            self._write_manifest(self._written)
        elif self._written:
            with suppress(OSError):
                self._write_manifest(self._earlier | self._written)

    def write(self, name: str, content: bytes | Iterable[bytes]) -> Path:
        """Replace the file of that name, or write `name-2` if that file is the team's own."""
        wanted, number = Path(name), 1
        while self._is_protected(name):
            number += 1
            name = wanted.with_stem(f"{wanted.stem}-{number}").as_posix()
        digest = hashlib.sha256()
        with replacing(self._path / name) as file:
            for block in [content] if isinstance(content, bytes) else content:
                file.write(block)
                digest.update(block)
        self._written[name] = digest.hexdigest()
        return self._path / name

    def _is_protected(self, name: str) -> bool:
        path = self._path / name
        if not path.is_file():
            return False
        return any(map(path.samefile, self._inputs)) or (self._shared and name not in self._earlier)

    def _remove_stale(self) -> None:
        """Remove the files that only an earlier report wrote, unless they were edited since."""
        for name in self._earlier.keys() - self._written.keys():
            path = self._path / name
            try:
                if (
                    path.is_file()
                    and path.resolve().is_relative_to(self._path.resolve())
                    and not self._is_protected(name)
                    and hashlib.sha256(path.read_bytes()).hexdigest() == self._earlier[name]
                ):
                    path.unlink()
            except OSError as error:
                raise disk_error(path, error) from error

    def _write_manifest(self, files: dict[str, str]) -> None:
        write_atomically(self._path / MANIFEST, json.dumps(files, indent=1, sort_keys=True))


def _read_manifest(path: Path) -> dict[str, str]:
    try:
        files = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return files if isinstance(files, dict) else {}


def is_experiment(folder: Path) -> bool:
    try:
        settings_path(folder)
    except InputError:
        return False
    return True


def _inputs_around(out: Path, experiment: Experiment) -> Iterator[Path]:
    """The experiment's files, wherever its folder is `out`, above it or directly below it."""
    parts = (experiment.calibration, experiment.nozzle, experiment.orifice, *experiment.bleeddowns)
    for folder in (out / "tables", out / "figures", out, *out.parents):
        if (folder / SETTINGS).is_file() or (folder == out and is_experiment(folder)):
            for part in filter(None, parts):
                with suppress(InputError):
                    yield data_path(folder, part.file)
