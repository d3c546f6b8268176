"""A sample on the scale that the kernels fit, and the k at which it is fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from estimators.kernels.lanes import WIDTH
from estimators.kernels.problem import Ranked
from estimators.sample import Sample

EVERY_K_UP_TO = 3000
_GRID_POINTS = 400


def k_grid(largest: int, every_up_to: int = EVERY_K_UP_TO) -> Integers:
    """Every k up to `largest`; or about 400, dense enough for a linear or a logarithmic axis.

    Args:
        largest: the last k.
        every_up_to: up to this `largest`, no k is skipped.
    """
    if largest <= every_up_to:
        return np.arange(1, largest + 1)
    points = np.concatenate(
        [
            np.geomspace(1, largest, _GRID_POINTS * 3 // 4),
            np.linspace(1, largest, _GRID_POINTS // 2),
        ]
    )
    return np.unique(np.rint(points).astype(np.int64))


def padded(descending: Floats) -> Floats:
    return np.concatenate([descending, np.full(WIDTH, descending[-1])])


def _tally(levels: Floats, sign: int) -> Floats:
    """Return a row for each distinct level, from the top down, with its signed count."""
    distinct, counts = np.unique(levels, return_counts=True)
    return np.column_stack([distinct[::-1], sign * counts[::-1]])


def _on_working_scale(levels: Floats, largest: float, pareto: bool) -> Floats:
    return np.log(levels[levels > 0] / largest) if pareto else levels


def _ranked(sample: Sample, pareto: bool) -> Ranked:
    # Every array is a fresh, writable one: numba would compile again for any other kind.
    largest = sample.descending[0]
    working = _on_working_scale(sample.descending, largest, pareto)
    descending = padded(working)
    if sample.is_complete:
        return Ranked(
            descending=descending,
            shares=np.empty(0),
            observed=descending,
            observed_in_top=np.empty(0, np.int64),
            censored=np.empty((0, 2)),
            entries=np.empty((0, 2)),
        )
    censored = sample.censored_descending[: working.size]
    entries = sample.entry_descending[sample.entry_descending > sample.descending[-1]]
    return Ranked(
        descending=descending,
        shares=np.append(sample.share_above, 1.0),
        observed=working[~censored],
        observed_in_top=np.append(0, np.cumsum(~censored)),
        censored=_tally(working[censored], 1),
        entries=_tally(_on_working_scale(entries, largest, pareto), -1),
    )


@dataclass(frozen=True, eq=False)
class WorkingSample:
    """`ranked` is what the kernels fit: the values, or on the pareto base their logarithms."""

    source: Sample
    pareto: bool
    ranked: Ranked

    @classmethod
    def of(cls, data: Any, pareto: bool) -> "WorkingSample":
        source = Sample.of(data)
        if pareto and source.descending[1] <= 0:
            raise InputError(
                "The pareto base needs a positive threshold, but the data have fewer than two "
                "positive values. Use the gpd base."
            )
        return cls(source, pareto, _ranked(source, pareto))

    def __reduce__(self) -> tuple[Any, ...]:
        return WorkingSample.of, (self.source, self.pareto)

    @property
    def n(self) -> int:
        return self.source.n

    @property
    def descending(self) -> Floats:
        return self.source.descending

    @property
    def working(self) -> Floats:
        return self.ranked.descending[:-WIDTH]

    def observed_in_top(self, k: Integers) -> Integers:
        """How many of the top k values are not censored."""
        return k if self.source.is_complete else self.ranked.observed_in_top[k]

    def is_complete_at(self, k: Integers) -> Booleans:
        """Whether none of the top k is censored, or has a reporting threshold above the k-th."""
        highest_entry = self.ranked.entries[:1, 0].max(initial=-np.inf)
        return (self.observed_in_top(k) == k) & (self.working[k] >= highest_entry)

    def most_terms(self, k: int) -> int:
        """In the likelihood of the top k values."""
        return k + min(k, len(self.ranked.entries))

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
