"""Many plausible quantile functions of one tail, tabulated on a common grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.automatic.quantiles.piecewise import far_shape
from estimators.sample import Sample

STEP = 0.125
LARGEST = 1e300
DRIFT_SD = 0.06
"""Of the change in ξ beyond the data, which no fit can see. The lognormal's local ξ, the usual
example of slow convergence, changes by about this much in two decades beyond 1,000 values."""
# Tables reach this far beyond s = log n, and carry on from there as a plain GPD.
_REACH = 7.5


def grid(n: float, k: float) -> Floats:
    """Evenly spaced s = −log P(X > x), from the threshold that k of n values exceed."""
    return math.log(n / k) + STEP * np.arange(math.ceil((math.log(max(k, 1)) + _REACH) / STEP) + 1)


def grid_above(sample: Sample, k: int) -> Floats:
    """The same, from the value that k others rank above."""
    return grid(sample.implied_count, sample.implied_count * sample.share_above[k])


def even_uniforms(rng: np.random.Generator, size: int) -> Floats:
    """Uniform draws, one from each of `size` equal strata, in random order."""
    return (rng.permutation(size) + rng.uniform(0.001, 0.999, size)) / size


def even_normals(rng: np.random.Generator, size: int) -> Floats:
    return scipy.special.ndtri(even_uniforms(rng, size))


def along_rows(s: Floats, table: Floats, at: Floats) -> Floats:
    """Each row of `table`, whose columns stand at `s`, interpolated at its own row of `at`."""
    left = np.clip(np.searchsorted(s, at) - 1, 0, s.size - 2)
    low, high = (np.take_along_axis(table, columns, 1) for columns in (left, left + 1))
    return low + np.clip((at - s[left]) / (s[left + 1] - s[left]), 0, 1) * (high - low)


@dataclass(frozen=True, eq=False)
class Curves:
    """`x` has a row for each curve, and a column for each `s`."""

    s: Floats
    x: Floats
    xi: Floats
    """Each curve's shape among the largest values. Far beyond them its table may have another."""

    @classmethod
    def rising(cls, s: Floats, x: Floats, xi: Floats) -> "Curves":
        """Held monotone and finite."""
        return cls(s, np.maximum.accumulate(np.clip(x, -LARGEST, LARGEST), axis=1), xi)

    @classmethod
    def from_rises(cls, s: Floats, start: Floats, rises: Floats, xi: Floats) -> "Curves":
        steps = np.column_stack([start, np.minimum(rises, LARGEST)])
        return cls.rising(s, np.cumsum(steps, axis=1), xi)

    def far_shapes(self, upper_limit: float) -> Floats:
        return far_shape(self.x, STEP, upper_limit)

    def exponents(self, level: float) -> Floats:
        """The s at which each curve reaches this level; ∞ if its table never does."""
        below = np.count_nonzero(self.x < level, axis=1)
        left, rows = np.clip(below - 1, 0, self.s.size - 2), np.arange(len(self.x))
        low, high = self.x[rows, left], self.x[rows, left + 1]
        share = np.maximum(level - low, 0) / np.where(high > low, high - low, np.inf)
        return np.where(below < self.s.size, self.s[left] + share * np.diff(self.s)[left], np.inf)

    def with_drift(self, start: Floats | float, rng: np.random.Generator) -> "Curves":
        """Each curve's ξ moved by a random amount beyond s = `start`, where the data run out."""
        change = DRIFT_SD * even_normals(rng, self.xi.size)
        beyond = np.maximum((self.s[1:] + self.s[:-1]) / 2 - np.reshape(start, (-1, 1)), 0.0)
        # Only the gain is summed, so that a wild value far below cannot drown the tail's digits.
        gains = np.minimum(np.diff(self.x) * np.expm1(change[:, None] * beyond), LARGEST)
        x = self.x.copy()
        x[:, 1:] += np.cumsum(gains, axis=1)
        return Curves.rising(self.s, x, self.xi)

    def truncated(self, end: Floats, start: Floats | float) -> "Curves":
        """Each curve without what lies beyond s = `end`. Up to `start` it keeps its levels."""
        start = np.broadcast_to(start, end.shape)
        rows = np.flatnonzero(np.isfinite(end))
        cut_off = np.exp(-np.maximum(end, start)[rows, None])
        p = cut_off + np.exp(-self.s) * (1 - cut_off * np.exp(start[rows, None]))
        x = self.x.copy()
        x[rows] = along_rows(self.s, x[rows], np.minimum(-np.log(p), self.s))
        return replace(self, x=x)

    def limited(self, upper_limit: float, reached: bool) -> "Curves":
        """Held to a known limit: heaped there if some value `reached` it, and else truncated."""
        if upper_limit == math.inf:
            return self
        if reached:
            return replace(self, x=np.minimum(self.x, upper_limit))
        cut = self.truncated(self.exponents(upper_limit), self.s[0])
        return replace(self, x=np.minimum(cut.x, upper_limit))
