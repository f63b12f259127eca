"""Saves an open experiment and reduces it after every change, in the background."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from app.disk import DiskError
from app.display import DisplayUnits
from app.folder import ExperimentFolder, Part, save_zip
from app.workflow.readings import NOMINAL_CALIBRATION
from app.workflow.thinning import ThinnedResults, thinned
from reduction import InputError
from reduction.analysis import Results, reduce_experiment

if TYPE_CHECKING:
    from app.report import Headline

_log = logging.getLogger(__name__)

_Result = TypeVar("_Result")
_RETRY_AFTER = 2.0  # s between tries at a disk that has failed
_SAVE_TIMEOUT = 10.0  # s until a save counts as failed; a dead network takes minutes to say so


@dataclass(frozen=True)
class Finished:
    """The report and the zip that were written, and why either was not."""

    report: Path | None = None
    archive: Path | None = None
    problem: str = ""


def in_thread(work: Callable[[], _Result], name: str) -> Future[_Result]:
    """Start `work` on a new thread. One that is stuck on a dead disk does not keep gaslab open."""
    future: Future[_Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name=name, daemon=True).start()
    return future


def _reducing_process() -> Executor:
    """Another process, because reading a long capture would hold up a window's thread."""
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, mp_context=context, initializer=_end_with_parent)


class BackgroundTasks:
    """Call `poll` several times a second. `results` always come from the saved files."""

    def __init__(self, folder: ExperimentFolder, reducer: Executor | None = None) -> None:
        """`reducer` runs the reductions. By default it is a second process."""
        self.results: Results | None = None  # with long traces thinned
        self.headlines: dict[DisplayUnits, list[Headline]] = {}
        self.fault: DiskError | None = None  # why the last change is not on the disk
        self.problem: str | None = None  # why the saved files cannot be reduced
        self.points_reduced = dict.fromkeys(Part, 0)  # how many rows `results` takes in
        self._points_submitted = self.points_reduced
        self._folder = folder
        self._reducer = reducer or _reducing_process()
        self._saving: Future[None] | None = None
        self._reducing: Future[ThinnedResults] | None = None
        self._saving_to = folder.path
        self._overdue_at = self._retry_at = 0.0
        self._revision = -1  # of the folder, when the last reduction began

    @property
    def up_to_date(self) -> bool:
        """Whether every change is saved, and `results` (or `problem`) takes it in."""
        return self._revision == self._folder.revision and self._reducing is None

    def poll(self) -> bool:
        """Starts whatever is due. Returns whether `results` or `problem` is new."""
        self._check_save()
        fresh = self._collect()
        if self._folder.saved:
            self.fault = None
            if self._reducing is None and self._revision != self._folder.revision:
                self._revision = self._folder.revision
                self._points_submitted = {part: len(self._folder.points[part]) for part in Part}
                self._reducing = self._submit(_reduce, self._folder.path)
        elif self._saving is None and time.monotonic() >= self._retry_at:
            self._saving = in_thread(self._folder.save, "saver")
            self._overdue_at = time.monotonic() + _SAVE_TIMEOUT
        return fresh

    def finish(self, units: DisplayUnits | None, zip_path: Path | None) -> Future[Finished]:
        """Builds the report if `units` are given, then the zip if a path is."""
        return self._submit(_finish, self._folder.path, units, zip_path)

    def close(self) -> None:
        self._reducer.shutdown(wait=False, cancel_futures=True)

    def _check_save(self) -> None:
        """Every way in which a save can fail ends in `fault`, so that the student is told."""
        path = self._folder.path
        if path != self._saving_to:  # it was moved, perhaps away from a save that is stuck
            self._saving, self._saving_to, self._retry_at, self.fault = None, path, 0.0, None
        if self._saving is None:
            return
        if not self._saving.done():
            if self.fault is None and time.monotonic() > self._overdue_at:
                self.fault = DiskError(f"Cannot write {path}: its disk does not answer.")
            return
        error, self._saving = self._saving.exception(), None
        if error is not None:
            if self.fault is None:
                _log.error("A save failed", exc_info=error)
            unexpected = DiskError(f"Cannot write {path}: unexpected {error!r}.")
            self.fault = error if isinstance(error, DiskError) else unexpected
            self._retry_at = time.monotonic() + _RETRY_AFTER

    def _collect(self) -> bool:
        if self._reducing is None or not self._reducing.done():
            return False
        reducing, self._reducing = self._reducing, None
        try:
            (self.results, self.headlines), self.problem = reducing.result(), None
            self.points_reduced = self._points_submitted
        except (InputError, OSError, BrokenProcessPool) as error:
            if self._revision == self._folder.revision:  # else a file changed while it was read
                self.problem = str(error)
        return True

    def _submit(self, work: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        try:
            return self._reducer.submit(work, *arguments)
        except BrokenProcessPool:
            self._reducer = _reducing_process()
            return self._reducer.submit(work, *arguments)


def _reduce(folder: Path) -> ThinnedResults:
    return thinned(reduce_experiment(folder, refined=False, stand_in=NOMINAL_CALIBRATION))


def _finish(folder: Path, units: DisplayUnits | None, zip_path: Path | None) -> Finished:
    from app.report import write_report

    report, archive, problems = None, None, []
    try:
        if units is not None:
            report = write_report(reduce_experiment(folder), folder / "report", units)
    except Exception as error:  # the raw data must reach the stick whatever becomes of the report
        problems.append(f"No report was made: {error}")
    try:
        if zip_path is not None:
            archive = save_zip(folder, zip_path)
    except DiskError as error:
        problems.append(str(error))
    return Finished(report, archive, " ".join(problems))


def _end_with_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the window to answer

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
