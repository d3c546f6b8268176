"""Parameters drawn from the posterior.

A bend's likelihood is not on the grid. Its candidates are drawn given the bands below the bend,
and then weighted by how well they explain the bands above.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Floats, Integers
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.candidates import Candidates, second_order
from estimators.automatic.posterior.priors import Traits
from estimators.automatic.posterior.weights import Posterior, band_widths
from estimators.automatic.quantiles.curves import even_normals, even_uniforms
from estimators.automatic.quantiles.piecewise import growth, inverse_growth

# For each draw that is kept, this many are tried without a bend, and with each bend.
_TRIED_PLAIN, _TRIED_BENT = 1.5, 0.4
_FAR = math.log(10)  # in s, beyond the largest value
_LARGEST_CORRECTION = 3.0  # so that no one draw takes all the weight
_CHANGE_STEP = 0.6
_CHANGES = _CHANGE_STEP * np.arange(-5, 6)  # in standard deviations


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """An entry for each draw."""

    row: Integers
    """Of its candidate."""
    tau: Floats
    delta: Floats
    sigma: Floats
    top_xi: Floats
    bend_scale: Floats
    """dx/ds at its bend, if it has one."""
    bend_xi: Floats
    """ξ just below the bend."""
    change: Floats
    """Of ξ, at the bend."""
    reach: Floats
    """Roughly the s from its bend, or else from the largest value, to a far level."""

    def take(self, rows: Integers) -> "Draws":
        return Draws(**{name: values[rows] for name, values in vars(self).items()})


def resample(log_weight: Floats, size: int, rng: np.random.Generator) -> Integers:
    """Indices in proportion to their weights, spread as evenly as can be."""
    so_far = np.cumsum(np.exp(log_weight.ravel() - log_weight.max()))
    return np.searchsorted(so_far, so_far[-1] * np.sort(even_uniforms(rng, size)))


def draw(posterior: Posterior, log_weight: Floats, size: int, rng: np.random.Generator) -> Draws:
    """`log_weight` is the posterior's own, or that with more known."""
    bend, pools, log_weights = posterior.candidates.bend, [], []
    for place in np.unique(bend).tolist():
        among = np.where((bend == place)[:, None], log_weight, -np.inf)
        count = math.ceil(size * (_TRIED_BENT if place else _TRIED_PLAIN))
        cells = resample(among, count, rng)
        pool = _from_cells(posterior, cells, rng)
        log_share = _own_prior(posterior, pool, cells)
        log_share += scipy.special.logsumexp(among) - math.log(count)
        if place:
            pool, log_likelihood = _bent(posterior, pool, place, rng)
            log_share = (log_share[:, None] + log_likelihood).ravel()
        pools.append(vars(pool))
        log_weights.append(log_share)
    together = Draws(**{name: np.concatenate([one[name] for one in pools]) for name in pools[0]})
    # Taken evenly in the order of their far levels, the draws' quantiles vary less with the seed.
    start = posterior.candidates.bands.levels[bend[together.row]]
    with np.errstate(over="ignore"):
        rise = together.bend_scale * growth(together.bend_xi + together.change, together.reach)
    order = np.argsort(start + rise, kind="stable")
    return together.take(order[resample(np.concatenate(log_weights)[order], size, rng)])


def _from_cells(posterior: Posterior, cells: Integers, rng: np.random.Generator) -> Draws:
    row, column = np.unravel_index(cells, posterior.tau.shape)
    chosen: Candidates = posterior.candidates.take(row)
    tau, size = posterior.tau[row, column], cells.size
    delta = posterior.delta[row, column] + posterior.delta_sd[row, column] * even_normals(rng, size)
    _, first, same = np.unique(cells, return_index=True, return_inverse=True)
    distinct = chosen.take(first)
    widths = band_widths(distinct, tau[first, None])[0][:, 0] * distinct.modelled
    widths = widths[same] * np.exp(-delta[:, None] * distinct.terms[same])
    total = (widths * distinct.exposures[same]).sum(axis=1)
    shape = distinct.sizes.sum(axis=1)[same]
    sigma = total / scipy.special.gammaincinv(shape, even_uniforms(rng, size))

    bands = chosen.bands
    s = bands.positions[chosen.bend] + bands.spans[chosen.bend] / 2
    slope = sigma * np.exp(delta * second_order(chosen.rho, s))
    rho = np.maximum(chosen.rho, -100.0)
    reached = widths.sum(axis=1) / sigma - np.log(bands.shares[chosen.knot])
    to_far = bands.positions[0] + bands.floor + _FAR - reached
    return Draws(
        row=row,
        tau=tau,
        delta=delta,
        sigma=sigma,
        top_xi=tau * sigma * np.exp(delta * chosen.top_term),
        bend_scale=chosen.largest_excess * (1 + tau) * slope,
        bend_xi=tau * slope + delta * rho * np.exp(rho * s) / -np.expm1(rho * s),
        change=np.zeros(size),
        reach=np.where(chosen.cut_off > 0, 1 / (1 + chosen.cut_off), to_far),
    )


def _own_prior(posterior: Posterior, pool: Draws, cells: Integers) -> Floats:
    """The log of each draw's prior over its cell's, which was taken at the cell's typical ξ."""
    prior, traits = posterior.prior, Traits.of(posterior.candidates.take(pool.row))
    own, typical = (
        prior.log_density(traits, xi) + prior.log_delta(traits, xi, pool.delta)
        for xi in (pool.top_xi, posterior.top_xi.ravel()[cells])
    )
    return np.minimum(own - typical, _LARGEST_CORRECTION)


def _bent(
    posterior: Posterior, pool: Draws, place: int, rng: np.random.Generator
) -> tuple[Draws, Floats]:
    """Each draw with each of several changes of ξ, and a row for each draw of their log weights."""
    size = pool.row.size
    mode, down, up = posterior.prior.change_law(pool.top_xi[:, None])
    z = _CHANGES + _CHANGE_STEP * (even_uniforms(rng, size)[:, None] - 0.5)
    sd = np.where(z < 0, down, up)
    changes = mode + sd * z
    log_mass = -0.5 * z**2 + np.log(_CHANGE_STEP / math.sqrt(2 * math.pi) * 2 * sd / (down + up))
    joint = log_mass + top_log_likelihood(
        posterior.candidates.bands, place, pool.bend_scale, pool.bend_xi[:, None] + changes
    )
    repeated = pool.take(np.repeat(np.arange(size), _CHANGES.size))
    return dataclasses.replace(repeated, change=changes.ravel()), joint


def top_log_likelihood(bands: Bands, place: int, scale: Floats, xi: Floats) -> Floats:
    """Of the bands above a level, under GPDs with a `scale` for each row of `xi`.

    Like every likelihood here, it is relative to that of free bands.
    """
    z = (bands.levels[: place + 1] - bands.levels[place]) / scale[:, None, None]
    sizes, exposures, full = (
        bands.sizes[:place],
        bands.exposures[:place],
        bands.holds_values[:place],
    )
    with np.errstate(all="ignore"):
        hazards = inverse_growth(xi[..., None], z)
        widths = -np.diff(hazards)
        log_widths = np.log(widths[..., full])
        value = (
            log_widths @ (sizes[full] - 1)
            - widths @ exposures
            - xi * hazards[..., :-1][..., full].sum(axis=2)
            + np.log(-np.diff(z)[..., full]).sum(axis=2)
            + sizes[full] @ (1 - np.log(bands.spans[:place][full]))
        )
    # Below −1 the density is infinite at the endpoint.
    return np.where(np.isfinite(value) & (xi > -1), value, -1e300)
