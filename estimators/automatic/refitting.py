"""The bootstrap behind the intervals of an estimator that the user chose."""

import contextlib
import dataclasses
import math

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.plain_fits import held_to_limit
from estimators.automatic.quantiles.body import Body
from estimators.automatic.quantiles.curves import LARGEST, Curves
from estimators.automatic.quantiles.distribution import Distribution
from estimators.errors import InputError
from estimators.estimate import fit_at
from estimators.fitting import Progress
from estimators.methods import Estimator
from estimators.path import TailPath
from estimators.sample import FEWEST_VALUES, Sample

_REPLICATES = 399
_FEWEST_REFITS = 40
# A fit to more values than this is simulated at this size, and its errors are scaled down.
_MOST_SIMULATED = 5000
# One estimator has no bends to allow for, so its drift starts a little before the data end.
_DRIFT_FROM_RANK = 3


def levels_of(path: TailPath, s: Floats) -> Floats:
    """Of a path with one k."""
    # The margin keeps the first node above the threshold, whatever the rounding.
    levels = path.tail_quantile(np.exp(-s) * (1 - 1e-12))[0]
    # A NaN is the difference of two terms that both overflowed.
    return np.maximum.accumulate(np.fmin(levels, LARGEST))


def bootstrap(
    fitted: Distribution,
    limited: Distribution,
    estimator: Estimator,
    k: int,
    seed: int,
    progress: Progress | None,
) -> Curves:
    """Refit new samples, and reflect each refit's error about the fit.

    Reflecting log dx/ds keeps the curves monotone. It also undoes the estimator's small-sample
    bias, which plain percentiles would double.
    """
    rng, s, sample = np.random.default_rng([seed, 1]), fitted.s, fitted.sample
    thinning = min(1.0, _MOST_SIMULATED / k)
    n, k = round(sample.n * thinning), round(k * thinning)
    if estimator.k_star is not None:
        k_star = min(max(round(estimator.k_star * thinning), 3), n - 1)
        estimator = dataclasses.replace(estimator, k_star=k_star)
    top = min(max(k + 1, (estimator.k_star or 0) + 1, FEWEST_VALUES), n)

    starts, rises, xi = [], [], []
    for done in range(1, _REPLICATES + 1):
        if sample.is_complete:
            again = _simulated(fitted, n, top, whole=estimator.shrink, rng=rng)
        else:  # how values come to be censored is not modelled, so the rows are drawn again
            again = sample.take(rng.integers(sample.n, size=n))
        with contextlib.suppress(InputError):  # the base cannot reach k
            path = fit_at(again, estimator, k)
            if path.fitted[0]:
                x = levels_of(path, s - s[0] - math.log(again.share_above[k]))
                starts.append(x[0] if sample.is_complete else Body.of(again).level(np.exp(-s[0])))
                rises.append(np.diff(x))
                xi.append(path.xi[0])
        if progress:
            progress(done / _REPLICATES)
    if len(xi) < _FEWEST_REFITS:
        raise InputError(
            f"{estimator.label} failed on nearly every sample simulated from its own fit, so it "
            "has no interval here. Try a larger k or another method."
        )

    error_scale = math.sqrt(thinning / fitted.independent_share)
    # Near an endpoint the rises vanish into rounding error.
    own, least = np.diff(fitted.x), 1e-12 * (sample.descending[0] - fitted.x[0])
    with np.errstate(over="ignore"):
        reflected = own * ((own + least) / (np.array(rises) + least)) ** error_scale
    start = fitted.x[0] + error_scale * (fitted.x[0] - np.array(starts))
    curves = Curves.from_rises(
        s, start, reflected, fitted.xi + error_scale * (fitted.xi - np.array(xi))
    )
    data_end = -math.log(fitted.body.above[min(_DRIFT_FROM_RANK, fitted.body.above.size - 1)])
    return held_to_limit(curves.with_drift(data_end, rng), limited)


def _simulated(
    fitted: Distribution, n: int, top: int, *, whole: bool, rng: np.random.Generator
) -> Sample:
    """The `top` largest of n values from the fitted law; if `whole`, padded to n."""
    sums = np.cumsum(rng.standard_exponential(top))
    values = fitted.pieces.level(-np.log(sums / (sums[-1] + rng.gamma(n + 1 - top))))
    return Sample(np.pad(np.minimum(values, LARGEST), (0, n - top if whole else 0), mode="edge"))
