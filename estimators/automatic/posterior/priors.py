"""The one prior of the automatic rule.

`python -m benchmarks.answer_study.tuning` fits its constants, and prints them as they stand here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic.posterior.candidates import Candidates

_XI_CORE = 0.2
# The tuning cases have bands of up to this many values. A larger one that is left free pays
# Schwarz's factor too, or no length of record would make a low threshold likely.
_TUNED_SIZE = 150
_CUT_SHOWS = 2  # times as many values as were cut off
_LEAST_SEEN = 0.1
_TYPICAL_LOG_COUNT = 5.0


class Traits(NamedTuple):
    """All that the prior asks of a candidate."""

    bands: Floats
    """How many it explains."""
    sharpness: Floats
    """The log of the Occam factor that those bands would pay if they were free."""
    log_count: Floats
    """Of the exact values above its threshold."""
    share: Floats
    """Their share of all."""
    log_reach: Floats
    """Of how rare the largest exact value is. In a complete record, that is its length."""
    model: Integers
    """0 for the GPD, 1 for the fast extended model and 2 for the slow one."""
    cut_off: Floats
    bend_rank: Floats
    seen: Floats
    """The share of values that are known exactly, where its cut or bend would show."""

    @classmethod
    def of(cls, candidates: Candidates) -> "Traits":
        bands, above = candidates.bands, candidates.bands.exact_above
        worth = np.append(0.0, np.cumsum(np.minimum(bands.sizes, 1.0)))
        ranks = np.maximum.accumulate(np.append(bands.survivors, bands.survivors[-1]))
        cut_shows = np.interp(_CUT_SHOWS * candidates.cut_off, ranks, bands.seen_above)
        schwarz = np.log(np.maximum(bands.sizes / _TUNED_SIZE, 1.0)) / 2
        rarity = above[-1] * bands.seen_above[bands.empty]
        return cls(
            bands=worth[candidates.knot],
            sharpness=np.append(0.0, np.cumsum(schwarz))[candidates.knot],
            log_count=np.log(above[candidates.knot]),
            share=above[candidates.knot] / above[-1],
            log_reach=np.full(candidates.knot.size, np.log(rarity)),
            model=candidates.model,
            cut_off=candidates.cut_off,
            bend_rank=above[candidates.bend],
            seen=np.where(candidates.bend > 0, bands.seen_above[candidates.bend], cut_shows),
        )

    def as_columns(self) -> "Traits":
        return Traits._make(trait[:, None] for trait in self)


def _heaviness(xi: Floats) -> Floats:
    return np.clip(xi, -0.5, 1.0)


def _log_normal(x: Floats, mean: Floats, sd: Floats | float) -> Floats:
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd)


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Each `log_…` method is one term of the log density. Pairs are for the fast and slow model."""

    per_band: float
    """The reward, in log weight, for each band that a candidate explains."""
    per_log_count: float
    per_log_count_per_xi: float
    per_share: float
    lowest_odds: float
    """For the threshold at the least value, since many records are kept only above one."""

    model_odds: tuple[float, float]
    """Against the GPD, as a logarithm."""
    model_odds_per_xi: tuple[float, float]
    model_odds_per_share: tuple[float, float]

    xi_mode: float
    xi_slopes: tuple[float, float]
    """How fast the log density of ξ falls, far to the left and far to the right of its mode."""

    delta_mean: tuple[float, float]
    delta_mean_per_xi: tuple[float, float]
    delta_sd: tuple[float, float]

    cut_odds: float
    """Of losing the largest value, against running on."""
    cut_odds_per_log_m: float
    cut_odds_per_xi: float
    cut_odds_per_log_n: float

    bend_odds: float
    """Of a bend at the sixteenth largest value."""
    bend_odds_per_log_rank: float
    bend_odds_per_xi: float
    bend_odds_per_log_n: float
    change_mode: float
    """Of ξ at a bend."""
    change_mode_per_xi: float
    change_sd: tuple[float, float]
    """Downwards and upwards."""
    change_log_sd_per_xi: tuple[float, float]

    def log_threshold(self, traits: Traits, xi: Floats) -> Floats:
        return (
            self.per_band * traits.bands
            + traits.sharpness
            + self.per_log_count * traits.log_count
            + self.per_log_count_per_xi * _heaviness(xi) * (traits.log_count - _TYPICAL_LOG_COUNT)
            + self.per_share * traits.share
            + self.lowest_odds * (traits.share == 1)
        )

    def log_model(self, traits: Traits, xi: Floats) -> Floats:
        odds, per_xi, per_share = (
            np.array([0.0, *pair])[traits.model]
            for pair in (self.model_odds, self.model_odds_per_xi, self.model_odds_per_share)
        )
        return odds + per_xi * _heaviness(xi) + per_share * traits.share

    def log_shape(self, traits: Traits, xi: Floats) -> Floats:
        # Hyperbolic: its pull is bounded, so data can overrule it however far out they are.
        # Beyond 1 it weakens as the standard error of ξ grows.
        gap = np.minimum(xi, 1.0) + np.log(np.maximum(xi, 1.0)) - self.xi_mode
        return -np.where(gap < 0, *self.xi_slopes) * (np.hypot(gap, _XI_CORE) - _XI_CORE)

    def log_top(self, traits: Traits, xi: Floats) -> Floats:
        is_cut, is_bent = traits.cut_off > 0, traits.bend_rank > 0
        # A longer record reaches further towards whatever limits its tail.
        log_n = np.clip(traits.log_reach - np.log(500), -2, 1.5)
        cut = (
            self.cut_odds
            + self.cut_odds_per_log_m * np.log(np.where(is_cut, traits.cut_off, 1.0))
            + self.cut_odds_per_log_n * log_n
        )
        bend = (
            self.bend_odds
            + self.bend_odds_per_log_rank * np.log(np.where(is_bent, traits.bend_rank / 16, 1.0))
            + self.bend_odds_per_log_n * log_n
        )
        per_xi = is_cut * self.cut_odds_per_xi + is_bent * self.bend_odds_per_xi
        # These odds are for tops that the data can refute. One hidden by censoring could not be,
        # and would pull the estimate down unopposed.
        hidden = (is_cut | is_bent) * np.log(np.maximum(traits.seen, _LEAST_SEEN))
        return is_cut * cut + is_bent * bend + hidden + per_xi * _heaviness(xi)

    def log_density(self, traits: Traits, xi: Floats) -> Floats:
        """Of a candidate and its ξ. The priors of δ and of a bend's change are apart."""
        terms = self.log_model(traits, xi) + self.log_shape(traits, xi) + self.log_top(traits, xi)
        return self.log_threshold(traits, xi) + terms

    def delta_law(self, model: Integers, xi: Floats) -> tuple[Floats, Floats]:
        """δ is normal, with this mean and standard deviation. The GPD has no use for it."""
        mean, per_xi, sd = (
            np.array([pair[0], *pair])[model]
            for pair in (self.delta_mean, self.delta_mean_per_xi, self.delta_sd)
        )
        return mean + per_xi * _heaviness(xi), sd

    def log_delta(self, traits: Traits, xi: Floats, delta: Floats) -> Floats:
        return (traits.model > 0) * _log_normal(delta, *self.delta_law(traits.model, xi))

    def change_law(self, xi: Floats) -> tuple[Floats, Floats, Floats]:
        """The change of ξ at a bend is split normal, with this mode, and sd below and above it."""
        heaviness = _heaviness(xi)
        down, up = (
            sd * np.exp(per_xi * heaviness)
            for sd, per_xi in zip(self.change_sd, self.change_log_sd_per_xi, strict=True)
        )
        return self.change_mode + self.change_mode_per_xi * heaviness, down, up

    def log_change(self, traits: Traits, xi: Floats, change: Floats) -> Floats:
        mode, down, up = self.change_law(xi)
        z = (change - mode) / np.where(change < mode, down, up)
        return (traits.bend_rank > 0) * (-0.5 * z**2 - np.log((down + up) / 2))


PRIOR = Prior(
    per_band=0.84,
    per_log_count=3.72,
    per_log_count_per_xi=-0.68,
    per_share=1.89,
    lowest_odds=-1.0,
    model_odds=(-0.14, 0.25),
    model_odds_per_xi=(1.46, 4.89),
    model_odds_per_share=(2.7, 0.23),
    xi_mode=-0.06,
    xi_slopes=(8.0, 7.08),
    delta_mean=(0.42, 0.24),
    delta_mean_per_xi=(1.16, 1.17),
    delta_sd=(0.21, 0.24),
    cut_odds=-3.0,
    cut_odds_per_log_m=0.03,
    cut_odds_per_xi=4.85,
    cut_odds_per_log_n=3.31,
    bend_odds=1.33,
    bend_odds_per_log_rank=-0.08,
    bend_odds_per_xi=1.11,
    bend_odds_per_log_n=2.65,
    change_mode=-0.05,
    change_mode_per_xi=0.17,
    change_sd=(0.4, 0.4),
    change_log_sd_per_xi=(0.49, -0.59),
)
