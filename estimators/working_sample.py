"""A sample on the scale that the kernels fit, and the k at which it is fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.sample import Sample

EVERY_K_UP_TO = 3000
_GRID_POINTS = 400


def k_grid(largest: int, every_up_to: int = EVERY_K_UP_TO) -> Integers:
    """Every k up to `largest`; or about 400, dense enough for a linear or a logarithmic axis."""
    if largest <= every_up_to:
        return np.arange(1, largest + 1)
    points = np.concatenate(
        [
            np.geomspace(1, largest, _GRID_POINTS * 3 // 4),
            np.linspace(1, largest, _GRID_POINTS // 2),
        ]
    )
    return np.unique(np.rint(points).astype(np.int64))


@dataclass(frozen=True, eq=False)
class WorkingSample:
    """`working` is what the kernels fit: the values, or on the pareto base their logarithms."""

    descending: Floats
    working: Floats
    pareto: bool
    source: Any = None

    @classmethod
    def of(cls, data: Any, pareto: bool) -> "WorkingSample":
        source = Sample.of(data)
        descending = source.descending.copy()
        if not pareto:
            return cls(descending, descending, False, source)
        positive = descending[descending > 0]
        if positive.size < 2:
            raise InputError(
                "The pareto base needs a positive threshold, but the data have fewer than two "
                "positive values. Use the gpd base."
            )
        return cls(descending, np.log(positive / positive[0]), True, source)

    @property
    def n(self) -> int:
        return self.descending.size

    @property
    def largest_k(self) -> int:
        return self.working.size - 1

    def choose_k(self, k: Any) -> Integers:
        """The k asked for, ascending, less those that the base cannot use."""
        if k is None:
            return k_grid(self.largest_k)
        asked = np.atleast_1d(np.asarray(k))
        if asked.ndim != 1 or asked.size == 0 or asked.dtype.kind not in "iuf":
            raise InputError("k must be a whole number, or a list of them that is not empty.")
        bad = ~((asked >= 1) & (asked < self.n) & (asked == np.floor(asked)))
        if bad.any():
            raise InputError(
                f"k must be whole numbers from 1 to n − 1 = {self.n - 1:,}; got {asked[bad][0]}."
            )
        usable = np.unique(asked[asked <= self.largest_k]).astype(np.int64)
        if usable.size == 0:
            raise InputError(
                f"The pareto base needs a positive threshold, so k can be at most "
                f"{self.largest_k:,}. Ask for a smaller k, or use the gpd base."
            )
        return usable
