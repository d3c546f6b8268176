"""Maximum likelihood for the base alone: Hill, and GPD-ML through its profile."""

import math

from estimators.kernels.jit import inline, kernel
from estimators.kernels.likelihood import gpd_profile, profile_scale
from estimators.kernels.newton import maximise
from estimators.kernels.problem import BASE, Model, Point, Workspace

# Few excesses can give the profile a second hill, so it is searched from end to end.
_SCAN_UP_TO_K = 30


@inline
def _climb(work: Workspace, k: int, start: float) -> tuple[float, float]:
    """The profile's maximum above `start` and its height, which is −∞ if there is none."""
    model = Model(BASE, False, -1.0, 0.0, 0.0, 0.0, 0.0)
    found, point, value = maximise(model, work, k, (start, 0.0, 0.0))
    return point[0], (value if found else -math.inf)


@kernel
def fit_base(pareto: bool, work: Workspace, k: int) -> tuple[bool, Point, float]:
    """Whether there is a maximum with ξ > −1, the highest such, and its log-likelihood."""
    excesses = work.excesses
    if pareto:
        mean = 0.0
        for i in range(k):
            mean += excesses[i] / k
        return True, (math.log(mean), 0.0, 0.0), -k * (math.log(mean) + 1.0)

    # The GPD through the largest excess and the √k-th largest.
    middle = min(max(excesses[int(math.sqrt(k))], 1e-30), 0.99)
    best, height = _climb(work, k, 2.0 * math.log(1.0 / middle - 1.0))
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
    sigma = profile_scale(work, k, tau)[0]
    return height > -math.inf and tau * sigma > -1.0, (math.log(sigma), tau * sigma, 0.0), height
