"""The answer by an estimator and a k that the user chose, with a parametric bootstrap."""

import dataclasses
import math
from functools import partial
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.eqd.threshold import MOST_VALUES, thinned
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.quantiles.curves import LARGEST, Curves, grid
from estimators.automatic.quantiles.distribution import Distribution
from estimators.errors import InputError
from estimators.estimate import estimate
from estimators.fitting import Fitter, Progress
from estimators.methods import Estimator
from estimators.path import STATUS_MEANINGS, TailPath
from estimators.working_sample import WorkingSample

_REPLICATES = 399
_FEWEST_REFITS = 40
# A fit to more values than this is simulated at this size, and its errors are scaled down.
_MOST_SIMULATED = 5000


def _levels(path: TailPath, s: Floats) -> Floats:
    # The margin keeps the first node above the threshold, whatever the rounding.
    levels = path.tail_quantile(np.exp(-s) * (1 - 1e-12))[0]
    # A NaN is the difference of two terms that both overflowed.
    return np.maximum.accumulate(np.fmin(levels, LARGEST))


def _tuned_on_fewer(
    descending: Floats, method: str, base: str, tuning: dict[str, Any], progress: Progress | None
) -> dict[str, Any]:
    """The search for the least variance fits at hundreds of k, which on millions takes minutes."""
    given = {name: value for name, value in tuning.items() if value is not None}
    stride, scaled = descending.size / MOST_VALUES, dict(tuning)
    if "k_star" in given:
        scaled["k_star"] = max(int(checks.whole("k_star", given["k_star"], 3) / stride), 3)
    chosen = estimate(thinned(descending), method, base, k=[1], progress=progress, **scaled).tuning
    if "k_star" in chosen:
        chosen["k_star"] = int(chosen["k_star"] * stride)
    return chosen | given


def override_fit(
    descending: Floats,
    seed: int,
    method: str,
    base: str,
    k: int,
    k_is_users: bool,
    tuning: dict[str, Any],
    progress: Progress | None,
) -> FittedTail:
    k = checks.whole("k", k, 1, descending.size - 1)
    if not k_is_users:
        k = min(k, WorkingSample.of(descending, base == "pareto").largest_k)
    if descending.size > MOST_VALUES and tuning.get("k_range") is None:
        tuning = _tuned_on_fewer(descending, method, base, tuning, progress)
        progress = None
    path = estimate(descending, method, base, k=[k], progress=progress, **tuning)
    statuses = [STATUS_MEANINGS[word] for word in path.status[0].split("+") if word != "ok"]
    if not path.fitted[0]:
        raise InputError(
            f"{path.label} has no fit at k = {k:,}: {statuses[0]}. Try another k or method."
        )
    s = grid(descending.size, k)
    distribution = Distribution(descending, s, _levels(path, s), float(path.xi[0]))
    whose = "and" if k_is_users else "; the automatic rule gave"
    return FittedTail(
        distribution,
        partial(_bootstrap, distribution, Estimator(method, base, **path.tuning), k, seed),
        k,
        (k, k),
        float(path.threshold[0]),
        method,
        base,
        path.tuning,
        f"{path.label} at k = {k:,}",
        f"You chose {path.label}{' ' * k_is_users}{whose} k = {k:,}.",
        "The intervals allow for a change in the tail beyond the data, but leave out the choice "
        "of k, method and tuning, and any bias of the model at this k.",
        tuple(f"In this fit, {meaning}." for meaning in statuses),
    )


def _bootstrap(
    fitted: Distribution, estimator: Estimator, k: int, seed: int, progress: Progress | None
) -> Curves:
    """Refit samples from the fitted law, and reflect each refit's error about the fit.

    Reflecting log dx/ds keeps the curves monotone. It also undoes the estimator's small-sample
    bias, which plain percentiles would double.
    """
    rng, s, whole_n = np.random.default_rng([seed, 1]), fitted.s, fitted.descending.size
    thinning = min(1.0, _MOST_SIMULATED / k)
    n, k = round(whole_n * thinning), round(k * thinning)
    if estimator.k_star is not None:
        k_star = min(max(round(estimator.k_star * thinning), 3), n - 1)
        estimator = dataclasses.replace(estimator, k_star=k_star)
    top = max(k, estimator.k_star or 0) + 1
    own_s = s - s[0] + math.log(n / k)

    levels, xi = [], []
    for done in range(1, _REPLICATES + 1):
        sums = np.cumsum(rng.standard_exponential(top))
        values = fitted.pieces.level(-np.log(sums / (sums[-1] + rng.gamma(n + 1 - top))))
        path = _refit(np.minimum(values, LARGEST), n, k, estimator)
        if path is not None:
            levels.append(_levels(path, own_s))
            xi.append(path.xi[0])
        if progress:
            progress(done / _REPLICATES)
    if len(levels) < _FEWEST_REFITS:
        raise InputError(
            f"{estimator.label} failed on nearly every sample simulated from its own fit, so it "
            "has no interval here. Try a larger k or another method."
        )

    x, error_scale = np.array(levels), math.sqrt(thinning)
    # Near an endpoint the rises vanish into rounding error.
    least = 1e-12 * (fitted.descending[0] - fitted.x[0])
    rises, refitted = np.diff(fitted.x), np.diff(x)
    with np.errstate(over="ignore"):
        reflected = rises * ((rises + least) / (refitted + least)) ** error_scale
    start = fitted.x[0] + error_scale * (fitted.x[0] - x[:, 0])
    curves = Curves.from_rises(
        s, start, reflected, fitted.xi + error_scale * (fitted.xi - np.array(xi))
    )
    return curves.with_drift(whole_n, rng)


def _refit(top: Floats, n: int, k: int, estimator: Estimator) -> TailPath | None:
    """The fit to a sample of n, of which only the top matters."""
    if estimator.pareto and top[-1] <= 0:
        return None
    working = np.log(top / top[0]) if estimator.pareto else top
    sample = WorkingSample(np.pad(top, (0, n - top.size), mode="edge"), working, estimator.pareto)
    path = TailPath(Fitter(sample, np.array([k])).fit(estimator))
    return path if path.fitted[0] else None
