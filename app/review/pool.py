"""Reduces submissions on all cores, and outlives a worker that dies."""

import os
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing import get_context

from app.review.records import Reduced, broken
from app.review.submissions import Submission

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

Job = Callable[[Submission], Reduced]


def reduce_all(
    job: Job, submissions: Sequence[Submission], jobs: int | None
) -> Generator[tuple[Submission, Reduced], None, None]:
    """Each as it is finished. With `jobs` = 1 the work is done in this process."""
    if jobs == 1:
        yield from ((each, job(each)) for each in submissions)
        return
    waiting = list(submissions)
    while waiting:
        yield from _until_a_death(job, waiting, jobs)
        # A death takes the whole pool with it. One worker, taking them in turn, shows the cause.
        suspects, waiting = waiting[: _cores(jobs) + 1], waiting[_cores(jobs) + 1 :]
        while suspects:
            yield from _until_a_death(job, suspects, 1)
            if suspects:
                cause = suspects.pop(0)
                problem = "the process that was reducing it ended, perhaps for lack of memory"
                yield cause, Reduced(broken(cause, problem), lasting=False)


def _cores(jobs: int | None) -> int:
    return jobs or os.cpu_count() or 1


def _until_a_death(
    job: Job, waiting: list[Submission], jobs: int | None
) -> Iterator[tuple[Submission, Reduced]]:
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
    """For the processes started meanwhile, whose BLAS threads would fight over the same cores."""
    unset = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]
