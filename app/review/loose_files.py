"""Decides which data files make one experiment, where no `experiment.toml` says so."""

from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath

from reduction import InputError
from reduction.experiment.opening import WORKBOOK_SUFFIXES

_TEXT_SUFFIXES = (".csv", ".tsv", ".lvm", ".tdms", ".txt", ".dat")

Place = tuple[str, ...]  # the parts of a relative path
Contents = Callable[[Sequence[Place]], list[str]]  # the part of each table in some files


def parts_in(folder: Path, files: Sequence[Place]) -> list[str]:
    """The part of each usable table in these files of a folder."""
    from reduction.experiment.importing.finding import plan_import

    try:
        plan = plan_import(folder, ["/".join(file) for file in files])
    except InputError:
        return []
    return [entry.part for entry in plan.used if entry.part]


class Grouping:
    """`experiments` are those that were found already. A folder that holds one is never merged.

    A folder is one experiment, unless two things in it hold the same part. Then it is a section,
    and each workbook or subfolder in it is a team's. Files are read only where that is in doubt.
    """

    def __init__(
        self,
        files: Collection[Place],
        experiments: Collection[Place],
        contents: Contents,
        is_class: bool,
    ) -> None:
        """`is_class` says that the top folder is known to hold a class, and not one team."""
        self._experiments, self._contents, self._is_class = experiments, contents, is_class
        self.skipped: list[Place] = []  # folders whose readings belong to no experiment
        self.found = list(self._search((), sorted(filter(self._is_data, files))))

    def _search(self, folder: Place, files: Sequence[Place]) -> Iterator[Place]:
        depth, below = len(folder), dict[Place, list[Place]]()
        for file in files:
            if len(file) > depth + 1:
                below.setdefault(file[: depth + 1], []).append(file)
        direct = [file for file in files if len(file) == depth + 1]
        books = [file for file in direct if _suffix(file) in WORKBOOK_SUFFIXES]
        texts = [file for file in direct if file not in books]
        pieces = [*([book] for book in books), *[texts] * bool(texts), *below.values()]
        known, is_class = self._count_known(folder), self._is_class and not folder
        if known == 1 and not is_class and (len(pieces) < 2 or self._parts(pieces) is not None):
            # The rest is the team's own working.
            below = {inner: own for inner, own in below.items() if self._count_known(inner)}
        elif not known and self._is_one_experiment(pieces, direct, is_class):
            yield folder
            return
        else:
            yield from (book for book in books if not known or self._contents([book]))
            self.skipped += [folder] if texts and self._contents(texts) else []
        for inner, own in below.items():
            yield from self._search(inner, own)

    def _is_data(self, file: Place) -> bool:
        name, is_book = file[-1].casefold(), _suffix(file) in WORKBOOK_SUFFIXES
        if name.startswith("~$") or any(f == "report" or f.endswith("-report") for f in file[:-1]):
            return False
        if "answers" in name:  # a workbook of that name may hold the readings too
            return is_book and bool(self._contents([file]))
        return is_book or _suffix(file) in _TEXT_SUFFIXES

    def _count_known(self, folder: Place) -> int:
        return sum(place[: len(folder)] == folder for place in self._experiments)

    def _is_one_experiment(
        self, pieces: Sequence[Sequence[Place]], direct: Sequence[Place], is_class: bool
    ) -> bool:
        if not direct and (is_class or len(pieces) < 2):
            return False
        if len(pieces) == 1:  # a .txt file is as often a note as a capture
            return any(_suffix(file) != ".txt" for file in direct) or bool(self._contents(direct))
        return bool(self._parts(pieces)) and (not is_class or bool(self._contents(direct)))

    def _parts(self, pieces: Sequence[Sequence[Place]]) -> list[str] | None:
        """The parts in all the pieces; None if two hold the same. One run alone is no part."""
        found, whole = list[str](), set[str]()
        for piece in pieces:
            parts = self._contents(piece)
            own = set(parts) - ({"bleeddown"} if parts.count("bleeddown") < 2 else set())
            if own & whole:
                return None
            whole |= own
            found += parts
        return found


def _suffix(file: Place) -> str:
    return PurePosixPath(file[-1]).suffix.lower()
