"""Computing blocks on a Dask cluster, which may have no workers or fail in many ways."""

import contextlib
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from estimators.errors import InputError
from simulation.blocks import Block, compute_block
from simulation.cache import ArrayCache
from simulation.design import Design, numerics_version
from simulation.runner import Pool

# Long enough for a lost worker to be restarted, or for an adaptive cluster to start its first.
WAIT_FOR_WORKERS_SECONDS = 60.0
_CONNECT_SECONDS = 10
_LOOK_EVERY_SECONDS = 0.5


class ClusterPool(Pool):
    """A pool on a Dask cluster, whose failures are put in plain words."""

    def __init__(self, client: Any, address: str) -> None:
        super().__init__(client.get_executor(pure=False), size=4)
        self._client, self._address = client, address
        self._staffed_at = time.monotonic()
        self._look()

    def submit(self, design: Design, index: int, cache: ArrayCache | None) -> Future[Block]:
        return self.call(compute_block, design, index, numerics_version())

    def call(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start any work on the cluster."""
        with self._explaining():
            return self.executor.submit(function, *arguments)

    def result(self, future: Future[Any]) -> Any:
        """Return what finished work gave, or say why the cluster could not do it."""
        with self._explaining():
            return future.result()

    def first_done(self, futures: Collection[Future[Block]]) -> Collection[Future[Block]]:
        while True:
            if time.monotonic() - self._staffed_at > _LOOK_EVERY_SECONDS:
                self._look()
            if done := wait(futures, _LOOK_EVERY_SECONDS, FIRST_COMPLETED).done:
                return done

    def collect(self, future: Future[Block], key: str, cache: ArrayCache | None) -> Block:
        block = self.result(future)
        if cache:
            cache.write(key, block)
        return block

    def _look(self) -> None:
        """Follow the number of workers, and give up when there have long been none."""
        with self._explaining():
            threads = sum(self._client.nthreads().values())
        if threads:
            self.size, self._staffed_at = 2 * max(threads, 2), time.monotonic()
        elif time.monotonic() - self._staffed_at > WAIT_FOR_WORKERS_SECONDS:
            raise InputError(
                f"The Dask scheduler at {self._address} has had no workers for "
                f"{WAIT_FOR_WORKERS_SECONDS:g} s. Start some with: dask worker {self._address}"
            )

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except InputError:
            raise
        except Exception as error:  # whatever went wrong there is raised again here
            if isinstance(error, KilledWorker):
                cause = "workers kept dying on one task. Check their memory limit and their logs."
            elif isinstance(error, OSError) or self._client.status != "running":
                cause = "the connection to its scheduler was lost."
            else:
                first_line = str(error).partition("\n")[0].rstrip(".")
                cause = (
                    f"{type(error).__name__}: {first_line}. The scheduler and every worker need "
                    "the same Tailsight and Dask as this machine."
                )
            raise InputError(f"The Dask cluster at {self._address} failed: {cause}") from error


@contextlib.contextmanager
def dask_pool(address: str) -> Iterator[ClusterPool]:
    """Yield a pool on a running Dask cluster, which reschedules a dead worker's blocks."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask. Install Tailsight with its dask extra."
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        yield ClusterPool(client, address)
