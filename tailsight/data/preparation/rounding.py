"""Finding the interval that values were rounded to, and undoing the ties it makes."""

import numpy as np

from estimators.arrays import Floats

_MOST = 2 / 3  # records often mix a coarse and a fine precision
_GOLDEN = 0.6180339887498949


def rounding_interval(values: Floats) -> float | None:
    """The coarsest step of 1, 2, 2.5 or 5 times a power of ten that most values lie on."""
    nonzero = values[values != 0]
    if len(nonzero) > 200:  # small values are often written more finely, and matter less
        nonzero = nonzero[np.abs(nonzero) >= np.median(np.abs(nonzero))]
    distinct, counts = np.unique(nonzero, return_counts=True)
    if len(distinct) < 2 or len(distinct) == len(nonzero):
        return None
    # One heap, such as a cap, says nothing about how the other values were rounded.
    weights = np.minimum(counts, max(1, len(nonzero) // 10))
    typical = np.median(np.abs(distinct))
    if not 1e-100 < typical < 1e100:
        return None
    top = int(np.floor(np.log10(typical)))
    for power in range(top, top - 8, -1):
        for step in (float(f"{factor}e{power}") for factor in (5, 2.5, 2, 1)):
            on_grid = np.abs((distinct + step / 2) % step - step / 2) < 1e-4 * step
            if weights[on_grid].sum() >= _MOST * weights.sum() and _fills(distinct, on_grid, step):
                return _converted_step(distinct, counts, step)
    return None


def _fills(distinct: Floats, on_grid: np.ndarray, step: float) -> bool:
    """Whether the grid is in real use, rather than being a few round heaps."""
    return bool(on_grid.sum() >= min(5, len(distinct)) and step <= np.ptp(distinct) * 1.001)


def _converted_step(distinct: Floats, counts: np.ndarray, step: float) -> float:
    """Hundredths of an inch written in millimetres, as 0.3, 0.5, 0.8, are 0.254 apart."""
    crowded = (counts[:-1] >= 5) & (counts[1:] >= 5)
    gaps = np.diff(distinct)[crowded]
    if len(gaps) < 10 or np.quantile(gaps, 0.25) < 1.5 * step:
        return step
    usual = gaps[np.abs(gaps - np.median(gaps)) <= 1.01 * step]
    return float(f"{usual.mean():.3g}") if len(usual) >= _MOST * len(gaps) else step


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
