"""EQD, the threshold choice of Murphy, Tawn and Varty (doi:10.1080/00401706.2024.2421744)."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic.eqd.kernels.discrepancy import GAP, QUANTILES, SIGMA, XI, fit_resamples
from estimators.automatic.quantiles.piecewise import growth
from estimators.errors import InputError
from estimators.kernels.lanes import WIDTH
from estimators.kernels.problem import allocate

CANDIDATE_SHARES = np.arange(20) / 20
RESAMPLES = 100
FEWEST_EXCESSES = 10
# Beyond this the threshold is chosen on evenly spaced order statistics, to bound the time.
MOST_VALUES = 20_000

_Ordered = TypeVar("_Ordered", Floats, Integers)
_EXPONENTS = np.pad(-np.log1p(-np.arange(1, QUANTILES + 1) / (QUANTILES + 1)), (0, WIDTH))


@dataclass(frozen=True)
class GpdFit:
    """The GPD fitted to the k values above a threshold, in a sample of n."""

    n: int
    k: int
    threshold: float
    sigma: float
    xi: float

    def level(self, s: Floats) -> Floats:
        """The x with P(X > x) = exp(−s)."""
        return self.threshold + self.sigma * growth(self.xi, s - np.log(self.n / self.k))


def _fit_rows(excesses: Floats, picks: Integers) -> Floats:
    k, out = excesses.size, np.empty((len(picks), 3))
    buffers = np.empty(k + 1, np.int64), np.empty(k + 1), allocate(max(k, QUANTILES), 1)
    fit_resamples(excesses, picks, _EXPONENTS, *buffers, out)
    return out


def fit_gpd(excesses: Floats) -> tuple[float, float]:
    """(σ, ξ) by maximum likelihood over ξ ≥ −1, from positive, descending excesses."""
    row = _fit_rows(excesses, np.arange(excesses.size)[None])[0]
    return float(row[SIGMA]), float(row[XI])


def discrepancy(excesses: Floats, rng: np.random.Generator) -> float:
    """The mean gap between fitted and empirical quantiles, averaged over resamples."""
    picks = rng.integers(excesses.size, size=(RESAMPLES, excesses.size))
    return float(_fit_rows(excesses, picks)[:, GAP].mean())


def thinned(descending: _Ordered) -> _Ordered:
    """At most MOST_VALUES evenly spaced order statistics."""
    if descending.size <= MOST_VALUES:
        return descending
    stride = descending.size / MOST_VALUES
    return descending[((np.arange(MOST_VALUES) + 0.5) * stride).astype(np.int64)]


def choose_threshold(
    descending: Floats, rng: np.random.Generator, shares: Floats = CANDIDATE_SHARES
) -> float | None:
    """The sample quantile with the least discrepancy, or None if none has enough excesses."""
    values = thinned(descending)
    best, least = None, np.inf
    for threshold in np.unique(np.quantile(values, shares)).tolist():
        excesses = values[values > threshold] - threshold
        if excesses.size >= FEWEST_EXCESSES and excesses[0] > excesses[-1]:
            gap = discrepancy(excesses, rng)
            if gap < least:
                best, least = threshold, gap
    return best


def fit_above(descending: Floats, threshold: float) -> GpdFit:
    excesses = descending[descending > threshold] - threshold
    return GpdFit(descending.size, excesses.size, threshold, *fit_gpd(excesses))


def fit_eqd(
    descending: Floats, rng: np.random.Generator, shares: Floats = CANDIDATE_SHARES
) -> GpdFit:
    threshold = choose_threshold(descending, rng, shares)
    if threshold is None:
        raise InputError(
            f"EQD needs {FEWEST_EXCESSES} or more values, not all equal, above one of the sample "
            "quantiles 0%, 5%, … 95%. Use more data, or the automatic method."
        )
    return fit_above(descending, threshold)
