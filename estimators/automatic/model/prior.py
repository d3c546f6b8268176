"""The prior over thresholds, models, kinds of top and their parameters.

docs/model.md gives it as formulas. `python -m benchmarks.answer_study.tuning` prints the constants
of GENERAL_PRIOR.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic.model.candidates import LOST_RATIO, Candidates
from estimators.automatic.model.shape import ANY_SHAPE, Borrowed, ShapePrior, log_mixture

_XI_CORE = 0.2  # by judgement, the half-width of the rounded peak of ξ's log density
# The tuning cases have bands of up to this many values. A larger one that is left free pays
# Schwarz's factor too, or no length of record would make a low threshold likely.
_TUNED_SIZE = 150
_TRUNCATION_SHOWS = 2  # by judgement, among this many times as many values as were lost
_LOG_PEAK = 0.7  # the log density there, which normalises it in GENERAL_PRIOR
_LEAST_SEEN = 0.1  # by judgement, the most that censoring lowers the odds of a top
_UNLIKELY = -4.0  # by judgement, the log odds of each kind of top in the plain fit


class Features(NamedTuple):
    """The features of each candidate that the prior depends on."""

    bands: Floats
    """The number of bands that it explains."""
    schwarz_term: Floats
    """The log of the Occam factor that those bands would pay if they were free."""
    log_width: Floats
    """The logarithm of the stretch of log k that it stands for."""
    log_count: Floats
    """The logarithm of the number of exact values above its threshold."""
    share: Floats
    """Their share of all."""
    log_reach: Floats
    """The logarithm of how rare the largest exact value is: of n, in a complete record."""
    model: Integers
    """0 for the GPD, 1 for the fast extended model and 2 for the slow one."""
    lost: Floats
    bend_rank: Floats
    seen: Floats
    """The share of values that are known exactly, where its truncation or bend would show."""

    @classmethod
    def of(cls, candidates: Candidates) -> "Features":
        bands, above = candidates.bands, candidates.bands.exact_above
        worth = np.append(0.0, np.cumsum(np.minimum(bands.sizes, 1.0)))
        ranks = np.maximum.accumulate(np.append(bands.survivors, bands.survivors[-1]))
        shows = np.interp(_TRUNCATION_SHOWS * candidates.lost, ranks, bands.seen_above)
        schwarz = np.log(np.maximum(bands.sizes / _TUNED_SIZE, 1.0)) / 2
        rarity = above[-1] * bands.seen_above[bands.empty]
        return cls(
            bands=worth[candidates.knot],
            schwarz_term=np.append(0.0, np.cumsum(schwarz))[candidates.knot],
            log_width=np.log(candidates.width / above[candidates.knot]),
            log_count=np.log(above[candidates.knot]),
            share=above[candidates.knot] / above[-1],
            log_reach=np.full(candidates.knot.size, np.log(rarity)),
            model=candidates.model,
            lost=candidates.lost,
            bend_rank=above[candidates.bend],
            seen=np.where(candidates.bend > 0, bands.seen_above[candidates.bend], shows),
        )

    def as_columns(self) -> "Features":
        return Features._make(trait[:, None] for trait in self)


def _heaviness(xi: Floats) -> Floats:
    return np.clip(xi, -0.5, 1.0)


def _log_normal(x: Floats, mean: Floats | float, sd: float) -> Floats:
    return -0.5 * ((x - mean) / sd) ** 2 - math.log(sd * math.sqrt(2 * math.pi))


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A prior, whose `log_…` methods each give one term. Odds are log odds."""

    per_band: float
    """The reward for each band that a candidate explains."""
    per_log_count: float
    per_share: float

    extended_odds: float
    """Of either extended model, against the GPD."""
    fast_odds_per_share: float
    slow_odds_per_xi: float

    xi_mode: float
    xi_slope: float
    """How fast the log density of ξ falls, far from its mode."""

    delta_mean: float
    delta_mean_per_xi: float
    delta_sd: float

    truncation_odds: float
    """Against running on, as are those of a bend."""
    truncation_odds_per_xi: float
    bend_odds: float
    top_odds_per_log_n: float
    change_sd: float
    """The standard deviation of the change of ξ at a bend."""
    steepening_cost: float
    """The power with which the prior of ξ resists a rise at a bend. 1 for a known quantity."""

    known_shape: ShapePrior | None = None
    """What the quantity says of ξ."""
    borrowed: Borrowed | None = None
    """What other series say. Its shape is then the known one."""
    any_shape: ShapePrior | None = None
    """The law of ξ otherwise, in place of the one that `xi_mode` and `xi_slope` give."""

    def for_plain_gpd(self) -> "Prior":
        """Return the prior of the plain fit: a wide law of ξ, and tops only on strong evidence."""
        return replace(
            self,
            any_shape=ANY_SHAPE,
            truncation_odds=_UNLIKELY,
            bend_odds=_UNLIKELY,
            truncation_odds_per_xi=0.0,
            top_odds_per_log_n=0.0,
        )

    def log_threshold(self, features: Features, xi: Floats) -> Floats:
        return (
            self.per_band * features.bands
            + features.schwarz_term
            + features.log_width
            + self.per_log_count * features.log_count
            + self.per_share * features.share
        )

    def log_model(self, features: Features, xi: Floats) -> Floats:
        fast = self.extended_odds + self.fast_odds_per_share * features.share
        slow = self.extended_odds + self.slow_odds_per_xi * _heaviness(xi)
        return (features.model == 1) * fast + (features.model == 2) * slow

    def log_shape(self, xi: Floats) -> Floats:
        if self.any_shape:
            return log_mixture(self.known_shape, self.any_shape.log_density(xi), xi)
        # Hyperbolic: its pull is bounded, so data can overrule it however far out they are.
        # Beyond 1 it weakens as the standard error of ξ grows.
        gap = np.minimum(xi, 1.0) + np.log(np.maximum(xi, 1.0)) - self.xi_mode
        general = -self.xi_slope * (np.hypot(gap, _XI_CORE) - _XI_CORE)
        return log_mixture(self.known_shape, general + _LOG_PEAK, xi)

    def log_top(self, features: Features, xi: Floats) -> Floats:
        is_truncated, is_bent = features.lost > 0, features.bend_rank > 0
        # A longer record reaches further towards whatever limits its tail.
        either = self.top_odds_per_log_n * np.clip(features.log_reach - math.log(500), -2, 1.5)
        # These odds are for tops that the data can refute. One hidden by censoring could not be,
        # and would pull the estimate down unopposed.
        either += np.log(np.maximum(features.seen, _LEAST_SEEN))
        truncation = self.truncation_odds + self.truncation_odds_per_xi * _heaviness(xi)
        return is_truncated * (truncation + either) + is_bent * (self.bend_odds + either)

    def log_density(self, features: Features, xi: Floats) -> Floats:
        """Return the log prior of a candidate and its ξ, without those of δ and a bend's change."""
        terms = self.log_model(features, xi) + self.log_shape(xi) + self.log_top(features, xi)
        return self.log_threshold(features, xi) + terms

    def log_gain_at_limit(self, features: Features, xi: Floats) -> Floats:
        """Return how much likelier it is that m values are lost, if the tail is known to end.

        A known end needs no prior: its likelihood is the plain sum over m, and each m on the grid
        stands for a stretch of them.
        """
        stretch = math.log(LOST_RATIO) * features.lost
        return np.log1p(stretch * np.exp(-self.log_top(features, xi)))

    def expected_delta(self, xi: Floats) -> Floats:
        """Return the mean of δ, which is normal."""
        return self.delta_mean + self.delta_mean_per_xi * _heaviness(xi)

    def log_delta(self, features: Features, xi: Floats, delta: Floats) -> Floats:
        return (features.model > 0) * _log_normal(delta, self.expected_delta(xi), self.delta_sd)

    def log_change(self, xi: Floats, change: Floats) -> Floats:
        """Return the log weight of a change in ξ at a bend.

        It is normal, but a tail may steepen only as far as its new ξ is itself plausible.
        """
        loss = np.minimum(self.log_shape(xi + np.maximum(change, 0)) - self.log_shape(xi), 0)
        cost = 1.0 if self.known_shape else self.steepening_cost
        return _log_normal(change, 0.0, self.change_sd) + cost * loss


GENERAL_PRIOR = Prior(
    per_band=0.84,
    per_log_count=4.83,
    per_share=2.0,
    extended_odds=-2.64,
    fast_odds_per_share=3.53,
    slow_odds_per_xi=5.22,
    xi_mode=-0.03,
    xi_slope=5.27,
    delta_mean=0.42,
    delta_mean_per_xi=0.78,
    delta_sd=0.19,
    truncation_odds=-3.44,
    truncation_odds_per_xi=2.67,
    bend_odds=-1.81,
    top_odds_per_log_n=1.35,
    change_sd=0.4,
    steepening_cost=0.25,
)
