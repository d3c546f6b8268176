"""Sharing the k of one path between threads."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from estimators.arrays import Integers

# In units of one excess in one GPD-ML fit, about 10 ns. A piece must repay starting a thread,
# and be short enough for progress to be reported, and heeded, several times a second.
_SMALLEST_PIECE = 50_000
_LARGEST_PIECE = 10_000_000
# A new thread may be slow to get a core. With several pieces each, the others take up its share.
_PIECES_PER_THREAD = 4


def available_cores() -> int:
    """Return the cores that this process may use, within a container's CPU quota too."""
    from loky import cpu_count  # slow to import, and the automatic answer needs no count

    return cpu_count()


def share_rows(
    fit: Callable[[Integers], None],
    rows: int,
    cost: float,
    threads: int,
    progress: Callable[[float], None] | None,
) -> None:
    """Call `fit` on interleaved sets of rows that together cover them all.

    An exception from `progress` abandons the rest.
    """
    wanted = 1 if threads == 1 else min(threads * _PIECES_PER_THREAD, cost // _SMALLEST_PIECE)
    pieces = min(rows, int(max(wanted, cost // _LARGEST_PIECE, 1)))
    waiting = deque(range(pieces))

    def work(report: Callable[[float], None] | None) -> None:
        while True:
            try:
                first = waiting.popleft()
            except IndexError:
                return
            fit(np.arange(first, rows, pieces))
            if report:
                report(1 - len(waiting) / pieces)

    if min(threads, pieces) <= 1:
        work(progress)
    else:
        # A pool for each call leaves no threads behind for a fork to break.
        with ThreadPoolExecutor(threads) as pool:
            others = [pool.submit(work, None) for _ in range(min(threads, pieces) - 1)]
            try:
                work(progress)
            finally:
                waiting.clear()
            for other in others:
                other.result()
    if progress:
        progress(1.0)
