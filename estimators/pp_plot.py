"""The transformed P-P plot: how well one transformed model fits the whole sample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Booleans, Floats, Integers, frozen
from estimators.fit_table import FitTable
from estimators.fitting import bernstein_degree
from estimators.kernels import paths
from estimators.methods import BASES, Estimator
from estimators.working_sample import EVERY_K_UP_TO, WorkingSample, k_grid, padded


@dataclass(frozen=True, eq=False)
class PPPlot:
    """Points for the j-th largest values; a good fit lies on the diagonal.

    A value at or beyond the endpoint of θ₀ is infinite. Such values are counted in
    `beyond_endpoint`, and while there are any the correlations are NaN.
    """

    j: Integers
    expected: Floats
    """log((n + 1)/j), or for an incomplete sample its product-limit counterpart."""
    transformed: Floats
    """−log Ĝ(u_j)."""
    untransformed: Floats
    """−log u_j."""
    correlation: float
    untransformed_correlation: float
    threshold: float
    m: int
    beyond_endpoint: int
    censored: Booleans
    """True at the points whose value is censored."""
    notes: tuple[str, ...] = ()
    below_threshold: int = 0
    """How many values lie below the threshold. θ₀ does not reach them, and they are drawn at 0."""


def transformed_pp(
    data: Any,
    xi0: float,
    sigma0: float | None = None,
    a: float = 0.5,
    base: str = "gpd",
    *,
    threshold: float | None = None,
) -> PPPlot:
    """Return the P-P plot of the whole sample at θ₀ = (ξ₀, σ₀), and after one Bernstein step.

    To draw the fit at some k, pass `**path.theta0(k)`: that fit's own σ is for its excesses. The
    pareto base takes the positive values and needs no σ₀. Above 3,000 values the points are a
    grid of j, each weighted in the correlations by the values it stands for.

    Args:
        data: as in `estimate`.
        xi0: ξ₀, the index of the base.
        sigma0: σ₀, its scale, on the gpd base.
        a: sets the Bernstein degree ⌊n^a⌋; above 0 and below 1.
        base: "gpd" or "pareto".
        threshold: where the base starts. By default 0 for positive data on the gpd base, and
            otherwise the least value.
    """
    pareto = checks.one_of("base", base, BASES) == "pareto"
    sample = WorkingSample.of(data, pareto)
    n, least = sample.working.size, float(sample.working[-1])
    largest = float(sample.descending[0])
    if threshold is None:
        origin = 0.0 if least > 0 and not pareto else least
        threshold = float(sample.descending[n - 1]) if pareto else origin
    else:
        threshold = checks.number("threshold", threshold, 0 if pareto else -np.inf, largest)
        origin = float(np.log(threshold / largest)) if pareto else threshold
    working = np.maximum(sample.working, origin)
    if pareto:
        xi, scale = 0.0, checks.number("xi0", xi0, 0)
    else:
        xi, scale = checks.number("xi0", xi0, -5, 50), checks.number("sigma0", sigma0, 0)
    m = int(bernstein_degree(n, checks.number("a", a, 0, 1)))

    j = k_grid(n, EVERY_K_UP_TO)
    excesses = working[j - 1] - origin
    with np.errstate(divide="ignore"):
        s = np.log1p(np.maximum(xi * excesses / scale, -1)) / xi if xi else excesses / scale

    # The whole sample as one fit at k = n, binned at θ₀.
    with_origin = padded(np.append(working, origin))
    whole = replace(sample, ranked=sample.ranked._replace(descending=with_origin))
    table = np.zeros((1, paths.COLUMNS))
    log_sigma = np.log(scale / max(sample.working[0] - origin, 1e-300))
    table[0, [paths.LOG_SIGMA, paths.ANCHOR_LOG_SIGMA]] = log_sigma
    table[0, [paths.XI, paths.ANCHOR_XI]] = xi
    estimator = Estimator("transformed", base, a=a)
    fits = FitTable(
        whole, estimator, k=np.array([n]), degrees=np.array([m]), pilot=np.empty(0), table=table
    )
    with np.errstate(divide="ignore"):
        transformed = -np.log(fits.tail(excesses[None, :], False)[0])

    at_or_above = np.append(sample.source.share_above, 1.0)
    expected, counts = np.log(at_or_above[n] / at_or_above[j] * (n + 1) / n), np.gradient(j)
    return PPPlot(
        j=frozen(j),
        expected=frozen(expected),
        transformed=frozen(transformed),
        untransformed=frozen(s),
        correlation=_correlation(expected, transformed, counts),
        untransformed_correlation=_correlation(expected, s, counts),
        threshold=threshold,
        m=m,
        beyond_endpoint=int(np.count_nonzero(xi * (working - origin) / scale <= -1)),
        censored=frozen(sample.source.censored_descending[j - 1]),
        below_threshold=int(np.count_nonzero(sample.working < origin)),
    )


def _correlation(x: Floats, y: Floats, weights: Floats) -> float:
    if not np.isfinite(y).all() or np.ptp(y) == 0 or np.ptp(x) == 0:
        return float("nan")
    covariance = np.cov(x, y, aweights=weights)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))
