"""Undoing the ties that rounding makes."""

import numpy as np

from estimators.arrays import Floats

_GOLDEN = 0.6180339887498949


def spread_ties(values: Floats, interval: float) -> Floats:
    """Put m equal values at the midpoints of m equal parts of the interval around them.

    Zeros stay where they are the end of the range, since a dry day is not a rounded one.
    """
    # Shuffled without randomness, so that tied values do not rise with time.
    order = np.lexsort((np.arange(len(values)) * _GOLDEN % 1, values))
    ascending = values[order]
    _, starts, counts = np.unique(ascending, return_index=True, return_counts=True)
    rank = np.arange(len(values)) - np.repeat(starts, counts)
    shift = interval * ((rank + 0.5) / np.repeat(counts, counts) - 0.5)
    if ascending[0] >= 0 or ascending[-1] <= 0:
        # Nor may a value finer than the interval be pushed across zero.
        shift *= np.minimum(1, 2 * np.abs(ascending) / interval)
    spread = np.empty_like(values)
    spread[order] = ascending + shift
    return spread
