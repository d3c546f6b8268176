"""Each candidate's evidence. σ is integrated out exactly, δ by Laplace's method, τ on a grid.

Below a threshold every band is free, so that all candidates describe the same data.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Booleans, Floats
from estimators.automatic.posterior.candidates import Candidates
from estimators.automatic.posterior.priors import Prior, Traits

_GRID = (np.arange(16) + 0.5) / 16
_NEGLIGIBLE = 8.0
_HOPELESS = 11.0
# From this size, τ needs another zoom and δ another Newton step, or a zoom could miss the peak.
_SHARP_FROM = 20_000


def band_widths(candidates: Candidates, tau: Floats) -> tuple[Floats, Floats]:
    """On the scale of W, for each candidate, τ and band; and log(1 + τy) at each band's top."""
    logs = np.log1p(tau[..., None] * candidates.excesses[:, None])
    return np.diff(logs) / -tau[..., None], logs[..., :-1]


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior:
    """A row for each candidate, a column for each τ. The unit is the largest excess.

    For a tail that bends, it is the posterior given the bands below the bend alone.
    """

    candidates: Candidates
    prior: Prior
    tau: Floats
    delta: Floats
    delta_sd: Floats
    top_xi: Floats
    """τ·dW/ds in the model's highest band: the ξ that the prior speaks of."""
    log_evidence: Floats

    @property
    def log_weight(self) -> Floats:
        traits = Traits.of(self.candidates).as_columns()
        return self.log_evidence + self.prior.log_density(traits, self.top_xi)

    @classmethod
    def of(cls, candidates: Candidates, prior: Prior) -> "Posterior":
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
            posterior = cls._on_grid(candidates, prior, t, step, newton_steps)
            density = posterior.log_weight
            matters = density > density.max(axis=1, keepdims=True) - _NEGLIGIBLE
            low = np.maximum(np.where(matters, t, np.inf).min(axis=1) - step, low)
            high = np.minimum(np.where(matters, t, -np.inf).max(axis=1) + step, high)
            if zoom == zooms - 1:
                kept = _hopeful(candidates, density)
                candidates, low, high = candidates.take(kept), low[kept], high[kept]
        return posterior

    @classmethod
    def _on_grid(
        cls, candidates: Candidates, prior: Prior, t: Floats, step: Floats, newton_steps: int
    ) -> "Posterior":
        bands, sizes = candidates.bands, candidates.sizes
        tau = np.expm1(np.where(np.abs(t) < 1e-9, 1e-9, t))
        widths, logs = band_widths(candidates, tau)
        weighted = widths * candidates.exposures[:, None]
        size = sizes.sum(axis=1, keepdims=True)

        delta, delta_sd, over_delta = np.zeros_like(t), np.zeros_like(t), np.zeros_like(t)
        total = weighted.sum(axis=2)
        extended = candidates.model > 0
        delta[extended], delta_sd[extended], over_delta[extended], total[extended] = _over_delta(
            candidates.take(extended), prior, weighted[extended], tau[extended], newton_steps
        )
        total = np.maximum(total, 1e-300)

        # The likelihood is taken relative to one in which every band has a scale of its own,
        # which makes it comparable between thresholds.
        inside = sizes > 0
        free: Floats = np.log(-np.diff(bands.levels) / candidates.largest_excess[:, None]) * inside
        free += sizes * np.log(
            np.where(inside, candidates.exposures, 1) / np.where(inside, sizes, 1)
        )
        # Free bands have no ξ, so their Jacobian misses half of the change in scale across each.
        # Left out, that would count against low thresholds in proportion to ξ.
        missed = -0.5 * bands.log_scales[candidates.knot - 1]
        log_widths = np.log(np.where(inside[:, None], np.maximum(widths, 1e-300), 1.0))
        log_likelihood = (
            (log_widths @ (sizes - inside)[..., None] - logs @ (1.0 * inside)[..., None])[..., 0]
            + (free.sum(axis=1) + missed)[:, None]
            - delta * (sizes * candidates.terms).sum(axis=1, keepdims=True)
            + (scipy.special.gammaln(size) + size - size * np.log(total))
        )
        top_scale = total / size * np.exp(delta * candidates.top_term[:, None])
        cell_width_in_xi = t + np.log(top_scale * step[:, None])
        return cls(
            candidates=candidates,
            prior=prior,
            tau=tau,
            delta=delta,
            delta_sd=delta_sd,
            top_xi=tau * top_scale,
            log_evidence=log_likelihood + cell_width_in_xi + over_delta,
        )


def _hopeful(candidates: Candidates, density: Floats) -> Booleans:
    """Those that could matter beside others with the same bend, however coarse the grid was."""
    peak = density.max(axis=1)
    # A peak between two nodes is higher than both by less than it has fallen at the next.
    hidden = np.minimum(peak - np.sort(density, axis=1)[:, -3], 1e3) / 4
    best = np.full(candidates.bend.max() + 1, -np.inf)
    np.maximum.at(best, candidates.bend, peak)
    return peak + hidden > best[candidates.bend] - _HOPELESS


def _over_delta(
    candidates: Candidates, prior: Prior, weighted: Floats, tau: Floats, newton_steps: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """Given τ: δ's mode and standard deviation, the log of what integrating over it multiplies
    the likelihood by, and the total exposure at the mode."""
    sizes, terms, model = candidates.sizes, candidates.terms, candidates.model[:, None]
    size = sizes.sum(axis=1, keepdims=True)
    mean_term = (sizes * terms).sum(axis=1, keepdims=True) / size
    centred = np.where(candidates.modelled, terms - mean_term, 0.0)
    top = candidates.top_term[:, None] - mean_term
    powers = np.stack([np.ones_like(centred), centred, centred**2], axis=2)
    delta, sd = prior.delta_law(model, np.zeros_like(tau))
    for remaining in range(newton_steps, -1, -1):
        sums = (weighted * np.exp(delta[..., None] * -centred[:, None])) @ powers
        total = np.maximum(sums[..., 0], math.ulp(0.0))
        mean, square = sums[..., 1] / total, sums[..., 2] / total
        expected, _ = prior.delta_law(model, tau * total / size * np.exp(delta * top))
        curvature = size * np.maximum(square - mean**2, 0.0) + sd**-2
        if remaining:
            delta = delta + np.clip((size * mean - (delta - expected) / sd**2) / curvature, -1, 1)
    log_factor = -0.5 * (np.log(curvature * sd**2) + ((delta - expected) / sd) ** 2)
    return delta, curvature**-0.5, log_factor, total * np.exp(-delta * mean_term)
