"""Running a study: take blocks from the cache, have the rest computed, and sum them in order."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

from estimators import checks
from estimators.errors import InputError
from estimators.methods import Estimator
from simulation.blocks import Block, compute_block
from simulation.cache import ArrayCache
from simulation.design import Design, numerics_version
from simulation.summary import Accumulator, Study


@dataclass(frozen=True)
class Pool:
    """Where blocks are computed. A study keeps at most `size` of them queued or running, so
    studies that share a pool take turns."""

    executor: Executor
    size: int
    remote: bool = False


@contextlib.contextmanager
def thread_pool(workers: int) -> Iterator[Pool]:
    """Threads suffice, since the kernels release the GIL."""
    with ThreadPoolExecutor(workers) as executor:
        yield Pool(executor, workers + 1)


@contextlib.contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """A running Dask cluster. It reschedules the blocks of a worker that dies."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask. Install Tailsight with its dask extra."
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        threads = sum(client.nthreads().values())
        yield Pool(client.get_executor(pure=False), 2 * max(threads, 2), remote=True)


def cached_study(design: Design, replicates: int, cache: ArrayCache | None) -> Study | None:
    arrays = cache.read(design.summary_key(replicates)) if cache else None
    return Study(design, replicates, **arrays) if arrays else None


def run_study(
    design: Design,
    replicates: int,
    pool: Pool,
    cache: ArrayCache | None,
    progress: Callable[[Accumulator], None] | None = None,
) -> Study:
    """`progress` is called after each block. It may raise, to stop; finished blocks are kept."""
    replicates = checks.whole("replicates", replicates, 1)
    if study := cached_study(design, replicates, cache):
        return study
    accumulator = Accumulator(design, replicates)
    count = -(-replicates // design.block_size)
    with contextlib.closing(_blocks_in_order(design, count, pool, cache)) as blocks:
        for block in blocks:
            accumulator.add(block)
            if progress:
                progress(accumulator)
    study = accumulator.study()
    if cache:
        cache.write(
            design.summary_key(replicates), {"table": study.table, "choices": study.choices}
        )
    return study


def _blocks_in_order(design: Design, count: int, pool: Pool, cache: ArrayCache | None) -> Any:
    running: dict[Future[dict[Estimator, Block]], int] = {}
    ready: dict[int, Block] = {}
    started = 0
    try:
        for index in range(count):
            while index not in ready:
                if started < min(count, index + 4 * pool.size) and len(running) < pool.size:
                    if cache and (block := cache.read(design.block_key(started))):
                        ready[started] = block
                    else:
                        running[_submit(design, started, pool, cache)] = started
                    started += 1
                    continue
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    finished, blocks = running.pop(future), future.result()
                    if pool.remote and cache:
                        _store(design, finished, blocks, cache)
                    ready[finished] = blocks[design.estimator]
            yield ready.pop(index)
    finally:
        for future in running:
            future.cancel()


def _submit(
    design: Design, index: int, pool: Pool, cache: ArrayCache | None
) -> Future[dict[Estimator, Block]]:
    if cache and not pool.remote:
        return pool.executor.submit(_compute_once, design, index, cache)
    return pool.executor.submit(compute_block, design, index, numerics_version())


def _compute_once(design: Design, index: int, cache: ArrayCache) -> dict[Estimator, Block]:
    key = design.block_key(index)
    with cache.claim(key):
        if block := cache.read(key):
            return {design.estimator: block}
        blocks = compute_block(design, index)
        _store(design, index, blocks, cache)
    return blocks


def _store(design: Design, index: int, blocks: dict[Estimator, Block], cache: ArrayCache) -> None:
    for estimator, block in blocks.items():
        cache.write(dataclasses.replace(design, estimator=estimator).block_key(index), block)
