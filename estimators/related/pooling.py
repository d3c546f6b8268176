"""What each of several series can borrow from the others: ξ, and for annual maxima their spread.

Each series is first summed up under a wide prior. The summaries are pooled, and what a series gains
from that becomes the prior of its own fit.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic.methods import posterior
from estimators.automatic.model import maxima
from estimators.automatic.model.shape import ANY_SHAPE, Borrowed, ShapePrior
from estimators.automatic.pipeline import with_cap_marked
from estimators.automatic.quantities import prior_for
from estimators.automatic.spec import Spec
from estimators.related.hierarchy import Variation, pool
from estimators.sample import Sample
from estimators.timing.clusters import find_peaks
from estimators.timing.maxima import yearly_maxima

# All by judgement.
GAUGES = Variation(0.025, 0.15), Variation(0.1, 0.6)
"""How ξ, and the log of the GEV's scale over its location, vary between gauges."""
DURATIONS = Variation(0.05, 0.15), Variation(0.15, 0.4)
_WIDE = 0.3  # the scale of the prior that a summary is made under
_SUMMARY_DRAWS = 800
_LEAST_PRECISION = 2.0  # of a summary's ξ
_MOST_SHARED = 0.9
_DEGREES = 12  # of a borrowed prior: nearly normal, but the data can still overrule it
_XI_LEVERAGE = 2.5  # what an error in ξ does to the log of a 100-year excess


class Spread(NamedTuple):
    """The log of a GEV's scale, or of that over its location, as a line in ξ with an error."""

    intercept: float
    slope: float
    variance: float

    @classmethod
    def of(cls, xi: Floats, draws: Floats) -> "Spread":
        """Regress posterior draws on those of ξ."""
        (xi_variance, covariance), (_, variance) = np.cov(xi, draws)
        slope = covariance / xi_variance
        return cls(draws.mean() - slope * xi.mean(), slope, variance - slope * covariance)


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """What one series says of its tail: estimates, each with its variance."""

    xi: tuple[float, float]
    log_scale: Spread | None = None
    """For annual maxima, the log of the GEV's scale."""
    log_ratio: Spread | None = None
    """The same over its location, if that is well above 0."""
    quantity: str
    usual: ShapePrior
    """What would be known of ξ without the others."""
    years: Integers
    scores: Floats
    """The ranks of those years' maxima, centred and of length 1."""


def summarise(sample: Sample, spec: Spec, seed: int = 0) -> Summary:
    """Sum up a sample, from which any trend has been taken out."""
    prior, spread = prior_for(spec.known_quantity), {}
    usual = prior.known_shape or ANY_SHAPE
    wide = ShapePrior(usual.centre, _WIDE, degrees=30, doubt=0.0)
    if annual := maxima.Maxima.of(
        sample, ends_at_zero=spec.upper_limit == 0 and spec.never_negative
    ):
        location, scale, xi = maxima.proposals(
            annual, wide.log_density, seed, _SUMMARY_DRAWS
        ).as_gev()
        spread["log_scale"] = Spread.of(xi, np.log(scale))
        if np.median(location - scale) > 0:
            spread["log_ratio"] = Spread.of(xi, np.log(scale / np.maximum(location, scale / 2)))
    else:
        peaks = find_peaks(sample)
        events = with_cap_marked(sample).take(peaks.rows, declustered=True) if peaks else sample
        prior = replace(prior, known_shape=wide)
        fit = posterior.fit(events, prior, seed, upper_limit=spec.upper_limit)
        xi = fit.draws.xi
    mean, variance = float(xi.mean()), float(xi.var())
    precision = max(1 / variance - _WIDE**-2, _LEAST_PRECISION)
    own = wide.centre + (mean - wide.centre) * (1 + _WIDE**-2 / precision)

    # Without dates, nothing tells which years two series share.
    found = yearly_maxima(sample, spec.year_start) if sample.dates is not None else None
    years, ranks = np.zeros(0, np.int64), np.zeros(0)
    if found:
        # Centred mid-ranks. scipy.stats has them too, but takes each process a second to import.
        years, ordered = found.years, np.sort(found.values)
        below, up_to = (
            ordered.searchsorted(found.values),
            ordered.searchsorted(found.values, "right"),
        )
        ranks = (below + up_to - years.size) / 2
    scores = ranks / max(float(np.linalg.norm(ranks)), 1e-9)
    return Summary(
        xi=(own, 1 / precision),
        **spread,
        quantity=spec.known_quantity,
        usual=usual,
        years=years,
        scores=scores,
    )


def shared_error(summaries: Sequence[Summary]) -> float:
    """Return ρ, the correlation of two series' errors: their mean squared rank correlation.

    Chance alone makes squares positive, and that part is taken off.
    """
    years = np.unique(np.concatenate([one.years for one in summaries]))
    scores = np.zeros((years.size, len(summaries)))
    for column, one in enumerate(summaries):
        scores[np.searchsorted(years, one.years), column] = one.scores
    # Summed over pairs of years, and not of series, the time is in proportion to their number.
    products = (scores @ scores.T) ** 2 - scores**2 @ scores.T**2
    pairs = len(summaries) * (len(summaries) - 1)
    return float(np.clip((products.sum() - np.trace(products)) / pairs, 0, _MOST_SHARED))


def borrow(
    summaries: Sequence[Summary],
    variation: tuple[Variation, Variation] = GAUGES,
    offsets: Floats | float = 0.0,
) -> list[Borrowed]:
    """Return what each of two or more series gains from the others.

    `offsets` are how far each series' ξ is expected to lie from the usual one.
    """
    rho, count = shared_error(summaries), len(summaries)
    usual = Counter(one.usual for one in summaries).most_common(1)[0][0]
    y, v = np.array([one.xi for one in summaries]).T
    # Errors in a variance go together as r², and those in a skewness as r³.
    shape_rho = rho**1.5
    shapes = pool(y - offsets, v, shape_rho, variation[0], usual)
    centres = shapes.centre + offsets
    alone = _XI_LEVERAGE**2 / (1 / v + 1 / (2 * usual.scale**2))  # the t's variance is twice that
    together, unlike = _XI_LEVERAGE**2 * shapes.variance, shapes.unlike

    spreads: dict[int, ShapePrior] = {}
    is_relative = _is_relative(summaries)
    lines = [one.log_ratio if is_relative else one.log_scale for one in summaries]
    if len(rows := [row for row, line in enumerate(lines) if line]) > 1:
        # The spread is better known once ξ is, so it is taken at the pooled ξ.
        intercept, slope, v = np.array([lines[row] for row in rows]).T
        y = intercept + slope * (shapes.mean + offsets)[rows]
        v = v + slope**2 * shapes.variance[rows]
        found = pool(y, v, rho, variation[1])
        spreads = dict(zip(rows, map(_prior, found.centre, found.sd), strict=True))
        alone[rows] += v
        together[rows] += found.variance
        unlike[rows] = np.maximum(unlike[rows], found.unlike)
    return [
        Borrowed(
            quantity=summaries[row].quantity,
            shape=_prior(centres[row], shapes.sd[row]),
            spread=spreads.get(row),
            is_relative=is_relative,
            others=count - 1,
            worth=count / (1 + (count - 1) * shape_rho),
            share=float(max(1 - together[row] / alone[row], 0)),
            unlike=float(unlike[row]),
        )
        for row in range(count)
    ]


def _is_relative(summaries: Sequence[Summary]) -> bool:
    """Tell whether the scales grow with the locations, as those of floods do.

    Temperatures and sea levels have no true zero, and theirs may not.
    """
    both = [(one.log_ratio, one.log_scale) for one in summaries if one.log_ratio]
    if len(both) < max(2, sum(bool(one.log_scale) for one in summaries) / 2):
        return False
    relative, absolute = np.array(both)[..., 0].var(axis=0)
    return bool(relative < 1.2 * absolute)


def _prior(centre: float, sd: float) -> ShapePrior:
    return ShapePrior(float(centre), sd * math.sqrt(1 - 1 / _DEGREES), _DEGREES, doubt=0.0)
