"""The review's own folder: the overview, each team's report, and the cache."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from app import __version__
from app.disk import disk_error, unused_path, write_atomically
from app.display import DisplayUnits
from app.report.output import is_experiment
from app.review.bundles import file_digest
from app.review.model import Record
from app.review.records import Reduced
from app.review.submissions import CACHE, Submission
from reduction import InputError, Notice

OVERVIEW = "overview.html"
_REPORTS = "reports"


@dataclass(frozen=True)
class _Entry:
    stamp: str
    record: Record


class Store:
    """Nothing is written until `save` or `publish` is called."""

    def __init__(self, path: Path, units: DisplayUnits) -> None:
        self.path = path
        self._settings = f"{__version__} {units}"
        self._entries = TypeAdapter(_Entry)

    def check_is_nobodys(self) -> None:
        reports = (self.path / _REPORTS).resolve()
        for folder in filter(is_experiment, (reports, *reports.parents)):
            raise InputError(
                f"{self.path} would put the review inside the experiment in {folder}, and a review "
                "never writes into a team's folder. Choose another with --out"
            )

    def load(self, submission: Submission, with_page: bool) -> Record | None:
        """The cached record, if the content, the settings and the program are all as they were."""
        try:
            entry = self._entries.validate_json(self._entry_path(submission).read_bytes())
        except (OSError, ValueError):
            return None
        lacks_page = not entry.record.problem and not (self.path / self.link(submission)).is_file()
        if entry.stamp != self._stamp(submission.digest) or (with_page and lacks_page):
            return None
        return entry.record

    def save(self, submission: Submission, reduced: Reduced) -> None:
        """The page is never newer or older than a valid entry, wherever this is cut off."""
        entry, page = self._entry_path(submission), self.path / self.link(submission)
        _remove(entry)
        if reduced.page is None:
            _remove(page)
        else:
            write_atomically(page, reduced.page)
        if reduced.lasting:
            content = _Entry(self._stamp(submission.digest), reduced.record)
            write_atomically(entry, self._entries.dump_json(content))

    def link(self, submission: Submission) -> str:
        return f"{_REPORTS}/{_slug(submission)}.html"

    def keep_only(self, submissions: Iterable[Submission]) -> None:
        """Removes the entries and reports of experiments that have gone."""
        wanted = set(map(_slug, submissions))
        for entry in (self.path / CACHE).glob("*-*.json"):
            if entry.stem not in wanted:
                _remove(self.path / _REPORTS / f"{entry.stem}.html")
                _remove(entry)

    def publish(self, content: str, makers: Mapping[str, Callable[[], bytes]]) -> list[Notice]:
        """Makes each file, unless it is there for this same `content`.

        A file that somebody has changed, by adding marks to the workbook say, is moved aside.
        """
        ledger_path, stamp, notices = self.path / CACHE / "ledger.json", self._stamp(content), []
        ledger: dict[str, tuple[str, str]] = {}
        with suppress(OSError, ValueError):
            ledger = TypeAdapter(dict[str, tuple[str, str]]).validate_json(ledger_path.read_bytes())
        for name, make in makers.items():
            path, (made_for, digest) = self.path / name, ledger.get(name, ("", ""))
            if made_for == stamp and path.is_file():
                continue
            made = make()
            try:
                if path.is_file() and file_digest(path) != digest:
                    kept = path.rename(unused_path(path.with_stem(f"{path.stem}-kept")))
                    message = f"{name} was not as the last review left it, and is now {kept.name}"
                    notices.append(Notice("file-kept", message))
            except OSError as error:
                raise disk_error(path, error) from error
            write_atomically(path, made)
            ledger[name] = stamp, hashlib.sha256(made).hexdigest()
            write_atomically(ledger_path, json.dumps(ledger))
        return notices

    def _stamp(self, content: str) -> str:
        return hashlib.sha256(ascii((self._settings, content)).encode()).hexdigest()

    def _entry_path(self, submission: Submission) -> Path:
        return self.path / CACHE / f"{_slug(submission)}.json"


def _slug(submission: Submission) -> str:
    """A name that is safe in a link and on any disk, and that no other submission has."""
    words = "-".join(re.findall(r"[A-Za-z0-9]+", submission.name))[-60:].strip("-")
    return f"{words or 'team'}-{hashlib.sha256(ascii(submission.name).encode()).hexdigest()[:8]}"


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise disk_error(path, error) from error
