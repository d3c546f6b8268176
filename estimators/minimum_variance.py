"""The minimum variance principle: the tuning under which ξ̂ varies least over k."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from estimators import checks
from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from estimators.fitting import PathFitter, Progress
from estimators.methods import SMALLEST_K_STAR, Estimator
from estimators.working_sample import WorkingSample

GRIDS: dict[str, tuple[float, ...]] = {
    "a": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    "rho": (-0.25, -0.5, -0.75, -1.0, -1.25, -1.5, -2.0, -3.0),
    "xi0": (-0.4, -0.2, 0.0, 0.25, 0.5, 0.75, 1.0),
    "m": (10, 25, 50, 100, 150),
}
K_STAR_SHARES = (0.25, 0.5, 0.75, 0.95)
SMALLEST_K = 10
# A candidate is compared only if it fits at this share of the k that the most reliable one fits.
_RELIABILITY = 0.9
# Where many k are compared, candidates are first fitted at the smallest, where ξ̂ is most ragged,
# and at every few of the rest. Those that look this many times worse than the best go no further.
# Ēp needs more room, since it can jump between hills from one k to the next.
_SCREEN_FROM = 100
_RAGGED = 30
_STRIDE = 4
_HOPELESS = {"transformed": 1.15, "extended": 1.15, "extended-bernstein": 1.3}


class Search(NamedTuple):
    chosen: Estimator
    compared: bool
    """False if too few fits succeeded to compare any variances."""


def checked_range(sample: WorkingSample, k_range: Any) -> tuple[int, int]:
    """Return the k over which candidates are compared.

    By default they stop where the threshold reaches the least value: further k add only ties.
    """
    if k_range is None:
        high = max(1, int(np.count_nonzero(sample.working > sample.working[-1])))
        return min(SMALLEST_K, (high + 1) // 2), high
    if not isinstance(k_range, Sequence) or len(k_range) != 2:
        raise InputError(f"k_range must be a pair (lowest k, highest k); got {k_range!r}.")
    low = checks.whole("The start of k_range", k_range[0], 1, sample.largest_k - 1)
    high = checks.whole("The end of k_range", k_range[1], low + 1, sample.n - 1)
    return low, min(high, sample.largest_k)


def compared_k(k_range: tuple[int, int]) -> Integers:
    """Every k in the range, or fewer, evenly spaced, as the range and each fit's cost grow."""
    low, high = k_range
    count = min(high - low + 1, max(24, min(200, 100_000 // high)))
    return np.unique(np.rint(np.linspace(low, high, count)).astype(np.int64))


def k_star_grid(high: int) -> list[int]:
    return sorted({max(SMALLEST_K_STAR, min(high, round(s * (high + 1)))) for s in K_STAR_SHARES})


def _grids(k_range: tuple[int, int]) -> dict[str, Sequence[Any]]:
    return {**GRIDS, "k_star": k_star_grid(k_range[1])}


def at_grid_end(
    chosen: Estimator, names: Sequence[str], k_range: tuple[int, int]
) -> dict[str, float]:
    """Return those of the named values that are the first or last of their grid."""
    grids, tuning = _grids(k_range), chosen.tuning
    return {
        name: tuning[name] for name in names if tuning[name] in (grids[name][0], grids[name][-1])
    }


def candidates(estimator: Estimator, k_range: tuple[int, int]) -> list[Estimator]:
    """Return the estimator with its undecided values filled from the grids, in every way."""
    grids, names = _grids(k_range), estimator.undecided
    return [
        dataclasses.replace(estimator, **dict(zip(names, values, strict=True)))
        for values in itertools.product(*(grids[name] for name in names))
    ]


def least_variance(xi: Floats) -> tuple[int, Floats]:
    """Return the best row of candidates × k, and each row's variance on the k that all fit."""
    fitted = np.isfinite(xi)
    counts = fitted.sum(axis=1)
    rivals = counts >= _RELIABILITY * counts.max()
    shared = fitted[rivals].all(axis=0)
    variances = np.full(len(xi), np.nan)
    if shared.sum() < 2:
        return int(counts.argmax()), variances
    variances[rivals] = xi[np.ix_(rivals, shared)].var(axis=1)
    # The first of equals, so that rounding, and hence the data's units, cannot decide.
    return int(np.argmax(variances <= np.nanmin(variances) * (1 + 1e-7))), variances


def search(
    fitter: PathFitter,
    estimator: Estimator,
    k_range: tuple[int, int],
    progress: Progress | None = None,
) -> Search:
    """Find the best candidate. A fitter that has all of `compared_k(k_range)` keeps its fits."""
    options, k = candidates(estimator, k_range), compared_k(k_range)
    if not np.isin(k, fitter.k).all():
        fitter = PathFitter(fitter.sample, k, fitter.threads)
    rows = np.searchsorted(fitter.k, k)

    def xi_of(which: Booleans, at: Booleans, progress: Progress | None = None) -> Floats:
        some, filled = list(itertools.compress(options, which)), rows[at]
        stages = (within(progress, i / len(some), 1 / len(some)) for i in range(len(some)))
        pairs = zip(some, stages, strict=True)
        return np.array([fitter.fit(one, stage, filled).xi[filled] for one, stage in pairs])

    everyone, everywhere = np.ones(len(options), bool), np.ones(k.size, bool)
    places = np.arange(k.size)
    seen = (places <= _RAGGED) | (places[::-1] % _STRIDE == 0) | (k.size < _SCREEN_FROM)
    xi = np.zeros((len(options), k.size))
    xi[:, seen] = xi_of(everyone, seen, progress)
    unfinished = everyone & ~seen.all()
    if unfinished.any():
        # Failures decide which k count, and they come in runs, so their neighbours are fitted too.
        failures = np.isnan(xi[np.isfinite(xi[:, seen]).any(axis=1)]).any(axis=0)
        near = np.convolve(failures, np.ones(3 * _STRIDE + 1), "same") > 0
        if (added := near & ~seen).any():
            xi[:, added] = xi_of(everyone, added)
            seen |= added
        for row in xi:
            row[~seen] = np.interp(k[~seen], k[seen], row[seen])
    while True:
        best, variances = least_variance(xi)
        hopeful = unfinished & (variances <= _HOPELESS[estimator.method] * variances[best])
        if not hopeful.any():
            return Search(options[best], compared=not np.isnan(variances[best]))
        xi[hopeful] = xi_of(hopeful, everywhere)
        unfinished &= ~hopeful


def within(progress: Progress | None, start: float, length: float) -> Progress | None:
    """Return a function that reports the progress of one stage as that of the whole."""
    return progress and (lambda share: progress(start + length * share))
