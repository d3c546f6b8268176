"""All the memory that one thread's fits need. Kernels allocate none."""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats
from estimators.kernels.bins import Bins, allocate_bins
from estimators.kernels.problem import Workspace, allocate

MAX_ROUNDS = 200


class Rounds(NamedTuple):
    """The state of algorithm A_T."""

    bins: Bins
    history: Floats
    fingerprints: np.ndarray  # a hash of each round's bin counts


class Buffers(NamedTuple):
    exact: Workspace
    nodes: Workspace  # the same terms, condensed
    rounds: Rounds


def allocate_buffers(most_terms: int, largest_m: int) -> Buffers:
    exact = allocate(most_terms, largest_m)
    nodes = exact._replace(
        excesses=np.empty_like(exact.excesses),
        counts=np.empty_like(exact.counts),
        ends=exact.ends.copy(),
    )
    rounds = Rounds(
        bins=allocate_bins(largest_m),
        history=np.empty((MAX_ROUNDS + 1, 6)),
        fingerprints=np.empty(MAX_ROUNDS + 1, np.uint64),
    )
    return Buffers(exact, nodes, rounds)
