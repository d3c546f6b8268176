"""A whole law, empirical below a threshold and modelled above it; and its uncertainty."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.automatic.quantiles.body import Body, shifted_share
from estimators.automatic.quantiles.curves import LARGEST, STEP, Curves
from estimators.automatic.quantiles.piecewise import Pieces, far_shape, local_shapes
from estimators.sample import Sample


@dataclass(frozen=True, eq=False, kw_only=True)
class Distribution:
    """The estimated law: `x` holds its levels at the evenly spaced `s`, from the threshold up."""

    sample: Sample
    s: Floats
    x: Floats
    xi: float
    """The shape among the largest values."""
    final_xi: float | None = None
    """The shape beyond the table, if its own last stretch is too noisy to tell."""
    upper_limit: float = math.inf
    independent_share: float = 1.0

    @cached_property
    def body(self) -> Body:
        return Body.of(self.sample, self.independent_share)

    @cached_property
    def pieces(self) -> Pieces:
        return self.spliced(self.body.above, self.x, self.final_xi)

    @property
    def far_xi(self) -> float:
        """The shape far beyond the data, which decides whether the mean is finite."""
        return float(self.pieces.shape[-1])

    def spliced(self, shares: Floats, x: Floats, final_xi: float | None) -> Pieces:
        """A table of the tail, after straight lines through the body's levels at these shares."""
        levels, shares = self.body.levels, np.maximum.accumulate(shares)
        distinct = np.diff(shares, prepend=0) > 1e-12 * shares
        before = shares > math.exp(-self.s[0]) * (1 + 1e-12)
        rows = np.flatnonzero(distinct & before & (shares < 1))[::-1]
        x = np.clip(x, levels[-1], min(LARGEST, self.upper_limit))
        shape = far_shape(x, STEP, self.upper_limit)
        if final_xi is not None:
            shape = (
                np.minimum(shape, final_xi) if self.upper_limit < math.inf else np.array(final_xi)
            )
        return Pieces.through(
            np.concatenate([-np.log(shares[rows]), self.s]),
            np.maximum.accumulate(np.concatenate([levels[rows], x])),
            np.concatenate([np.full(rows.size, -1.0), local_shapes(x, STEP)]),
            shape,
        )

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
    confidence: float

    def _ends(self, draws: Floats) -> Floats:
        """Order statistics, not interpolated ones, since some draws may be infinite."""
        rank = max(int((len(draws) + 1) * (1 - self.confidence) / 2 + 1e-9) - 1, 0)
        return np.sort(draws, axis=0)[[rank, -1 - rank]]

    @cached_property
    def xi(self) -> Floats:
        return self._ends(self.curves.xi)

    @cached_property
    def band(self) -> tuple[Pieces, Pieces]:
        """The lower and the upper quantile function. Below the threshold they are binomial."""
        body, z = self.centre.body, float(scipy.special.ndtri(0.5 + self.confidence / 2))
        lower, upper = self._ends(self.curves.x)
        shapes = self._ends(self.curves.far_shapes(self.centre.upper_limit))
        return (
            self.centre.spliced(shifted_share(body.above, -z, body.sizes), lower, shapes[0]),
            self.centre.spliced(shifted_share(body.reaching, z, body.sizes), upper, shapes[1]),
        )

    @cached_property
    def _pieces(self) -> Pieces:
        s, x = self.curves.s, self.curves.x
        far = self.curves.far_shapes(self.centre.upper_limit)
        return Pieces.through(s, x, local_shapes(x, STEP), far)

    def _premiums(self, retention: float, limit: float) -> Floats:
        body, start = self.centre.body, self.curves.x[:, 0]
        tail_share = math.exp(-self.curves.s[0])
        tail = self._pieces.layer(retention, retention + limit)
        tail += tail_share * np.clip(start - retention, 0.0, limit)

        # The values below the threshold add a sample mean, whose error goes with the threshold's.
        most = min(max(self.centre.x[0] - retention, 0.0), limit)
        if most == 0:
            return tail
        paid = np.clip(body.levels - retention, 0.0, most) / most
        masses = np.maximum(body.reaching - np.maximum(body.above, tail_share), 0.0)
        below = float(masses @ paid)
        variance = max(masses @ paid**2 + tail_share - (below + tail_share) ** 2, 0.0)
        scores = scipy.special.ndtri(
            (np.argsort(np.argsort(start, kind="stable")) + 0.5) / start.size
        )
        error = math.sqrt(variance / body.size_at(tail_share))
        return np.maximum(tail + most * (below + scores * error), 0.0)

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
