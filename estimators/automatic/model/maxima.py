"""The model of a record by years: the generalised extreme value law (GEV), with further peaks.

Above a threshold u, P(maximum ≤ x) = exp(−λ·exp(−H)), where H = log(1 + ξ(x − u)/σ)/ξ. The lowest
years count only as lying below u, so that a dry year cannot steer the top. In a series, a year's
other peaks between u and its maximum have the same σ and ξ, and a rate of their own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from estimators import gpd, stratified
from estimators.arrays import Floats, PicklesFieldsOnly
from estimators.automatic.model.prior import Prior
from estimators.automatic.model.shape import ANY_SHAPE, MISNAMED, ShapePrior
from estimators.automatic.quantile_table import QuantileTable, nodes_above
from estimators.cautions.heaps import capped_count, ends_of_ties
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.counts import RecordYears, yearly_hazard
from estimators.timing.maxima import FEWEST_DISTINCT

LOGS_OF_MINIMA = ShapePrior(-0.12, 0.12)
"""By judgement, between a lognormal's low end and one that falls as a power, whose ξ is 0."""
# By judgement, the share of the years that lie below the threshold. A series can spare more.
_LOW_YEARS, _LOW_YEARS_IN_A_SERIES = 0.1, 0.25
# By judgement, a series' events may well come independently: λ′ is then λ, within this log error.
_NEARLY_POISSON = 0.15
_DOUBT_IN_A_SERIES, _YEARS_TO_OVERRULE = 0.03, 60
_LOG_OFFSET = 0.05  # of the threshold, added before taking logarithms so that 0 stays in reach
# The grid over ξ and the scale. Each zoom keeps what lies within _NEGLIGIBLE of the best.
_XI_RANGE, _LOG_SCALE_RANGE = (-1.0, 3.0), (-12.0, 4.0)
_GRIDS = [[(np.arange(count) + 0.5) / count for count in pair] for pair in ((24, 10), (44, 16))]
_NEGLIGIBLE = 9.0
_PROPOSALS, DRAWS = 2000, 399  # few are kept, so that thousands of gauges are quick


class Maxima(NamedTuple):
    """A record's years as excesses over a threshold, in units of the maxima's mean excess."""

    k: int
    threshold: float
    unit: float
    excesses: Floats
    """The maxima above the threshold, the historical ones last."""
    watched: Floats
    """The share of each gauged one's year that was observed."""
    others: Floats | None
    """The further peaks above the threshold. None if the record has only maxima."""
    worth: float
    """What each of those counts for: less than 1 if the yearly counts vary more than by chance."""
    bounds: Floats
    """Excesses that other years are known to have stayed below."""
    years_below: Floats
    """The number of years below each bound."""
    offset: float | None
    """For the minima of a positive quantity, the fit is to −log(offset − x). Otherwise None."""

    @classmethod
    def of(
        cls, sample: Sample, years: RecordYears | None = None, *, ends_at_zero: bool = False
    ) -> "Maxima | None":
        """Return annual maxima, or a series with its `years`. None if any maximum is not known."""
        descending, history = sample.descending, sample.history
        if sample.is_yearly and sample.reporting_threshold is None:
            years = RecordYears(np.arange(sample.n), np.ones(sample.n), np.arange(sample.n))
        if years is None or sample.censored is not None or capped_count(descending):
            return None
        peaks = np.full(years.names.size, -np.inf)
        np.maximum.at(peaks, years.of_value, sample.values)
        is_usual = years.watched > 0.5
        usual = np.sort(peaks[is_usual])[::-1]
        if (known := usual[usual > -np.inf]).size < FEWEST_DISTINCT:
            return None
        ends = ends_of_ties(known)
        low_years = _LOW_YEARS if sample.is_yearly else _LOW_YEARS_IN_A_SERIES
        ends = ends[(ends <= (1 - low_years) * usual.size) & (known[ends - 1] > descending[-1])]
        if ends.size < FEWEST_DISTINCT or known[ends[-1] - 1] <= sample.entry_descending.max():
            return None
        k = int(np.count_nonzero(descending >= known[ends[-1] - 1]))
        # Halfway to the next, since rounded values stand for an interval.
        level = float(descending[k - 1] + descending[k]) / 2
        is_above = peaks > level
        highest = sample.order[np.unique(years.of_value[sample.order[:k]], return_index=True)[1]]
        others = sample.values[np.setdiff1d(sample.order[:k], highest)]
        values, bounds, years_below = peaks[is_above], [level], [years.watched[~is_above].sum()]
        for period in history.periods if history else ():
            old = [value for value in period.values if value > level]
            values = np.append(values, old)
            bounds.append(max(period.perception, level))
            years_below.append(max(period.years - len(old), 0.0))

        counts = np.bincount(years.of_value[sample.order[:k]], minlength=peaks.size)[is_usual]
        dispersion = counts.var(ddof=1) / counts.mean()

        offset = -_LOG_OFFSET * level if ends_at_zero else None
        values, others, limits = (
            np.array(x) if offset is None else -np.log(offset - np.array(x))
            for x in (values, others, bounds)
        )
        threshold = float(limits[0])
        unit = float(np.mean(values[: is_above.sum()] - threshold))
        return cls(
            k=k,
            threshold=threshold,
            unit=unit,
            excesses=(values - threshold) / unit,
            watched=years.watched[is_above],
            others=None if sample.is_yearly else (others - threshold) / unit,
            worth=1 / max(float(dispersion), 1.0),
            bounds=(limits - threshold) / unit,
            years_below=np.array(years_below, dtype=float),
            offset=offset,
        )


def log_likelihood(maxima: Maxima, xi: Floats, sigma: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the log-likelihood of (ξ, log σ) with the rates integrated out, and T and T′.

    Let m years have a maximum above the threshold, and m′ other peaks lie there. With
    T = Σ exp(−H) over all years, each at its maximum or its bound, and T′ = Σ (1 − exp(−H)),

        log L = m·log(λ/σ) + m′·log(λ′/σ) − (1 + ξ)·Σ H − λT − λ′T′,

    where the sum is over all m + m′. A year that was partly observed counts by its share, and the
    terms of the other peaks count by `worth`. For a series the prior is flat in (log λ, log σ), so
    λ is gamma with shape m. For annual maxima it is flat in the GEV's own location and log scale,
    which is σ·λ^ξ times that, and the shape is m + ξ.
    """
    others = np.zeros(0) if maxima.others is None else maxima.others
    m, gauged, xi = maxima.excesses.size, maxima.watched.size, np.where(xi == 0, 1e-12, xi)
    weights = np.append(np.full(others.size, maxima.worth), np.ones(m)).astype(np.float32)
    # Single precision is three times as fast, and ample for weights.
    levels = np.concatenate([others, maxima.excesses, maxima.bounds]).astype(np.float32)
    hazards = np.maximum(
        (xi / sigma).astype(np.float32)[..., None] * levels, np.float32(-0.9999999)
    )
    np.log1p(hazards, out=hazards)
    hazards *= (-1 / xi).astype(np.float32)[..., None]
    summed = hazards[..., : weights.size] @ weights
    years = np.concatenate([maxima.watched, np.ones(m - gauged), maxima.years_below])
    passing = np.exp(hazards[..., others.size :])
    total = np.maximum(passing @ years.astype(np.float32), 1e-30).astype(float)
    value = (1 + xi) * summed - float(weights.sum()) * np.log(sigma) - m * np.log(total)
    if maxima.others is None:
        value += scipy.special.gammaln(m + xi) + np.log(sigma) - xi * np.log(total)
        return value, total, total
    below = np.maximum((1 - passing[..., :gauged]) @ maxima.watched, 1e-9)
    return value - maxima.worth * others.size * np.log(below), total, below


@dataclass(frozen=True, eq=False, kw_only=True)
class GevPosterior(PicklesFieldsOnly):
    """Equally likely GEVs. Each array has an entry for each."""

    sample: Sample
    k: int
    threshold: float
    offset: float | None
    upper_limit: float
    xi: Floats
    sigma: Floats
    rate: Floats
    """λ, for which P(maximum ≤ threshold) = exp(−λ)."""
    repeats: Floats
    """λ′/λ, which is 1 if events come independently, and 0 if a year never has two."""
    drifts: Floats
    """The change in ξ beyond the data, in standard deviations."""

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        """Return the draws' quantile functions for one event, from the k-th largest value up."""
        return self._table

    @cached_property
    def _table(self) -> QuantileTable:
        sample, s = self.sample, nodes_above(self.sample, self.k)
        per_year = 1.0 if sample.is_yearly else sample.implied_count / (sample.years or 1)
        repeats = self.repeats[: 1 if sample.is_yearly else None, None]
        hazards = np.log(self.rate)[:, None] - np.log(yearly_hazard(per_year * np.exp(-s), repeats))
        x = self.threshold + self.sigma[:, None] * gpd.quantile(self.xi[:, None], hazards)
        earlier = sample.history.years * per_year if sample.history else 0
        data_end = math.log(sample.implied_count + earlier)
        table = QuantileTable.monotone(s, x, self.xi).with_drift(data_end, self.drifts)
        if self.offset is not None:
            table = QuantileTable(s, self.offset - np.exp(-np.maximum(table.x, -700)), self.xi)
        is_reached = self.offset is not None or bool(sample.descending[0] >= self.upper_limit)
        return table.limited(self.upper_limit, is_reached)


class Proposals(NamedTuple):
    """Equally likely parameters, in the data's unit."""

    threshold: float
    xi: Floats
    sigma: Floats
    rate: Floats
    repeats: Floats

    def as_gev(self) -> tuple[Floats, Floats, Floats]:
        """Return the GEV's own location, scale and ξ."""
        location = self.threshold + self.sigma * gpd.quantile(self.xi, np.log(self.rate))
        return location, self.sigma * self.rate**self.xi, self.xi


def proposals(
    maxima: Maxima, log_shape: Callable[[Floats], Floats], seed: int, size: int = _PROPOSALS
) -> Proposals:
    """Draw from the GEV's posterior. `log_shape` is the log prior of ξ."""
    largest = maxima.excesses.max()

    def scale(xi: Floats, t: Floats) -> Floats:
        """σ, which for every t leaves a bounded tail room for the largest value."""
        return np.exp(t) + np.maximum(-xi, 0) * largest

    def zoomed(xi: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Return a grid of t for each ξ, its step, and the log posterior of each cell."""
        low, high = (np.full_like(xi, end) for end in _LOG_SCALE_RANGE)
        log_prior = log_shape(xi)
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
    _, total, below = log_likelihood(maxima, xi, sigma)
    rate = rng.standard_gamma(maxima.excesses.size + xi * (maxima.others is None)) / total
    repeats = np.zeros(size)
    if maxima.others is not None:
        repeats = rng.standard_gamma(maxima.worth * maxima.others.size + 0.5, size)
        repeats /= maxima.worth * below * rate
    return Proposals(maxima.threshold, xi, sigma * maxima.unit, rate, repeats)


def fit(
    sample: Sample, maxima: Maxima, prior: Prior, seed: int, *, upper_limit: float = math.inf
) -> GevPosterior:
    """Draw from the GEV's posterior, evenly in the order of the level at twice the record."""
    spread = prior.borrowed and prior.borrowed.spread
    known = prior.known_shape or (None if maxima.offset is None else LOGS_OF_MINIMA)
    if maxima.others is None:
        prior = replace(prior, any_shape=ANY_SHAPE)
        if known and not prior.borrowed:  # a long record may overrule even a name that is trusted
            doubt = MISNAMED * min(sample.n / _YEARS_TO_OVERRULE, 1) ** 4
            known = replace(known, doubt=max(known.doubt, doubt))
    elif known:  # a series has the peaks to overrule a wrong name without much help
        known = replace(known, doubt=min(known.doubt, _DOUBT_IN_A_SERIES))
    drawn = proposals(maxima, replace(prior, known_shape=known).log_shape, seed)
    location, scale, xi = drawn.as_gev()
    log_weight = np.zeros(xi.size)
    if spread and prior.borrowed:
        divisor = np.maximum(location, 1e-300) if prior.borrowed.is_relative else 1.0
        log_weight = spread.log_density(np.log(scale) - np.log(divisor))
    if maxima.others is not None:
        gaps = np.log(drawn.repeats) / _NEARLY_POISSON
        log_weight += np.log1p(2 / _NEARLY_POISSON * np.exp(-0.5 * gaps**2))
    order = np.argsort(location + scale * gpd.quantile(xi, math.log(2 * maxima.excesses.size)))
    rng = np.random.default_rng([seed, 1])
    kept = order[stratified.resample(log_weight[order], DRAWS, rng)]
    return GevPosterior(
        sample=sample,
        k=maxima.k,
        threshold=maxima.threshold,
        offset=maxima.offset,
        upper_limit=upper_limit,
        xi=xi[kept],
        sigma=drawn.sigma[kept],
        rate=drawn.rate[kept],
        repeats=drawn.repeats[kept],
        drifts=stratified.normals(rng, DRAWS, axis=0),
    )
