"""Runs a job for each submission on all cores, and continues if a worker process crashes."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing import get_context
from typing import Self, TypeVar

from app.review.submissions import Submission

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

_Result = TypeVar("_Result")


class WorkerPool:
    """Use it in a `with` block. With `jobs` = 1 the work is done in this process."""

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs
        self._executor: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._shut_down()

    def run(
        self, job: Callable[[Submission], _Result], submissions: Sequence[Submission]
    ) -> Iterator[tuple[Submission, _Result | None]]:
        """Yields each result as it is finished, and None for a job that crashed its process."""
        if self._jobs == 1:
            yield from ((each, job(each)) for each in submissions)
            return
        waiting, running = list(submissions), (self._jobs or os.cpu_count() or 1) + 1
        while waiting:
            yield from self._run_until_crash(job, waiting)
            # A crash breaks the whole pool. Running the jobs one at a time shows which caused it.
            suspects, waiting = waiting[:running], waiting[running:]
            for suspect in suspects:
                yield suspect, dict(self._run_until_crash(job, [suspect])).get(suspect)

    def _run_until_crash(
        self, job: Callable[[Submission], _Result], waiting: list[Submission]
    ) -> Iterator[tuple[Submission, _Result]]:
        """Takes each finished submission off `waiting`."""
        # Spawned on every system: a fork would copy the locks of Qt's and other threads.
        self._executor = self._executor or ProcessPoolExecutor(
            self._jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
        )
        futures = {}
        with _one_thread_each(), suppress(BrokenProcessPool):
            for each in waiting:
                futures[self._executor.submit(job, each)] = each
        for future in as_completed(futures):
            submission = futures.pop(future)
            if not isinstance(future.exception(), BrokenProcessPool):
                waiting.remove(submission)
                yield submission, future.result()
        if waiting:
            self._shut_down()

    def _shut_down(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)
            self._executor = None


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """Limits the processes started in this block to one BLAS thread each."""
    unset = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]
