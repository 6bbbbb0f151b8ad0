"""Run jobs in parallel, so that one that fails does not stop the others."""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ...core.errors import NavError

Result = TypeVar("Result")
# Passes on the jobs as they finish, given a label and their number.
Progress = Callable[[Iterator[Any], str, int], Iterator[Any]]


@dataclass(frozen=True)
class Failure:
    """Why a job gave no result."""

    message: str


@dataclass(frozen=True)
class Batch:
    """Runs jobs in up to `jobs` processes, and passes them through `progress`."""

    jobs: int = 1
    progress: Progress | None = None

    def run(self, label: str, work: Sequence[Callable[[], Result]]) -> list[Result | Failure]:
        """Return the result of each job, in the order given."""
        attempts = [_Attempt(job) for job in work]
        finished: Iterator[tuple[int, Result | Failure]]
        if min(self.jobs, len(work)) > 1:
            finished = _in_processes(attempts, min(self.jobs, len(work)))
        else:
            finished = enumerate(attempt() for attempt in attempts)
        if self.progress and work:
            finished = self.progress(finished, label, len(work))
        results = dict(finished)
        return [results[index] for index in range(len(work))]


@dataclass(frozen=True)
class _Attempt(Generic[Result]):
    job: Callable[[], Result]

    def __call__(self) -> Result | Failure:
        try:
            return self.job()
        except (NavError, OSError) as error:
            return Failure(str(error))
        except Exception as error:  # Hours of other results are worth more than a traceback.
            return Failure(f"unexpected {type(error).__name__}: {error}; please report this")


def _in_processes(
    attempts: list[_Attempt[Result]], workers: int
) -> Iterator[tuple[int, Result | Failure]]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, initializer=_die_quietly) as pool:
        try:
            futures = {pool.submit(attempt): index for index, attempt in enumerate(attempts)}
            for future in as_completed(futures):
                try:
                    yield futures[future], future.result()
                except BrokenProcessPool:
                    yield futures[future], Failure("a worker was killed: try fewer --jobs")
        except BaseException:
            # Leaving the pool would wait for every job that is left.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _die_quietly() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
