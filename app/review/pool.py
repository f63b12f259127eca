"""Runs a job for each submission on all cores, and continues if a worker process crashes."""

import os
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import get_context

from app.review.submissions import Submission
from app.review.summaries import JobResult, unreadable

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

Job = Callable[[Submission], JobResult]


def reduce_all(
    job: Job, submissions: Sequence[Submission], jobs: int | None
) -> Generator[tuple[Submission, JobResult], None, None]:
    """Yields each result as it is finished. With `jobs` = 1 the work is done in this process."""
    if jobs == 1:
        yield from ((each, job(each)) for each in submissions)
        return
    waiting = list(submissions)
    while waiting:
        yield from _run_until_crash(job, waiting, jobs)
        # A crash breaks the whole pool. Running the jobs one at a time shows which caused it.
        suspects, waiting = waiting[: _cores(jobs) + 1], waiting[_cores(jobs) + 1 :]
        while suspects:
            yield from _run_until_crash(job, suspects, 1)
            if suspects:
                cause = suspects.pop(0)
                problem = "the process that was reducing it ended, perhaps for lack of memory"
                yield cause, JobResult(unreadable(cause, problem), cacheable=False)


def _cores(jobs: int | None) -> int:
    return jobs or os.cpu_count() or 1


def _run_until_crash(
    job: Job, waiting: list[Submission], jobs: int | None
) -> Iterator[tuple[Submission, JobResult]]:
    """Takes each finished submission off `waiting`."""
    # Spawned on every system: a fork would copy the locks of Qt's and the progress bar's threads.
    pool = ProcessPoolExecutor(
        jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        with _one_thread_each():
            futures = {pool.submit(job, each): each for each in waiting}
        for future in as_completed(futures):
            submission = futures.pop(future)
            if not isinstance(future.exception(), BrokenProcessPool):
                waiting.remove(submission)
                yield submission, future.result()
    finally:
        pool.shutdown(cancel_futures=True)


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
