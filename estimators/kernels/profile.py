"""The GPD's profile likelihood in τ = ξ/σ. Given τ, the best σ is a mean of log(1 + τy)/τ."""

import math
from typing import NamedTuple

from estimators.kernels.integrals import inverse_h
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import WIDTH, load, splat, total
from estimators.kernels.problem import ENTRIES, OBSERVED, Derivatives, Workspace


class Means(NamedTuple):
    """The best σ and its two derivatives in τ; then the part of each from observed values."""

    sigma: float
    slope: float
    curvature: float
    observed: float
    observed_slope: float
    observed_curvature: float


@inline
def _means(work: Workspace, first: int, end: int, k: int, tau: float) -> tuple[float, float, float]:
    value = slope = curvature = splat(0.0)
    for start in range(first, end, WIDTH):
        s, by_tau, by_tau_twice, _ = inverse_h(tau, load(work.excesses, start))
        counts = load(work.counts, start)
        value += counts * s
        slope += counts * by_tau
        curvature += counts * by_tau_twice
    return total(value) / k, total(slope) / k, total(curvature) / k


@kernel
def profile_scale(work: Workspace, k: int, tau: float) -> Means:
    middle, end = work.ends[OBSERVED], work.ends[ENTRIES]
    own = _means(work, 0, middle, k, tau)
    rest = _means(work, middle, end, k, tau) if end > middle else (0.0, 0.0, 0.0)
    return Means(own[0] + rest[0], own[1] + rest[1], own[2] + rest[2], own[0], own[1], own[2])


@inline
def profile_curvature(means: Means, tau: float) -> float:
    """Minus the profile's second derivative in τ, for each observed value."""
    relative = means.slope / means.sigma
    return (
        means.curvature / means.sigma
        - relative * relative
        + 2.0 * means.observed_slope
        + tau * means.observed_curvature
    )


@inline
def gpd_profile(work: Workspace, k: int, t: float) -> Derivatives:
    """The profile log-likelihood in t = log(1 + τ), which may be any real number."""
    grown = math.exp(t)
    tau = grown - 1.0
    means = profile_scale(work, k, tau)
    first = -k * grown * (means.slope / means.sigma + means.observed + tau * means.observed_slope)
    second = first - k * grown * grown * profile_curvature(means, tau)
    value = -k * (math.log(means.sigma) + tau * means.observed + 1.0)
    return Derivatives(value, first, 0.0, 0.0, second, 0.0, 0.0, 0.0, 0.0, 0.0)
