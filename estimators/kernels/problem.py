"""What the solver is given: a model, its constants, and one threshold's excesses."""

from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.kernels.bernstein import Bernstein, allocate_bernstein
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import WIDTH, lane_numbers, load, splat, store, where

# The models. The pareto base is the exponential (ξ = 0, σ = the Pareto index) on log X.
BASE = 0
TRANSFORMED = 1
EXTENDED_PARETO = 2
EXTENDED_SURVIVAL = 3
EXTENDED_QUANTILE = 4
EXTENDED_BERNSTEIN = 5

# The parts of a log-likelihood: log densities, then log survival probabilities, which are added
# at censored values and subtracted at reporting thresholds.
OBSERVED, CENSORED, ENTRIES = range(3)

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


class Ranked(NamedTuple):
    """A sample on the working scale, from the top down. A complete one has no `shares`."""

    descending: Floats  # followed by WIDTH values of padding
    shares: Floats  # the product-limit P(X > descending[k])
    observed: Floats  # the values that are not censored
    observed_in_top: Integers  # how many of them are among the top k
    censored: Floats  # rows of a distinct level, and how many values are censored there
    entries: Floats  # rows of a distinct reporting threshold, and minus how many values have it


class Workspace(NamedTuple):
    """The terms of one log-likelihood. Each part descends, and is padded to whole lanes.

    Every call copies the headers of all these arrays, so each further one slows the small fits.
    """

    excesses: Floats
    counts: Floats  # how often each term counts: 0 in the padding
    ends: Integers  # of the three parts
    # The last solution s of Q(s) = Y/σ, which starts the next. To the other models it is scratch.
    inverse: Floats
    g: Bernstein
    mean_g: Bernstein  # G(u)/u, which is to the survival function what g is to the density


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


def allocate(most_terms: int, largest_m: int) -> Workspace:
    size = most_terms + 3 * WIDTH
    return Workspace(
        excesses=np.empty(size),
        counts=np.empty(size),
        ends=np.zeros(3, np.int64),
        inverse=np.empty(size),
        g=allocate_bernstein(largest_m),
        mean_g=allocate_bernstein(largest_m),
    )


@inline
def is_complete(work: Workspace) -> bool:
    return work.ends[ENTRIES] == work.ends[OBSERVED]


@inline
def largest_excess(work: Workspace) -> float:
    """Of all the terms. No reporting threshold lies above its own value."""
    if work.ends[CENSORED] == work.ends[OBSERVED]:
        return work.excesses[0]
    return max(work.excesses[0], work.excesses[work.ends[OBSERVED]])


@inline
def close_part(work: Workspace, part: int, end: int) -> int:
    """Pad a part whose terms stop at `end`, and return where the next one starts."""
    while end % WIDTH:
        work.excesses[end], work.counts[end] = work.excesses[end - 1], 0.0
        end += 1
    for later in range(part, ENTRIES + 1):
        work.ends[later] = end
    return end


@inline
def _load_observed(values: Floats, k: int, threshold: float, scale: float, work: Workspace) -> int:
    excesses, counts, over_scale = work.excesses, work.counts, 1.0 / scale
    whole = k - k % WIDTH
    for i in range(0, whole, WIDTH):
        store(excesses, i, (load(values, i) - threshold) * over_scale)
        store(counts, i, splat(1.0))
    end = whole + WIDTH if whole < k else k
    if whole < k:
        # Nothing is read beyond the k values, since they need not be padded.
        last = splat(values[whole])
        for j in range(1, WIDTH):
            last = where(lane_numbers() >= j, values[min(whole + j, k - 1)], last)
        store(excesses, whole, (last - threshold) * over_scale)
        store(counts, whole, where(lane_numbers() < k - whole, 1.0, 0.0))
    work.ends[OBSERVED] = work.ends[CENSORED] = work.ends[ENTRIES] = end
    return end


@kernel
def load_excesses(descending: Floats, k: int, work: Workspace) -> float:
    """Load the top k excesses of a complete sample, divided by the largest, and return that."""
    scale = descending[0] - descending[k]
    _load_observed(descending, k, descending[k], scale, work)
    return scale


@inline
def observed_count(ranked: Ranked, k: int) -> int:
    return ranked.observed_in_top[k] if ranked.shares.size else k


@inline
def load_terms(ranked: Ranked, k: int, work: Workspace) -> None:
    """Load all that bears on the top k values, in units of the largest excess."""
    threshold = ranked.descending[k]
    scale = ranked.descending[0] - threshold
    end = _load_observed(ranked.observed, observed_count(ranked, k), threshold, scale, work)
    if ranked.shares.size == 0:
        return
    over_scale = 1.0 / scale
    for part in range(CENSORED, ENTRIES + 1):
        levels = ranked.censored if part == CENSORED else ranked.entries
        for i in range(levels.shape[0]):
            if levels[i, 0] <= threshold:
                break
            work.excesses[end] = (levels[i, 0] - threshold) * over_scale
            work.counts[end] = levels[i, 1]
            end += 1
        end = close_part(work, part, end)
