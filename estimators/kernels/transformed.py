"""Algorithm A_T: bin u, fit the base under the Bernstein density of the bins, and repeat."""

import math

import numpy as np

from estimators.kernels import flags
from estimators.kernels.bernstein import set_weights
from estimators.kernels.elementary import exp_and_expm1
from estimators.kernels.jit import kernel
from estimators.kernels.lanes import WIDTH, load, maximum, minimum, store, where
from estimators.kernels.likelihood import base_exponent
from estimators.kernels.newton import maximise
from estimators.kernels.problem import MAX_ROUNDS, TRANSFORMED, Model, Point, Workspace

_SETTLED = 1e-6
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_EVALUATIONS_PER_ROUND = 3.0


@kernel
def bin_weights(
    pareto: bool, work: Workspace, k: int, m: int, log_sigma: float, xi: float
) -> np.uint64:
    """Put the shares of u in the bins ((j − 1)/m, j/m] into the workspace, and hash them."""
    over_sigma, weights, places = math.exp(-log_sigma), work.weights, work.inverse
    for start in range(0, k, WIDTH):
        z = load(work.excesses, start) * over_sigma
        # Only a θ₀ chosen by hand can leave values beyond its endpoint, where u = 0.
        s = where(xi * z > -1.0, base_exponent(pareto, xi, z).value, math.inf)
        # Counted down from u = 1, so that truncation closes each bin on its right.
        store(places, start, minimum(maximum(-m * exp_and_expm1(-s)[1], 0.0), m - 0.5))
    for j in range(m):
        weights[j] = 0.0
    for i in range(k):  # u ascends, so the last write to a bin is the count up to its end
        weights[np.uint64(m - 1 - int(places[i]))] = i + 1
    fingerprint, before = np.uint64(0), 0.0
    for j in range(m):
        so_far = max(weights[j], before)
        fingerprint = (fingerprint + np.uint64(int(so_far))) * _HASH_MULTIPLIER
        fingerprint ^= fingerprint >> np.uint64(29)
        weights[j] = (so_far - before) / k
        before = so_far
    return fingerprint


@kernel
def fit_transformed(
    pareto: bool, work: Workspace, k: int, m: int, start: Point
) -> tuple[int, Point, float, Point]:
    """Flags, the fit, its log-likelihood, and the parameters whose bins gave its weights."""
    model = Model(TRANSFORMED, pareto, -1.0, 0.0, 0.0, 1.0, 1.0)
    rounds, fingerprints = work.rounds, work.fingerprints
    rounds[0, 0], rounds[0, 1], rounds[0, 2] = start[0], start[1], -math.inf
    outcome, chosen = flags.ROUND_LIMIT, MAX_ROUNDS
    for r in range(MAX_ROUNDS):
        fingerprints[r] = bin_weights(pareto, work, k, m, rounds[r, 0], rounds[r, 1])
        repeated = 0
        while fingerprints[repeated] != fingerprints[r]:
            repeated += 1
        if repeated < r:
            outcome, chosen = 0, r
            for member in range(repeated + 1, r):
                if rounds[member, 2] > rounds[chosen, 2]:
                    chosen = member
            break
        set_weights(work.g, work.weights, m, _EVALUATIONS_PER_ROUND * k)
        found, point, value = maximise(model, work, k, (rounds[r, 0], rounds[r, 1], 1.0))
        if not found:
            return flags.NO_MAXIMUM, point, value, point
        rounds[r + 1, 0], rounds[r + 1, 1], rounds[r + 1, 2] = point[0], point[1], value
        if abs(value - rounds[r, 2]) < _SETTLED:
            outcome, chosen = 0, r + 1
            break

    binned_at = (rounds[chosen - 1, 0], rounds[chosen - 1, 1], 0.0)
    bin_weights(pareto, work, k, m, binned_at[0], binned_at[1])
    if work.weights[0] == 0:
        outcome |= flags.EMPTY_FIRST_BIN
    return outcome, (rounds[chosen, 0], rounds[chosen, 1], 0.0), rounds[chosen, 2], binned_at
