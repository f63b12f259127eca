"""An open experiment: changed in memory at once, and written by `save` from any thread."""

import errno
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, Self

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Item

from app.disk import DiskError, writing
from app.folder.merging import merge_points, merge_runs, merge_settings
from app.folder.storage import LOCK_FILE, Storage, sha256
from app.folder.tables import Part, Point, load_points, points_csv
from reduction import InputError
from reduction.experiment import (
    FORMAT,
    Conditions,
    DataFile,
    Experiment,
    load_experiment,
    read_toml,
)
from reduction.experiment.paths import SETTINGS, settings_path
from reduction.experiment.procedure import Orifices
from reduction.units import Kind, parse_barometer, parse_quantity


@dataclass(frozen=True)
class RunRecord:
    """A bleed-down as experiment.toml lists it.

    Attributes
    ----------
    file : str
        Its capture, relative to the experiment's folder.
    orifices : tuple of float or None
        The diameters of the open holes, in m. None is the unknown hole.
    window : tuple of float, optional
        The start and end of the rows to fit, in s, if they were chosen by hand.
    excluded : bool
        Whether it is left out of the results.
    note : str
        The team's remark.
    sha256 : str, optional
        The hash of its file, once that is complete.
    keep : bool
        Whether the team has said that it must never be set aside.
    """

    file: str
    orifices: Orifices
    window: tuple[float, float] | None = None
    excluded: bool = False
    note: str = ""
    sha256: str | None = None
    keep: bool = False


class _Version(NamedTuple):
    """The bytes of a file, and the points or runs that they hold."""

    content: bytes
    rows: tuple[Any, ...] = ()


def holds_experiment(path: Path) -> bool:
    """Say whether a folder holds an experiment, or is a place for a new one.

    Parameters
    ----------
    path : Path
        The folder. It need not exist.

    Returns
    -------
    bool
        Whether it has an experiment.toml.

    Raises
    ------
    InputError
        If `path` is a file.
    DiskError
        If the disk does not answer.
    """
    with writing(path):
        if path.is_file():
            raise InputError(f"{path} is a file. Give an experiment's folder; unpack a zip first.")
        return path.is_dir() and any(child.name.lower() == SETTINGS for child in path.iterdir())


class ExperimentFolder:
    """An experiment that is open for changes. It holds the folder's lock until it is closed.

    Nothing that another program wrote is lost. A table from elsewhere, or an edited one, stays as
    it is, and its points are continued in a new file. Edits to experiment.toml are merged with
    the station's changes, or else kept in a copy.

    Parameters
    ----------
    path : Path
        The folder of an existing experiment.

    Attributes
    ----------
    path : Path
        Where it is now.
    experiment : Experiment
        Its settings when it was opened, with any later correction of the room's conditions.
    simulated : bool
        Whether it holds simulated data.
    points : dict of Part to list of Point
        The rows of each table.
    runs : list of RunRecord
        The bleed-downs.
    revision : int
        It increases with every change.

    Raises
    ------
    InputError
        If the experiment cannot be read.
    DiskError
        If the folder cannot be written, or is open in another window.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.revision = 0
        self.experiment: Experiment
        self._document: Any
        self.points: dict[Part, list[Point]] = {part: [] for part in Part}
        self._settings_name = settings_path(path).name
        self._storage = Storage(path)
        self._state = threading.RLock()  # guards what is in memory; never held across a disk call
        self._unsaved: dict[str, _Version] = {}
        self._written: dict[str, _Version] = {}  # every small file, in case the disk goes away
        self._own_tables: dict[Part, str] = {}  # the files that the station may replace
        self._headers: dict[Part, Mapping[str, object]] = {}
        # What is on the disk, against which an outside edit is merged.
        self._saved_tables: dict[Part, tuple[DataFile, tuple[Point, ...]]] = {}
        self._renamed: set[str] = set()  # old names, removed once the new ones are saved
        self._notices: list[str] = []
        try:
            with writing(path):
                self._load()
        except BaseException:
            self.close()
            raise

    @classmethod
    def create(cls, path: Path, settings: Mapping[str, Any]) -> Self:
        """Start a new experiment.

        Parameters
        ----------
        path : Path
            Its folder, which is made if it is missing.
        settings : mapping
            The keys of its experiment.toml.

        Returns
        -------
        ExperimentFolder
            The experiment, open.

        Raises
        ------
        InputError
            If the folder already holds an experiment, or a setting is not valid.
        DiskError
            If it cannot be written.
        """
        storage = Storage(path)
        try:
            if holds_experiment(path):
                raise InputError(f"{path} already holds an experiment. Choose another folder.")
            storage.write(SETTINGS, tomlkit.dumps({"format": FORMAT, **settings}).encode())
        finally:
            storage.release()
        return cls(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.save()
        finally:
            self.close()

    def close(self) -> None:
        """Let another window open the folder. It does not save."""
        self._storage.release()

    @property
    def saved(self) -> bool:
        """Whether every change is on the disk."""
        return not self._unsaved

    @property
    def ambient_text(self) -> tuple[str, str]:
        """The room's pressure and temperature as experiment.toml has them; "" if it has none."""
        room = self._document.get("ambient", {})
        return str(room.get("pressure", "")), str(room.get("temperature", ""))

    def take_notices(self) -> list[str]:
        """Collect the messages about files that another program has changed.

        Returns
        -------
        list of str
            Each is returned once.
        """
        with self._state:
            notices, self._notices = self._notices, []
        return notices

    def unused_name(self, stem: str) -> str:
        """Reserve a name for a new file.

        Parameters
        ----------
        stem : str
            The name without ".csv".

        Returns
        -------
        str
            `stem.csv`, or else the first free one of `stem-2.csv`, `stem-3.csv`...
        """
        names = (f"{stem}-{n}.csv" if n > 1 else f"{stem}.csv" for n in count(1))
        with self._state:
            name = next(name for name in names if name.casefold() not in self._names)
            self._names.add(name.casefold())
        return name

    def set_ambient(self, pressure: str, temperature: str) -> None:
        """Correct the room's conditions. The old values stay in experiment.toml, as comments.

        Parameters
        ----------
        pressure, temperature : str
            Each with its unit. The pressure is absolute.

        Raises
        ------
        InputError
            If either is not such a reading.
        """
        room = Conditions(
            parse_barometer(pressure), parse_quantity(temperature, Kind.TEMPERATURE).si
        )
        with self._state:
            old, table = self._document.get("ambient", {}), tomlkit.table()
            for key, text in (("pressure", pressure), ("temperature", temperature)):
                table[key] = _with_history(text, old.get(key))
            self._document["ambient"] = table
            self.experiment = replace(self.experiment, ambient=room)
            self._mark_changed()

    def add_point(self, part: Part, point: Point, header: Mapping[str, object]) -> None:
        """Add a row to a table.

        Parameters
        ----------
        part : Part
            The table.
        point : Point
            The row.
        header : mapping
            The `# key: value` lines of the table's file.
        """
        with self._state:
            self.points[part].append(point)
            self._store_points(part, header)

    def mark_point(
        self, part: Part, row: int, header: Mapping[str, object], *, excluded: bool, note: str
    ) -> None:
        """Exclude or restore a row, and set its note. Its readings stay in the file.

        Parameters
        ----------
        part : Part
            The table.
        row : int
            The row's place in `points[part]`.
        header : mapping
            The `# key: value` lines of the table's file.
        excluded : bool
            Whether it is left out of the results.
        note : str
            The team's remark.
        """
        point = replace(self.points[part][row], excluded=excluded, note=note)
        self.change_point(part, row, point, header)

    def change_point(
        self, part: Part, row: int, point: Point, header: Mapping[str, object]
    ) -> None:
        """Replace a row of a table.

        Parameters
        ----------
        part : Part
            The table.
        row : int
            The row's place in `points[part]`.
        point : Point
            The new row. If a reading differs, its `edits` should give the old one.
        header : mapping
            The `# key: value` lines of the table's file.
        """
        with self._state:
            self.points[part][row] = point
            self._store_points(part, header)

    def add_run(self, file: str, orifices: Orifices) -> int:
        """List a capture in experiment.toml.

        Parameters
        ----------
        file : str
            Its name in the folder.
        orifices : tuple of float or None
            The diameters of the open holes, in m. None is the unknown hole.

        Returns
        -------
        int
            Its place in `runs`.
        """
        entry = {"file": file, "orifices": self._hole_names(orifices)}
        with self._state:
            self._document.setdefault("bleeddown", tomlkit.aot()).append(entry)
            self.runs.append(RunRecord(file, orifices))
            self._mark_changed()
            return len(self.runs) - 1

    def change_run(self, index: int, run: RunRecord) -> None:
        """Replace what experiment.toml says of a run.

        Parameters
        ----------
        index : int
            Its place in `runs`.
        run : RunRecord
            Its new record.
        """
        keys = {"window": list(run.window or ()), "exclude": run.excluded, "note": run.note}
        with self._state:
            entry = self._document["bleeddown"][index]
            for key, value in {"file": run.file, **keys, "keep": run.keep}.items():
                if value:
                    entry[key] = value
                elif key in entry:
                    del entry[key]
            if run.orifices != self.runs[index].orifices:
                entry["orifices"] = self._hole_names(run.orifices)
            self.runs[index] = run
            self._mark_changed()

    def seal_run(self, index: int, sha256: str) -> None:
        """Record the hash of a finished capture, so that a later change to it can be seen.

        Parameters
        ----------
        index : int
            Its place in `runs`.
        sha256 : str
            The hash of its file.
        """
        with self._state:
            self._seal(index, sha256)
            self._mark_changed()

    def store_run(self, index: int, content: bytes) -> None:
        """Replace the whole file of a typed bleed-down.

        Parameters
        ----------
        index : int
            Its place in `runs`.
        content : bytes
            The file.
        """
        with self._state:
            self._seal(index, sha256(content))
            self._mark_changed({self.runs[index].file: _Version(content)})

    def read_run(self, index: int) -> bytes | None:
        """Get the file of a run, if it is as the station wrote it.

        Parameters
        ----------
        index : int
            Its place in `runs`.

        Returns
        -------
        bytes or None
            None if the file is incomplete, came from elsewhere, was edited or cannot be read.
        """
        run = self.runs[index]
        if (held := self._written.get(run.file)) is not None:
            return held.content
        try:
            content = self._storage.read(run.file)
        except OSError:
            return None
        if sha256(content) != run.sha256:
            return None
        self._storage.expect(run.file, run.sha256)
        return content

    def rename_run(self, index: int, name: str, content: bytes) -> None:
        """Move a run to a new file. The old file is removed once the new one is saved.

        Parameters
        ----------
        index : int
            Its place in `runs`.
        name : str
            A name from `unused_name`.
        content : bytes
            The new file: what `read_run` gave, with a corrected header.
        """
        with self._state:
            old = self.runs[index].file
            self.change_run(index, replace(self.runs[index], file=name))
            self.store_run(index, content)
            if all(run.file != old for run in self.runs):
                self._unsaved.pop(old, None)
                self._written.pop(old, None)
                self._renamed.add(old)

    def load_file(self, name: str) -> bytes | None:
        """Get a small file's newest content, so that `store_file` may then replace it.

        Parameters
        ----------
        name : str
            Its name in the folder.

        Returns
        -------
        bytes or None
            None if it is not there or cannot be read.
        """
        if (held := self._written.get(name)) is not None:
            return held.content
        try:
            content = self._storage.read(name)
        except OSError:
            return None
        self._storage.expect(name, sha256(content))
        return content

    def store_file(self, name: str, content: bytes) -> None:
        """Save a small file with the experiment, here and wherever it is moved to.

        Parameters
        ----------
        name : str
            Its name in the folder.
        content : bytes
            The whole file.
        """
        with self._state:
            self._mark_changed({name: _Version(content)})

    def save(self) -> None:
        """Write what has changed.

        Raises
        ------
        DiskError
            If the disk fails in any way. The changes stay in memory for the next try.
        """
        storage = self._storage
        with storage.saving, writing(storage.path):
            if not self._unsaved:
                return
            names = {child.name.casefold() for child in storage.path.iterdir()}
            if names.isdisjoint({LOCK_FILE, self._settings_name.casefold()}):
                # This is another folder by the same name, such as where a stick was mounted.
                raise FileNotFoundError(errno.ENOENT, "gone")
            with self._state:
                self._names |= names
            for part in Part:
                self._merge_edited_table(storage, part)
            self._merge_edited_settings(storage)
            with self._state:
                # experiment.toml goes last, so that it never names a file that is not there.
                files = sorted(self._unsaved.items(), key=lambda f: f[0] == self._settings_name)
                renamed = set(self._renamed)
            for name, version in files:
                if (edited := storage.outside_edit(name)) is not None:
                    copy = storage.keep_copy(name, edited)
                    self._notices.append(
                        f"{name} was changed by another program, in a way that gaslab cannot take "
                        f"in while the experiment is open. The changed file is kept as {copy}."
                    )
                storage.write(name, version.content)
                if name == self._settings_name:
                    self._remove_renamed(storage, renamed)
                self._mark_saved(storage, name, version)

    def move_to(self, path: Path, *, except_file: str = "") -> Sequence[str]:
        """Continue the experiment in a new folder. The old folder is left as it is.

        Nothing else may change the experiment meanwhile.

        Parameters
        ----------
        path : Path
            The new folder. It must be empty or missing.
        except_file : str
            A capture that the caller will write there itself.

        Returns
        -------
        sequence of str
            The captures that could not be read from the old folder. Their runs are excluded,
            with a note of where the files are.

        Raises
        ------
        DiskError
            If the new folder cannot be written. The experiment then stays where it was.
        """
        old, new, runs = self._storage, Storage(path), list(self.runs)
        try:
            with writing(path):
                if any(not child.name.startswith(".") for child in path.iterdir()):
                    raise DiskError(f"{path} is not empty. Choose a new folder.")
                stranded = self._copy_captures(new, except_file)
                new.note_moved_from(old.path)
                files = self._all_small_files(stranded)
                for name, version in files:
                    new.write(name, version.content)
        except BaseException:
            new.release()
            for index, run in enumerate(runs):
                if run != self.runs[index]:
                    self.change_run(index, run)
            raise
        with self._state:
            self.path, self._storage = path, new
            for name, version in files:
                self._mark_saved(new, name, version)
        old.release()
        return stranded

    def _load(self) -> None:
        content = self._storage.read(self._settings_name)
        self.experiment = load_experiment(self.path)
        self.simulated = self.experiment.simulated
        self.runs = _run_records(self.experiment)
        self._names = {child.name.casefold() for child in self.path.iterdir()}
        self._document = _editable(self.path / self._settings_name, content)
        self._saved_settings = _Version(tomlkit.dumps(self._document).encode(), tuple(self.runs))
        self._storage.expect(self._settings_name, sha256(content))
        for part in Part:
            if (entry := getattr(self.experiment, part)) is not None:
                ambient = self.experiment.ambient.pressure
                self.points[part], source = load_points(part, self.path, entry, ambient)
                self._saved_tables[part] = entry, tuple(self.points[part])
                if source is not None:
                    self.simulated |= source.simulated
                    self._storage.expect(entry.file, source.sha256)
                    if source.sha256 == entry.sha256:
                        self._own_tables[part] = entry.file

    def _merge_edited_table(self, storage: Storage, part: Part) -> None:
        """If the table that is about to be saved has been edited, continue it in a new file."""
        if part not in self._saved_tables or self._own_tables.get(part) not in self._unsaved:
            return
        entry, saved = self._saved_tables[part]
        if (edited := storage.outside_edit(entry.file)) is None:
            return
        theirs: Sequence[Point] = ()
        with suppress(InputError):
            theirs = load_points(part, storage.path, entry, self.experiment.ambient.pressure)[0]
        if not (theirs or saved):
            return
        with self._state:
            if storage is not self._storage:
                return
            self.points[part] = merge_points(part, saved, self.points[part], theirs or saved)
            self._saved_tables[part] = entry, tuple(theirs or saved)
            storage.expect(entry.file, sha256(edited))
            if self._own_tables[part] == entry.file:
                del self._own_tables[part], self._unsaved[entry.file], self._written[entry.file]
            self._store_points(part, self._headers[part])
            outcome = "with those changes" if theirs else "without them, since it cannot be read"
            self._notices.append(
                f"{entry.file} was changed by another program, and is left as it is. The table "
                f"continues in {self._own_tables[part]}, {outcome}."
            )

    def _merge_edited_settings(self, storage: Storage) -> None:
        """Take in the edits to experiment.toml, if they are valid and do not clash with ours."""
        name = self._settings_name
        if (edited := storage.outside_edit(name)) is None:
            return
        try:
            their_runs = _run_records(load_experiment(storage.path))
            document = _editable(storage.path / name, edited)
        except InputError:
            return
        theirs = _Version(tomlkit.dumps(document).encode(), tuple(their_runs))
        with self._state:
            saved = tomlkit.parse(self._saved_settings.content).unwrap()
            if storage is self._storage and merge_settings(
                saved, self._document.unwrap(), document
            ):
                self.runs = merge_runs(self._saved_settings.rows, self.runs, their_runs)
                self._document, self._saved_settings = document, theirs
                storage.expect(name, sha256(edited))
                self._mark_changed()
                self._notices.append(
                    f"{name} was changed by another program. The changes are kept."
                )

    def _mark_saved(self, storage: Storage, name: str, version: _Version) -> None:
        with self._state:
            if storage is not self._storage:
                return  # a save that was stuck on the old disk
            if self._unsaved.get(name) is version:
                del self._unsaved[name]
            if name == self._settings_name:
                self._saved_settings = version
            for part, table in self._own_tables.items():
                if table == name:
                    self._saved_tables[part] = DataFile(file=name), version.rows

    def _remove_renamed(self, storage: Storage, names: set[str]) -> None:
        for name in names:
            storage.remove(name)
        with self._state:
            self._renamed -= names
            self._names -= {name.casefold() for name in names}

    def _copy_captures(self, new: Storage, except_file: str) -> list[str]:
        stranded = []
        for name in sorted({run.file for run in self.runs} - {except_file, *self._written}):
            try:
                content = self._storage.read(name)
            except OSError:
                stranded.append(name)
            else:
                new.write(name, content)
        return stranded

    def _all_small_files(self, stranded: Sequence[str]) -> list[tuple[str, _Version]]:
        """The tables and experiment.toml (last) for a new folder that lacks these captures."""
        note = f"Its file stayed in {self.path}. Copy it here, then restore this run."
        with self._state:
            for index, run in enumerate(self.runs):
                if run.file in stranded:
                    self.change_run(index, replace(run, excluded=True, note=note))
            for part in Part:
                if self.points[part] and self._own_tables.get(part) not in self._written:
                    self._store_points(part, {"simulated": self.simulated})
            self._mark_changed()
            return sorted(self._written.items(), key=lambda file: file[0] == self._settings_name)

    def _hole_names(self, orifices: Orifices) -> list[str]:
        return [self.experiment.procedure.label((hole,)) for hole in orifices]

    def _seal(self, index: int, digest: str) -> None:
        self._document["bleeddown"][index]["sha256"] = digest
        self.runs[index] = replace(self.runs[index], sha256=digest)

    def _store_points(self, part: Part, header: Mapping[str, object]) -> None:
        if part not in self._own_tables:
            self._own_tables[part] = self.unused_name(part)
        name, content = self._own_tables[part], points_csv(part, self.points[part], header)
        self._headers[part] = header
        self._document[part.value] = {"file": name, "sha256": sha256(content)}
        self._mark_changed({name: _Version(content, tuple(self.points[part]))})

    def _mark_changed(self, files: Mapping[str, _Version] | None = None) -> None:
        settings = _Version(
            tomlkit.dumps(self._document).encode(errors="replace"), tuple(self.runs)
        )
        changed = {**(files or {}), self._settings_name: settings}
        self._unsaved |= changed
        self._written |= changed
        self.revision += 1


def _run_records(experiment: Experiment) -> list[RunRecord]:
    return [
        RunRecord(run.file, run.orifices, run.window, run.exclude, run.note, run.sha256, run.keep)
        for run in experiment.bleeddowns
    ]


def _with_history(text: str, old: Any) -> Any:
    """`text` as a TOML value whose comment lists the values that it has replaced."""
    item = tomlkit.string(text)
    history = [old.trivia.comment.lstrip("# ")] if isinstance(old, Item) else []
    if old is not None and str(old) != text:
        history.insert(0, f"was {' '.join(str(old).split())}")
    return item.comment("; ".join(filter(None, history))) if any(history) else item


def _editable(path: Path, content: bytes) -> Any:
    """The settings with their comments if the file is strict TOML, and else without."""
    try:
        document: Any = tomlkit.parse(content.decode("utf-8-sig").replace("\r\n", "\n"))
    except (TOMLKitError, UnicodeError):
        document = tomlkit.parse(tomlkit.dumps(read_toml(path)))
    if isinstance(document.get("bleeddown"), Mapping):  # one run, headed with single brackets
        document["bleeddown"] = [document.pop("bleeddown").unwrap()]
    return document
