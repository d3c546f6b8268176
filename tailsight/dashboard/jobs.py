"""Work that outlasts a request. Pages poll for it, and it stops when they stop.

A job is named by everything its result depends on, so visitors who ask the same question share
it, and no one can be handed the answer to another.
"""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from cachetools import TTLCache

from estimators.errors import InputError
from tailsight.runtime.process import return_free_memory

T = TypeVar("T")

LEASE_SECONDS = 5.0
_KEEP_RESULTS_SECONDS = 900
# Long enough for a polling page to see the error, short enough for a retry to be a real one.
_KEEP_ERRORS_SECONDS = 3


class _Abandoned(Exception):
    pass


@dataclass(eq=False)
class Job(Generic[T]):
    """`result` may be set early, to something partial; it is final once `finished` is set."""

    weight: int
    result: T | None = None
    error: Exception | None = None
    share: float = 0.0
    waiting_for: str | None = None
    finished: threading.Event = field(default_factory=threading.Event)
    leases: dict[str, float] = field(default_factory=dict)

    @property
    def pending(self) -> bool:
        return not self.finished.is_set()

    @property
    def wanted(self) -> bool:
        return max(list(self.leases.values()), default=0) >= time.monotonic()

    def report(self, share: float) -> None:
        """Note progress. Raises, to end the work, if nobody is waiting for it."""
        self.share = share
        # Work that held the interpreter for long has kept its own page from asking again.
        deadline = time.monotonic() + LEASE_SECONDS / 5
        while not self.wanted:
            if not self.leases or time.monotonic() > deadline:
                raise _Abandoned
            time.sleep(0.02)


def yield_to_requests(niceness: int) -> None:
    """Lower this thread's priority. Only on Linux is that a property of the thread."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), niceness)


def _is_stopping() -> bool:
    """Tell whether Python has begun to exit, after which pools refuse work."""
    try:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(bool)
    except RuntimeError:
        return True
    return False


class JobBoard:
    """Runs at most `most_running` jobs. It keeps every result that a page is using, and others up
    to a total weight, in bytes."""

    def __init__(self, most_running: int, most_weight: int) -> None:
        self._most_running = most_running
        self._in_use: dict[Hashable, Job[Any]] = {}
        self._results: TTLCache[Hashable, Job[Any]] = TTLCache(
            most_weight,
            _KEEP_RESULTS_SECONDS,
            getsizeof=lambda job: min(job.weight, most_weight // 2),
        )
        self._errors: TTLCache[Hashable, Job[Any]] = TTLCache(1000, _KEEP_ERRORS_SECONDS)
        self._lock = threading.Lock()

    def request(
        self, visitor: str, key: Hashable, work: Callable[[Job[T]], T], weight: int
    ) -> tuple[Job[T], bool]:
        """Return the job, and whether it was started just now."""
        with self._lock:
            if failed := self._errors.get(key):
                return failed, False
            known = self._in_use.get(key) or self._results.get(key)
            job = known or Job(weight)
            if (
                not known
                and sum(one.pending for one in self._in_use.values()) >= self._most_running
            ):
                job.waiting_for = "The server is busy. This will start as soon as there is room."
                return job, False
            job.leases[visitor] = time.monotonic() + LEASE_SECONDS
            self._in_use[key] = job
            if not known:
                threading.Thread(target=self._run, args=(key, job, work), daemon=True).start()
            return job, not known

    def release(self, visitor: str, keep: list[Job[Any]]) -> None:
        with self._lock:
            for key, job in list(self._in_use.items()):
                if job not in keep:
                    job.leases.pop(visitor, None)
                if not job.pending and not job.wanted:
                    job.leases.clear()
                    self._results[key] = self._in_use.pop(key)

    def _run(self, key: Hashable, job: Job[T], work: Callable[[Job[T]], T]) -> None:
        yield_to_requests(4)
        abandoned = False
        try:
            job.result = work(job)
        except _Abandoned:
            abandoned = True
        except InputError as error:
            job.result, job.error = None, error.with_traceback(None)
        except Exception:
            if not _is_stopping():
                logging.getLogger(__name__).exception("A computation failed")
            job.result = None
            job.error = RuntimeError("This computation failed. The server's log has the details.")
        with self._lock:
            if abandoned or job.error:
                del self._in_use[key]
            if job.error:
                self._errors[key] = job
            if not abandoned:
                job.finished.set()
        return_free_memory()


class Visit:
    """One request's dealings with a board. Leaving it gives up the visitor's other jobs."""

    def __init__(self, board: JobBoard, visitor: str, seconds: float) -> None:
        self._board, self._visitor = board, visitor
        self._deadline = time.monotonic() + seconds
        self._started: list[Job[Any]] = []
        self.jobs: list[Job[Any]] = []

    def __enter__(self) -> "Visit":
        return self

    def __exit__(self, *_: object) -> None:
        self._board.release(self._visitor, self.jobs)

    def start(self, key: Hashable, work: Callable[[Job[T]], T], weight: int = 0) -> Job[T]:
        job, is_new = self._board.request(self._visitor, key, work, 200_000 + weight)
        self.jobs.append(job)
        if is_new:
            self._started.append(job)
        return job

    def wait(self, *jobs: Job[Any]) -> None:
        """Wait for these jobs, until the request's time is up.

        By default they are the jobs that it started, so that a moved slider is answered at once
        even while slower work goes on.
        """
        for job in jobs or self._started or self.jobs:
            job.finished.wait(max(0.0, self._deadline - time.monotonic()))

    @property
    def pending(self) -> list[Job[Any]]:
        return [job for job in self.jobs if job.pending]
