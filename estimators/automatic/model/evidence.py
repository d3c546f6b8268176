"""Each candidate's evidence: σ is integrated out exactly, δ by Laplace's method, τ on a grid."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.automatic.model.candidates import Candidates
from estimators.automatic.model.likelihood import Transformed, log_likelihood
from estimators.automatic.model.prior import Features, Prior

# The grid has 16 points, and zooms in on those within _NEGLIGIBLE of the best log density.
# Candidates more than _HOPELESS below the best are dropped. All three only trade time for digits.
_GRID = (np.arange(16) + 0.5) / 16
_NEGLIGIBLE = 8.0
_HOPELESS = 11.0
# From this size, τ needs another zoom and δ another Newton step, or a zoom could miss the peak.
_SHARP_FROM = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class EvidenceGrid:
    """The posterior on a grid, with a row for each candidate and a column for each τ.

    For a tail that bends, it is the posterior given the bands below the bend alone.
    """

    candidates: Candidates
    prior: Prior
    tau: Floats
    step: Floats
    """The distance between a candidate's points, in log(1 + τ)."""
    delta: Floats
    delta_sd: Floats
    top_xi: Floats
    """τ·dW/ds in the model's highest band: the ξ that the prior speaks of."""
    log_evidence: Floats

    @property
    def log_weight(self) -> Floats:
        features = Features.of(self.candidates).as_columns()
        chance = self.candidates.bands.chance_term[self.candidates.knot, None]
        return self.log_evidence + chance + self.prior.log_density(features, self.top_xi)

    @classmethod
    def of(cls, candidates: Candidates, prior: Prior, *, prunes: bool = True) -> "EvidenceGrid":
        """Integrate each candidate. If it `prunes`, those that cannot matter are dropped."""
        excesses, rows = candidates.excesses, np.arange(candidates.knot.size)
        # The grid is even in t = log(1 + τ). Its ends put the GPD's endpoint just above the
        # largest value, and its pole just below the threshold.
        top_gap = np.maximum(1 - excesses[rows, candidates.bend + 1], 1e-300)
        low = np.maximum(np.log(top_gap) - 12.0, -32.0)
        high = np.minimum(4.0 - np.log(excesses[rows, candidates.knot - 1]), 600.0)
        extra = int(candidates.bands.count >= _SHARP_FROM)
        zooms = 3 + extra
        for zoom in range(1, zooms + 1):
            t = low[:, None] + (high - low)[:, None] * _GRID
            step = (high - low) / _GRID.size
            newton_steps = (3 if zoom == zooms else 1) + extra
            grid = cls._on_grid(candidates, prior, t, step, newton_steps)
            density = grid.log_weight
            matters = density > density.max(axis=1, keepdims=True) - _NEGLIGIBLE
            low = np.maximum(np.where(matters, t, np.inf).min(axis=1) - step, low)
            high = np.minimum(np.where(matters, t, -np.inf).max(axis=1) + step, high)
            if zoom == zooms - 1 and prunes:
                kept = _hopeful(candidates, density)
                candidates, low, high = candidates.take(kept), low[kept], high[kept]
        return grid

    @classmethod
    def _on_grid(
        cls, candidates: Candidates, prior: Prior, t: Floats, step: Floats, newton_steps: int
    ) -> "EvidenceGrid":
        tau = np.expm1(np.where(np.abs(t) < 1e-9, 1e-9, t))
        transformed, extended = Transformed.of(candidates, tau), candidates.model > 0
        delta, delta_sd, over_delta = np.zeros_like(t), np.zeros_like(t), np.zeros_like(t)
        delta[extended], delta_sd[extended], over_delta[extended] = _over_delta(
            candidates.take(extended),
            prior,
            transformed.widths[extended],
            tau[extended],
            newton_steps,
        )
        likelihood, sigma = log_likelihood(candidates, transformed, delta)
        top_scale = sigma * np.exp(delta * candidates.top_term[:, None])
        cell_width_in_xi = t + np.log(top_scale * step[:, None])
        return cls(
            candidates=candidates,
            prior=prior,
            tau=tau,
            step=step,
            delta=delta,
            delta_sd=delta_sd,
            top_xi=tau * top_scale,
            log_evidence=likelihood + cell_width_in_xi + over_delta,
        )


def _hopeful(candidates: Candidates, density: Floats) -> Booleans:
    """Mark those that could matter beside others with the same bend, on a finer grid."""
    peak = density.max(axis=1)
    # A peak between two nodes is higher than both by less than it has fallen at the next.
    hidden = np.minimum(peak - np.sort(density, axis=1)[:, -3], 1e3) / 4
    best = np.full(candidates.bend.max() + 1, -np.inf)
    np.maximum.at(best, candidates.bend, peak)
    return peak + hidden > best[candidates.bend] - _HOPELESS


def _over_delta(
    candidates: Candidates, prior: Prior, widths: Floats, tau: Floats, newton_steps: int
) -> tuple[Floats, Floats, Floats]:
    """Return δ's mode and standard deviation given τ, and the log of Laplace's factor."""
    weighted = widths * candidates.exposures[:, None]
    sizes, terms = candidates.sizes, candidates.terms
    size = sizes.sum(axis=1, keepdims=True)
    mean_term = (sizes * terms).sum(axis=1, keepdims=True) / size
    centred = np.where(candidates.modelled, terms - mean_term, 0.0)
    top = candidates.top_term[:, None] - mean_term
    powers = np.stack([np.ones_like(centred), centred, centred**2], axis=2)
    delta, sd = np.full_like(tau, prior.delta_mean), prior.delta_sd
    for remaining in range(newton_steps, -1, -1):
        sums = (weighted * np.exp(delta[..., None] * -centred[:, None])) @ powers
        total = np.maximum(sums[..., 0], math.ulp(0.0))
        mean, square = sums[..., 1] / total, sums[..., 2] / total
        expected = prior.expected_delta(tau * total / size * np.exp(delta * top))
        curvature = size * np.maximum(square - mean**2, 0.0) + sd**-2
        if remaining:
            delta = delta + np.clip((size * mean - (delta - expected) / sd**2) / curvature, -1, 1)
    log_factor = -0.5 * (np.log(curvature * sd**2) + ((delta - expected) / sd) ** 2)
    return delta, curvature**-0.5, log_factor
