"""The law below a threshold: the empirical one, or the product-limit one for incomplete samples."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats
from estimators.sample import Sample


def shifted_share(p: Floats, z: Floats | float, n: Floats | float) -> Floats:
    """A share p of n values, moved by z standard errors on the scale where they are constant."""
    return np.sin(np.clip(np.arcsin(np.sqrt(p)) + z / (2 * np.sqrt(n)), 0, math.pi / 2)) ** 2


@dataclass(frozen=True, eq=False)
class Body:
    """An entry for each value that is not censored, from the largest down."""

    levels: Floats
    above: Floats
    """The probability above each level."""
    sizes: Floats
    """How many complete, independent values would estimate that probability as well."""

    @classmethod
    def of(cls, sample: Sample, independent_share: float = 1.0) -> "Body":
        if sample.is_complete:
            sizes = np.broadcast_to(sample.n * independent_share, sample.n)
            return cls(sample.descending, sample.share_above, sizes)
        seen = ~sample.censored_descending
        above, at_risk = sample.share_above[seen], np.maximum(sample.at_risk[seen], 2)
        # Greenwood's formula, for the probability of reaching each level.
        reaching = above[1:]
        relative_variance = np.cumsum((1 / at_risk / (at_risk - 1))[:0:-1])[::-1]
        sizes = (1 - reaching) / np.maximum(reaching, 1e-300) / relative_variance
        sizes = np.clip(np.append(sizes, sizes[-1:]), 1, sample.n)
        return cls(sample.descending[seen], above, sizes * independent_share)

    @property
    def reaching(self) -> Floats:
        """The probability at or above each level."""
        return np.append(self.above[1:], 1.0)

    def size_at(self, p: Floats | float) -> Floats:
        return self.sizes[np.minimum(np.searchsorted(self.above, p), self.above.size - 1)]

    def level(self, p: Floats, z: Floats | float = 0.0) -> Floats:
        """The x with P(X > x) = p, once that share is moved by z standard errors."""
        return np.interp(shifted_share(p, z, self.size_at(p)), self.above, self.levels)
