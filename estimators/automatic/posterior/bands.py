"""A sample reduced to a few dozen order statistics, and the bands between them.

If the top values are exponential, the widths of the bands are independent, and each is very
nearly gamma (Rényi's representation). So a likelihood costs the same whatever the sample's size.
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.errors import InputError

FEWEST_DISTINCT = 6
_CAP_FACTOR = 3
_RANK_GROWTH = 0.2
_WIDEST_SHARE = 0.05
# The median of |N(0, 1)|, with a margin that smooth samples seldom pass.
_USUAL_RESIDUAL = 0.6745 * 1.5


@dataclass(frozen=True, eq=False)
class Bands:
    """Band b lies between `levels[b]` and `levels[b + 1]`, which descend."""

    count: int
    """The values that take part: all but a heap at the minimum, such as the dry days."""
    ranks: Integers
    """Of the levels; 1 is the maximum."""
    levels: Floats
    spans: Floats
    """The expected width of each band, for standard exponential values."""
    sizes: Floats
    """The gamma shape of each width: about the number of values in the band."""
    positions: Floats
    """The expected s = −log P(X > x) in the middle of each band, among the `count` values."""
    roughness: float
    """The standard deviation of log width that chance does not explain, as in heaped data."""

    @classmethod
    def of(cls, descending: Floats, extra_rank: int | None = None) -> "Bands":
        """Ties are spread out evenly. A heap at the maximum counts as censored there."""
        ends = _ends_of_ties(descending)
        if ends.size < FEWEST_DISTINCT:
            raise InputError(
                f"The data take only {ends.size} distinct values, and a tail needs at least "
                f"{FEWEST_DISTINCT}. Use a measurement that is less coarsely rounded."
            )
        if ends[-1] - ends[-2] > 1:
            ends = ends[:-1]
        count, ties = int(ends[-1]), np.diff(ends, prepend=0)
        capped = ties[0] >= _CAP_FACTOR * np.median(ties[1:11])
        ranks = _ranks(int(ends[0]) if capped else 1, count, extra_rank)
        middles, distinct = ends - (ties - 1) / 2, descending[ends - 1]
        middles[0], middles[-1] = ends[0] if capped else middles[0], count
        rounding_top = distinct[0] + (distinct[0] - distinct[1]) / 2
        levels = np.interp(ranks, np.append(0.5, middles), np.append(rounding_top, distinct))
        # Far from 0, floating point may be too coarse to spread the ties.
        apart = np.append(True, np.diff(levels) < 0)
        ranks, levels = ranks[apart], levels[apart]

        reciprocals = 1.0 / np.arange(1, count + 1)
        widths = np.add.reduceat(reciprocals, ranks - 1)
        spans = widths[:-1]
        sizes = spans**2 / np.add.reduceat(reciprocals**2, ranks - 1)[:-1]
        positions = np.cumsum(widths[::-1])[::-1][:-1] - spans / 2
        roughness = _roughness(np.log(-np.diff(levels) / spans), positions, sizes)
        sizes = 1 / (1 / sizes + roughness**2)
        return cls(count, ranks, levels, spans, sizes, positions, roughness)

    @property
    def censored(self) -> int:
        """How many values are heaped at the maximum, as at a cap; 0 if there is no such heap."""
        return int(self.ranks[0]) if self.ranks[0] > 1 else 0


def _ends_of_ties(descending: Floats) -> Integers:
    """The last rank of each run of equal values, allowing for the error of arithmetic on them."""
    apart = -np.diff(descending) > 1e-11 * np.abs(descending[1:] - descending[descending.size // 2])
    return np.append(np.flatnonzero(apart) + 1, descending.size)


def _ranks(first: int, last: int, extra: int | None) -> Integers:
    ranks = [first]
    while ranks[-1] < last:
        step = min(_RANK_GROWTH * ranks[-1], _WIDEST_SHARE * (last - first))
        ranks.append(min(ranks[-1] + max(1, round(step)), last))
    if extra is not None and first < extra < last:
        ranks.append(extra)
    return np.unique(ranks)


def _roughness(log_scales: Floats, positions: Floats, sizes: Floats) -> float:
    """The least extra noise that explains how far bands stray from the line between neighbours."""
    share = (positions[1:-1] - positions[2:]) / (positions[:-2] - positions[2:])
    residuals = log_scales[1:-1] - share * log_scales[:-2] - (1 - share) * log_scales[2:]
    chance = 1 / sizes[1:-1] + share**2 / sizes[:-2] + (1 - share) ** 2 / sizes[2:]
    needed = ((residuals / _USUAL_RESIDUAL) ** 2 - chance) / (1 + share**2 + (1 - share) ** 2)
    needed = needed[sizes[1:-1] >= 4]
    return float(np.sqrt(max(np.median(needed), 0.0))) if needed.size >= 10 else 0.0
