"""Whole laws: the data's own law below the threshold, spliced to a fitted tail above it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from estimators.arrays import (
    Floats,
    Integers,
    PicklesFieldsOnly,
    count_at_most,
    interpolate_rows,
    ranks,
)
from estimators.automatic.quantile_table import QuantileTable
from estimators.sample import Sample

# The body is resampled at nodes this far apart in log odds. Between them, straight lines lose at
# most 1% of its standard error.
_LOG_ODDS_STEP = 0.1


def shifted_share(p: Floats, z: Floats | float, n: Floats | float) -> Floats:
    """Move a share p of n values by z standard errors, on the arcsine scale."""
    return np.sin(np.clip(np.arcsin(np.sqrt(p)) + z / (2 * np.sqrt(n)), 0, math.pi / 2)) ** 2


@dataclass(frozen=True, eq=False)
class EmpiricalLaw:
    """The empirical law, or the product-limit one, with straight lines between the values.

    Each array has an entry for each value that is not censored, from the largest down.
    """

    levels: Floats
    above: Floats
    """The probability above each level."""
    sizes: Floats
    """How many complete, independent values would estimate that probability as well."""

    @classmethod
    def of(cls, sample: Sample, independent_share: float = 1.0) -> "EmpiricalLaw":
        """Estimate the law of a sample whose values each count for `independent_share` of one."""
        if sample.is_complete:
            sizes = np.broadcast_to(sample.n * independent_share, sample.n)
            return cls(sample.descending, sample.share_above, sizes)
        seen = ~sample.censored_descending
        above, at_risk = sample.share_above[seen], np.maximum(sample.at_risk[seen], 2)
        # Greenwood's formula, for the probability of reaching each level.
        reaching = above[1:]
        relative_variance = np.cumsum((1 / at_risk / (at_risk - 1))[:0:-1])[::-1]
        sizes = (1 - reaching) / np.maximum(reaching, 1e-300) / relative_variance
        sizes = np.clip(np.append(sizes, sizes[-1:]), 1, sample.n)
        return cls(sample.descending[seen], above, sizes * independent_share)

    @property
    def reaching(self) -> Floats:
        """The probability at or above each level."""
        return np.append(self.above[1:], 1.0)

    def size_at(self, p: Floats | float) -> Floats:
        """Return the effective sample size at an exceedance probability."""
        return self.sizes[np.minimum(np.searchsorted(self.above, p), self.above.size - 1)]

    def level(self, p: Floats) -> Floats:
        """Return the x with P(X > x) = p."""
        return np.interp(p, self.above, self.levels)

    def shifted_level(self, p: Floats, z: Floats | float) -> Floats:
        """Return that level once p is moved by z standard errors."""
        return self.level(shifted_share(p, z, self.size_at(p)))

    def probability(self, c: Floats) -> Floats:
        """Return P(X > c)."""
        return np.interp(c, self.levels[::-1], self.above[::-1], left=1.0)

    def partial_layer(self, p: Floats, low: Floats, high: Floats) -> Floats:
        """Return the integral of min(max(level − low, 0), high − low) over the top share p."""
        # Levels beyond every layer are clipped, so that a wild one cannot drown the others' digits.
        first = max(int(np.count_nonzero(self.levels > high.max())) - 1, 0)
        last = int(np.count_nonzero(self.levels >= low.min())) + 1
        origin = float(np.clip(low.min(), self.levels[-1], self.levels[0]))
        above, levels = self.above[first:last], self.levels[first:last] - origin
        sums = np.append(0.0, np.cumsum(np.diff(above) * (levels[1:] + levels[:-1]) / 2))

        def integral(q: Floats) -> Floats:
            node = np.maximum(np.searchsorted(above, q, side="right") - 1, 0)
            return sums[node] + (q - above[node]) * (levels[node] + np.interp(q, above, levels)) / 2

        filled = np.where(high > self.levels[0], 0.0, self.probability(high))
        inside = np.clip(p, filled, self.probability(low))
        part = integral(inside) - integral(filled) - (low - origin) * (inside - filled)
        return (high - low) * np.minimum(p, filled) + part


@dataclass(frozen=True, eq=False)
class SplicedLaws(PicklesFieldsOnly):
    """A law for each row of `tail`. Arguments have one row, or one for each law.

    Below its tail, each law is a bootstrap of the data: its quantile at p is the data's at a random
    probability near p. The tail that starts highest gets the body that ends highest, and so on.
    """

    body: EmpiricalLaw
    tail: QuantileTable
    seed: int | None
    """None leaves the data as they are, as the estimate does."""
    _chosen: tuple[Floats, Floats] | None = None
    """The bodies of laws that were taken from a larger set."""

    def take(self, rows: Integers) -> "SplicedLaws":
        """Return only these laws."""
        tail, (p, own) = self.tail, self._resampled
        tail = replace(tail, x=tail.x[rows], xi=tail.xi[rows])
        return replace(self, tail=tail, _chosen=(p, own[rows]))

    @property
    def _tail_share(self) -> float:
        return math.exp(-self.tail.s[0])

    @cached_property
    def _resampled(self) -> tuple[Floats, Floats]:
        """Probabilities from the tail's share up to 1, and each law's own in place of them."""
        if self._chosen:
            return self._chosen
        p, rows = np.array([self._tail_share, 1.0]), len(self.tail.x)
        if self.seed is None:
            return p, np.tile(p, (rows, 1))
        first, last = scipy.special.logit([p[0], 1 - 0.5 / self.body.levels.size])
        inner = scipy.special.expit(np.arange(first + _LOG_ODDS_STEP, last, _LOG_ODDS_STEP))
        p = np.concatenate([p[:1], inner, p[1:]])
        # The cumulative hazard rises by independent gamma steps, with Greenwood's variances.
        means = np.diff(np.log(p))
        variances = np.maximum(-np.diff((1 - p) / p / self.body.size_at(p)), 1e-12 * means)
        rng = np.random.default_rng([self.seed, 2])
        steps = rng.gamma(means**2 / variances, variances / means, (rows, means.size))
        steps *= means / np.maximum(steps.mean(axis=0), 1e-300)  # which lessens the seed's part
        hazards = np.pad(np.cumsum(steps[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
        return p, np.exp(-hazards[np.argsort(hazards[:, 0])[ranks(self.tail.x[:, 0])]])

    def level(self, s: Floats) -> Floats:
        """Return the levels at these cumulative hazards."""
        in_tail = self.tail.level(s)
        if (s >= self.tail.s[0]).all():
            return in_tail
        below = self.body.level(interpolate_rows(*self._resampled, np.exp(-s)))
        return np.where(s < self.tail.s[0], np.minimum(below, in_tail), in_tail)

    def probability(self, c: Floats) -> Floats:
        """Return P(X > c)."""
        in_tail, is_below = self.tail.probability(c), c < self.tail.x[:, :1]
        if not is_below.any():
            return in_tail
        (p, own), share = self._resampled, self.body.probability(c)
        left = np.clip(count_at_most(own, share) - 1, 0, p.size - 2)
        low, high = (np.take_along_axis(own, columns, 1) for columns in (left, left + 1))
        part = np.where(share < high, np.maximum(share - low, 0) / np.fmax(high - low, 1e-300), 1)
        return np.where(is_below, p[left] + part * np.diff(p)[left], in_tail)

    def layer(self, low: Floats, high: Floats) -> Floats:
        """Return the integral of P(X > x) from `low` to `high`, which are single columns."""
        in_tail = self.tail.layer(low, high)
        top = np.maximum(np.minimum(high, self.tail.x[:, :1]), low)
        if (top == low).all():
            return in_tail
        p, own = self._resampled
        means = np.diff(self.body.partial_layer(own, low, top)) / np.fmax(np.diff(own), 1e-300)
        # Over a step that all but vanishes, that ratio would be rounding error.
        means = np.where(np.diff(own) > 1e-7, means, self.body.level(own[:, 1:]) - low)
        in_body = np.clip(means, 0, top - low) @ np.diff(p)[:, None]
        return in_tail + self._tail_share * (top - low) + in_body
