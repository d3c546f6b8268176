"""Sharing many separate tasks between processes, or on a Dask cluster."""

import contextlib
import functools
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from estimators.errors import InputError
from simulation.cluster import dask_pool
from simulation.design import numerics_version
from tailsight.runtime.process import end_with_parent
from tailsight.version import __version__

_BATCH_SECONDS = 0.15  # long enough to repay sending it, short enough to show progress
_WORTH_PROCESSES_SECONDS = 3.0  # each takes over a second to start
_IDLE_SECONDS = 60  # after which a helper ends, and gives back its 200 MB
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "The process that worked on it died, perhaps for lack of memory."

# By process and number of helpers. loky's own reusable executor is one for each thread.
_executors: dict[tuple[int, int], Any] = {}
_executors_lock = threading.Lock()


class Task(NamedTuple):
    """`make` returns the work, as a function that can be pickled. It runs in this process."""

    make: Callable[[], Callable[[], Any]]
    seconds: float
    """Roughly how long the work takes."""


def _attempt(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except InputError as error:
        return error.with_traceback(None)
    except Exception as error:  # one task must not cost the others their results
        return InputError(f"Tailsight failed here, with {type(error).__name__}: {error}")


def _version() -> str:
    return f"{__version__} {numerics_version(whole=True)}"


def _run_batch(works: list[Any], version: str | None = None) -> list[Any]:
    if version and version != _version():
        raise InputError("A Dask worker has another version of Tailsight. Install the same one.")
    return [work if isinstance(work, InputError) else _attempt(work) for work in works]


def _batches(tasks: Sequence[Task]) -> Iterator[list[int]]:
    batch, seconds = [], 0.0
    for at, task in enumerate(tasks):
        batch.append(at)
        seconds += task.seconds
        if seconds >= _BATCH_SECONDS or at == len(tasks) - 1:
            yield batch
            batch, seconds = [], 0.0


def _made(tasks: Sequence[Task], batch: list[int]) -> list[Any]:
    return [_attempt(tasks[at].make) for at in batch]


def _here(tasks: Sequence[Task], batch: Sequence[int]) -> Iterator[tuple[int, Any]]:
    for at in batch:
        yield at, _run_batch(_made(tasks, [at]))[0]


def share(
    tasks: Sequence[Task], workers: int, scheduler: str | None = None
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's position with its result, or with an InputError, as it is finished.

    Closing the iterator abandons the rest.
    """
    if scheduler:
        yield from _on_cluster(tasks, scheduler)
    elif min(workers, len(tasks)) > 1 and sum(t.seconds for t in tasks) > _WORTH_PROCESSES_SECONDS:
        yield from _in_processes(tasks, min(workers, len(tasks)) - 1)
    else:
        yield from _here(tasks, range(len(tasks)))


def _on_cluster(tasks: Sequence[Task], scheduler: str) -> Iterator[tuple[int, Any]]:
    waiting, running = deque(_batches(tasks)), dict[Future[Any], list[int]]()
    with dask_pool(scheduler) as pool:
        while waiting or running:
            while waiting and len(running) < pool.size:
                batch = waiting.popleft()
                running[pool.call(_run_batch, _made(tasks, batch), _version())] = batch
            for future in pool.first_done(running):
                yield from zip(running.pop(future), pool.result(future), strict=True)


def _start_helper(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    end_with_parent(lifeline.recv_bytes)


@functools.cache
def _lifeline(process: int) -> tuple[Any, Any]:
    """Return both ends of a pipe that closes when this process ends."""
    return multiprocessing.Pipe(duplex=False)


def _submit(helpers: int, works: list[Any]) -> Future[list[Any]]:
    """Send a batch to the helpers that all of this process's threads share."""
    # Unlike multiprocessing, loky never runs the user's script again.
    from loky import ProcessPoolExecutor

    key = os.getpid(), helpers
    with _executors_lock:
        if key in _executors:
            with contextlib.suppress(BrokenExecutor):
                return _executors[key].submit(_run_batch, works)
        _executors[key] = ProcessPoolExecutor(
            helpers,
            timeout=_IDLE_SECONDS,
            initializer=_start_helper,
            initargs=(_lifeline(os.getpid())[0],),
            env=_ONE_THREAD,
        )
        return _executors[key].submit(_run_batch, works)


def _in_processes(tasks: Sequence[Task], helpers: int) -> Iterator[tuple[int, Any]]:
    """Run the tasks here and in other processes, so that nothing waits while those start."""
    waiting, running = deque(_batches(tasks)), dict[Future[Any], list[int]]()
    lost: list[int] = []
    try:
        while waiting or running:
            # Near the end a helper gets no batch in reserve.
            while len(waiting) > 1 and len(running) < min(3 * helpers, max(helpers, len(waiting))):
                batch = waiting.popleft()
                try:
                    running[_submit(helpers, _made(tasks, batch))] = batch
                except BrokenExecutor:
                    lost += batch
                except (OSError, NotImplementedError, AssertionError):
                    # No process may start here, as without shared memory or inside a daemon.
                    waiting.appendleft(batch)
                    helpers = 0
            if waiting:
                yield from _here(tasks, waiting.popleft())
            else:
                # A helper may still be starting, so a batch of short tasks is not waited for.
                last = next(reversed(running))
                if len(running[last]) > 1 and not last.done():
                    last.cancel()
                    yield from _here(tasks, running.pop(last))
                    continue
            for future in wait(running, 0 if waiting else None, FIRST_COMPLETED).done:
                batch = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    lost += batch
                elif future.exception():  # it could not be pickled
                    yield from _here(tasks, batch)
                else:
                    yield from zip(batch, future.result(), strict=True)
    finally:
        for future in running:
            future.cancel()
    for at in lost:  # one at a time, so that only a task that kills its process fails
        result = InputError(_DIED)
        with contextlib.suppress(BrokenExecutor):
            (result,) = _submit(helpers, _made(tasks, [at])).result()
        yield at, result
