"""Quantile functions drawn from the posterior."""

import math

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.automatic.posterior.weights import Posterior, second_order
from estimators.automatic.quantiles.curves import (
    Curves,
    empirical_level,
    even_normals,
    even_uniforms,
    shifted_share,
)
from estimators.automatic.quantiles.piecewise import growth

# Levels this many times rarer than the maximum follow a plain GPD, whose ξ is the one reported.
# A slow second-order term would go on changing ξ far beyond anything that data can speak of.
_SETTLED = 100


def draw_curves(
    posterior: Posterior,
    weight: Floats,
    descending: Floats,
    s: Floats,
    size: int,
    rng: np.random.Generator,
) -> Curves:
    """Each curve follows its own model above its own threshold, and the data below."""
    candidates, n = posterior.candidates, descending.size
    cells = np.searchsorted(np.cumsum(weight), np.sort(even_uniforms(rng, size)))
    row, column = np.unravel_index(cells, weight.shape)
    tau, sizes = posterior.tau[row, column], candidates.sizes[row]
    delta = posterior.delta[row, column] + posterior.delta_sd[row, column] * even_normals(rng, size)
    rates = sizes * np.exp(-delta[:, None] * candidates.terms[row])
    total = (posterior.scaled_widths[row, column] * rates).sum(axis=1)
    sigma = total / scipy.special.gammaincinv(sizes.sum(axis=1), even_uniforms(rng, size))

    # The share of the law above an order statistic is uncertain too.
    z = even_normals(rng, size)
    start = -np.log(shifted_share((candidates.k[row] + 0.75) / (n + 0.5), z, n).clip(0.1 / n, 1))
    edges = np.maximum(np.append(0.0, s), start[:, None])
    w = edges[:, 1:] - start[:, None]
    rho = candidates.rho[row]
    extended, settled = np.isfinite(rho), math.log(_SETTLED * candidates.bands.count)
    # The second-order term counts s from the lowest value that takes part.
    own_edges = np.maximum(edges[extended] - math.log(n / candidates.bands.count), 1e-3)
    w[extended] = _integral(rho[extended], delta[extended], own_edges, settled)

    with np.errstate(over="ignore"):
        excess = candidates.largest_excess[row, None] * growth(tau[:, None], sigma[:, None] * w)
    threshold = candidates.threshold[row, None]
    x = threshold + excess
    body = np.searchsorted(s, start.max())
    observed = empirical_level(descending, shifted_share(np.exp(-s[:body]), -z[:, None], n))
    x[:, :body] = np.where(s[:body] < start[:, None], np.minimum(observed, threshold), x[:, :body])
    return Curves.rising(s, x, tau * sigma * np.exp(delta * second_order(rho, settled)))


def _integral(rho: Floats, delta: Floats, edges: Floats, settled: float) -> Floats:
    """Of (1 − exp(ρ̃s))^−δ, from the first of each row's edges to each of the others."""
    # In log s the integrand has no pole, and two Gauss–Legendre nodes to a cell are enough.
    logs = np.log(edges)
    half = np.diff(logs) / 2
    cells = np.zeros_like(half)
    for node in (-1 / math.sqrt(3), 1 / math.sqrt(3)):
        log_s = logs[:, :-1] + half * (1 + node)
        term = second_order(rho[:, None], np.minimum(np.exp(log_s), settled))
        cells += half * np.exp(log_s + delta[:, None] * term)
    return np.cumsum(cells, axis=1)
