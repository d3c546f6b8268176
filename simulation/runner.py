"""Running a study: take blocks from the cache, have the rest computed, and sum them in order."""

import contextlib
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from estimators import checks
from simulation.blocks import Block, compute_block
from simulation.cache import ArrayCache
from simulation.design import Design
from simulation.own import OwnCodeError
from simulation.summary import Accumulator, Study


@dataclass(eq=False)
class Pool:
    """Where blocks are computed. A study keeps at most `size` of them queued or running, so
    studies that share a pool take turns."""

    executor: Executor
    size: int

    def submit(self, design: Design, index: int, cache: ArrayCache | None) -> Future[Block]:
        return self.executor.submit(_compute_once, design, index, cache)

    def first_done(self, futures: Collection[Future[Block]]) -> Collection[Future[Block]]:
        return wait(futures, return_when=FIRST_COMPLETED).done

    def collect(self, future: Future[Block], key: str, cache: ArrayCache | None) -> Block:
        """Return a finished block, which is then in the cache."""
        return future.result()


@contextlib.contextmanager
def thread_pool(workers: int) -> Iterator[Pool]:
    """Yield a pool of threads, which suffice since the kernels release the GIL."""
    with ThreadPoolExecutor(workers) as executor:
        yield Pool(executor, workers + 1)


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
    """Return a study, computing the blocks that are not in the cache.

    `progress` is called after each block. It may raise, to stop; finished blocks are kept.
    """
    replicates = checks.whole("replicates", replicates, 1)
    cache = cache if design.can_be_cached else None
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


def _blocks_in_order(
    design: Design, count: int, pool: Pool, cache: ArrayCache | None
) -> Generator[Block, None, None]:
    running: dict[Future[Block], int] = {}
    ready: dict[int, Block | OwnCodeError] = {}
    started = 0
    try:
        for index in range(count):
            while index not in ready:
                if started < min(count, index + 4 * pool.size) and len(running) < pool.size:
                    if cache and (block := cache.read(design.block_key(started))):
                        ready[started] = block
                    else:
                        running[pool.submit(design, started, cache)] = started
                    started += 1
                    continue
                for future in pool.first_done(running):
                    finished = running.pop(future)
                    try:
                        ready[finished] = pool.collect(future, design.block_key(finished), cache)
                    except OwnCodeError as error:  # raised in its turn, so always the same one
                        ready[finished] = error
            if isinstance(next_in_order := ready.pop(index), OwnCodeError):
                raise next_in_order
            yield next_in_order
    finally:
        for future in running:
            future.cancel()


def _compute_once(design: Design, index: int, cache: ArrayCache | None) -> Block:
    if cache is None:
        return compute_block(design, index)
    key = design.block_key(index)
    with cache.claim(key):
        if not (block := cache.read(key)):
            block = compute_block(design, index)
            cache.write(key, block)
    return block
