"""The review's output folder: the overview, each team's pages, and the cache."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy
import scipy
from pydantic import TypeAdapter

import app
import configs
import reduction
from app.disk import unused_path, write_atomically, writing
from app.report.output import is_experiment
from app.review.model import ExperimentSummary
from app.review.submissions import CACHE, Submission
from app.review.zips import file_digest
from reduction import InputError, Notice

OVERVIEW = "overview.html"
_REPORTS = "reports"
_SOURCES = (".py", ".html", ".css", ".toml")

# What a file's content depends on, and how to make it.
Recipe = tuple[str, Callable[[], bytes]]


@dataclass(frozen=True)
class _CacheEntry:
    cache_key: str
    summary: ExperimentSummary


def program_digest() -> str:
    """A hash of gaslab's code, templates and default settings, and of its numerical libraries."""
    digest = hashlib.sha256(f"{app.__version__} {numpy.__version__} {scipy.__version__}".encode())
    for package in (app, configs, reduction):
        root = Path(package.__path__[0])
        for path in sorted(p for p in root.rglob("*") if p.suffix in _SOURCES):
            digest.update(f"{path.relative_to(root).as_posix()} {file_digest(path)}".encode())
    return digest.hexdigest()


class ReviewOutput:
    """`settings` is everything besides a team's files and the program that its results depend on.

    A team's report is removed whenever its cache entry is replaced, so one that exists is current.
    """

    def __init__(self, path: Path, settings: object) -> None:
        self.path = path
        self._settings = f"{program_digest()} {settings!r}"
        self._entries = TypeAdapter(_CacheEntry)

    def check_outside_experiments(self) -> None:
        with writing(self.path):
            reports = (self.path / _REPORTS).resolve()
        for folder in filter(is_experiment, (reports, *reports.parents)):
            raise InputError(
                f"{self.path} would put the review inside the experiment in {folder}, and a review "
                "never writes into a team's folder. Choose another with --out"
            )

    def load_summary(self, submission: Submission) -> ExperimentSummary | None:
        """The cached summary, if the content, the settings and the program are all as they were."""
        try:
            entry = self._entries.validate_json(self._entry_path(submission).read_bytes())
        except (OSError, ValueError):
            return None
        return entry.summary if entry.cache_key == self._cache_key(submission.digest) else None

    def save_summary(self, submission: Submission, summary: ExperimentSummary | None) -> None:
        """With None, only removes what was there."""
        _remove(self._entry_path(submission))
        _remove(self.path / report_link(submission))
        if summary is not None:
            entry = _CacheEntry(self._cache_key(submission.digest), summary)
            write_atomically(self._entry_path(submission), self._entries.dump_json(entry))

    def has_report(self, submission: Submission) -> bool:
        with writing(self.path):
            return (self.path / report_link(submission)).is_file()

    def save_report(self, submission: Submission, page: bytes) -> None:
        write_atomically(self.path / report_link(submission), page)

    def remove_all_but(self, submissions: Iterable[Submission]) -> None:
        """Removes the entries and reports of experiments that have gone."""
        wanted = set(map(file_stem, submissions))
        with writing(self.path):
            entries = list((self.path / CACHE).glob("*-*.json"))
        for entry in entries:
            if entry.stem not in wanted:
                _remove(self.path / _REPORTS / f"{entry.stem}.html")
                _remove(entry)

    def write_files(self, recipes: Mapping[str, Recipe]) -> list[Notice]:
        """Makes each file that is not up to date, and removes those that are no longer wanted.

        A file that somebody has changed, by adding marks to the workbook say, is kept.
        """
        manifest_path, notices = self.path / CACHE / "ledger.json", []
        earlier: dict[str, tuple[str, str]] = {}  # each file's cache key and hash
        with suppress(OSError, ValueError):
            content = manifest_path.read_bytes()
            earlier = TypeAdapter(dict[str, tuple[str, str]]).validate_json(content)
        manifest = dict(earlier)
        try:
            for name, (inputs, make) in recipes.items():
                path, (made_for, digest) = self.path / name, earlier.get(name, ("", ""))
                with writing(path):
                    if made_for == self._cache_key(inputs) and path.is_file():
                        continue
                made = make()
                notices += _keep_if_changed(path, digest)
                write_atomically(path, made)
                manifest[name] = self._cache_key(inputs), hashlib.sha256(made).hexdigest()
            for name in earlier.keys() - recipes.keys():
                self._remove_if_unchanged(self.path / name, manifest.pop(name)[1])
        finally:
            if manifest != earlier:
                write_atomically(manifest_path, json.dumps(manifest))
        return notices

    def _remove_if_unchanged(self, path: Path, digest: str) -> None:
        with writing(path):
            inside = path.resolve().is_relative_to(self.path.resolve())
            if inside and path.is_file() and file_digest(path) == digest:
                path.unlink()

    def _cache_key(self, content: str) -> str:
        return hashlib.sha256(ascii((self._settings, content)).encode()).hexdigest()

    def _entry_path(self, submission: Submission) -> Path:
        return self.path / CACHE / f"{file_stem(submission)}.json"


def report_link(submission: Submission) -> str:
    return f"{_REPORTS}/{file_stem(submission)}.html"


def feedback_link(submission: Submission) -> str:
    return f"feedback/{file_stem(submission)}.html"


def file_stem(submission: Submission) -> str:
    """A name that is safe in a link and on any disk, and that no other submission has."""
    words = "-".join(re.findall(r"[A-Za-z0-9]+", submission.name))[-60:].strip("-")
    return f"{words or 'team'}-{hashlib.sha256(ascii(submission.name).encode()).hexdigest()[:8]}"


def _keep_if_changed(path: Path, digest: str) -> list[Notice]:
    with writing(path):
        if not path.is_file() or file_digest(path) == digest:
            return []
        kept = path.rename(unused_path(path.with_stem(f"{path.stem}-kept")))
    message = f"{path.name} was not as the last review left it, and is now {kept.name}"
    return [Notice("file-kept", message)]


def _remove(path: Path) -> None:
    with writing(path):
        path.unlink(missing_ok=True)
