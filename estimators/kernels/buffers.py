"""All the memory that one thread's fits need. Kernels allocate none."""

import threading
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.kernels.bins import Bins, allocate_bins
from estimators.kernels.problem import Workspace, allocate

MAX_ROUNDS = 200
# For small samples, allocating costs as much as a fit. So each thread keeps buffers of this size.
_KEPT_TERMS, _KEPT_M = 4000, 1000
_kept = threading.local()


class Rounds(NamedTuple):
    """The state of algorithm A_T."""

    bins: Bins
    history: Floats
    fingerprints: np.ndarray  # a hash of each round's bin counts


class Buffers(NamedTuple):
    exact: Workspace
    nodes: tuple[Floats, Floats, Integers]  # excesses, counts and ends of the same terms, condensed
    rounds: Rounds


def _allocate(most_terms: int, largest_m: int) -> Buffers:
    exact = allocate(most_terms, largest_m)
    nodes = np.empty_like(exact.excesses), np.empty_like(exact.counts), exact.ends.copy()
    rounds = Rounds(
        bins=allocate_bins(largest_m),
        history=np.empty((MAX_ROUNDS + 1, 6)),
        fingerprints=np.empty(MAX_ROUNDS + 1, np.uint64),
    )
    return Buffers(exact, nodes, rounds)


def buffers_for(most_terms: int, largest_m: int) -> Buffers:
    """For one call of a kernel, on this thread."""
    if most_terms > _KEPT_TERMS or largest_m > _KEPT_M:
        return _allocate(most_terms, largest_m)
    if not hasattr(_kept, "buffers"):
        _kept.buffers = _allocate(_KEPT_TERMS, _KEPT_M)
    return _kept.buffers
