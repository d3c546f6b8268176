"""What the solver is given: a model, its constants, and one threshold's excesses."""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats
from estimators.kernels.bernstein import Bernstein, allocate_bernstein
from estimators.kernels.jit import kernel
from estimators.kernels.lanes import WIDTH

# The models. The pareto base is the exponential (ξ = 0, σ = the Pareto index) on log X.
BASE = 0
TRANSFORMED = 1
EXTENDED_PARETO = 2
EXTENDED_SURVIVAL = 3
EXTENDED_QUANTILE = 4
EXTENDED_BERNSTEIN = 5

MAX_ROUNDS = 200

# Parameters are always (log σ, ξ, δ), with σ in units of the largest excess.
Point = tuple[float, float, float]


class Model(NamedTuple):
    kind: int
    pareto: bool
    rho: float = -1.0
    xi0: float = 0.0
    penalty: float = 0.0
    delta_low: float = 0.0
    delta_high: float = 0.0


class Workspace(NamedTuple):
    """One thread's buffers."""

    excesses: Floats
    inverse: Floats  # the last solution s of Q(s) = Y/σ, which starts the next
    weights: Floats
    rounds: Floats  # A_T's history: log σ, ξ and log-likelihood
    fingerprints: np.ndarray  # and a hash of each round's bin counts
    g: Bernstein


class Derivatives(NamedTuple):
    """A log-likelihood with its gradient and Hessian; l is log σ, x is ξ and d is δ."""

    value: float
    l: float  # noqa: E741
    x: float
    d: float
    ll: float
    lx: float
    xx: float
    ld: float
    xd: float
    dd: float


def allocate(largest_k: int, largest_m: int) -> Workspace:
    return Workspace(
        np.empty(largest_k + WIDTH),
        np.empty(largest_k + WIDTH),
        np.empty(largest_m),
        np.empty((MAX_ROUNDS + 1, 3)),
        np.empty(MAX_ROUNDS, np.uint64),
        allocate_bernstein(largest_m),
    )


@kernel
def load_excesses(descending: Floats, k: int, work: Workspace) -> float:
    """Put the top k excesses into the workspace, divided by the largest, and return that."""
    threshold = descending[k]
    scale = descending[0] - threshold
    over_scale = 1.0 / scale
    excesses = work.excesses
    for i in range(k):
        excesses[i] = (descending[i] - threshold) * over_scale
    for i in range(WIDTH):
        excesses[k + i] = excesses[k - 1]
    return scale
