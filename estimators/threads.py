"""Sharing the k of one path between threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from estimators.arrays import Integers

# In units of one excess in one GPD-ML fit, about 10 ns. A piece must repay starting a thread,
# and be short enough for progress to be reported, and heeded, several times a second.
_SMALLEST_PIECE = 100_000
_LARGEST_PIECE = 10_000_000


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
    threads = max(1, min(threads, int(cost // _SMALLEST_PIECE)))
    pieces = min(rows, threads * (1 + int(cost / threads // _LARGEST_PIECE)))
    shares = [np.arange(first, rows, pieces) for first in range(pieces)]
    # A pool per call leaves no threads behind for a fork to break.
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    try:
        for done, _ in enumerate(pool.map(fit, shares) if pool else map(fit, shares), 1):
            if progress:
                progress(done / pieces)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
