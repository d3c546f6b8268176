"""The candidates that the posterior weighs: a threshold, a model above it, and a kind of top.

Above a threshold u, let W = log(1 + τ(X − u))/τ and s = −log P(X > x). The model is

    dW/ds = σ·(1 − exp(ρ̃s))^−δ,

so ξ = τσ. With δ = 0 it is the GPD; otherwise it is an extended GPD with second-order parameter
ρ̃. Its top may run on, be truncated, or bend to another ξ.

A truncated tail has lost its m largest values. Its likelihood is that of the whole tail
with m more values at risk in every band, so σ can still be integrated out exactly.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Booleans, Floats, Integers, PicklesFieldsOnly
from estimators.automatic.model.bands import Bands

FEWEST_EXCESSES = 10  # as in the EQD rule
RHO = (-math.inf, -1.0, -0.05)
"""The second-order parameters tried: the plain GPD, the paper's usual −1, and a slow approach."""
LOST_RATIO = 3.0
LOST = 0.5 * LOST_RATIO ** np.arange(5)
"""The numbers m that are tried. Below 1, the end lies beyond what the sample could have shown."""
BEND_RANKS = (5, 12, 28, 66, 160)
"""The ranks at which a tail may bend. Each is about 2.4 times the last."""
# By judgement, a threshold needs this many times as many values as lie above a bend, or are lost.
_ROOM = 3
# The second-order term has a pole at the sample's minimum.
_LARGEST_EXTENDED_SHARE = 0.92


def second_order(rho: Floats, s: Floats | float) -> Floats:
    """Return −log(1 − exp(ρ̃s)), which δ multiplies in log dW/ds. It is 0 for the GPD."""
    return -np.log(-np.expm1(rho * s))


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates(PicklesFieldsOnly):
    """The candidates, with a row for each. Tables have a column for each band."""

    bands: Bands
    knot: Integers
    """The index of the threshold among the bands' levels, and so the number of bands above it."""
    rho: Floats
    lost: Floats
    """The number m of values lost to truncation, or 0."""
    bend: Integers
    """The index of the level where the tail bends, or 0. The model holds below it."""
    width: Floats
    """How many values of k it stands for, so that its prior does not depend on the grid."""

    @classmethod
    def of(cls, bands: Bands, only_knot: int | None = None) -> "Candidates":
        """List every candidate, or those with one threshold."""
        above = bands.exact_above
        knots = _thresholds(bands) if only_knot is None else np.array([only_knot])
        bends = np.unique(np.searchsorted(above, BEND_RANKS))
        tops = [(0.0, 0), *((m, 0) for m in LOST), *((0.0, b) for b in bends[bends < above.size])]
        rows = []
        for rho, (lost, bend) in itertools.product(RHO, tops):
            least = _ROOM * max(lost, above[bend])
            own = knots[::2] if least else knots  # to save time
            own = own[(above[own] > least) & ((bend == 0) | (own - bend >= 3))]
            own = own[np.isinf(rho) | (above[own] <= _LARGEST_EXTENDED_SHARE * above[-1])]
            widths = np.ones(own.size)
            if only_knot is None:
                widths = _stretches(above[own], max(least, above[knots[-1]] - 1), above[-1])
            rows += [
                (knot, rho, lost, bend, width) for knot, width in zip(own, widths, strict=True)
            ]
        knot, rhos, losts, bent, width = map(np.array, zip(*rows, strict=True))
        return cls(bands=bands, knot=knot, rho=rhos, lost=losts, bend=bent, width=width)

    def followed_by(self, others: "Candidates") -> "Candidates":
        """Return these candidates and then others, of the same bands."""
        names = "knot", "rho", "lost", "bend", "width"
        rows = {name: np.append(getattr(self, name), getattr(others, name)) for name in names}
        return Candidates(bands=self.bands, **rows)

    def take(self, rows: Integers | Booleans) -> "Candidates":
        return Candidates(
            bands=self.bands,
            knot=self.knot[rows],
            rho=self.rho[rows],
            lost=self.lost[rows],
            bend=self.bend[rows],
            width=self.width[rows],
        )

    @cached_property
    def modelled(self) -> Booleans:
        columns = np.arange(self.bands.sizes.size)
        return (self.bend[:, None] <= columns) & (columns < self.knot[:, None])

    @cached_property
    def sizes(self) -> Floats:
        """The number of values in each band that the model covers, and 0 in the others."""
        return self.modelled * self.bands.sizes

    @cached_property
    def exposures(self) -> Floats:
        """The number at risk in the same bands. Values lost to truncation count among them."""
        survivors = self.bands.survivors * self.bands.independent_share
        return self.modelled * self.bands.exposures * (1 + self.lost[:, None] / survivors)

    @cached_property
    def terms(self) -> Floats:
        """The second-order term in each band."""
        return second_order(np.array(RHO)[:, None], self.bands.positions)[self.model]

    @property
    def model(self) -> Integers:
        """The index of ρ̃ in RHO."""
        return np.searchsorted(RHO, self.rho)

    @property
    def top_term(self) -> Floats:
        """The second-order term in the model's highest band."""
        return second_order(self.rho, self.bands.positions[self.bend])

    @property
    def k(self) -> Integers:
        return self.bands.k[self.knot]

    @property
    def threshold(self) -> Floats:
        return self.bands.levels[self.knot]

    @property
    def largest_excess(self) -> Floats:
        """The largest excess that the model covers, which is the unit of the others."""
        return self.bands.levels[self.bend] - self.threshold

    @cached_property
    def excesses(self) -> Floats:
        """The excesses y of the edges, held to the stretch that the model covers."""
        above = self.bands.levels - self.threshold[:, None]
        return np.clip(above / self.largest_excess[:, None], 0.0, 1.0)


def _thresholds(bands: Bands) -> Integers:
    """Return every second edge from the lowest up, of those with enough values above them."""
    enough = bands.exact_above >= min(FEWEST_EXCESSES, bands.exact_above[-1])
    enough &= bands.k >= min(FEWEST_EXCESSES, bands.k[-1])
    return np.flatnonzero(enough)[::-2]


def _stretches(descending: Floats, least: float, most: float) -> Floats:
    """Divide the k from `least` to `most` among some of them, each to the nearest."""
    edges = np.concatenate([[most], (descending[1:] + descending[:-1]) / 2, [least]])
    return -np.diff(edges)[: descending.size]
