"""What a year cedes or retains where several sums decide it, by quasi-Monte Carlo.

Each layer's terms for the year would add a dimension to the transform, so years are simulated
instead. Their largest claims come one by one, as the first arrivals of a Poisson process. The sums
of all smaller ones are jointly normal, so the time does not depend on their number. Some years
get a very large claim on purpose, and a weight that makes up for it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.totals.claims import Claims
from estimators.totals.compound import TotalLaws

_LARGEST = 24  # claims of each year that are simulated one by one
_RAREST, _ON_PURPOSE = 1e-10, 0.3  # the yearly number of the largest claim; the share of such years
# Claims are looked up by the logarithm of the yearly number of larger ones, on this grid.
_STEP = 0.01
_NUMBERS = _RAREST * np.exp(_STEP * (np.arange(3000) + 0.5))
_SCORES = np.linspace(-6, 6, 97)


class _Years(NamedTuple):
    """The random numbers of each year, which all laws share."""

    arrivals: Floats
    """The first points of a Poisson process of rate 1."""
    weights: Floats
    normals: Floats
    """One for the year's rate, and then one for each sum."""


@lru_cache(maxsize=3)
def _years(count: int, sums: int) -> _Years:
    sobol = scipy.stats.qmc.Sobol(1 + _LARGEST + sums, seed=0)
    u = np.clip(sobol.random(count), 1e-12, 1 - 1e-12)
    usual = -np.log1p(-np.maximum(u[:, 0] - _ON_PURPOSE, 0) / (1 - _ON_PURPOSE))
    first = np.where(u[:, 0] < _ON_PURPOSE, _RAREST ** (1 - u[:, 0] / _ON_PURPOSE), usual)
    first = np.maximum(first, _RAREST)
    density = (first < 1) / (first * -math.log(_RAREST))
    weights = 1 / (1 - _ON_PURPOSE + _ON_PURPOSE * density * np.exp(first))
    # The first dimensions are the most even, and go to what matters most.
    gaps, normals = u[:, [1, 2, *range(4 + sums, u.shape[1])]], u[:, 3 : 4 + sums]
    arrivals = np.cumsum(np.column_stack([first, -np.log(gaps)]), axis=1)
    return _Years(arrivals, weights / weights.sum(), scipy.special.ndtri(normals))


def _gammas(shape: float, normals: Floats) -> Floats:
    """Return gamma variates with these normal scores."""
    return np.interp(
        normals, _SCORES, scipy.special.gammaincinv(shape, scipy.special.ndtr(_SCORES))
    )


def _sums(amounts: Floats, numbers: Floats, contagion: float, years: _Years) -> Floats:
    """Return each year's sums under one law. `amounts` has a row for each claim, largest first."""
    arrivals, fixed = years.arrivals, round(-1 / contagion) if contagion < 0 else math.inf
    activity = np.ones(len(arrivals))
    if contagion > 0:
        activity = np.maximum(contagion * _gammas(1 / contagion, years.normals[:, 0]), 1e-12)
    elif fixed < _LARGEST:  # arrivals over a later one are ordered uniforms
        activity = arrivals[:, int(fixed)] / fixed
    elif fixed < math.inf:
        activity = (arrivals[:, -1] + _gammas(fixed + 1 - _LARGEST, years.normals[:, 0])) / fixed
    steps = np.log(arrivals / (_RAREST * activity[:, None])) / _STEP
    nodes = np.clip(steps, 0, _NUMBERS.size - 1).astype(np.int32)

    ends, amounts = np.cumsum(numbers), np.vstack([amounts, 0 * amounts[:1]])
    place, numbers = np.searchsorted(ends, _NUMBERS), np.append(numbers, 0.0)
    chosen = scipy.sparse.csr_array(
        (np.ones(nodes.size), nodes.ravel(), np.arange(0, nodes.size + 1, _LARGEST)),
        (len(nodes), _NUMBERS.size),
    )
    largest = chosen @ amounts[place]
    if (last := nodes[:, -1]).min() >= np.searchsorted(_NUMBERS, ends[-1]) or fixed <= _LARGEST:
        return np.asarray(largest)

    def smaller(powers: Floats) -> Floats:
        """Return the mean sum of these amounts over the claims after each year's last."""
        after = np.cumsum((numbers[:, None] * powers)[::-1], axis=0)[::-1]
        left = np.append(ends, 0.0)[place] - _NUMBERS
        sums = np.vstack([after[1:], after[-1:]])[place] + left[:, None] * powers[place]
        return np.asarray(sums[last] * activity[:, None])

    if fixed < math.inf:
        activity = (fixed - _LARGEST) / np.maximum(fixed - _NUMBERS[last], 1e-3)
    mean, others = smaller(amounts), fixed - _LARGEST
    deviation = np.sqrt(np.maximum(smaller(amounts**2) - mean**2 / others, 0))
    typical = np.append(np.clip(ends - _LARGEST / 2, 0, numbers[:-1]), 0.0)
    means = typical @ amounts
    covariance = (amounts.T * typical) @ amounts - np.outer(means, means) / (fixed - _LARGEST / 2)
    scales = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    values, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    roots = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    return np.asarray(largest + mean + deviation * (years.normals[:, 1:] @ roots.T))


def simulated_laws(
    claims: Claims, amounts: Floats, total: Callable[[Floats], Floats], count: int
) -> TotalLaws:
    """Return the law of a function of several yearly sums, from so many years under each law.

    `amounts` has an axis each for laws, claims and sums. `total` takes a row of sums for each year.
    """
    years = _years(count, amounts.shape[2])
    levels, weights = np.empty((2, len(amounts), count))
    beyond = np.empty(len(amounts))
    orders = np.argsort(-(claims.amounts + claims.expenses), axis=1, kind="stable")
    for law, order in enumerate(orders):
        own, numbers = amounts[law, order], claims.numbers[law, order]
        found = total(_sums(np.minimum(own, 1e100), numbers, claims.contagion[law], years))
        rising = np.argsort(found)
        levels[law], weights[law] = np.maximum(found[rising], 0), years.weights[rising]
        # The claim that is too rare to be simulated may still make the mean infinite.
        beyond[law] = total(own[:1])[0] * min(numbers[0], _RAREST) if numbers[0] else 0.0
    reaching = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    limited = np.cumsum(np.diff(levels, prepend=0) * reaching, axis=1)
    return TotalLaws(
        levels=levels,
        survival=np.pad(reaching[:, 1:], ((0, 0), (0, 1))),
        nodes=levels,
        limited_means=limited,
        mean=limited[:, -1] + beyond,
    )
