"""An open experiment: changed in memory at once, and written by `save` from any thread."""

import hashlib
import shutil
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, Self

import tomlkit
from filelock import BaseFileLock, FileLock, Timeout
from tomlkit.exceptions import TOMLKitError

from app.disk import DiskError, disk_error, write_atomically
from app.folder.tables import Part, Point, load_points, points_csv
from reduction import InputError
from reduction.experiment import FORMAT, Experiment, load_experiment, read_toml
from reduction.experiment.paths import SETTINGS, settings_path
from reduction.experiment.procedure import Orifices


@dataclass(frozen=True)
class RunRecord:
    """A bleed-down as experiment.toml lists it."""

    file: str
    orifices: Orifices
    window: tuple[float, float] | None = None
    excluded: bool = False
    note: str = ""
    sha256: str | None = None  # of its file, once that is complete


def holds_experiment(path: Path) -> bool:
    """Whether `path` is an experiment's folder, as against a place for a new one."""
    if path.is_file():
        raise InputError(f"{path} is a file. Give an experiment's folder, unpacking a zip first.")
    return path.is_dir() and any(child.name.lower() == SETTINGS for child in path.iterdir())


class ExperimentFolder:
    """Holds the folder's lock until it is closed. Nothing recorded is ever deleted or replaced:
    a table that the station did not write, or that was edited since, is carried into a new file."""

    def __init__(self, path: Path) -> None:
        """Reopens the experiment in `path`."""
        self.path = path
        self._settings_name = settings_path(path).name
        self._folder_lock = lock_folder(path)
        self._state = threading.Lock()  # guards _unsaved
        self._saving = threading.Lock()
        self._unsaved: dict[str, bytes] = {}
        self._written: dict[str, bytes] = {}  # every small file, in case the disk goes away
        self._own_tables: dict[Part, str] = {}
        self.revision = 0  # counts changes
        self.points: dict[Part, list[Point]] = {part: [] for part in Part}
        try:
            self._load()
        except BaseException:
            self.close()
            raise

    @classmethod
    def create(cls, path: Path, settings: Mapping[str, Any]) -> Self:
        """Starts an experiment whose experiment.toml has these keys."""
        with lock_folder(path):
            if holds_experiment(path):
                raise InputError(f"{path} already holds an experiment. Choose another folder.")
            write_atomically(path / SETTINGS, tomlkit.dumps({"format": FORMAT, **settings}))
        return cls(path)

    def _load(self) -> None:
        self.experiment: Experiment = load_experiment(self.path)  # as it was when opened
        self.simulated = self.experiment.simulated
        self._names = {child.name.casefold() for child in self.path.iterdir()}
        self._document = _editable(self.path / self._settings_name)
        self.runs = [
            RunRecord(run.file, run.orifices, run.window, run.exclude, run.note, run.sha256)
            for run in self.experiment.bleeddowns
        ]
        for part in Part:
            if (entry := getattr(self.experiment, part)) is not None:
                ambient = self.experiment.ambient.pressure
                self.points[part], source = load_points(part, self.path, entry, ambient)
                self.simulated |= bool(source and source.simulated)
                if source and source.sha256 == entry.sha256:
                    self._own_tables[part] = entry.file

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.save()
        finally:
            self.close()

    def close(self) -> None:
        """Lets another window open the folder. It does not save."""
        with suppress(OSError):
            self._folder_lock.release()

    @property
    def saved(self) -> bool:
        return not self._unsaved

    def unused_name(self, stem: str) -> str:
        """Reserves `stem.csv`, or else `stem-2.csv`, `stem-3.csv`..."""
        names = (f"{stem}-{n}.csv" if n > 1 else f"{stem}.csv" for n in count(1))
        name = next(name for name in names if name.casefold() not in self._names)
        self._names.add(name.casefold())
        return name

    def set_ambient(self, pressure: str, temperature: str) -> None:
        """Corrects the room's readings, given as text with units."""
        self._document["ambient"] = {"pressure": pressure, "temperature": temperature}
        self._mark_changed()

    def add_point(self, part: Part, point: Point, header: Mapping[str, object]) -> None:
        """`header` holds the `# key: value` lines of the part's file."""
        self.points[part].append(point)
        self._store_points(part, header)

    def mark_point(
        self, part: Part, row: int, header: Mapping[str, object], *, excluded: bool, note: str
    ) -> None:
        self.points[part][row] = replace(self.points[part][row], excluded=excluded, note=note)
        self._store_points(part, header)

    def add_run(self, file: str, orifices: Orifices) -> int:
        """Lists a capture, and returns its place in `runs`."""
        entry = {"file": file, "orifices": self._hole_names(orifices)}
        self._document.setdefault("bleeddown", tomlkit.aot()).append(entry)
        self.runs.append(RunRecord(file, orifices))
        self._mark_changed()
        return len(self.runs) - 1

    def change_run(self, index: int, run: RunRecord) -> None:
        entry = self._document["bleeddown"][index]
        keys = {"window": list(run.window or ()), "exclude": run.excluded, "note": run.note}
        for key, value in {"file": run.file, **keys}.items():
            if value:
                entry[key] = value
            elif key in entry:
                del entry[key]
        if run.orifices != self.runs[index].orifices:
            entry["orifices"] = self._hole_names(run.orifices)
        self.runs[index] = run
        self._mark_changed()

    def seal_run(self, index: int, sha256: str) -> None:
        """Notes the hash of a finished capture, so that a later change to it can be seen."""
        self._seal(index, sha256)
        self._mark_changed()

    def store_run(self, index: int, content: bytes) -> None:
        """Writes the whole file of a typed bleed-down."""
        self._seal(index, hashlib.sha256(content).hexdigest())
        self._mark_changed({self.runs[index].file: content})

    def save(self) -> None:
        """Writes what has changed. After a DiskError it all stays in memory for the next try."""
        with self._saving:
            with self._state:
                # experiment.toml goes last, so that it never names a file that is not there.
                files = sorted(self._unsaved.items(), key=lambda f: f[0] == self._settings_name)
            if files and not (self.path / self._settings_name).exists():
                # Writing on would make a new folder where the USB stick was mounted.
                raise disk_error(self.path, FileNotFoundError(2, "gone"))
            for name, content in files:
                write_atomically(self.path / name, content)
                with self._state:
                    if self._unsaved[name] is content:
                        del self._unsaved[name]

    def move_to(self, path: Path, *, except_file: str = "") -> Sequence[str]:
        """Carries on in the new folder `path`, leaving the old one as it is.

        Returns the captures that could not be copied; they are excluded, with a note of where they
        lie. `except_file` is one that the caller will write there itself.
        """
        lock = lock_folder(path)
        try:
            if any(not child.name.startswith(".") for child in path.iterdir()):
                raise DiskError(f"{path} is not empty. Choose a new folder.")
            stranded = self._copy_captures(path, except_file)
            for index, run in enumerate(self.runs):
                if run.file in stranded:
                    note = f"Its file stayed in {self.path}. Copy it here, then restore this run."
                    self.change_run(index, replace(run, excluded=True, note=note))
            for part in (part for part in Part if self.points[part]):
                if self._own_tables.get(part) not in self._written:
                    self._store_points(part, {"simulated": self.simulated})
            self._mark_changed()
            for name, content in self._written.items():
                write_atomically(path / name, content)
        except BaseException:
            lock.release()
            raise
        with self._saving, self._state:
            self.close()
            self.path, self._folder_lock = path, lock
            self._unsaved.clear()
        return stranded

    def _hole_names(self, orifices: Orifices) -> list[str]:
        return [self.experiment.procedure.label((hole,)) for hole in orifices]

    def _seal(self, index: int, sha256: str) -> None:
        self._document["bleeddown"][index]["sha256"] = sha256
        self.runs[index] = replace(self.runs[index], sha256=sha256)

    def _copy_captures(self, path: Path, except_file: str) -> list[str]:
        stranded = []
        for name in {run.file for run in self.runs} - {except_file, *self._written}:
            try:
                (path / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self.path / name, path / name)
            except OSError:
                stranded.append(name)
        return stranded

    def _store_points(self, part: Part, header: Mapping[str, object]) -> None:
        if part not in self._own_tables:
            self._own_tables[part] = self.unused_name(part)
        name, content = self._own_tables[part], points_csv(part, self.points[part], header)
        self._document[part.value] = {"file": name, "sha256": hashlib.sha256(content).hexdigest()}
        self._mark_changed({name: content})

    def _mark_changed(self, files: Mapping[str, bytes] | None = None) -> None:
        settings = tomlkit.dumps(self._document).encode(errors="replace")
        changed = {**(files or {}), self._settings_name: settings}
        with self._state:
            self._unsaved |= changed
            self._written |= changed
            self.revision += 1


def _editable(path: Path) -> Any:
    """The settings with their comments if the file is strict TOML, and else without."""
    try:
        document: Any = tomlkit.parse(path.read_text(encoding="utf-8-sig"))
    except (TOMLKitError, UnicodeError):
        document = tomlkit.parse(tomlkit.dumps(read_toml(path)))
    if isinstance(document.get("bleeddown"), Mapping):  # one run, headed with single brackets
        document["bleeddown"] = [document.pop("bleeddown").unwrap()]
    return document


LOCK_FILE = ".gaslab.lock"


def lock_folder(folder: Path) -> BaseFileLock:
    """Makes `folder` if need be and locks it. The system frees the lock if the program dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK_FILE, blocking=False, thread_local=False)
        lock.acquire()
    except Timeout as error:
        raise DiskError(
            f"{folder} is open in another gaslab window. Carry on there, or close that one first."
        ) from error
    except OSError as error:
        raise disk_error(folder, error) from error
    return lock
