"""From drawn parameters to their quantile functions."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.candidates import RHO, Candidates, second_order
from estimators.automatic.posterior.draws import Draws
from estimators.automatic.quantiles.body import Body, shifted_share
from estimators.automatic.quantiles.curves import (
    STEP,
    Curves,
    along_rows,
    even_normals,
    even_uniforms,
)
from estimators.automatic.quantiles.piecewise import growth

# Levels this many times rarer than the maximum follow a plain GPD, whose ξ is the one reported.
# A slow second-order term would go on changing ξ far beyond anything that data can speak of.
_SETTLED = 100
_NEAR_THE_POLE = np.geomspace(0.03, 0.6, 8)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tails:
    """Each draw's curve before it is cut off, with the s at which its model starts and ends."""

    uncut: Curves
    start: Floats
    end: Floats

    @property
    def endpoints(self) -> Floats:
        at_end = along_rows(self.uncut.s, self.uncut.x, np.minimum(self.end, 1e9)[:, None])[:, 0]
        return np.where(np.isfinite(self.end), at_end, np.inf)


def tabulate(
    candidates: Candidates, draws: Draws, body: Body, s: Floats, rng: np.random.Generator
) -> Tails:
    """Each curve follows its own model above its own threshold, and the data below.

    The table starts at s = 0, and ends with the given `s`.
    """
    chosen, bands, size = candidates.take(draws.row), candidates.bands, draws.row.size
    nodes = _from_zero(s, bands.floor)
    # The share of the law above an order statistic is uncertain too.
    z, share = even_normals(rng, size), bands.shares[chosen.knot]
    share = shifted_share(share, z, bands.share_sizes[chosen.knot]).clip(0.01 * share, 1)
    start = -np.log(share)

    settled = math.log(_SETTLED) + float(bands.positions[0])
    x = _modelled(chosen, draws, nodes, start, settled)
    before = int(np.searchsorted(nodes, start.max()))
    observed = np.minimum(body.level(np.exp(-nodes[:before]), -z[:, None]), x[:, :before])
    x[:, :before] = np.where(nodes[:before] < start[:, None], observed, x[:, :before])

    xi = draws.tau * draws.sigma * np.exp(draws.delta * second_order(chosen.rho, settled))
    curves = _bent(Curves.rising(nodes, x, xi), chosen, draws)
    top = np.minimum(curves.exponents(bands.levels[0]), nodes[-1])
    return Tails(
        uncut=curves.with_drift(top, rng),
        start=start,
        end=top + _beyond_the_top(bands, chosen.cut_off, rng),
    )


def _from_zero(s: Floats, floor: float) -> Floats:
    even = s[0] - STEP * np.arange(1, s[0] / STEP)
    lower = np.concatenate([[0.0], floor + _NEAR_THE_POLE, even])
    return np.concatenate([np.unique(lower[lower < s[0] - 1e-9]), s])


def _floors(chosen: Candidates, start: Floats) -> Floats:
    """The s from which each second-order term counts.

    Part of the error in a threshold's share is that in the share of values that take part at all,
    such as the wet days. That part moves the whole model.
    """
    floor, share = chosen.bands.floor, chosen.bands.shares[chosen.knot]
    if not floor:
        return np.zeros(1)
    part = np.minimum(math.expm1(floor) * share / (1 - share), 1.0)
    return (floor + part * (start + np.log(share)))[:, None]


def _modelled(
    chosen: Candidates, draws: Draws, nodes: Floats, start: Floats, settled: float
) -> Floats:
    """The levels under each model, and its threshold before it starts."""
    bands = chosen.bands
    own = np.clip(nodes - _floors(chosen, start), 0.01, settled)
    middles = (own[..., 1:] + own[..., :-1]) / 2
    if bands.floor:
        terms = second_order(chosen.rho[:, None], middles)
    else:  # all curves of one model share their terms
        terms = second_order(np.array(RHO)[:, None], middles)[chosen.model]
    # A curve that starts early must not meet more of the pole than its fit did.
    lowest = bands.positions[chosen.knot - 1] - bands.spans[chosen.knot - 1] / 2
    terms = np.minimum(terms, second_order(chosen.rho, lowest)[:, None])
    w = np.zeros((start.size, nodes.size))
    cells = np.diff(nodes) * np.exp(draws.delta[:, None] * terms)
    np.cumsum(cells, axis=1, out=w[:, 1:])
    w = np.maximum(w - along_rows(nodes, w, start[:, None]), 0.0)
    with np.errstate(over="ignore"):
        excess = growth(draws.tau[:, None], draws.sigma[:, None] * w)
        return chosen.threshold[:, None] + chosen.largest_excess[:, None] * excess


def _bent(curves: Curves, chosen: Candidates, draws: Draws) -> Curves:
    """Above its bend a curve is a GPD with the same density there, and another ξ."""
    x, xi, bands = curves.x.copy(), curves.xi.copy(), chosen.bands
    for place in np.unique(chosen.bend[chosen.bend > 0]).tolist():
        rows, level = np.flatnonzero(chosen.bend == place), bands.levels[place]
        own = Curves(curves.s, x[rows], xi[rows])
        beyond = curves.s - np.minimum(own.exponents(level), curves.s[-1])[:, None]
        shape = (draws.bend_xi + draws.change)[rows]
        with np.errstate(over="ignore"):
            rise = draws.bend_scale[rows, None] * growth(shape[:, None], np.maximum(beyond, 0.0))
        x[rows] = np.where(beyond > 0, level + rise, own.x)
        # A bend among the last few values can never be ruled out, and would keep ξ's interval
        # wide however large the sample. It belongs to far levels.
        if bands.exact_above[place] >= math.sqrt(bands.exact_above[-1]):
            xi[rows] = shape
    return Curves.rising(curves.s, x, xi)


def _beyond_the_top(bands: Bands, cut_off: Floats, rng: np.random.Generator) -> Floats:
    """How far in s each tail ends beyond the largest value; ∞ if it is not cut off.

    The end lies between the largest value that is left and the least of the m that are lost.
    """
    unseen = bands.survivors[0] * bands.independent_share if bands.empty else 0.0
    is_cut, beyond = cut_off > 0, np.full(cut_off.size, np.inf)
    uniforms = even_uniforms(rng, cut_off.size)[is_cut]
    beyond[is_cut] = -np.log(scipy.special.betaincinv(cut_off[is_cut], 1 + unseen, uniforms))
    return beyond
