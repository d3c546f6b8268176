"""Getting the compiled kernels ready without holding up the pages that need none."""

import functools
import os
import subprocess
import sys
import threading
import time
from typing import Any

from estimators.estimate import warm_up
from estimators.kernels.jit import missing_from_disk
from tailsight.dashboard.jobs import Job, yield_to_requests
from tailsight.runtime import compiling

_COMPILING = (
    "Compiling the numerical kernels for this machine. This happens once and takes up to a "
    "minute. The answer, and the paper's figures on the Simulations tab, are ready now."
)
_lock = threading.Lock()


def start_warming() -> threading.Event:
    """Start to load the kernels, once in each process. The event says when they are ready."""
    with _lock:
        return _warming(os.getpid())


@functools.cache
def _warming(process: int) -> threading.Event:
    ready = threading.Event()
    threading.Thread(target=_warm, args=(ready,), daemon=True).start()
    return ready


def _warm(ready: threading.Event) -> None:
    try:
        if missing_from_disk():
            yield_to_requests(5)
            # Compiling holds the GIL, so another process does it, and this one loads the result.
            path = os.pathsep.join(filter(None, sys.path))
            command = [sys.executable, "-P", "-m", compiling.__name__, compiling.AS_HELPER]
            environment = {**os.environ, "PYTHONPATH": path}
            with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as helper:
                helper.wait()
        warm_up()
    finally:
        ready.set()
    time.sleep(5)  # after the first page, before the first download
    import tailsight.figures.on_paper  # noqa: F401


def wait_for_kernels(job: Job[Any]) -> None:
    ready, since = start_warming(), time.monotonic()
    while not ready.wait(0.1):
        if missing_from_disk() or time.monotonic() - since > 3:
            job.waiting_for = _COMPILING
        job.report(0)
    job.waiting_for = None
