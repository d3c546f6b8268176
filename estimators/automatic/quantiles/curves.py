"""Many plausible quantile functions of one tail, tabulated on a common grid."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Floats
from estimators.automatic.posterior.priors import DRIFT_SD

STEP = 0.125
LARGEST = 1e300
# Tables reach this far beyond s = log n, and carry on from there as a plain GPD.
_REACH = 10.0
# ξ starts to drift at the tenth largest value, and gets most of the way within this much of s.
_DRIFT_FROM_RANK = 10
_DRIFT_LENGTH = 2.0


def grid(n: int, k: int) -> Floats:
    """Evenly spaced s = −log P(X > x), from the threshold that k of n values exceed."""
    return math.log(n / k) + STEP * np.arange(math.ceil((math.log(k) + _REACH) / STEP) + 1)


def shifted_share(p: Floats, z: Floats | float, n: int) -> Floats:
    """A share p of n values, moved by z standard errors on the scale where they are constant."""
    return np.sin(np.clip(np.arcsin(np.sqrt(p)) + z / (2 * math.sqrt(n)), 0, math.pi / 2)) ** 2


def even_uniforms(rng: np.random.Generator, size: int) -> Floats:
    """Uniform draws, one from each of `size` equal strata, in random order."""
    return (rng.permutation(size) + rng.uniform(0.001, 0.999, size)) / size


def even_normals(rng: np.random.Generator, size: int) -> Floats:
    return scipy.special.ndtri(even_uniforms(rng, size))


def empirical_level(descending: Floats, p: Floats) -> Floats:
    position = np.minimum(p * descending.size, descending.size - 1)
    above = np.minimum(position.astype(np.int64), descending.size - 2)
    return descending[above] + (position - above) * (descending[above + 1] - descending[above])


@dataclass(frozen=True, eq=False)
class Curves:
    """`x` has a row for each curve, and a column for each `s`."""

    s: Floats
    x: Floats
    xi: Floats

    @classmethod
    def rising(cls, s: Floats, x: Floats, xi: Floats) -> "Curves":
        """Held monotone and finite."""
        return cls(s, np.maximum.accumulate(np.clip(x, -LARGEST, LARGEST), axis=1), xi)

    @classmethod
    def from_rises(cls, s: Floats, start: Floats, rises: Floats, xi: Floats) -> "Curves":
        steps = np.column_stack([start, np.minimum(rises, LARGEST)])
        return cls.rising(s, np.cumsum(steps, axis=1), xi)

    def with_drift(self, n: int, rng: np.random.Generator) -> "Curves":
        """Each curve's ξ moved by a random amount, gradually, where the data run out."""
        change = DRIFT_SD * even_normals(rng, self.xi.size)
        beyond = np.maximum(self.s[1:] - STEP / 2 - math.log(n / _DRIFT_FROM_RANK), 0.0)
        exposure = beyond + _DRIFT_LENGTH * np.expm1(-beyond / _DRIFT_LENGTH)
        rises = np.diff(self.x) * np.exp(change[:, None] * exposure)
        return Curves.from_rises(self.s, self.x[:, 0], rises, self.xi + change)
