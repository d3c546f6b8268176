"""The model for a short record of annual maxima: the generalised extreme value law (GEV).

Above a threshold u, P(maximum ≤ x) = exp(−λ·exp(−H)), where H = log(1 + ξ(x − u)/σ)/ξ. The lowest
years count only as lying below u, so that a dry year cannot steer the top.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from estimators import gpd, stratified
from estimators.arrays import Floats, PicklesFieldsOnly
from estimators.automatic.model.prior import Prior
from estimators.automatic.model.shape import ShapePrior, log_mixture
from estimators.automatic.quantile_table import QuantileTable, nodes_above
from estimators.cautions.heaps import capped_count, ends_of_ties
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.maxima import FEWEST_DISTINCT

ANY_MAXIMA = ShapePrior(0.1, 0.3)
"""By judgement, ξ for annual maxima of an unknown quantity. It spans heat, floods and losses."""
_LOW_YEARS = 0.1  # by judgement, the share of the years that lie below the threshold
_MOST_YEARS = 300  # beyond which the record can choose its own threshold and model
# The grid over ξ and the scale. Each zoom keeps what lies within _NEGLIGIBLE of the best.
_XI_RANGE, _LOG_SCALE_RANGE = (-1.0, 3.0), (-12.0, 4.0)
_GRIDS = [[(np.arange(count) + 0.5) / count for count in pair] for pair in ((24, 10), (44, 16))]
_NEGLIGIBLE = 9.0
_PROPOSALS, DRAWS = 2000, 399  # few are kept, so that thousands of gauges are quick


class Maxima(NamedTuple):
    """Annual maxima as excesses over a threshold, in units of the mean excess."""

    k: int
    threshold: float
    unit: float
    excesses: Floats
    """Those of the years that are known exactly, historical ones included."""
    bounds: Floats
    """Excesses that other years are known to have stayed below."""
    years_below: Floats
    """The number of years below each bound."""

    @classmethod
    def of(cls, sample: Sample) -> "Maxima | None":
        """Return None unless the sample is a short, complete record with one value a year."""
        descending, history = sample.descending, sample.history
        is_whole = sample.censored is None and sample.reporting_threshold is None
        if not (is_whole and sample.n <= _MOST_YEARS and sample.is_yearly):
            return None
        ends = ends_of_ties(descending)
        ends = ends[ends <= (1 - _LOW_YEARS) * sample.n]
        if ends.size < FEWEST_DISTINCT or capped_count(descending):
            return None
        k = int(ends[-1])
        # Halfway to the next, since rounded values stand for an interval.
        threshold = float(descending[k - 1] + descending[k]) / 2
        values, bounds, years_below = descending[:k], [threshold], [float(sample.n - k)]
        for period in history.periods if history else ():
            old = [value for value in period.values if value > threshold]
            values = np.append(values, old)
            bounds.append(max(period.perception, threshold))
            years_below.append(max(period.years - len(old), 0.0))
        unit = float(np.mean(descending[:k] - threshold))
        excesses, limits = ((np.array(x) - threshold) / unit for x in (values, bounds))
        return cls(k, threshold, unit, excesses, limits, np.array(years_below))


def log_likelihood(maxima: Maxima, xi: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Return the log-likelihood of (ξ, log σ) with λ integrated out, and λ's gamma rate T.

    With m exact years, and T = Σ exp(−H) over all years, each at its value or its bound,

        log L = m·log(λ/σ) − (1 + ξ)·Σ H − λT,  the sum being over the exact years.

    The prior is flat in the GEV's own location and log scale. That is σ·λ^ξ in (log λ, log σ), so
    λ is gamma with shape m + ξ.
    """
    m, xi = maxima.excesses.size, np.where(xi == 0, 1e-12, xi)
    # Single precision is three times as fast, and ample for weights.
    levels = np.append(maxima.excesses, maxima.bounds).astype(np.float32)
    hazards = np.maximum(
        (xi / sigma).astype(np.float32)[..., None] * levels, np.float32(-0.9999999)
    )
    np.log1p(hazards, out=hazards)
    hazards *= (-1 / xi).astype(np.float32)[..., None]
    value = (1 - m) * np.log(sigma) + (1 + xi) * (hazards[..., :m] @ np.ones(m, np.float32))
    years = np.append(np.ones(m), maxima.years_below).astype(np.float32)
    total = (np.exp(hazards, out=hazards) @ years).astype(float)
    return value + scipy.special.gammaln(m + xi) - (m + xi) * np.log(total), total


@dataclass(frozen=True, eq=False, kw_only=True)
class GevPosterior(PicklesFieldsOnly):
    """Equally likely GEVs. Each array has an entry for each."""

    sample: Sample
    k: int
    threshold: float
    upper_limit: float
    xi: Floats
    sigma: Floats
    rate: Floats
    """λ, for which P(maximum ≤ threshold) = exp(−λ)."""
    drifts: Floats
    """The change in ξ beyond the data, in standard deviations."""

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        """Return the draws' quantile functions, from the k-th largest value up."""
        return self._table

    @cached_property
    def _table(self) -> QuantileTable:
        sample, s = self.sample, nodes_above(self.sample, self.k)
        hazards = np.log(self.rate)[:, None] - np.log(-np.log1p(-np.exp(-s)))
        x = self.threshold + self.sigma[:, None] * gpd.quantile(self.xi[:, None], hazards)
        data_end = math.log(sample.n + (sample.history.years if sample.history else 0))
        table = QuantileTable.monotone(s, x, self.xi).with_drift(data_end, self.drifts)
        return table.limited(self.upper_limit, bool(sample.descending[0] >= self.upper_limit))


class Proposals(NamedTuple):
    """Equally likely parameters, in the data's unit."""

    threshold: float
    xi: Floats
    sigma: Floats
    rate: Floats

    def as_gev(self) -> tuple[Floats, Floats, Floats]:
        """Return the GEV's own location, scale and ξ."""
        location = self.threshold + self.sigma * gpd.quantile(self.xi, np.log(self.rate))
        return location, self.sigma * self.rate**self.xi, self.xi


def proposals(
    maxima: Maxima, known: ShapePrior | None, seed: int, size: int = _PROPOSALS
) -> Proposals:
    """Draw from the GEV's posterior. `known` is the prior of the quantity, if it has one."""
    largest = maxima.excesses.max()

    def scale(xi: Floats, t: Floats) -> Floats:
        """σ, which for every t leaves a bounded tail room for the largest value."""
        return np.exp(t) + np.maximum(-xi, 0) * largest

    def zoomed(xi: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return a grid of t for each ξ, its step, and the log posterior of each cell."""
        low, high = (np.full_like(xi, end) for end in _LOG_SCALE_RANGE)
        log_prior = log_mixture(known, ANY_MAXIMA.log_density(xi), xi)
        for _ in range(2):
            t, step = low + (high - low) * points, (high - low) / points.size
            sigma = scale(xi, t)
            weight = log_likelihood(maxima, xi, sigma)[0] + t - np.log(sigma / step) + log_prior
            matters = weight > weight.max(axis=1, keepdims=True) - _NEGLIGIBLE
            low = np.where(matters, t, np.inf).min(axis=1, keepdims=True) - step
            high = np.where(matters, t, -np.inf).max(axis=1, keepdims=True) + step
        return t, step, weight

    low, high = _XI_RANGE
    for xi_points, scale_points in _GRIDS:
        xis, width = low + (high - low) * xi_points, (high - low) / xi_points.size
        t, step, log_weight = zoomed(xis[:, None], scale_points)
        matters = xis[log_weight.max(axis=1) > log_weight.max() - _NEGLIGIBLE]
        low, high = max(matters[0] - width, low), min(matters[-1] + width, high)

    rng = np.random.default_rng([seed, 0])
    row, column = np.unravel_index(stratified.resample(log_weight, size, rng), t.shape)
    xi = xis[row] + width * (rng.random(size) - 0.5)
    sigma = scale(xi, t[row, column] + step[row, 0] * (rng.random(size) - 0.5))
    rate = rng.standard_gamma(maxima.excesses.size + xi) / log_likelihood(maxima, xi, sigma)[1]
    return Proposals(maxima.threshold, xi, sigma * maxima.unit, rate)


def fit(
    sample: Sample, maxima: Maxima, prior: Prior, seed: int, *, upper_limit: float = math.inf
) -> GevPosterior:
    """Draw from the GEV's posterior, evenly in the order of the level at twice the record."""
    spread = prior.borrowed and prior.borrowed.spread
    drawn = proposals(maxima, prior.known_shape, seed)
    location, scale, xi = drawn.as_gev()
    log_weight = np.zeros(xi.size)
    if spread and prior.borrowed:
        divisor = np.maximum(location, 1e-300) if prior.borrowed.is_relative else 1.0
        log_weight = spread.log_density(np.log(scale) - np.log(divisor))
    order = np.argsort(location + scale * gpd.quantile(xi, math.log(2 * sample.n)))
    rng = np.random.default_rng([seed, 1])
    kept = order[stratified.resample(log_weight[order], DRAWS, rng)]
    return GevPosterior(
        sample=sample,
        k=maxima.k,
        threshold=maxima.threshold,
        upper_limit=upper_limit,
        xi=xi[kept],
        sigma=drawn.sigma[kept],
        rate=drawn.rate[kept],
        drifts=stratified.normals(rng, DRAWS),
    )
