"""The numbers behind the exploratory plots, and the extremal index."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats, Integers
from estimators.cautions.clustering import intervals_estimate
from estimators.errors import InputError

_NORMAL_975 = 1.959963984540054


@dataclass(frozen=True)
class MeanExcess:
    """Mean of the `count` excesses over each threshold, with a pointwise 95% normal band."""

    threshold: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    count: Integers


@dataclass(frozen=True)
class QuantilePlot:
    """Ascending standard exponential quantiles, against the data or their logarithms."""

    theoretical: Floats
    empirical: Floats


def mean_excess(values: ArrayLike, min_count: int = 3) -> MeanExcess:
    """At each distinct value, ascending, that at least `min_count` values exceed."""
    descending = np.sort(np.asarray(values, dtype=float))[::-1]
    count = np.flatnonzero(np.diff(descending) < 0)[::-1] + 1
    count = count[count >= max(min_count, 2)]
    # Measured from the maximum in units of the range, so squares neither cancel nor overflow.
    scale = np.ptp(descending) if len(count) else 1.0
    depth = (descending[:1] - descending) / scale
    mean_depth = np.cumsum(depth)[count - 1] / count
    variance = (np.cumsum(depth**2)[count - 1] - count * mean_depth**2) / (count - 1)
    mean = scale * (depth[count] - mean_depth)
    margin = _NORMAL_975 * scale * np.sqrt(np.maximum(variance, 0) / count)
    return MeanExcess(descending[count], mean, mean - margin, mean + margin, count)


def exponential_qq(values: ArrayLike) -> QuantilePlot:
    """Straight at the top for ξ = 0, convex for ξ > 0, concave for ξ < 0."""
    ascending = np.sort(np.asarray(values, dtype=float))
    n = len(ascending)
    return QuantilePlot(np.log((n + 1) / np.arange(n, 0, -1)), ascending)


def pareto_qq(values: ArrayLike) -> QuantilePlot:
    """Logarithms of the positive values: straight at the top, with slope ξ, for a Pareto tail."""
    plot = exponential_qq(values)
    positive = plot.empirical > 0
    return QuantilePlot(plot.theoretical[positive], np.log(plot.empirical[positive]))


def cluster_starts(times: Integers, run: int) -> Integers:
    """Which exceedances, at these ascending time steps, follow `run` or more quiet steps."""
    return np.concatenate([[0], np.flatnonzero(np.diff(times) > run) + 1])


def extremal_index_runs(
    values: ArrayLike, threshold: float, run: int = 1, times: ArrayLike | None = None
) -> float:
    """Clusters per exceedance. `times` gives each value's time step, if they are not 0, 1, 2, …"""
    exceeding = _exceedance_times(values, threshold, times, needed=1)
    return len(cluster_starts(exceeding, run)) / len(exceeding)


def extremal_index_intervals(
    values: ArrayLike, threshold: float, times: ArrayLike | None = None
) -> float:
    """Ferro and Segers's (2003) estimator, from the times between exceedances."""
    return intervals_estimate(_exceedance_times(values, threshold, times, needed=2))


def _exceedance_times(
    values: ArrayLike, threshold: float, times: ArrayLike | None, needed: int
) -> Integers:
    exceeding = np.flatnonzero(np.asarray(values, dtype=float) > threshold)
    if len(exceeding) < needed:
        raise InputError(
            f"Too few values exceed {threshold:g} for an extremal index. Lower the threshold."
        )
    return exceeding if times is None else np.asarray(times, dtype=np.int64)[exceeding]
