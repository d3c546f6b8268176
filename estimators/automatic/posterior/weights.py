"""The posterior over thresholds, second-order terms and their parameters.

Above a threshold u, let W = log(1 + τ(X − u))/τ and s = −log P(X > x). The model is

    dW/ds = σ·(1 − exp(ρ̃s))^−δ,

so ξ = τσ. With δ = 0 it is the GPD; otherwise it is an extended GPD with second-order parameter
ρ̃. Below u every band is free. σ is integrated out exactly, δ by Laplace's method, τ on a grid.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Booleans, Floats, Integers
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.priors import CAUTIOUS, DELTA_SD, RHO, Prior, delta_mean

FEWEST_EXCESSES = 10
# The second-order term has a pole at the sample's minimum.
_LARGEST_EXTENDED_SHARE = 0.92
_GRID = (np.arange(24) + 0.5) / 24
_ZOOMS = 3
_NEGLIGIBLE = 9.0
_NEWTON_STEPS = 4


def second_order(rho: Floats, s: Floats | float) -> Floats:
    """What δ multiplies in log dW/ds. It is 0 for the GPD, whose ρ̃ is −∞."""
    return -np.log(-np.expm1(rho * s))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Pairs of a threshold and a ρ̃, with a row each, and a column for each band."""

    bands: Bands
    knot: Integers
    """The index of the threshold among the bands' levels, and so the number of bands above it."""
    rho: Floats
    sizes: Floats
    """0 below the threshold."""
    terms: Floats

    @classmethod
    def of(cls, bands: Bands, only_knot: int | None) -> "Candidates":
        excesses = bands.ranks - bands.ranks[0]
        knots = np.flatnonzero(excesses >= min(FEWEST_EXCESSES, excesses[-1]))
        knots = knots if only_knot is None else np.array([only_knot])
        knot, rho = np.tile(knots, len(RHO)), np.repeat(RHO, knots.size)
        keep = np.isinf(rho) | (bands.ranks[knot] <= _LARGEST_EXTENDED_SHARE * bands.count)
        knot, rho = knot[keep], rho[keep]
        return cls(
            bands,
            knot,
            rho,
            np.where(np.arange(bands.sizes.size) < knot[:, None], bands.sizes, 0.0),
            second_order(rho[:, None], bands.positions),
        )

    @property
    def k(self) -> Integers:
        return self.bands.ranks[self.knot] - 1

    @property
    def threshold(self) -> Floats:
        return self.bands.levels[self.knot]

    @property
    def largest_excess(self) -> Floats:
        return self.bands.levels[0] - self.threshold

    @property
    def excesses(self) -> Floats:
        """Of the levels, in units of the largest; 0 below the threshold."""
        above = np.maximum(self.bands.levels - self.threshold[:, None], 0.0)
        return above / self.largest_excess[:, None]


@dataclass(frozen=True, eq=False)
class Posterior:
    """A row for each candidate, a column for each τ. The unit is the largest excess."""

    candidates: Candidates
    tau: Floats
    delta: Floats
    delta_sd: Floats
    scaled_widths: Floats
    """Of the bands on the scale of W, over their spans: each estimates dW/ds."""
    top_xi: Floats
    """τ·dW/ds among the largest values: the ξ that the prior speaks of."""
    log_evidence: Floats

    def log_weight(self, prior: Prior) -> Floats:
        rho, knot, k = self.candidates.rho, self.candidates.knot, self.candidates.k
        return self.log_evidence + prior.log_density(rho, knot, k, self.top_xi)

    def weight(self, prior: Prior, among: Booleans | None = None) -> Floats:
        """The probability of each cell, given that the candidate is one of those in `among`."""
        log_weight = self.log_weight(prior)
        if among is not None:
            log_weight[~among] = -np.inf
        weight = np.exp(log_weight - log_weight.max())
        return weight / weight.sum()

    @classmethod
    def of(cls, bands: Bands, only_knot: int | None = None) -> "Posterior":
        candidates = Candidates.of(bands, only_knot)
        excesses, rows = candidates.excesses, np.arange(candidates.knot.size)
        # The grid is even in t = log(1 + τ). Its ends put the GPD's endpoint just above the
        # largest value, and its pole just below the threshold.
        top_gap = (bands.levels[0] - bands.levels[1]) / candidates.largest_excess
        low = np.maximum(np.log(top_gap) - 12.0, -32.0)
        high = np.minimum(4.0 - np.log(excesses[rows, candidates.knot - 1]), 600.0)
        for _ in range(_ZOOMS):
            t = low[:, None] + (high - low)[:, None] * _GRID
            step = (high - low) / _GRID.size
            posterior = cls._on_grid(candidates, t, step)
            density = posterior.log_weight(CAUTIOUS)
            matters = density > density.max(axis=1, keepdims=True) - _NEGLIGIBLE
            low = np.maximum(np.where(matters, t, np.inf).min(axis=1) - step, low)
            high = np.minimum(np.where(matters, t, -np.inf).max(axis=1) + step, high)
        return posterior

    @classmethod
    def _on_grid(cls, candidates: Candidates, t: Floats, step: Floats) -> "Posterior":
        bands, sizes, excesses = candidates.bands, candidates.sizes, candidates.excesses
        tau = np.expm1(np.where(np.abs(t) < 1e-9, 1e-9, t))
        logs = np.log1p(tau[..., None] * excesses[:, None])
        inside = sizes > 0
        scaled = np.where(inside[:, None], -np.diff(logs) / tau[..., None] / bands.spans, 1.0)
        scaled = np.maximum(scaled, 1e-300)
        weighted = scaled * sizes[:, None]
        delta, delta_sd, expected = _best_delta(weighted, tau, candidates)
        total = (weighted * np.exp(-delta[..., None] * candidates.terms[:, None])).sum(axis=2)

        # The likelihood is taken relative to one in which every band has a scale of its own,
        # which makes it comparable between thresholds.
        size = sizes.sum(axis=1, keepdims=True)
        log_scales = np.log(-np.diff(bands.levels) / bands.spans)
        free = inside * (log_scales - np.log(candidates.largest_excess)[:, None])
        # Free bands have no ξ, so their Jacobian misses half of the change in scale across each.
        # Left out, that would count against low thresholds in proportion to ξ.
        missed = -0.5 * log_scales[candidates.knot - 1]
        log_likelihood = (
            np.einsum("ctb,cb->ct", np.log(scaled), sizes - inside)
            - logs.sum(axis=2)
            + (free.sum(axis=1) + missed)[:, None]
            - delta * (sizes * candidates.terms).sum(axis=1, keepdims=True)
            + (scipy.special.gammaln(size) + size - size * np.log(total))
        )
        top_scale = total / size * np.exp(delta * candidates.terms[:, :1])
        cell_width_in_xi = t + np.log(top_scale * step[:, None])
        over_delta = np.log(delta_sd / DELTA_SD) - 0.5 * ((delta - expected) / DELTA_SD) ** 2
        log_evidence = log_likelihood + cell_width_in_xi + over_delta
        return cls(candidates, tau, delta, delta_sd, scaled, tau * top_scale, log_evidence)


def _best_delta(
    weighted: Floats, tau: Floats, candidates: Candidates
) -> tuple[Floats, Floats, Floats]:
    """The mode of δ given τ, its standard deviation, and the mean of its prior there."""
    sizes, terms = candidates.sizes, candidates.terms
    size = sizes.sum(axis=1, keepdims=True)
    mean_term = (sizes * terms).sum(axis=1, keepdims=True) / size
    centred = np.where(sizes > 0, terms - mean_term, 0.0)
    powers = np.stack([np.ones_like(centred), centred, centred**2], axis=2)
    delta = delta_mean(np.zeros_like(tau))
    for _ in range(_NEWTON_STEPS):
        sums = (weighted * np.exp(-delta[..., None] * centred[:, None])) @ powers
        total, mean, square = sums[..., 0], sums[..., 1] / sums[..., 0], sums[..., 2] / sums[..., 0]
        expected = delta_mean(tau * total / size * np.exp(delta * centred[:, :1]))
        curvature = size * np.maximum(square - mean**2, 0.0) + DELTA_SD**-2
        slope = size * mean - (delta - expected) / DELTA_SD**2
        delta = delta + np.clip(slope / curvature, -1.0, 1.0)
    # The GPD has no δ, and its prior must integrate to exactly 1.
    return delta, curvature**-0.5, np.where(np.isinf(candidates.rho)[:, None], delta, expected)
