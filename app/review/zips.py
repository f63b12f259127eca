"""Lists and extracts the experiments in a zip, which may hold several, or further zips."""

import hashlib
import io
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile, ZipInfo

from app.review.loose_files import Grouping, Place, parts_in
from reduction import InputError
from reduction.answers.files import file_beside
from reduction.experiment.paths import SETTINGS
from reduction.files.errors import ZIP_FAULTS, reading
from reduction.files.limits import MAX_ZIP_BYTES, check_limit
from reduction.files.reader import check_is_file

_DEEPEST = 2  # zips within the one on disk

_Folders = dict[Place, tuple[str, ...]]  # each experiment's members, by its place in the zip


@dataclass(frozen=True)
class ZipLocation:
    """Where an experiment lies in a zip."""

    zips: tuple[str, ...]  # each a member of the one before
    members: tuple[str, ...]  # of the last


@dataclass(frozen=True)
class ZippedExperiment:
    """An experiment in a zip. If the zip holds nothing else, `name` and `place` are empty."""

    name: str = ""
    digest: str = ""
    place: ZipLocation | None = None
    problem: str | None = None
    has_settings: bool = True


def is_system_file(name: str) -> bool:
    """Whether a file or folder is hidden, or was added by the operating system."""
    return name.startswith(".") or name == "__MACOSX"


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def list_experiments(path: Path) -> list[ZippedExperiment]:
    """What the zip holds. A part that cannot be read is listed with its reason."""
    try:
        with _unzipping(path.name):
            check_is_file(path)
            with ZipFile(path) as archive:
                found = list(_list_experiments(archive, ()))
            if len(found) == 1 and not (found[0].name or found[0].problem):
                return [replace(found[0], digest=file_digest(path), place=None)]
            return found
    except InputError as error:
        return [ZippedExperiment(problem=str(error))]


def repack(path: Path, place: ZipLocation, target: Path) -> Path:
    """The experiment as a zip of its own, so that it is unpacked with every usual check."""
    with _unzipping(target.name), ExitStack() as stack:
        archive = stack.enter_context(ZipFile(path))
        for name in place.zips:
            archive = stack.enter_context(_inner(archive, name))
        with ZipFile(target, "w") as copy:
            for name in place.members:
                member, info = archive.getinfo(name), ZipInfo(name)
                info.external_attr, info.file_size = member.external_attr, member.file_size
                with archive.open(member) as packed, copy.open(info, "w") as file:
                    shutil.copyfileobj(packed, file)
    return target


@contextmanager
def _unzipping(name: str) -> Iterator[None]:
    with reading(name):
        try:
            yield
        except InputError:
            raise
        except (*ZIP_FAULTS, KeyError) as error:
            if "password" in str(error):
                raise InputError("it has a password; zip the folder again without one") from error
            raise InputError(f"the zip is damaged or cannot be unpacked ({error})") from error


def _list_experiments(archive: ZipFile, chain: tuple[str, ...]) -> Iterator[ZippedExperiment]:
    experiments, zips, others = _contents(archive)
    drafted = _without_settings(archive, others, [*experiments, *map(_parts, zips)])
    if not (experiments or zips or drafted):
        raise InputError(f"there is no {SETTINGS} in this zip, and no lab data")
    for folder, members in (experiments | drafted).items():
        alone = len(experiments) + len(drafted) == 1 and not zips
        name = "/".join([*chain, *([] if alone else folder)])
        try:
            with _unzipping(name or "the zip"):
                digest, place = _digest(archive, members), ZipLocation(chain, members)
                yield ZippedExperiment(name, digest, place, None, folder in experiments)
        except InputError as error:
            yield ZippedExperiment(name, problem=str(error))
    for member in zips:
        try:
            with _unzipping(member):
                check_limit(len(chain) + 1, _DEEPEST, "zips within a zip, one inside another")
                with _inner(archive, member) as inner:
                    yield from _list_experiments(inner, (*chain, member))
        except InputError as error:
            yield ZippedExperiment("/".join([*chain, member]), problem=str(error))


def _parts(name: str) -> tuple[str, ...]:
    return tuple(part for part in name.replace("\\", "/").split("/") if part != ".")


def _contents(archive: ZipFile) -> tuple[_Folders, list[str], dict[Place, str]]:
    """The members of each experiment's folder; and outside those, the zips and the other files."""
    files = {name: _parts(name) for name in archive.namelist()}
    files = {n: p for n, p in files.items() if p and p[-1] and not any(map(is_system_file, p))}
    folders = {parts[:-1]: list[str]() for parts in files.values() if parts[-1].lower() == SETTINGS}
    zips, others = [], {}
    for name, parts in files.items():
        around = [parts[:depth] for depth in range(len(parts)) if parts[:depth] in folders]
        if around:
            folders[around[-1]].append(name)
        elif name.lower().endswith(".zip"):
            zips.append(name)
        else:
            others[parts] = name
    return {folder: tuple(members) for folder, members in folders.items()}, zips, others


def _without_settings(archive: ZipFile, files: dict[Place, str], known: list[Place]) -> _Folders:
    """The members of each workbook or folder of data that is an experiment, with its answers."""

    def contents(places: Sequence[Place]) -> list[str]:
        size = sum(archive.getinfo(files[place]).file_size for place in places)
        check_limit(size, MAX_ZIP_BYTES, "bytes when unpacked")
        with TemporaryDirectory(prefix="gaslab-") as folder:
            paths = [Path(archive.extract(files[place], folder)) for place in places]
            return parts_in(Path(folder), [path.relative_to(folder).parts for path in paths])

    def belongs(file: Place, place: Place) -> bool:
        if place not in files:
            return file[: len(place)] == place
        answers = file_beside(Path(place[-1])).stem
        return file == place or (file[:-1], Path(file[-1]).stem) == (place[:-1], answers)

    return {
        place: tuple(name for file, name in files.items() if belongs(file, place))
        for place in Grouping(files, known, contents, is_class=False).found
    }


def _inner(archive: ZipFile, name: str) -> ZipFile:
    check_limit(archive.getinfo(name).file_size, MAX_ZIP_BYTES, "bytes when unpacked")
    return ZipFile(io.BytesIO(archive.read(name)))


def _digest(archive: ZipFile, members: tuple[str, ...]) -> str:
    size = sum(archive.getinfo(name).file_size for name in members)
    check_limit(size, MAX_ZIP_BYTES, "bytes when unpacked")
    digest = hashlib.sha256(ascii(members).encode())
    for name in members:
        with archive.open(name) as file:
            while block := file.read(1 << 20):
                digest.update(block)
        digest.update(b"%d" % archive.getinfo(name).file_size)
    return digest.hexdigest()
