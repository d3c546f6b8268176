"""The law of u over the bins ((j − 1)/m, j/m], from which a Bernstein estimate is made."""

import math
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.kernels.bernstein import set_weights
from estimators.kernels.elementary import log
from estimators.kernels.integrals import exp_and_h
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import (
    WIDTH,
    count_lanes,
    lane_numbers,
    least,
    load,
    minimum,
    splat,
    store,
    where,
)
from estimators.kernels.problem import ENTRIES, OBSERVED, Point, Ranked, Workspace, is_complete

_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_MOVES_BEFORE_BISECTING = 4


class Bins(NamedTuple):
    """Each array has an entry for the edge u = (j + 1)/m."""

    exponents: Floats  # −log u
    edges: Floats  # the excess that has this u
    densities: Floats  # and the base's density there
    ranks: Integers  # how many values reach it
    cumulative: Floats  # and their share
    weights: Floats  # scratch: the weights of G, or how many values an edge should have passed


def allocate_bins(largest_m: int) -> Bins:
    size = largest_m + WIDTH
    return Bins(
        exponents=np.empty(size),
        edges=np.empty(size),
        densities=np.empty(size),
        ranks=np.empty(size, np.int64),
        cumulative=np.empty(size),
        weights=np.empty(size),
    )


@kernel
def start_bins(bins: Bins, k: int, m: int) -> None:
    for j in range(0, m, WIDTH):
        store(bins.exponents, j, -log((lane_numbers() + (j + 1)) / m))
        store(bins.edges, j, splat(math.inf))
    for j in range(m):
        bins.ranks[j] = int((j + 1) * (k / m))


@inline
def _bisect(descending: Floats, k: int, excess: float) -> int:
    low, high = 0, k
    while low < high:
        middle = (low + high) >> 1
        if descending[np.uint64(middle)] - descending[k] >= excess:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def fill_bins(ranked: Ranked, bins: Bins, k: int, m: int, at: Point) -> tuple[np.uint64, float]:
    """Bin the top k values under the base `at`, looking first where each edge should have moved.

    Returns a hash of the counts, and how far in u the nearest value lies from an edge.
    """
    descending, threshold, xi = ranked.descending, ranked.descending[k], at[1]
    sigma = math.exp(at[0]) * (descending[0] - threshold)
    for j in range(0, m, WIDTH):
        grown, h = exp_and_h(xi, load(bins.exponents, j))
        edge, density = sigma * h, (lane_numbers() + (j + 1)) / (grown * (m * sigma))
        passed = (load(bins.edges, j) - edge) * density * k
        store(bins.weights, j, where(abs(passed) < k, passed, 0.0))
        store(bins.edges, j, edge)
        store(bins.densities, j, density)
    fingerprint, margin = np.uint64(0), splat(1.0)
    for j in range(np.uint64(m - 1)):
        edge = bins.edges[j]
        first = min(max(bins.ranks[j] + int(bins.weights[j]) - WIDTH // 2, 0), k)
        gaps = load(descending, first) - threshold - edge
        reached, moves = count_lanes(gaps >= 0.0), 0
        while reached == WIDTH or reached == 0 < first:
            moves += 1
            if moves < _MOVES_BEFORE_BISECTING:
                first = min(max(first + (WIDTH - 1 if reached else 1 - WIDTH), 0), k)
            else:
                first = max(_bisect(descending, k, edge) - 1, 0)
            gaps = load(descending, first) - threshold - edge
            reached = count_lanes(gaps >= 0.0)
            if moves == _MOVES_BEFORE_BISECTING:
                break
        bins.ranks[j] = rank = min(first + reached, k)
        margin = minimum(abs(gaps) * bins.densities[j], margin)
        fingerprint = (fingerprint + np.uint64(rank)) * _HASH_MULTIPLIER
    _cumulate(ranked, bins, k, m, at)
    return fingerprint, least(margin)


@inline
def _cumulate(ranked: Ranked, bins: Bins, k: int, m: int, at: Point) -> None:
    cumulative, shares = bins.cumulative, ranked.shares
    if shares.size == 0:
        for j in range(m - 1):
            cumulative[j] = bins.ranks[j] / k
    else:
        # The base spreads what the product-limit law leaves above a censored maximum.
        z, xi = math.exp(-at[0]), at[1]
        top_s = math.log1p(max(xi * z, -1.0)) / xi if abs(xi) > 1e-100 else z
        unplaced = shares[0] * math.exp(min(top_s, 700.0)) / m
        for j in range(m - 1):
            rank = bins.ranks[j]
            share = shares[rank] if rank else min(unplaced * (j + 1), shares[0])
            cumulative[j] = share / shares[k]
    cumulative[m - 1] = 1.0


@kernel
def set_mean_density(work: Workspace, bins: Bins, m: int, uses: float, fineness: float) -> None:
    """G(u)/u is a Bernstein polynomial of the same degree as g."""
    for j in range(m):
        bins.weights[j] = bins.cumulative[j] / (j + 1)
    set_weights(work.mean_g, bins.weights, m, uses, fineness)


@kernel
def set_transform(work: Workspace, bins: Bins, m: int, fineness: float) -> None:
    """Make G the Bernstein estimate from `bins.cumulative`, for the two evaluations of a round."""
    evaluations = 2.0
    cumulative, weights = bins.cumulative, bins.weights
    weights[0] = cumulative[0]
    for j in range(m - 1):
        weights[j + 1] = cumulative[j + 1] - cumulative[j]
    set_weights(work.g, weights, m, evaluations * work.ends[OBSERVED], fineness)
    if not is_complete(work):
        set_mean_density(
            work, bins, m, evaluations * (work.ends[ENTRIES] - work.ends[OBSERVED]), fineness
        )


@kernel
def set_cumulative(bins: Bins, weights: Floats) -> None:
    so_far = 0.0
    for j in range(weights.size):
        so_far += weights[j]
        bins.cumulative[j] = so_far
