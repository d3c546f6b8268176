"""Draw parameters from the posterior on the grid.

A bend's likelihood is not on the grid. Its candidates are drawn given the bands below the bend,
and then weighted by how well they explain the bands above.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from estimators import gpd, stratified
from estimators.arrays import Floats, Integers
from estimators.automatic.model.candidates import Candidates, second_order
from estimators.automatic.model.evidence import EvidenceGrid
from estimators.automatic.model.likelihood import Transformed, log_likelihood_above_bend
from estimators.automatic.model.prior import Features

# For each draw that is kept, this many are tried without a bend, and with each bend.
_TRIED_PLAIN, _TRIED_BENT = 1.5, 0.4
_SHORT_BUDGET = 180  # bands: with fewer, draws are cheap, and a short record needs more of them
_FAR = math.log(30)  # in s, beyond the largest value
_LARGEST_CORRECTION = 3.0  # log importance weights are clipped here, or one could take all
_CHANGE_STEP = 0.6  # each draw with a bend tries 11 changes of ξ, out to 3.3 standard deviations
_CHANGES = _CHANGE_STEP * np.arange(-5, 6)


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """The model's parameters, with an entry for each draw."""

    row: Integers
    """The row of its candidate."""
    tau: Floats
    delta: Floats
    sigma: Floats
    top_xi: Floats
    bend_scale: Floats
    """dx/ds at its bend, if it has one."""
    bend_xi: Floats
    """ξ just below the bend."""
    change: Floats
    """The change of ξ at the bend."""
    reach: Floats
    """Roughly the s from its bend, or else from the largest value, to a far level."""

    def rise_above_bend(self, s: Floats) -> Floats:
        """Return how far each draw's level rises in so much cumulative hazard above its bend."""
        with np.errstate(over="ignore"):
            return self.bend_scale[:, None] * gpd.quantile((self.bend_xi + self.change)[:, None], s)

    @classmethod
    def joined(cls, parts: Sequence["Parameters"]) -> "Parameters":
        """Return the draws of several sets, one after another."""
        return cls(
            **{name: np.hstack([vars(one)[name] for one in parts]) for name in vars(parts[0])}
        )

    def take(self, rows: Integers) -> "Parameters":
        return Parameters(**{name: values[rows] for name, values in vars(self).items()})


def draw(grid: EvidenceGrid, log_weight: Floats, size: int, rng: np.random.Generator) -> Parameters:
    """Draw `size` sets of parameters, in proportion to the weights of the grid's cells."""
    bend, pools, log_weights = grid.candidates.bend, [], []
    tried_plain = max(_TRIED_PLAIN, _SHORT_BUDGET / grid.candidates.bands.sizes.size)
    for place in np.unique(bend).tolist():
        among = np.where((bend == place)[:, None], log_weight, -np.inf)
        count = math.ceil(size * (_TRIED_BENT if place else tried_plain))
        cells = stratified.resample(among, count, rng)
        pool = _from_cells(grid, cells, rng)
        log_share = _own_prior(grid, pool, cells)
        log_share += scipy.special.logsumexp(among) - math.log(count)
        if place:
            pool, log_likelihood = _bent(grid, pool, place, rng)
            log_share = (log_share[:, None] + log_likelihood).ravel()
        pools.append(pool)
        log_weights.append(log_share)
    together = Parameters.joined(pools)
    # Taken evenly in the order of their far levels, the draws' quantiles vary less with the seed.
    start = grid.candidates.bands.levels[bend[together.row]]
    rise = together.rise_above_bend(together.reach[:, None])[:, 0]
    order = np.argsort(start + rise, kind="stable")
    return together.take(order[stratified.resample(np.concatenate(log_weights)[order], size, rng)])


def _from_cells(grid: EvidenceGrid, cells: Integers, rng: np.random.Generator) -> Parameters:
    """Draw τ within each cell, and then δ and σ."""
    row, column = np.unravel_index(cells, grid.tau.shape)
    chosen: Candidates = grid.candidates.take(row)
    size = cells.size
    # Left at the grid's few points, τ would make the far ends of intervals move in steps.
    within = grid.step[row] * (stratified.uniforms(rng, size, axis=3) - 0.5)
    tau = np.expm1(np.log1p(grid.tau[row, column]) + within)
    delta = grid.delta[row, column]
    delta += grid.delta_sd[row, column] * stratified.normals(rng, size, axis=1)
    widths = Transformed.of(chosen, tau[:, None]).widths[:, 0] * chosen.modelled
    widths *= np.exp(-delta[:, None] * chosen.terms)
    total = (widths * chosen.exposures).sum(axis=1)
    sigma = total / stratified.gammas(rng, chosen.sizes.sum(axis=1), size, axis=0)

    bands = chosen.bands
    s = bands.positions[chosen.bend] + bands.spans[chosen.bend] / 2
    slope = sigma * np.exp(delta * second_order(chosen.rho, s))
    rho = np.maximum(chosen.rho, -100.0)
    reached = widths.sum(axis=1) / sigma - np.log(bands.shares[chosen.knot])
    to_far = bands.positions[0] + bands.floor + _FAR - reached
    return Parameters(
        row=row,
        tau=tau,
        delta=delta,
        sigma=sigma,
        top_xi=tau * sigma * np.exp(delta * chosen.top_term),
        bend_scale=chosen.largest_excess * (1 + tau) * slope,
        bend_xi=tau * slope + delta * rho * np.exp(rho * s) / -np.expm1(rho * s),
        change=np.zeros(size),
        reach=np.where(chosen.lost > 0, 1 / (1 + chosen.lost), to_far),
    )


def _own_prior(grid: EvidenceGrid, pool: Parameters, cells: Integers) -> Floats:
    """Return log importance weights: each draw's prior over that at its cell's typical ξ."""
    prior, features = grid.prior, Features.of(grid.candidates.take(pool.row))
    own, typical = (
        prior.log_density(features, xi) + prior.log_delta(features, xi, pool.delta)
        for xi in (pool.top_xi, grid.top_xi.ravel()[cells])
    )
    return np.minimum(own - typical, _LARGEST_CORRECTION)


def _bent(
    grid: EvidenceGrid, pool: Parameters, place: int, rng: np.random.Generator
) -> tuple[Parameters, Floats]:
    """Pair each draw with several changes of ξ, with a row of log weights for each."""
    size, prior, xi = pool.row.size, grid.prior, pool.bend_xi[:, None]
    offsets = stratified.uniforms(rng, size, axis=2)[:, None] - 0.5
    changes = prior.change_sd * (_CHANGES + _CHANGE_STEP * offsets)
    log_mass = prior.log_change(xi, changes) + math.log(prior.change_sd * _CHANGE_STEP)
    above = log_likelihood_above_bend(grid.candidates.bands, place, pool.bend_scale, xi + changes)
    repeated = pool.take(np.repeat(np.arange(size), _CHANGES.size))
    return dataclasses.replace(repeated, change=changes.ravel()), log_mass + above
