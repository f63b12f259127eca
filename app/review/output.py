"""The review's output folder: the overview, each team's report, and the cache."""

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
from app.review.model import ExperimentSummary
from app.review.submissions import CACHE, Submission
from app.review.summaries import JobResult
from app.review.zips import file_digest
from reduction import InputError, Notice

OVERVIEW = "overview.html"
_REPORTS = "reports"


@dataclass(frozen=True)
class _CacheEntry:
    cache_key: str
    summary: ExperimentSummary


class ReviewOutput:
    """Nothing is written until `save` or `write_files` is called."""

    def __init__(self, path: Path, units: DisplayUnits) -> None:
        self.path = path
        self._settings = f"{__version__} {units}"
        self._entries = TypeAdapter(_CacheEntry)

    def check_outside_experiments(self) -> None:
        reports = (self.path / _REPORTS).resolve()
        for folder in filter(is_experiment, (reports, *reports.parents)):
            raise InputError(
                f"{self.path} would put the review inside the experiment in {folder}, and a review "
                "never writes into a team's folder. Choose another with --out"
            )

    def load(self, submission: Submission, with_page: bool) -> ExperimentSummary | None:
        """The cached summary, if the content, the settings and the program are all as they were."""
        try:
            entry = self._entries.validate_json(self._entry_path(submission).read_bytes())
        except (OSError, ValueError):
            return None
        lacks_page = not entry.summary.problem and not (self.path / self.link(submission)).is_file()
        if entry.cache_key != self._cache_key(submission.digest) or (with_page and lacks_page):
            return None
        return entry.summary

    def save(self, submission: Submission, reduced: JobResult) -> None:
        """Writes in an order that keeps the page and the cache entry in step after a crash."""
        entry, page = self._entry_path(submission), self.path / self.link(submission)
        _remove(entry)
        if reduced.page is None:
            _remove(page)
        else:
            write_atomically(page, reduced.page)
        if reduced.cacheable:
            content = _CacheEntry(self._cache_key(submission.digest), reduced.summary)
            write_atomically(entry, self._entries.dump_json(content))

    def link(self, submission: Submission) -> str:
        return f"{_REPORTS}/{_file_stem(submission)}.html"

    def remove_all_but(self, submissions: Iterable[Submission]) -> None:
        """Removes the entries and reports of experiments that have gone."""
        wanted = set(map(_file_stem, submissions))
        for entry in (self.path / CACHE).glob("*-*.json"):
            if entry.stem not in wanted:
                _remove(self.path / _REPORTS / f"{entry.stem}.html")
                _remove(entry)

    def write_files(self, content: str, makers: Mapping[str, Callable[[], bytes]]) -> list[Notice]:
        """Makes each file, unless it is there for this same `content`.

        A file that somebody has changed, by adding marks to the workbook say, is moved aside.
        """
        manifest_path, cache_key, notices = (
            self.path / CACHE / "ledger.json",
            self._cache_key(content),
            [],
        )
        manifest: dict[str, tuple[str, str]] = {}
        with suppress(OSError, ValueError):
            manifest = TypeAdapter(dict[str, tuple[str, str]]).validate_json(
                manifest_path.read_bytes()
            )
        for name, make in makers.items():
            path, (made_for, digest) = self.path / name, manifest.get(name, ("", ""))
            if made_for == cache_key and path.is_file():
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
            manifest[name] = cache_key, hashlib.sha256(made).hexdigest()
            write_atomically(manifest_path, json.dumps(manifest))
        return notices

    def _cache_key(self, content: str) -> str:
        return hashlib.sha256(ascii((self._settings, content)).encode()).hexdigest()

    def _entry_path(self, submission: Submission) -> Path:
        return self.path / CACHE / f"{_file_stem(submission)}.json"


def _file_stem(submission: Submission) -> str:
    """A name that is safe in a link and on any disk, and that no other submission has."""
    words = "-".join(re.findall(r"[A-Za-z0-9]+", submission.name))[-60:].strip("-")
    return f"{words or 'team'}-{hashlib.sha256(ascii(submission.name).encode()).hexdigest()[:8]}"


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise disk_error(path, error) from error
