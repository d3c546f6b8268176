"""Maximum likelihood for the base alone: Hill, and GPD-ML through its profile."""

import math

from estimators.kernels import flags
from estimators.kernels.jit import inline, pasted
from estimators.kernels.lanes import WIDTH, load, splat, total
from estimators.kernels.newton import maximise
from estimators.kernels.problem import BASE, ENTRIES, Model, Point, Workspace, largest_excess
from estimators.kernels.profile import gpd_profile, profile_curvature, profile_scale

# Few excesses can give the profile a second hill, so it is searched from end to end.
_SCAN_UP_TO_K = 30


@pasted
def _climb(work: Workspace, k: int, start: float) -> tuple[float, float]:
    """The profile's maximum above `start` and its height, which is −∞ if there is none."""
    model = Model(BASE, False, -1.0, 0.0, 0.0, 0.0, 0.0)
    ascent = maximise(model, work, k, (start, 0.0, 0.0), 0.0)
    return ascent.point[0], (ascent.value if ascent.found else -math.inf)


@inline
def _fit_hill(work: Workspace, k: int) -> tuple[int, Point, float, float]:
    sums = splat(0.0)
    for i in range(0, work.ends[ENTRIES], WIDTH):
        sums += load(work.counts, i) * load(work.excesses, i)
    mean = total(sums) / k
    # It is 0 where every value equals its own reporting threshold.
    outcome = 0 if mean > 1e-12 / k else flags.NO_MAXIMUM
    return outcome, (math.log(mean), 0.0, 0.0), -k * (math.log(mean) + 1.0), mean * mean / k


@pasted
def fit_base(pareto: bool, work: Workspace, k: int) -> tuple[int, Point, float, float]:
    """Flags, the highest maximum with ξ > −1, its log-likelihood, and the variance of ξ̂.

    k counts the values that are not censored.
    """
    if pareto:
        return _fit_hill(work, k)

    # The GPD through the largest excess and the √k-th largest.
    middle = min(max(work.excesses[int(math.sqrt(k))], 1e-30), 0.99)
    start = 2.0 * math.log(1.0 / middle - 1.0)
    if largest_excess(work) > work.excesses[0]:  # a censored maximum is no sign of an endpoint
        start = max(start, 0.0)
    best, height = _climb(work, k, start)
    if k <= _SCAN_UP_TO_K or height == -math.inf:
        t, rising = -6.0 - math.log(k), False
        while t < 14.0:
            spacing = 0.5 if t < 2 else 1.0
            t += spacing
            was_rising, rising = rising, gpd_profile(work, k, t).l > 0
            if was_rising and not rising and not (height > -math.inf and abs(best - t) < 1.0):
                other, other_height = _climb(work, k, t)
                if other_height > height + 1e-9:
                    best, height = other, other_height
    tau = math.expm1(best)
    means = profile_scale(work, k, tau)
    xi = tau * means.sigma
    # The variance along the profile, and that across it.
    variance = (
        (means.sigma + tau * means.slope) ** 2 / profile_curvature(means, tau) + xi * xi
    ) / k
    outcome = 0 if height > -math.inf and xi > -1.0 else flags.NO_MAXIMUM
    return outcome, (math.log(means.sigma), xi, 0.0), height, variance
