"""A whole law, empirical below a threshold and modelled above it; and its uncertainty."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.automatic.quantiles.curves import LARGEST, STEP, Curves, shifted_share
from estimators.automatic.quantiles.piecewise import Pieces, local_shapes


def _spliced(descending: Floats, shares: Floats, s: Floats, x: Floats, xi: float) -> Pieces:
    """The tail's table, after straight lines through the order statistics that lie before it."""
    body = np.flatnonzero((shares > math.exp(-s[0]) * (1 + 1e-12)) & (shares < 1))[::-1]
    nodes = np.concatenate([descending[body], np.clip(x, descending[-1], LARGEST)])
    shapes = np.concatenate([np.full(body.size, -1.0), local_shapes(x, STEP)])
    all_s = np.concatenate([-np.log(shares[body]), s])
    return Pieces.through(all_s, np.maximum.accumulate(nodes), shapes, xi)


@dataclass(frozen=True, eq=False)
class Distribution:
    """The estimated law: `x` holds its levels at the evenly spaced `s`, from the threshold up."""

    descending: Floats
    s: Floats
    x: Floats
    xi: float

    @cached_property
    def pieces(self) -> Pieces:
        n = self.descending.size
        return _spliced(self.descending, np.arange(n) / n, self.s, self.x, self.xi)

    def premium(self, retention: float, limit: float) -> float:
        """The mean of min(max(X − retention, 0), limit)."""
        certain = min(max(self.pieces.x[0] - retention, 0.0), limit)
        return float(certain + self.pieces.layer(retention, retention + limit))

    def shortfall(self, p: float) -> float:
        level = float(self.pieces.level(np.array(-math.log(p))))
        return level + self.premium(level, math.inf) / p


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Intervals around a distribution, from plausible curves on its grid."""

    centre: Distribution
    curves: Curves
    level: float

    def _ends(self, draws: Floats) -> Floats:
        """Order statistics, not interpolated ones, since some draws may be infinite."""
        rank = max(int((len(draws) + 1) * (1 - self.level) / 2 + 1e-9) - 1, 0)
        return np.sort(draws, axis=0)[[rank, -1 - rank]]

    @cached_property
    def xi(self) -> Floats:
        return self._ends(self.curves.xi)

    @cached_property
    def band(self) -> tuple[Pieces, Pieces]:
        """The lower and the upper quantile function. Below the threshold they are binomial."""
        descending, s = self.centre.descending, self.centre.s
        n, z, x = (
            descending.size,
            float(scipy.special.ndtri(0.5 + self.level / 2)),
            self._ends(self.curves.x),
        )
        fewest, most = np.arange(n) / n, np.arange(1, n + 1) / n
        return (
            _spliced(descending, shifted_share(fewest, -z, n), s, x[0], self.xi[0]),
            _spliced(descending, shifted_share(most, z, n), s, x[1], self.xi[1]),
        )

    @cached_property
    def _pieces(self) -> Pieces:
        curves = self.curves
        return Pieces.through(curves.s, curves.x, local_shapes(curves.x, STEP), curves.xi)

    def _premiums(self, retention: float, limit: float) -> Floats:
        descending, start = self.centre.descending, self.curves.x[:, 0]
        tail_share = math.exp(-self.curves.s[0])
        tail = self._pieces.layer(retention, retention + limit)
        tail += tail_share * np.clip(start - retention, 0.0, limit)

        # The values below the threshold add a sample mean, whose error goes with the threshold's.
        n, k = descending.size, round(tail_share * descending.size)
        paid = np.clip(np.minimum(descending, descending[k]) - retention, 0.0, limit)
        if paid[0] == 0:
            return tail
        scores = scipy.special.ndtri(
            (np.argsort(np.argsort(start, kind="stable")) + 0.5) / start.size
        )
        error = paid[0] * np.std(paid / paid[0]) / math.sqrt(n)
        return np.maximum(tail + paid[k:].sum() / n + scores * error, 0.0)

    def premium(self, retention: float, limit: float) -> Floats:
        return self._ends(self._premiums(retention, limit))

    def shortfall(self, p: float) -> Floats:
        s = np.array(-math.log(p))
        if s < self.curves.s[0]:
            # The shortfall is least, as a function of this level, at the quantile. So an error in
            # the level does not move it, to first order.
            level = float(self.centre.pieces.level(s))
            return self._ends(level + self._premiums(level, math.inf) / p)
        levels = self._pieces.level(s)
        return self._ends(levels + self._pieces.layer(levels[:, None], math.inf) / p)
